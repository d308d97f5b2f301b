"""The figures of `inspect` are true."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import as_file, failure_of, paired, random_bytes, recover, sequenced, strands_of

import dloco_cli as dloco
from dloco_cli.diagnosis.trial import Trial
from dloco_cli.reports.summary import run_summary

DATA = random_bytes(8000)


def test_an_order_has_its_parity_to_spare():
    strands = strands_of(DATA)
    report = dloco.inspect(as_file(strands))
    assert report.best_margin == len(strands) - report.strands_needed
    assert report.least_sequencing == pytest.approx(report.strands_needed / len(strands), abs=0.01)
    assert {"best margin", "least sequencing"} <= dict(run_summary(report)).keys()


@pytest.mark.parametrize(("profile", "errors"), [("dense", 0.002), ("default", 0.01)])
def test_the_least_share_of_the_reads_just_does(profile, errors):
    channel = replace(dloco.Channel.preset("illumina"), depth=5).with_error_rate(errors)
    reads = sequenced(strands_of(DATA, profile=profile), channel)
    least = dloco.inspect(as_file(reads)).least_sequencing * len(reads)
    assert recover(reads[: round(1.25 * least)])[0] == DATA
    assert failure_of(reads[: round(0.75 * least)]).report.margin < 0


def test_the_best_margin_counts_what_the_decode_had_no_need_to_read():
    strands = strands_of(random_bytes(1500), profile="single-read", rate=0.4)
    channel = dloco.Channel(shuffle=True).with_error_rate(0.05)
    report = dloco.inspect(as_file(strands[::2] + sequenced(strands[1::2], channel)))
    spare = len(strands) - report.strands_needed
    assert report.margin + 5 < report.best_margin <= spare
    assert report.best_margin > 0.85 * spare


def test_a_run_that_fails_is_short_by_what_was_lost():
    strands = strands_of(DATA)
    report = dloco.inspect(as_file(strands[::2]))
    assert (report.best_margin, report.least_sequencing) == (len(strands[::2]) - report.strands_needed, None)


def test_more_reads_are_never_worth_less():
    trial = Trial(np.array([1, 1, 2, 2, 3, 3, 8]), np.array([[0.0], [0], [1], [1], [0], [0], [1]]))
    curve = trial.worth[0]
    assert (np.diff(curve) >= 0).all() and curve[[0, 1, 8, 100]].tolist() == [0, 0, 1, 1]


@pytest.mark.parametrize("lost", [0, 1])
def test_a_strand_is_worth_all_from_the_count_of_reads_that_gave_all(lost):
    """However many deeper strands were tried, and even if one of them was lost."""
    reads = np.repeat([1, 2, 3, 4, 6, 8, 12, 16, 24], 10)
    rows = (reads > 1) * 1.0
    rows[len(rows) - lost :] = 0
    assert Trial(reads, rows[:, None]).worth[0, :4] == pytest.approx([0, 0, 1, 1], abs=0.02)


@pytest.mark.parametrize("primers", [None, "truseq", ("GGCTCCTGCAACTATCGTAC", "TTCAGCGACTAGGTCATGCA")])
def test_breaks_are_counted_whatever_the_primers(primers):
    mates = paired(strands_of(DATA, primers=primers), dloco.Channel.preset("decay"))
    report = dloco.decode([as_file(mate) for mate in mates], as_file(b""), read_all=True)
    assert report.breaks_per_base == pytest.approx(0.023, rel=0.12)
