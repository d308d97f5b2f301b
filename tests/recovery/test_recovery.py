"""Whole files from noisy reads."""

import io
import random
import sys
from dataclasses import replace

import numpy as np
import pytest
from helpers import (
    SHARED,
    as_fastq,
    failure_of,
    needs_shared,
    random_bytes,
    random_dna,
    recover,
    sequenced,
    shell,
    strands_of,
)

import dloco_cli as dloco
from dloco_cli.base.chunks import packed
from dloco_cli.base.sequences import from_texts, reverse_complement
from dloco_cli.design.profiles import codebook
from dloco_cli.formats.inputs import Inputs
from dloco_cli.reads.cluster.linking import cluster
from dloco_cli.reads.noise import Noise
from dloco_cli.reads.trim.flank_discovery import learn_flanks
from dloco_cli.reads.trim.flanks import split_long
from dloco_cli.recovery import tuning
from dloco_cli.recovery.survey.recognition import count_clean
from dloco_cli.work.workers import Workers
from dloco_cli.work.workspace import Workspace

DATA = random_bytes(5000)
ILLUMINA, NANOPORE = dloco.Channel.preset("illumina"), dloco.Channel.preset("nanopore")
ROWS = {
    "A": ("-p robust --rate 1.0", "--error 0.20 --depth 30 --exact"),
    "B": ("-p dense --rate 1.5", "--error 0.16 --depth 30 --exact"),
    "C": ("-p robust --rate 0.5", "--error 0.24 --depth 30 --exact"),
    "D": ("-p dense --rate 0.5", "--dropout 0.67 --depth 1 --exact"),
    "E": ("--rate 1.0", "--error 0.015 --depth 1 --exact"),
    "F": ("-p dense --rate 1.5", "--model illumina --depth 4 --both-ways"),
    "G": ("--rate 1.0", "--model illumina --depth 2.5 --foreign 0.1 --mate run/R2.fq"),
    "H": ("--rate 1.0", "--model nanopore --depth 6 --untrimmed --foreign 0.1"),
}


@needs_shared
@pytest.mark.parametrize(("row", "zeros"), [*((row, False) for row in ROWS), ("G", True), ("H", True)])
@pytest.mark.slow
def test_recorded_and_independent_errors(here, row, zeros):
    size = 3000 if "--depth 30" in ROWS[row][1] else 10_000  # deep runs take long to simulate and to decode
    (here / "file").write_bytes(bytes(size) if zeros else random_bytes(size))
    shell(f"mkdir run && dloco encode file {ROWS[row][0]} > pool.fasta")
    shell(f"{sys.executable} {SHARED}/channel/channel.py pool.fasta run/R1.fq {ROWS[row][1]}")
    shell("dloco decode run | cmp - file")


@pytest.mark.parametrize("name", ["default", "robust", "dense", "no-repeat", "paper-400"])
def test_raw_nanopore_reads_with_unknown_primers(name):
    back, report = recover(sequenced(strands_of(DATA, profile=name, primers="nextera"), replace(NANOPORE, foreign=0.2)))
    assert (back, report.profile) == (DATA, name)
    assert report.strands_rebuilt > report.strands_clean


def test_the_profile_is_found_when_no_read_alone_shows_it():
    channel = dloco.Channel(depth=20, shuffle=True, both_ways=True).with_error_rate(0.22)
    assert recover(sequenced(strands_of(DATA[:1500], profile="robust"), channel))[0] == DATA[:1500]


def test_the_report_measures_the_run():
    report = recover(sequenced(strands_of(DATA), replace(NANOPORE, foreign=0.25)))[1]
    assert report.reads_foreign == pytest.approx(report.reads_seen / 5, rel=0.15)
    assert report.depth == pytest.approx(10, rel=0.15)
    rates = (report.substitution_rate, report.insertion_rate, report.deletion_rate)
    assert rates == pytest.approx((0.0193, 0.0179, 0.0208), rel=0.2)
    found = report.strands_clean + report.strands_repaired + report.strands_rebuilt + report.strands_partial
    assert found + report.strands_missing == report.strands_written
    assert report.margin == report.strands_found - report.strands_needed


