# An assumption: the errors of R9, at 1.5% in all. Every digit counts, since a seed must keep its reads.
version: 1
description: R10 nanopore reads
model: nanopore-r10
depth: 10
shuffle: true
both_ways: true
untrimmed: true
unevenness: 0.64
substitution: 0.004991379310344828
insertion: 0.004629310344827586
deletion: 0.005379310344827587
burst: 0.25
longer_insertion: 0.2
longer_deletion: 0.25
read_spread: 0.4
contexts: nanopore-contexts
