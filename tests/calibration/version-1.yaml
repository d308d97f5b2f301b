# Fitted by tools/fit_labs.py to a pool experiment of Gimpel, Remschak, Stark, Heckel and Grass
# (fml-ethz/dt4dds-benchmark_notebooks), read on an Illumina machine. Its junk had been filtered out.
version: 1
description: Electrochemical synthesis and Taq, 5 copies of each oligo
pilot_designs: 2616
pilot_depth: 30

# The share of oligos that were never there. Then, of the others, each abundance against the mean with its share.
absent: 0.137
abundances:
  0.00456: 0.0232
  0.124: 0.017
  0.157: 0.0539
  0.198: 0.0279
  0.298: 0.0376
  0.397: 0.118
  0.5: 0.0187
  0.63: 0.111
  0.794: 0.0582
  1: 0.145
  1.26: 0.0899
  1.59: 0.102
  2: 0.0754
  2.52: 0.0582
  3.17: 0.0388
  4.53: 0.0265

# Errors a base that a molecule's reads share; their mix (substituted, inserted, deleted); an oligo's molecules.
synthesis_errors: 0.0114
synthesis_mix: [0.546, 0.082, 0.372]
molecules: 4.61

# Errors a base that each read has by itself, and how they clump.
model: illumina
substitution: 0.00491
insertion: 0.000137
deletion: 0.000319
burst: 0.0274
longer_insertion: 0.00737
longer_deletion: 0.11
long_deletion: 0.0129
read_spread: 1.08

# Junk reads for each true one, what reads look like, and the depth if none is given.
foreign: 0
shuffle: true
both_ways: true
untrimmed: false
depth: 10
