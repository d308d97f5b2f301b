# Fitted to a public run, which docs/benchmarks.md names.
version: 1
description: Illumina reads of an even pool
model: illumina
depth: 10
shuffle: true
both_ways: true
unevenness: 0.52
substitution: 0.00124
insertion: 0.00005
deletion: 0.001
burst: 0.055
longer_deletion: 0.145
long_deletion: 0.1
read_spread: 1.15
