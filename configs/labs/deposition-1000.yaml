# Fitted by tools/fit_labs.py to a pool experiment of Gimpel, Remschak, Stark, Heckel and Grass
# (fml-ethz/dt4dds-benchmark_notebooks), read on an Illumina machine. Its junk had been filtered out.
version: 1
description: Material deposition and a proofreading polymerase, 1,000 copies of each oligo
pilot_designs: 2616
pilot_depth: 30

# The share of oligos that were never there. Then, of the others, each abundance against the mean with its share.
absent: 0.0043
abundances:
  0.0606: 0.0328
  0.193: 0.0484
  0.278: 0.00959
  0.397: 0.0992
  0.514: 0.047
  0.794: 0.176
  1: 0.124
  1.26: 0.289
  1.59: 0.129
  2.09: 0.0452

# Errors a base that a molecule's reads share; their mix (substituted, inserted, deleted); an oligo's molecules.
synthesis_errors: 0
synthesis_mix: [0.2, 0.1, 0.7]

# Errors a base that each read has by itself, and how they clump.
model: illumina
substitution: 0.000523
insertion: 0.0000553
deletion: 0.000339
burst: 0.00156
longer_insertion: 0.0232
longer_deletion: 0.296
long_deletion: 0.168
read_spread: 0

# Junk reads for each true one, what reads look like, and the depth if none is given.
foreign: 0
shuffle: true
both_ways: true
untrimmed: false
depth: 10
