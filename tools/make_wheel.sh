#!/usr/bin/env bash
# Builds a manylinux wheel into dist/, and runs the demo from it where no compiler can be found. `make wheel` calls this.
set -euo pipefail
cd "$(dirname "$0")/.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
pip="python -m pip --quiet --quiet --disable-pip-version-check"

echo "Compiling the wheel."
mkdir "$work/source"
git ls-files | tar c -T - | tar x -C "$work/source"
$pip wheel --no-deps --wheel-dir "$work/plain" "$work/source"
$pip install --group wheel
# It gives the wheel the oldest manylinux tag that the C library's symbols allow.
auditwheel repair --strip --wheel-dir "$work/wheel" "$work"/plain/*.whl 2> "$work/log" || { cat "$work/log" >&2; exit 1; }

python -m venv --without-pip "$work/venv"
CC=false $pip --python "$work/venv" install --only-binary :all: "$work"/wheel/*.whl
cp examples/helix.svg "$work"
(
    cd "$work"
    export PATH=$work/venv/bin
    dloco encode --pack helix.svg -o pool.fasta
    dloco label pool.fasta -o box
    dloco inject-errors pool.fasta --model nanopore --depth 10 -o reads.fastq
    dloco decode reads.fastq --extract restored
)
cmp examples/helix.svg "$work/restored/helix.svg"
mkdir -p dist
cp "$work"/wheel/*.whl dist/
echo "dist/$(basename "$work"/wheel/*.whl) works with no compiler."
