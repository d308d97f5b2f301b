"""Reads that are not one whole strand: broken by age, sheared, in two halves, or many in one."""

import io
import json
import random
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers import (
    SHARED,
    as_fastq,
    decoded,
    failure_of,
    needs_shared,
    paired,
    random_bytes,
    random_dna,
    read_all,
    recover,
    run_all_jobs,
    sequenced,
    shell,
    strands_of,
)

import dloco_cli as dloco
from dloco_cli.base.chunks import packed
from dloco_cli.base.sequences import from_texts, reverse_complement, texts_of
from dloco_cli.formats.inputs import Inputs
from dloco_cli.reads.cluster.clusters import Chosen
from dloco_cli.reads.cluster.contigs import join_clusters, weighted
from dloco_cli.reads.trim.fragment_ends import cut_to_fragments, learn_fragment_ends

DECAY = dloco.Channel.preset("decay")
MISREAD = dloco.Channel(substitution=0.003, shuffle=True, both_ways=True)
DATA = random_bytes(8000)
DENSE = strands_of(DATA, profile="dense", rate=1.4)
PRIMERS = "ACGTTGCAGGTCATCGAGTC", "TGACCTAGCATGGCTTACGA"


def test_decay_and_its_report():
    back, report = recover(*paired(DENSE, DECAY))
    assert (back, report.warnings) == (DATA, [])
    assert (report.substitution_rate, report.deletion_rate) == pytest.approx((0.005, 0.0008), rel=1 / 3)
    assert report.breaks_per_base == pytest.approx(0.023, rel=0.15)
    assert report.reads_foreign < 0.03 * report.reads_seen
    assert 60 < np.average(range(len(report.piece_lengths)), weights=report.piece_lengths) < 85


@needs_shared
def test_the_challenge_and_our_model_of_it(here):
    Path("pool.fasta").write_text("".join(f">s\n{strand}\n" for strand in DENSE))
    shell(f"{sys.executable} {SHARED}/channel/challenge.py decay pool.fasta R1.fq R2.fq")
    assert decoded(["R1.fq", "R2.fq"])[0] == DATA

    def statistics(sources):
        inserts = [text for part in Inputs(sources, []).parse() for text in texts_of(part.merged())]
        return np.mean(list(map(len, inserts))), np.std(list(map(len, inserts))), len(set(inserts)) / len(inserts)

    ours = statistics(list(map(io.BytesIO, paired(DENSE, DECAY))))
    assert ours == pytest.approx(statistics(["R1.fq", "R2.fq"]), rel=0.04)


def test_no_whole_molecule_shows_the_profile():
    strands = strands_of(DATA[:3000], profile="dense")
    reads = [read for read in sequenced(strands, replace(DECAY, copies=30, depth=50)) if len(read) < 120]
    assert recover(reads)[0] == DATA[:3000]


@pytest.mark.parametrize("mate", [0, 1])
def test_one_mate_alone_with_its_adapter(mate):
    assert recover(paired(strands_of(DATA[:3000], rate=0.8), DECAY)[mate])[0] == DATA[:3000]


@pytest.mark.parametrize("named", [None, PRIMERS])
def test_oligos_that_broke_with_their_primers(named):
    reads = paired(strands_of(DATA, primers=PRIMERS, rate=0.9), replace(DECAY, depth=40))
    assert recover(*reads, primers=named)[0] == DATA


def sheared(strands, copies, generator):
    for strand in strands * copies:
        start = -generator.randrange(60)
        while start < len(strand):
            yield strand[max(start, 0) : (start := start + generator.randint(60, 120))]


@pytest.mark.parametrize("copies", [20, 150])
def test_a_sheared_library(copies):
    strands = strands_of(DATA[:3000], profile="paper-400")
    back, report = recover(sequenced(list(sheared(strands, copies, random.Random(1))), MISREAD))
    assert (back, report.read_to_end) == (DATA[:3000], copies == 20)


def test_noisy_fragments_are_left_to_the_rounds():
    channel = replace(dloco.Channel.preset("nanopore"), depth=25, untrimmed=False)
    assert recover([read[:145] for read in sequenced(strands_of(DATA[:2000]), channel)])[0] == DATA[:2000]


def test_a_strand_with_a_hole_gives_its_good_codewords():
    strands = strands_of(DATA)[:20] + [strand[:100] for strand in strands_of(DATA)[20:]]
    fragments = [strand[start : start + 70] for strand in strands * 2 for start in range(0, len(strand) - 40, 30)]
    assert failure_of(fragments + strands_of(DATA)[20:150]).report.strands_partial > 100


def test_copies_of_one_molecule_are_one_witness():
    strand = random_dna(random.Random(1), 120)
    wrong = strand[20:60] + reverse_complement(strand[60]) + strand[61:100]
    fragments, starts = [strand[:90], strand[30:], *[wrong] * 4], np.array([0, 30, 20, 20, 20, 20])
    chosen = Chosen(packed(weighted(from_texts(fragments))), np.arange(6), np.zeros(6, np.uint8), starts, np.array([6]))
    assert texts_of(join_clusters(chosen, 16).sequences) == [strand]


