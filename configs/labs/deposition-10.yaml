# Fitted by tools/fit_labs.py to a pool experiment of Gimpel, Remschak, Stark, Heckel and Grass
# (fml-ethz/dt4dds-benchmark_notebooks), read on an Illumina machine. Its junk had been filtered out.
version: 1
description: Material deposition and a proofreading polymerase, 10 copies of each oligo
pilot_designs: 2616
pilot_depth: 30

# The share of oligos that were never there. Then, of the others, each abundance against the mean with its share.
absent: 0.0233
abundances:
  0.0383: 0.00671
  0.0533: 0.0177
  0.157: 0.048
  0.201: 0.0314
  0.315: 0.0407
  0.397: 0.0813
  0.63: 0.162
  0.794: 0.0515
  1: 0.196
  1.26: 0.118
  1.59: 0.127
  2: 0.0712
  2.52: 0.0365
  3.55: 0.0109

# Errors a base that a molecule's reads share; their mix (substituted, inserted, deleted); an oligo's molecules.
synthesis_errors: 0.000997
synthesis_mix: [0.685, 0.0495, 0.265]
molecules: 12.6

# Errors a base that each read has by itself, and how they clump.
model: illumina
substitution: 0.000168
insertion: 0.0000026
deletion: 0.0000139
burst: 0
longer_insertion: 0
longer_deletion: 0.299
long_deletion: 0.163
read_spread: 0

# Junk reads for each true one, what reads look like, and the depth if none is given.
foreign: 0
shuffle: true
both_ways: true
untrimmed: false
depth: 10
