# Fitted by tools/fit_labs.py to a pool experiment of Gimpel, Remschak, Stark, Heckel and Grass
# (fml-ethz/dt4dds-benchmark_notebooks), read on an Illumina machine. Its junk had been filtered out.
version: 1
description: Electrochemical synthesis and Taq, 25 copies of each oligo
pilot_designs: 2616
pilot_depth: 30

# The share of oligos that were never there. Then, of the others, each abundance against the mean with its share.
absent: 0.0224
abundances:
  0.00483: 0.0192
  0.0104: 0.00972
  0.0281: 0.00353
  0.0919: 0.0608
  0.142: 0.0599
  0.25: 0.0795
  0.326: 0.0628
  0.5: 0.0605
  0.63: 0.102
  0.794: 0.0622
  1: 0.121
  1.26: 0.104
  1.59: 0.0938
  2: 0.0645
  2.75: 0.0802
  4.52: 0.0164

# Errors a base that a molecule's reads share; their mix (substituted, inserted, deleted); an oligo's molecules.
synthesis_errors: 0.0109
synthesis_mix: [0.521, 0.074, 0.405]
molecules: 12.6

# Errors a base that each read has by itself, and how they clump.
model: illumina
substitution: 0.00488
insertion: 0.000229
deletion: 0.000232
burst: 0.0219
longer_insertion: 0.00644
longer_deletion: 0.103
long_deletion: 0.0137
read_spread: 1.04

# Junk reads for each true one, what reads look like, and the depth if none is given.
foreign: 0
shuffle: true
both_ways: true
untrimmed: false
depth: 10
