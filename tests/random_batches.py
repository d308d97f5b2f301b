"""A batch of samples with every kind of fate. benchmarks/batches.py times large ones."""

import csv
import gzip
import hashlib
import io
import random
from dataclasses import replace
from pathlib import Path

from helpers import as_fastq, random_dna

import dloco_cli as dloco

STATUSES = {
    "whole": "ok",
    "thin": "thin",
    "swapped": "wrong_file",
    "thin and swapped": "wrong_file",
    "mixed": "mixed",
    "contaminated": "ok",
    "foreign": "no_strands",
    "dead": "empty",
    "absent": "missing",
    "garbled": "unreadable",
}


def sha256(data):
    return hashlib.sha256(data).hexdigest()


def fastq_of(data, depth=12, seed=1, **options):
    channel, reads = replace(dloco.Channel.preset("illumina"), depth=depth), io.BytesIO()
    dloco.inject_errors(dloco.encode_oligos(data, check=False, **options), reads, channel, seed=seed)
    return reads.getvalue()


def put(path, content):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_bytes(content if isinstance(content, bytes) else content.encode())


def write_sheet(path, rows, header=("sample", "reads", "sha256")):
    with Path(path).open("w", newline="") as file:
        csv.writer(file).writerows([header, *rows])


def make_batch(fates, seed, size=2000):
    """Writes run/ and samples.csv. Returns each sample's file. A neighbour's reads are those of the sample before."""
    generator = random.Random(seed)
    files, rows = [generator.randbytes(size) for _ in fates], []
    for number, fate in enumerate(fates):
        own, neighbour, path = files[number], files[number - 1], f"run/s{number}_S{number + 1}_L001_R1_001.fastq.gz"
        parts = {
            "whole": [(own, 12)],
            "thin": [(own, 0.7)],
            "swapped": [(neighbour, 12)],
            "thin and swapped": [(neighbour, 0.9)],
            "mixed": [(own, 8), (neighbour, 8)],
            "contaminated": [(own, 8), (neighbour, 8)],
        }
        reads = b"".join(fastq_of(*part, seed=number) for part in parts.get(fate, ()))
        if fate == "foreign":
            reads = as_fastq([random_dna(generator, 150) for _ in range(300)])
        if fate != "absent":
            put(path, generator.randbytes(5000) if fate == "garbled" else gzip.compress(reads, 1))
        rows.append([f"s{number}", path, "" if fate == "mixed" else sha256(own)])
    write_sheet("samples.csv", rows)
    return files


def assert_true_rows(result, fates, files, folder="out"):
    assert [(row.sample, row.status) for row in result.samples] == [
        (f"s{number}", STATUSES[fate]) for number, fate in enumerate(fates)
    ]
    for number, (row, fate) in enumerate(zip(result.samples, fates, strict=True)):
        if row.status == "ok":
            assert Path(folder, row.file).read_bytes() == files[number] and row.sha256 == sha256(files[number])
        else:
            assert row.file is None and row.next_step and not Path(folder, "files", row.sample).exists()
        is_known = fates[number - 1] != "mixed"
        assert row.seems_to_be == (result.samples[number - 1].sample if "swapped" in fate and is_known else None)
