"""Ordering, shared pools, and runs that top each other up."""

import csv
import io
import re
from dataclasses import replace

import pytest
from helpers import as_file, failure_of, random_bytes, read_all, recover, sequenced, strands_of

import dloco_cli as dloco
from dloco_cli.base.sequences import reverse_complement
from dloco_cli.design.primers import PRESETS

ILLUMINA, NANOPORE = dloco.Channel.preset("illumina"), dloco.Channel.preset("nanopore")
PAIRS = [
    ("ACGTTGCAAGCTGACTCAGT", "TGACCTGATCGGATACTGCA"),
    ("GTCAGTACCATGAGCTTCGA", "CATGCTAGGTCATCGAACTG"),
    ("TCGAGCATTGACAGTCCATG", "AGTCTGCAGTTCACGATGAC"),
]
FILES = [random_bytes(4000, 1), random_bytes(4000, 2), random_bytes(500, 3)]


def pooled(pairs):
    return [strand for data, pair in zip(FILES, pairs, strict=False) for strand in strands_of(data, primers=pair)]


@pytest.mark.parametrize("name", ["default", "no-repeat", "dense"])
@pytest.mark.parametrize(
    "primers", ["truseq", "nextera", ("ACGTCAGTCAGTGCAA", "TTTGACAGCTAGCATG"), ("ACGTCAGT", "CTGACTAG")]
)
def test_joints_add_no_run_and_strands_hold_no_primer(name, primers):
    forward, reverse = PRESETS.get(primers, primers)
    ell = dloco.load_profile(name).ell
    for oligo in strands_of(FILES[0], profile=name, primers=primers):
        assert (oligo[: len(forward)], oligo[-len(reverse) :]) == (forward, reverse)
        for run in re.finditer(rf"(.)\1{{{ell},}}", oligo):
            assert run.end() <= len(forward) or run.start() >= len(oligo) - len(reverse)
        strand = oligo[len(forward) : -len(reverse)]
        assert not any(primer in text for primer in (forward, reverse) for text in (strand, reverse_complement(strand)))


def test_motifs_stay_out_of_a_megabyte():
    data = random_bytes(10**6)
    strands = strands_of(
        data, avoid=["GAATTC", "ggtctc", "GGCCNNNNNGGCC"], primers=("ACGTCAGTCATGGTC", "ATTCAGCTAGCATG")
    )
    assert not re.search("GAATTC|GGTCTC|GAGACC|GGCC.....GGCC", "\n".join(strands))
    assert recover(strands[len(strands) // 5 :])[0] == data


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"avoid": ["AC"]}, "avoid fewer or longer motifs"),
        ({"avoid": ["EcoRI"]}, "IUPAC"),
        ({"primers": ("ACGT", "ACGTACGTAC")}, "must be 8 to 200"),
        ({"profile": replace(dloco.load_profile(), gc=(0.7, 0.8))}, "GC window"),
    ],
)
def test_what_cannot_be_met_is_an_error(options, cause):
    with pytest.raises(dloco.OptionError, match=cause):
        strands_of(b"x", **options)


@pytest.mark.parametrize("format", ["fasta", "txt", "csv"])
def test_each_format_holds_the_same_strands(format):
    pool = io.BytesIO()
    dloco.encode(FILES[2], pool, format=format, name='=cmd("a,b")\n>x')
    assert read_all(pool.getvalue()) == (strands_of(FILES[2]), [])
    if format == "csv":
        rows = list(csv.reader(pool.getvalue().decode().splitlines()))
        assert [rows[0], rows[1][0]] == [["name", "sequence"], "_cmd__a_b____x_1"]


@pytest.mark.parametrize(
    "channel",
    [ILLUMINA, pytest.param(replace(NANOPORE, depth=15), marks=pytest.mark.slow)],
    ids=["illumina", "nanopore"],
)
def test_primers_pick_one_file_out_of_three(channel):
    reads = sequenced(pooled(PAIRS), channel)
    assert [recover(reads, primers=pair)[0] for pair in PAIRS] == FILES
    error = failure_of(reads)
    assert "several archives" in str(error)
    assert len(error.report.archives) == 3
    assert {recover(reads, archive=seen.archive)[0] for seen in error.report.archives} == set(FILES)


