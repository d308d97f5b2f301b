#!/usr/bin/env bash
# Stores a folder in DNA and gets it back, all in pipes.
# Usage: pipeline.sh FOLDER DESTINATION
set -euo pipefail
folder=$1 destination=$2
mkdir -p "$destination"

tar c -C "$(dirname "$folder")" "$(basename "$folder")" | zstd -q | dloco encode > "$destination/pool.fasta"

# inject-errors stands in for synthesis and sequencing.
dloco inject-errors "$destination/pool.fasta" --model illumina | dloco decode | zstd -dq | tar x -C "$destination"