def test_neither_threads_nor_the_cpu_change_the_result(monkeypatch):
    reads = sequenced(strands_of(DATA), replace(NANOPORE, depth=6))
    expected = recover(reads, threads=1)
    assert recover(reads, threads=3) == expected
    monkeypatch.setenv("DLOCO_PORTABLE", "1")
    assert recover(reads) == expected


def test_partly_dead_strands_give_their_good_codewords():
    generator, reads = random.Random(1), []
    for strand in strands_of(random_bytes(20_000), redundancy=0.5):
        start = 40 * generator.randrange(1, 5) + 10
        reads.append(
            strand[:start] + random_dna(generator, 16) + strand[start + 16 :] if generator.random() < 0.7 else strand
        )
    back, report = recover(reads)
    assert back == random_bytes(20_000)
    assert report.strands_clean + report.strands_repaired + report.strands_rebuilt < report.strands_needed


@pytest.mark.parametrize("channel", [dloco.Channel(), dloco.Channel(deletion=0.01)], ids=["clean", "damaged"])
def test_ligated_reads(channel):
    reads = sequenced(strands_of(DATA), channel)
    assert (
        recover([a + "ACGTAC" + reverse_complement(b) for a, b in zip(reads[::2], reads[1::2], strict=False)])[0]
        == DATA
    )


def test_reads_that_are_all_cut_short():
    generator = random.Random(1)
    reads = sequenced(strands_of(DATA), replace(ILLUMINA, depth=14))
    assert recover([read[: generator.randrange(120, 170)] + "G" * generator.randrange(40) for read in reads])[0] == DATA


def test_n_is_an_unknown_base():
    generator = random.Random(1)
    reads = ["".join("N" if generator.random() < 0.06 else base for base in strand) for strand in strands_of(DATA)]
    assert recover(reads)[0] == DATA


def test_quality_values_are_calibrated_on_the_run():
    strands, generator = strands_of(DATA), random.Random(1)
    doubtful = [[generator.random() < 0.1 for _ in strand] for strand in strands]
    reads = [
        "".join(
            generator.choice("ACGT") if low and generator.random() < 0.4 else base
            for base, low in zip(*pair, strict=True)
        )
        for pair in zip(strands, doubtful, strict=True)
    ]
    content = as_fastq(reads, qualities=["".join("%" if low else "I" for low in row) for row in doubtful])
    noise = Noise.learn(
        next(Inputs([io.BytesIO(content)], []).batches()), from_texts(strands), np.zeros(len(reads), int)
    )
    assert noise.by_quality[2] == pytest.approx(0.3, rel=0.15)
    assert noise.by_quality[20] < 0.002
    assert recover(content)[0] == DATA


def test_flanks_are_learnt_but_plentiful_strands_are_not():
    forward, reverse = "ACGTTGCAAGCTGACTCAGT", "TGACCTGATCGGATACTGCA"
    deep = replace(NANOPORE, depth=60)
    flanks = learn_flanks(from_texts(sequenced(strands_of(b"tiny", primers=(forward, reverse)), deep)))
    for primer in (forward, reverse, reverse_complement(forward), reverse_complement(reverse)):
        assert any(primer in flank and len(flank) < 24 for flank in flanks)
    generator = random.Random(1)
    junk = [random_dna(generator, 240) for _ in range(500)]
    assert learn_flanks(from_texts(sequenced(strands_of(b"tiny"), deep) + junk)) == {}


