"""The tuned numbers of `plan`.

After changing one, run benchmarks/plans.py, which tells whether the chances are honest and how long a plan takes.
"""

# What the user gets unless they say otherwise
CERTAINTY = 0.999
"""The least chance that the file comes back."""
MODEL_ALLOWANCE = 0.08
"""The share of strands that a lab may lose beyond a model. A real thin sample lost so many more."""
LAB_ALLOWANCE = 0.01
"""The same beyond a fitted lab, for what it cannot show: other designs than the pilot's have other fates."""
POOR_LAB = "electrochemical-5"
"""The worst of the shipped labs. It gets no allowance, since it stands for a lab that turns out badly."""
GOOD_LAB = "deposition-1000"
"""The best, which shows what a pilot might save."""
LENGTH = 200
"""Bases in an oligo, if no price list or option says. Twist, IDT and Agilent all sell that."""
ROOM = 0.5
"""The share of an order for which addresses are kept, for a top-up. It costs under a bit of each strand."""

# The evidence
SMALL_PILOT = 500
"""With fewer designs, the doubt of a pilot costs more oligos than a usual order's own luck."""
FORESIGHT = 1.5
"""Times its own depth to which a pilot's counts foretell the unread share. In theory it is up to twice."""
TAIL_DEVIATIONS = 3
"""So many standard errors, as at the usual certainty, allow for all that a pilot left unread to stay so."""
FINEST_CHANCE = 1e-4
"""A smaller chance of failure is given as this one. No simulation knows a lab so well."""

# Measuring a code
POPULATION = 200_000
"""Strands whose counts of reads are drawn, which costs next to nothing and gives each count's share to a thousandth."""
POPULATION_READS = 100_000_000
"""Their reads, at most, so that a very deep run is drawn as quickly."""
ROUGH_STRANDS = 240
"""Strands in a rough trial, which tells codes apart to within a few per cent."""
CLOSE_STRANDS = 2400
"""Strands in a close trial. If none of them fails, that leaves a doubt of under a thousandth."""
CLOSE_READS = 40_000
"""Reads in a close trial, at most, which bounds the time of a deep one."""
LEAST_A_RUNG = 6
"""Strands with each count of reads below the usual, however rare that is, since the least depth rests on them."""
HARD_BELOW = 0.97
"""Strands with some count of reads are hard if a rough trial gets a smaller share of them back."""
HARD_STRANDS = 130
"""Strands of a close trial, at most, that a rough one would lose: some ten seconds of the widest beam on two cores."""
USUAL_SHAPE = (160, 40)
"""Bases in a strand and in a concatenable up to which so many can be afforded. Longer ones take longer."""
COSTLY_ERRORS = 3
"""Errors in a read from which most hard strands need that beam. With fewer, more such strands can be afforded."""
THINNEST_SHARE = 0.25
"""The share of a trial's strands, those with the fewest reads, that is taken to be left for the wide beams."""
MADE_AT_ONCE = 8192
"""Strands that are made and screened at a time, which bounds the memory where few pass."""
MOST_FOREIGN = 1
"""Foreign reads for each true one in a trial. More would cost time, and no strands."""

# The search
ANCHORS = ((76, 3), (38, 2))
"""Bases in a concatenable, and its ell, of the codes that are tried after the densest. The others lie between them."""
EASE_OF_ELL = {1: 0.65, 2: 0.88, 3: 1}
"""By ell: a codeword is about as hard to read as one with ell = 3 that has this share of its length."""
SURE_SPAN = 7
"""Bases in a concatenable that is taken to come back whenever it is read, until a trial shows otherwise."""
HOPE = 0.25
"""The share of what a rough trial loses to errors that the wider beam of a close one may bring back."""
MOST_ROUGH_TRIALS = 6
"""Rough trials in a plan. Each takes two or three seconds for nanopore reads."""
LAST_ROUGH_TRIAL = 9
"""The same, for as long as no code has proved enough."""
CLOSE_BUDGET = 5
"""Close trials in a plan, of some five seconds each. Those after the first are for when it disappoints."""
WIDENED_COST = 2
"""How many of those a trial with the wider beams counts for."""
CODES_A_TIER = 3
"""Codes that are worked out for each tier: those that promise to bring back the most bits."""
USUAL_PASS_RATE = 0.7
"""The share of strands that is taken to meet the constraints, until a code is measured. It hardly changes a layout."""
ROOMY = 100
"""If a tier has room for the file so many times and no layout fits, it is too large, and not too small."""
LEAST_SHARE_OF_READS = 1e-6
"""Where the search for an order's least depth starts: far below one read a strand, however deep the run."""
LEAST_SHARE = 0.02
"""If a smaller share of the strands comes back, no count of them is advised."""

# A top-up
TRIED_SURVIVORS = 600
"""Oligos with only damaged reads that are decoded, which tells what all such are worth to within two per cent."""
MOST_TRIED_READS = 100
"""Reads of each that are used. More would only take time."""

# An aliquot of old DNA
WATCHED_STRANDS = 20_000
"""About so many strands, at most, whose fragments are counted."""
LEAST_BROKEN = 0.1
"""If a smaller share of the reads shows a break, sequencing and PCR can have made those."""
LEAST_PURINES = 0.62
"""The share of breaks at A or G under which they are not those of age: half by chance, and 88% in old DNA."""
MODEL_MOLECULES = (100, 200)
"""Strands, and molecules of each, that are broken to see how many fragments are left and how often two look alike."""
BLURRED_END = 2
"""Bases by which errors or a tail can move the end of a fragment from one read to the next."""
MISJUDGED_CHANCE = 0.05
"""By how much that model may be out on fragments that look alike by chance."""
FITTED_COPIES = (0.2, 300)
"""Molecules of a strand. Beyond these the reads cannot tell."""
NOISY_READS = 0.015
"""Errors a base from which a run is taken to be a nanopore's."""
DEEPEST_TRIAL = 200
"""Reads of a strand. A deeper run is taken for this one, which errs on the safe side."""
EVENNESS_MOLECULES = 20_000
"""That are broken and read for each guess at the unevenness."""
EVENNESS_ROUNDS = 3
"""Such guesses. The third is within the noise."""
MOST_UNEVEN = 2
"""As a coefficient of variation. The worst real pool has 1.3."""

# Its years left
ROUGH_READS = 16_000
"""Reads in a rough trial of old DNA, which shows the share of its strands to within two per cent."""
AGED_STRANDS = (150, 2400)
"""The fewest and the most strands in any trial of it."""
AGE_STEP = (1.3, 1.5)
"""From one rough trial to the next, the age grows by this factor, and by at least so many half-lives."""
CLOSE_AGES = (0.96, 1.04)
"""Times the best guess at the end so far, at which the close trials are made."""
CAUTION = 0.7
"""Deviations of an aliquot's luck that are kept in hand, so that three in four still come back at the end."""
MORE = 3
"""Times the aliquot, or the reads, whose gain is told."""
MODEL_ERROR = 0.06
"""Of an age, for what the fit and the trials leave out, as a share of it."""
RANGE_DEVIATIONS = 2
"""A range holds the truth 19 times in 20."""

# Price lists
MOST_TIERS = 2000
"""Tiers in a price list. Real ones have up to a few hundred."""
LONGEST_SOLD = 3000
"""Bases in an oligo. A larger length is that of a whole pool, under the wrong header."""
DEAREST_OLIGO = 100
"""In any usual currency, one oligo of a pool costs less, and a whole pool more."""
STEEPEST_FALL = 10
"""Times by which a larger pool may be cheaper than a smaller one. No offer is so good: it is a misread number."""
