"""The tuned numbers of trimming."""

# Cutting at flanks
SHARED_BASES = 9
"""Bases by which two hits may overlap and both count. A learnt adapter may end in all but one base of the first k-mer
of the primer after it."""
LEAST_REACH = 19
"""Bases by which a part of a ligated read reaches into the next, at least, since the cut is only a guess."""
REACH_SHARE = 1 / 7
"""That reach as a share of a strand. The parts must share too little to be linked."""
MANY_STRANDS = 600
"""Bases from which a read is taken for several strands joined end to end. No vendor's oligo is so long."""
PERIOD_DOUBT = 0.08
"""The share by which the period of ligated strands may be off. The median read may be cut short or have lost bases."""
WHOLE_WEIGHT = 0.2
"""The weight of a period's dividing the lengths evenly. It is small, so that it decides only among like lengths."""
MOST_REPEATS = 0.8
"""A read with a larger share of bases that equal the last but one is noise. Strands have about a quarter."""

# Learning flanks
FLANK_KMER = 10
"""Bases in the k-mers from which flanks are assembled. They outlast noisy reads, and can be counted in one table."""
ORDINARY_PLACE = 0.6
"""The quantile of places whose k-mer's count is taken as ordinary. Flanks may fill the top two fifths of a read."""
LEAST_FLANK_SHARE = 0.02
"""The share of the reads that a flank's k-mer must be in. A rarer flank does little harm."""
LEAST_FLANK_EXCESS = 4
"""How many times as common as an ordinary k-mer a flank's must be, so that depth alone makes none."""
LEAST_FLANK_COUNT = 12
"""How often a flank's k-mer must occur, so that chance makes none in a small sample."""
STEP_SHARE = 0.62
"""The share of a k-mer's count that the next must keep. Where a flank meets the strands, the count falls to a third."""
PATH_SHARE = 0.55
"""The share of the first k-mer's count that all others of a flank must keep, so that it cannot fade into a strand."""
FIRM_EDGE = 0.8
"""The share of its neighbour's count that the last k-mer of a flank must have. Errors alone take off less."""
LONGEST_SHARE = 0.45
"""The share of a read that a flank may fill. Anything longer is a plentiful strand or a control library."""
VARIANT_RATIO = 3
"""A flank, or a match to it, counts only if it is within this factor of the best, or this far above chance."""
WINDOWS = 1000
"""Windows of about one strand into which a sample of concatemers is cut, since all else is judged by the read."""
READ_REACH = 1000
"""Bases on each side of a flank that show which strand it is of: all of a read."""
CONCATEMER_REACH = 70
"""The same in a concatemer, where more would reach the next flank."""
MOST_STARTS = 2000
"""Common k-mers from which a flank is sought, at most, which bounds the time for a small and deep pool."""
MOST_FLANKS = 32
"""Flanks that are kept, at most, since each costs a search of every read."""
FLANK_END_BASES = 32
"""A long flank is searched for by so many bases at each end, since only its ends decide a cut."""
MOST_OF_ONE_STRAND = 0.4
"""If a larger share of a flank's reads cluster together, it is only a stretch of a plentiful strand."""
CHANCE_STRANDS = 6
"""Strands that may share a k-mer by chance, and so make no flank."""
CHANCE_SHARE = 0.1
"""The share of the reads below which so few strands are taken for chance. In a tiny pool they are not."""

# Cutting at common k-mers
COMMON_KMER = 12
"""Bases in a common k-mer. A strand then holds one of a vector's by chance about once in fifty."""
LEAST_COMMON_COUNT = 8
"""How often a common k-mer must occur. In a small sample, the reads of one strand would otherwise make it so."""
COMMON_LEVEL = 1 / 5
"""K-mers down to this share of the commonest one's count are taken out together with it."""
MOST_LEVELS = 3
"""Times that common k-mers are taken out and counted anew. More would eat a small pool strand by strand."""
COMMON_MARGIN = 5
"""Bases that are kept on each side of a cut, since k-mers that reach a little into the strands are common too."""
LIKE_STRETCH = 0.45
"""The share of a read's longest stretch that another needs. The longest may be two strands whose joint was misread."""
SHORTEST_STRETCH = 50
"""Bases that a read must keep. No archive has shorter strands."""

# Cutting fragments
SHORTEST_FRAGMENT = 18
"""Bases. A shorter fragment could be of any strand."""
LONGEST_FRAGMENT = 4000
"""Bases of a fragment that are kept. The aligner takes no more."""
SHORTEST_TAIL = 5
"""Bases in the shortest tail that is learnt. Shorter ones are too often chance."""
LONGEST_TAIL = 40
"""Bases in the longest tail that is sought. Library kits add far fewer."""
TAILED = 0.25
"""The share of the reads that must end in a tail. By chance, 3% end in five of two given letters."""
ALL_TAILED = 0.8
"""With this share of the reads tailed, all are taken to be, and a tail may hold an error."""
LONGER_TAILS = 0.1
"""The share of tails that may be longer than the longest that is cut off. Fewer are lost in the sample's noise."""
MASKED_KMER = 12
"""Bases by which part of a flank is known in a fragment. A strand seldom has so many by chance."""
