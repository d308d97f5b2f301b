#!/usr/bin/env bash
# Lays out simulated reads for the Snakefile, with the files that they hold in originals/.
# Usage: make_samples.sh DATA
set -euo pipefail
mkdir -p "$1"
cd "$1"
mkdir -p originals samples/paired samples/nanopore sharded/large
seq 1000 > originals/paired
seq 2000 > originals/nanopore
seq 9000 > originals/large

dloco encode originals/paired |
    dloco inject-errors --model illumina -o samples/paired/R1.fastq --mate samples/paired/R2.fastq
dloco encode originals/nanopore | dloco inject-errors --model nanopore -o samples/nanopore/reads.fastq
for shard in 1 2 3 4; do
    dloco encode originals/large |
        dloco inject-errors --model illumina --depth 1 --seed "$shard" | gzip > "sharded/large/$shard.fastq.gz"
done