def test_tails_are_learnt_whatever_their_letters():
    generator = random.Random(1)
    inserts = [random_dna(generator, generator.randint(40, 90)) for _ in range(300)]
    reads = from_texts([insert + "A" * generator.randint(10, 14) + "AGATCGGAAGAGCTTGCA" for insert in inserts])
    cut = texts_of(cut_to_fragments(reads, learn_fragment_ends(reads, ())))
    assert all(insert.startswith(fragment) for insert, fragment in zip(inserts, cut, strict=True))
    assert np.mean([len(insert) - len(fragment) for insert, fragment in zip(inserts, cut, strict=True)]) < 2
    assert learn_fragment_ends(from_texts(inserts), ()).tails == (None, None)


def test_jobs_give_the_same_report(here):
    Path("run").mkdir()
    reads = sequenced(DENSE, DECAY)
    for number in range(3):
        Path(f"run/{number}.fq").write_bytes(as_fastq(reads[number::3]))
    expected = decoded("run")
    assert any("-join-" in jobs[0] or "-link-" in jobs[0] for jobs in run_all_jobs(2000))
    assert decoded("run", work="work") == expected == (DATA, expected[1])


@pytest.mark.parametrize(
    ("profile", "primers", "length"),
    [("default", None, 105), ("default", None, 100), ("default", None, 99), ("dense", "truseq", 100)],
)
def test_mates_that_barely_meet(profile, primers, length):
    oligos = strands_of(DATA[:3000], profile=profile, primers=primers) * 3
    channel = dloco.Channel(substitution=0.002 * (length > 99))
    mates = ([read[:length] for read in reads] for reads in (oligos, map(reverse_complement, oligos)))
    back, report = recover(*(as_fastq(sequenced(reads, channel, seed=seed)) for seed, reads in enumerate(mates)))
    assert (back, report.warnings) == (DATA[:3000], [])
    assert report.depth == pytest.approx(3, rel=0.05)


@pytest.mark.parametrize("layout", ["as read", "turned, with N between"])
def test_both_mates_in_one_record(layout):
    first, second = (read_all(mate)[0] for mate in paired(DENSE, dloco.Channel.preset("illumina")))
    second = second if layout == "as read" else ["N" * 10 + reverse_complement(read) for read in second]
    assert recover([a + b for a, b in zip(first, second, strict=True)])[0] == DATA


def test_a_strand_that_took_over_and_folds_on_itself_is_not_two_mates(caplog):
    strands = strands_of(DATA, profile="short")
    folding = strands[0][:40] + reverse_complement(strands[0][:40])
    reads = sequenced(
        strands + [folding] * (len(strands) // 3), dloco.Channel(substitution=0.003, depth=6, shuffle=True)
    )
    with caplog.at_level("INFO", "dloco"):
        assert recover(reads)[0] == DATA
    assert "guess pairing of standard input: single reads" in caplog.text


# Seeds 1 and 7 have a k-mer that three strands share, and 3 has a median read that misleads about the period.
@pytest.mark.parametrize(
    ("primers", "seed"),
    [(PRIMERS, 1), (None, 3), *(pytest.param(None, seed, marks=pytest.mark.slow) for seed in (1, 7))],
)
def test_concatemers(primers, seed):
    generator, oligos = random.Random(seed), strands_of(DATA[:3000], primers=primers)
    turned = [*oligos, *map(reverse_complement, oligos)]
    joined = ["".join(generator.choices(turned, k=generator.randint(5, 25))) for _ in oligos]
    back, report = recover(sequenced(joined, replace(dloco.Channel.preset("nanopore"), depth=1, unevenness=None)))
    assert back == DATA[:3000]
    assert report.strands_missing <= 5
    assert report.depth == pytest.approx(15, rel=0.2)


def test_the_same_tube_at_any_depth():
    faithful = replace(DECAY, copies=2)
    few, many = (sequenced(DENSE[:20], replace(faithful, depth=depth)) for depth in (5, 300))
    assert {len(read) for read in few} <= {len(read) for read in many}
    assert len(set(few) & set(many)) > 0.5 * len(set(few))


@pytest.mark.slow
def test_how_many_copies_for_an_age(here):
    command = "dloco simulate --size 1500 --half-lives 1,7 --copies 3,40 --depth 60 --trials 1 --plot age.svg"
    result = shell(f"{command} --json")
    rows = [(row["half_lives"], row["copies"], row["recovered"]) for row in json.loads(result.stdout)]
    assert rows == [(1, 3, 1), (1, 40, 1), (7, 3, 0), (7, 40, 1)]
    assert "7 half-lives, 0.25% errors (simulated): every trial recovered from 40 copies" in result.stderr
    assert "molecules of each strand" in Path("age.svg").read_text()
