"""Whole files from lone reads and small clusters."""

from dataclasses import replace

import pytest
from helpers import as_fastq, random_bytes, recover, sequenced, strands_of
from known_reads import (
    EVEN,
    R9,
)

import dloco_cli as dloco
from dloco_cli.recovery.steps import forecast

DATA = random_bytes(1200)


def test_one_read_a_strand_with_errors_of_every_kind():
    reads = sequenced(strands_of(DATA, profile="single-read", rate=0.5), replace(EVEN, shuffle=True))
    back, report = recover(reads)
    assert (back, report.profile) == (DATA, "single-read")
    assert report.strands_clean + report.strands_repaired < report.strands_needed / 2


def test_one_raw_read_a_strand_whatever_the_threads_the_cpu_or_a_work_folder(here, monkeypatch):
    channel = replace(R9, depth=1, unevenness=None)
    (here / "reads.fq").write_bytes(as_fastq(sequenced(strands_of(DATA, profile="single-read", rate=0.42), channel)))
    expected = dloco.decode("reads.fq", "back", threads=1)
    assert (here / "back").read_bytes() == DATA
    monkeypatch.setenv("DLOCO_PORTABLE", "1")
    for _ in range(2):
        assert dloco.decode("reads.fq", "back", threads=3, work="work") == expected


def test_a_thin_sample_whose_reads_share_their_errors():
    channel = replace(dloco.Channel.preset("illumina"), unevenness=None, depth=5, copies=1, synthesis_errors=0.03)
    back, report = recover(sequenced(strands_of(DATA, rate=0.85), channel))
    assert back == DATA
    assert report.strands_clean + report.strands_repaired < report.strands_needed


def test_reads_that_all_lack_one_codeword_get_no_wider_beam(monkeypatch):
    verdicts, judge = [], forecast.judge_round
    monkeypatch.setattr(forecast, "judge_round", lambda *given: verdicts.append(judge(*given)) or verdicts[-1])
    with pytest.raises(dloco.RecoveryError):
        recover([strand[:180] for strand in strands_of(DATA)])
    assert [verdict.channel is not None for verdict in verdicts] == [True, False]
