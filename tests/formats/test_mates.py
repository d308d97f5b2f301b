"""Paired reads and run folders."""

import gzip
import io

import pytest
from helpers import as_fastq, random_bytes, recover, strands_of

import dloco_cli as dloco
from dloco_cli.base.sequences import reverse_complement, texts_of
from dloco_cli.formats.inputs import Inputs

DATA = random_bytes(3000)
STRANDS = strands_of(DATA)
FIRSTS = [strand[:150] for strand in STRANDS]
SECONDS = [reverse_complement(strand)[:150] for strand in STRANDS]
NAMES = [f"r{number}" for number in range(len(STRANDS))]


def merged(*contents):
    warnings = []
    inputs = Inputs([io.BytesIO(content) for content in contents], warnings)
    return [text for parsed in inputs.parse() for text in texts_of(parsed.merged())], warnings


@pytest.mark.parametrize("suffixes", [("", ""), ("/1", "/2"), (" 1:N:0:ACGT", " 2:N:0:ACGT")])
def test_mates_in_two_files(suffixes):
    files = [as_fastq(reads, [n + end for n in NAMES]) for reads, end in zip((FIRSTS, SECONDS), suffixes, strict=True)]
    assert merged(*files) == (STRANDS, [])


def test_interleaved_mates():
    reads = [read for pair in zip(FIRSTS, SECONDS, strict=True) for read in pair]
    assert merged(as_fastq(reads, [name for name in NAMES for _ in range(2)])) == (STRANDS, [])


def test_lanes_that_name_their_reads_alike_are_not_crossed():
    files = [as_fastq(reads) for reads in (FIRSTS[:60], FIRSTS[60:], SECONDS[60:], SECONDS[:60])]
    assert merged(*files) == (STRANDS, [])


def test_reads_without_a_mate_are_used_singly():
    kept = [number for number in range(len(STRANDS)) if number not in (0, 50, 130)]
    reads, warnings = merged(as_fastq(FIRSTS), as_fastq([SECONDS[n] for n in kept], [NAMES[n] for n in kept]))
    assert sorted(reads) == sorted([STRANDS[n] for n in kept] + [FIRSTS[0], FIRSTS[50], FIRSTS[130]])
    assert "3 reads have no matching mate" in warnings[0]


def test_adapters_and_tails_past_a_short_insert_are_dropped():
    inserts = [strand[:100] for strand in STRANDS]
    files = [
        as_fastq([(read + "AGATCGGAAGAGC" + "G" * 50)[:150] for read in reads])
        for reads in (inserts, map(reverse_complement, inserts))
    ]
    assert merged(*files)[0] == inserts


def test_the_better_base_wins_where_mates_disagree():
    wrong = [read[:100] + "NACGT"["ACGTN".index(read[100])] + read[101:] for read in FIRSTS]
    assert merged(as_fastq(wrong, qualities=["I" * 100 + "#" + "I" * 49] * len(wrong)), as_fastq(SECONDS))[0] == STRANDS


def test_mates_that_cannot_be_matched_still_decode(here):
    (here / "s_R1.fq").write_bytes(as_fastq(FIRSTS))
    (here / "s_R2.fq").write_bytes(as_fastq(SECONDS[::-1], [f"other{name}" for name in NAMES]))
    report = dloco.decode(["s_R1.fq", "s_R2.fq"], "back")
    assert (here / "back").read_bytes() == DATA
    assert "used singly" in report.warnings[0]


def test_mates_do_not_count_as_one_read():
    assert recover(as_fastq(FIRSTS), as_fastq(SECONDS))[1].reads_seen == 2 * len(STRANDS)


def test_a_run_folder_with_its_reports(here):
    files = {
        "Data/s_L001_R1_001.fastq.gz": gzip.compress(as_fastq(FIRSTS)),
        "Data/s_L001_R2_001.fastq.gz": gzip.compress(as_fastq(SECONDS)),
        "Data/Undetermined.fastq.gz": gzip.compress(b""),
        "SampleSheet.csv": b"[Settings]\nAdapter,AGATCGGAAGAGCACACGTCTGAACTCCAGTCA\n[Data]\nid,index\ns,ACGTACGT\n",
        "sequencing_summary.txt": b"filename\tread_id\tlength\na.pod5\t1\t200\n",
        "report.html": b"<!DOCTYPE html>" + STRANDS[0].encode(),
        "pod5/a.pod5": b"\x8bPOD\r\n\x1a\n" + bytes(99),
        "._s.fastq": b"@\0\5\x16\7",
    }
    for name, content in files.items():
        (here / "run" / name).parent.mkdir(parents=True, exist_ok=True)
        (here / "run" / name).write_bytes(content)
    (here / "run/loop").symlink_to(here / "run")
    report = dloco.decode("run", "back")
    assert ((here / "back").read_bytes(), report.reads_seen, report.warnings) == (DATA, 2 * len(STRANDS), [])
    with pytest.raises(dloco.InputError, match="basecall"):
        dloco.decode("run/pod5", "back")
