"""The tuned numbers of `plan`.

After changing one, run benchmarks/plans.py, which tells whether the chances are honest and how long a plan takes.
"""

# What the user gets unless they say otherwise
CERTAINTY = 0.999
"""The least chance that the file comes back."""
MODEL_ALLOWANCE = 0.08
"""The share of strands that a lab may lose beyond a model. A real thin sample lost so many more."""
LAB_ALLOWANCE = 0.015
"""The same beyond a fitted lab, for what it cannot show: other designs than the pilot's have other fates."""
POOR_LAB = "electrochemical-5"
"""The worst of the shipped labs. It gets no allowance, since it stands for a lab that turns out badly."""
GOOD_LAB = "deposition-1000"
"""The best, which shows what a pilot might save."""
LENGTH = 200
"""Bases in an oligo, if no price list or option says. Twist, IDT and Agilent all sell that."""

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

# Price lists
MOST_TIERS = 2000
"""Tiers in a price list. Real ones have up to a few hundred."""
LONGEST_SOLD = 3000
"""Bases in an oligo. A larger length is that of a whole pool, under the wrong header."""
DEAREST_OLIGO = 100
"""In any usual currency, one oligo of a pool costs less, and a whole pool more."""
STEEPEST_FALL = 10
"""Times by which a larger pool may be cheaper than a smaller one. No offer is so good: it is a misread number."""
