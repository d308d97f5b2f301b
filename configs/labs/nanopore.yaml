# Fitted to a public run, which docs/benchmarks.md names.
version: 1
description: The rates and bursts of R9 nanopore reads
model: nanopore
depth: 10
shuffle: true
both_ways: true
untrimmed: true
unevenness: 0.64
substitution: 0.0193
insertion: 0.0179
deletion: 0.0208
burst: 0.175
longer_insertion: 0.2
longer_deletion: 0.25
read_spread: 0.2