def test_one_primer_is_enough_if_the_other_is_cut():
    reads = sequenced([oligo[:-17] for oligo in pooled(PAIRS)], NANOPORE)
    assert recover(reads, primers=PAIRS[1])[0] == FILES[1]


@pytest.mark.parametrize("other", [(PAIRS[0][0], PAIRS[1][1]), ("ACGTTGCTAGCTGTCTCAGT", "TGACCAGATCGGATTCTGCA")])
def test_shared_or_similar_primers_are_told_apart(other):
    reads = sequenced(pooled([PAIRS[0], other]), ILLUMINA)
    assert [recover(reads, primers=pair)[0] for pair in (PAIRS[0], other)] == FILES[:2]


def test_primers_that_are_not_there():
    assert "these primers" in str(failure_of(pooled(PAIRS[:2]), primers=PAIRS[2]))


def test_archives_of_different_profiles_are_listed():
    error = failure_of(strands_of(FILES[0]) + strands_of(FILES[1], profile="dense"))
    assert {seen.profile for seen in error.report.archives} == {"default", "dense"}


@pytest.mark.parametrize(
    ("model", "depth", "primers"),
    [("illumina", 1, None), ("illumina", 1, PAIRS[0]), pytest.param("nanopore", 1.8, PAIRS[0], marks=pytest.mark.slow)],
)
def test_two_shallow_runs_succeed_together(model, depth, primers):
    data, channel = FILES[0][:3000], replace(dloco.Channel.preset(model), depth=depth)
    strands = strands_of(data, primers=primers)
    first, second = (sequenced(strands, channel, seed=seed) for seed in (1, 2))
    saved = io.BytesIO()
    failure_of(first, primers=primers, strands_out=saved)
    failure_of(second, primers=primers)
    corrected = read_all(saved.getvalue())[0]
    assert len(set(corrected) - set(strands)) == 0
    assert recover(saved.getvalue(), second, primers=primers)[0] == data


def test_shards_too_thin_to_name_their_archive_merge():
    strands, saved = strands_of(FILES[0]), [io.BytesIO() for _ in range(20)]
    for number, file in enumerate(saved):
        failure_of(strands[number::20], strands_out=file)
    assert recover(*(file.getvalue() for file in saved))[0] == FILES[0]


def test_strands_saved_on_success_are_the_true_ones():
    strands, saved = strands_of(FILES[0]), io.BytesIO()
    recover(sequenced(strands, NANOPORE), strands_out=saved)
    assert set(read_all(saved.getvalue())[0]) <= set(strands)
    assert recover(saved.getvalue())[0] == FILES[0]


def test_inspect_measures_a_pool():
    strands = strands_of(FILES[0], profile="dense")
    report = dloco.inspect(as_file(strands * 3))
    shares = [(strand.count("G") + strand.count("C")) / 152 for strand in strands]
    assert (report.recovered, report.size, report.strands_written, report.depth) == (True, 4000, len(strands), 3)
    assert (report.gc_min, report.gc_max, report.longest_run) == (min(shares), max(shares), 3)
    assert report.depth_histogram == [0, 0, 0, len(strands)]
    assert report.net_rate == 8 * len(FILES[0]) / (152 * len(strands))


def test_inspect_gives_every_read_a_try():
    reads = sequenced(strands_of(FILES[0]), replace(ILLUMINA, depth=4))
    assert dloco.inspect(as_file(reads)).strands_repaired > recover(reads)[1].strands_repaired == 0


def test_simulate_finds_the_depth():
    outcomes = dloco.simulate(as_file(strands_of(FILES[0])), ILLUMINA, depths=[1, 5], trials=3, paired=True)
    assert [(outcome.depth, outcome.recovered) for outcome in outcomes] == [(1, 0), (5, 3)]
