"""The survey's guesses are judged by the code, taken back when they fail, and logged."""

import logging
import random
import re
from dataclasses import replace
from pathlib import Path

import pytest
from helpers import as_fastq, failure_of, random_bytes, random_dna, recover, sequenced, shell, strands_of

import dloco_cli as dloco
from dloco_cli.base.sequences import reverse_complement
from dloco_cli.recovery.state.way import Cut, Way
from dloco_cli.recovery.survey import ways
from dloco_cli.recovery.survey.ways import Ranked

DATA = random_bytes(2500)
PRIMERS = "ATAATTGGCTCCTGCTTGCA", "AATGTAGGCGGAAAGTGCAA"
NANOPORE = replace(dloco.Channel.preset("nanopore"), depth=12)


def test_a_fitted_dense_code_between_unknown_primers():
    assert recover(strands_of(DATA, profile="dense", length=200, primers=PRIMERS))[0] == DATA


def mates_of(oligos, spoil=str):
    oligos = oligos * 3
    return as_fastq([one[:150] for one in oligos]), as_fastq([spoil(reverse_complement(one)[:150]) for one in oligos])


@pytest.mark.parametrize("profile", ["default", "dense"])
@pytest.mark.parametrize("length", [296, 300])
def test_mates_that_just_meet(profile, length):
    assert recover(*mates_of(strands_of(DATA, profile=profile, length=length, primers=PRIMERS)))[0] == DATA


@pytest.mark.parametrize("letters", ["G", "ACGT"])
def test_second_mates_with_a_bad_tail(letters):
    generator = random.Random(1)
    oligos = strands_of(DATA, length=245, primers=PRIMERS)
    assert recover(*mates_of(oligos, lambda read: read[:100] + "".join(generator.choices(letters, k=50))))[0] == DATA


def test_two_files_of_whole_reads_with_like_names_are_not_taken_for_mates():
    oligos = strands_of(DATA, primers=PRIMERS)
    half = len(oligos) // 2
    assert recover(as_fastq(oligos[:half]), as_fastq(oligos[half : 2 * half]))[0] == DATA


def test_our_reads_are_a_tenth_of_the_run():
    generator, oligos = random.Random(1), strands_of(DATA, length=170, primers=PRIMERS)
    others = [random_dna(generator, 130).join(PRIMERS) for _ in range(9 * len(oligos))]
    assert recover(sequenced(oligos + others, NANOPORE))[0] == DATA


@pytest.mark.parametrize("seed", [*range(8), 13, 104])
def test_a_few_long_strands_do_not_pass_for_a_shipped_profile_of_their_code(seed):
    """The scan would take their reads for its clean strands, and none would be left for the right profile."""
    generator = random.Random(seed)
    shipped = dloco.load_profile(generator.choice(["robust", "default", "short", "no-repeat"]))
    strands = strands_of(DATA, profile=dloco.load_profile(shipped, K=shipped.K + generator.randint(1, 2)))
    reads = sequenced(strands, dloco.Channel(substitution=0.002, depth=2), seed=seed)
    reads += [random_dna(generator, len(strands[0])) for _ in range(generator.choice([20, 50, 120]) * len(reads))]
    assert recover(generator.sample(reads, len(reads)))[0] == DATA


def test_a_wrong_way_to_cut_the_reads_is_taken_back(monkeypatch, caplog):
    """The first guess is that a stretch of every read is too short to keep."""
    hopeless = Way(Cut.SHORT_READS, usual_length=200, least_length=5000)
    monkeypatch.setattr(ways, "rank_ways", lambda *given: [Ranked(hopeless, "a test", 0)])
    with caplog.at_level(logging.INFO, "dloco"):
        assert recover(sequenced(strands_of(DATA), NANOPORE))[0] == DATA
    assert "since the file is not back" in caplog.text


def test_a_foreign_pool_is_called_that_whatever_is_tried():
    generator = random.Random(1)
    oligos = [random_dna(generator, 130).join(PRIMERS) for _ in range(50)]
    assert failure_of(sequenced(oligos, NANOPORE)).report.cause == "no_strands"


@pytest.mark.parametrize(
    "command",
    [
        "decode reads.txt -o out",
        "decode --all reads.txt -o out",
        pytest.param("inspect reads.txt", marks=pytest.mark.slow),
    ],
)
def test_the_log_gives_guesses_with_evidence_and_stages_with_reasons(here, command):
    Path("reads.txt").write_text("\n".join(sequenced(strands_of(DATA[:800], length=170, primers=PRIMERS), NANOPORE)))
    log = shell(f"dloco {command} -v").stderr
    assert re.search(r"guess code: m=\d+ ell=2 R=\d+ \(\d+ codewords in \d+ sequences", log)
    assert re.search(r"guess flanks: .*GGCTCCTGC", log)
    assert re.search(r"done round 1 in \d+\.\d+ s", log)
    assert "skip join fragments: the reads are not taken for fragments" in log
    assert log.partition("health check")[0].count("guess errors a base") == 1
    assert "guess" not in shell(f"dloco {command}").stderr


def test_flanks_are_found_behind_a_few_strands_that_took_over(caplog):
    generator, oligos = random.Random(1), strands_of(DATA[:1000], profile="dense", length=300, primers=PRIMERS)
    others = [random_dna(generator, 256).join(PRIMERS) for _ in range(2 * len(oligos))]
    with caplog.at_level(logging.INFO, "dloco"):
        back, _ = recover(sequenced(oligos + others + others[:3] * 3 * len(oligos), replace(NANOPORE, depth=14)))
    assert back == DATA[:1000]
    assert re.search("guess flanks: .*GGCTCCTGC", caplog.text)


def test_strands_in_a_vector_behind_a_few_that_took_over(caplog):
    generator, oligos = random.Random(1), strands_of(DATA[:1000], primers=PRIMERS)
    before, after = random_dna(generator, 300), random_dna(generator, 300)
    clones = [before + oligo + after for oligo in oligos + oligos[:3] * len(oligos)]
    with caplog.at_level(logging.INFO, "dloco"):
        assert recover(sequenced(clones, NANOPORE))[0] == DATA[:1000]
    assert "since the file is not back" not in caplog.text


@pytest.mark.parametrize("seed", [*range(4), 8])
def test_the_shreds_of_a_few_strands_that_took_over_do_not_choose_the_cut(seed, caplog):
    """Errors leave stretches in their reads that no common k-mer touches, and those look like a neat cut."""
    generator, data = random.Random(seed), DATA[: 2500 if seed % 2 else 300]
    primers = random_dna(generator, 19), random_dna(generator, 24)
    oligos = strands_of(data, profile="default" if seed % 2 else "dense", length=300, primers=primers)
    with caplog.at_level(logging.INFO, "dloco"):
        reads = sequenced(oligos + generator.sample(oligos, 3) * len(oligos), replace(NANOPORE, depth=15), seed=seed)
        assert recover(reads)[0] == data
    assert "since the file is not back" not in caplog.text
