# Fitted by tools/fit_labs.py to a pool experiment of Gimpel, Remschak, Stark, Heckel and Grass
# (fml-ethz/dt4dds-benchmark_notebooks), read on an Illumina machine. Its junk had been filtered out.
version: 1
description: Electrochemical synthesis and Taq, 1,000 copies of each oligo
pilot_designs: 2616
pilot_depth: 30

# The share of oligos that were never there. Then, of the others, each abundance against the mean with its share.
absent: 0.0007
abundances:
  0.011: 0.00376
  0.0277: 0.0222
  0.043: 0.0209
  0.0882: 0.0137
  0.125: 0.0675
  0.16: 0.05
  0.315: 0.0478
  0.402: 0.115
  0.63: 0.129
  0.794: 0.0557
  1: 0.115
  1.26: 0.133
  1.59: 0.0763
  2: 0.0693
  2.82: 0.064
  4.44: 0.0162

# Errors a base that a molecule's reads share; their mix (substituted, inserted, deleted); an oligo's molecules.
synthesis_errors: 0
synthesis_mix: [0.2, 0.1, 0.7]

# Errors a base that each read has by itself, and how they clump.
model: illumina
substitution: 0.00928
insertion: 0.00107
deletion: 0.00427
burst: 0.00938
longer_insertion: 0.00803
longer_deletion: 0.104
long_deletion: 0.0137
read_spread: 0.32

# Junk reads for each true one, what reads look like, and the depth if none is given.
foreign: 0
shuffle: true
both_ways: true
untrimmed: false
depth: 10
