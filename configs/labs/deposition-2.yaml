# Fitted by tools/fit_labs.py to a pool experiment of Gimpel, Remschak, Stark, Heckel and Grass
# (fml-ethz/dt4dds-benchmark_notebooks), read on an Illumina machine. Its junk had been filtered out.
version: 1
description: Material deposition and a proofreading polymerase, 2 copies of each oligo
pilot_designs: 2616
pilot_depth: 30

# The share of oligos that were never there. Then, of the others, each abundance against the mean with its share.
absent: 0.101
abundances:
  0.00391: 0.0328
  0.00518: 0.0147
  0.125: 0.0251
  0.158: 0.0276
  0.315: 0.0445
  0.397: 0.127
  0.62: 0.0985
  0.794: 0.0966
  1: 0.0934
  1.26: 0.149
  1.59: 0.104
  2: 0.0934
  2.52: 0.058
  3.17: 0.0233
  4.13: 0.0119

# Errors a base that a molecule's reads share; their mix (substituted, inserted, deleted); an oligo's molecules.
synthesis_errors: 0.000714
synthesis_mix: [0.671, 0.0751, 0.254]
molecules: 2.91

# Errors a base that each read has by itself, and how they clump.
model: illumina
substitution: 0.000145
insertion: 0.0000108
deletion: 0.00000954
burst: 0.0123
longer_insertion: 0.056
longer_deletion: 0.301
long_deletion: 0.14
read_spread: 0

# Junk reads for each true one, what reads look like, and the depth if none is given.
foreign: 0
shuffle: true
both_ways: true
untrimmed: false
depth: 10