@pytest.mark.parametrize("channel", [ILLUMINA, NANOPORE], ids=["illumina", "nanopore"])
def test_a_deep_run_is_not_read_to_its_end(channel):
    reads = sequenced(strands_of(DATA[:2000]), replace(channel, depth=400))
    back, report = recover(reads)
    assert (back, report.read_to_end) == (DATA[:2000], False)
    assert report.reads_seen < len(reads) / 2
    assert recover(reads, read_all=True)[1].reads_seen == len(reads)


def test_the_estimate_of_more_sequencing_holds():
    strands = strands_of(random_bytes(20_000))
    factor = failure_of(sequenced(strands, replace(ILLUMINA, depth=1))).report.more_sequencing
    assert 1.5 < factor < 3.5
    assert recover(sequenced(strands, replace(ILLUMINA, depth=1.1 * factor), seed=2))[0] == random_bytes(20_000)


def test_more_sequencing_is_not_advised_for_lost_strands():
    error = failure_of(sequenced(strands_of(DATA), replace(ILLUMINA, depth=30, dropout=0.5)))
    assert "seem lost" in str(error)


def test_a_run_that_is_mostly_a_control_library_and_empty_reads():
    generator = random.Random(1)
    genome = random_dna(generator, 1500)
    reads = [genome[start : start + 200] for start in generator.choices(range(1300), k=4000)] + ["G" * 150] * 2000
    reads += sequenced(strands_of(DATA), replace(NANOPORE, depth=8))
    generator.shuffle(reads)
    assert recover(reads)[0] == DATA


def test_foreign_reads_alone():
    generator = random.Random(1)
    error = failure_of([random_dna(generator, 200) for _ in range(2000)])
    assert "none of the 2,000 reads look like dloco strands" in str(error)
    assert error.report.reads_foreign == 2000


@pytest.mark.parametrize("source", ["preset", pytest.param("challenge", marks=[needs_shared, pytest.mark.slow])])
def test_photolithography(here, source):
    (here / "file").write_bytes(DATA[:2500])
    shell("dloco encode file -p short --rate 1.35 > pool.fasta")
    if source == "preset":
        shell("dloco inject-errors pool.fasta --model photolithography -o R1.fq --mate R2.fq")
    else:
        shell(f"{sys.executable} {SHARED}/channel/challenge.py photolithography pool.fasta R1.fq R2.fq")
    shell("dloco decode R1.fq R2.fq | cmp - file")


def test_a_chance_codeword_does_not_make_a_profile():
    """Long reads of other DNA hold a short strand now and then, and a deep run repeats it."""
    generator, books = random.Random(1), {"short": codebook(dloco.load_profile("short"))}
    strands = strands_of(DATA, profile="short")
    junk = [random_dna(generator, 1000) for _ in range(500)]
    assert count_clean(books, from_texts(junk + strands[:1] * 30), Workers(1)) == {}
    assert count_clean(books, from_texts(junk + strands[:30]), Workers(1))["short"] >= 30


def test_a_profile_that_the_first_reads_do_not_show():
    generator = random.Random(1)
    back, report = recover([random_dna(generator, 200) for _ in range(300)] + strands_of(DATA, profile="dense"))
    assert (back, report.strands_clean) == (DATA, report.strands_written)


def test_a_ligated_read_does_not_join_the_clusters_of_its_strands():
    generator, strands = random.Random(1), strands_of(DATA)[:100]
    ligated = [a + random_dna(generator, 40) + b for a, b in zip(strands[::2], strands[1::2], strict=True)]
    clusters = cluster(packed(split_long(from_texts(ligated + strands * 3), 220)), 0, Workspace(Workers(1)))
    assert (len(clusters), clusters.largest, clusters.count_from(4)) == (100, 4, 100)


def test_more_drafts_are_tried_when_few_of_them_show_the_profile(monkeypatch):
    monkeypatch.setattr(tuning, "PILOT_CLUSTERS", 1)
    channel = dloco.Channel(depth=25, shuffle=True).with_error_rate(0.25)
    assert recover(sequenced(strands_of(DATA[:1500], rate=0.7), channel))[0] == DATA[:1500]
