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
# Dealt in turn, so that no shard has enough reads of a strand to rebuild it.
dloco encode originals/large | dloco inject-errors --model nanopore |
    awk '{ print | "gzip > sharded/large/" int((NR - 1) / 4) % 6 ".fastq.gz" }'
