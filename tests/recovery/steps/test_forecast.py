"""A decode stops early only if its file is plainly out of reach, and says so."""

import contextlib
import io
import logging
import re
from dataclasses import replace

import numpy as np
import pytest
from helpers import as_fastq, failure_of, random_bytes, recover, sequenced, shell, strands_of
from known_reads import EVEN, R9

import dloco_cli as dloco
from dloco_cli.archive.layout import Layout
from dloco_cli.archive.yields import GroupNeeds
from dloco_cli.commands.progress import LoggedProgress
from dloco_cli.recovery import tuning
from dloco_cli.recovery.steps import forecast, rounds
from dloco_cli.work.workers import LIKELY_ENOUGH, NOT_ENOUGH_YET, OUTLOOKS

DATA = random_bytes(1200)
ONE_READ = replace(R9, depth=1, unevenness=None)
SKEWED = dloco.Channel(depth=1, shuffle=True)
"""It has hardly any insertions."""


def test_a_row_needs_its_address_until_a_later_codeword_is_solved():
    needs = GroupNeeds.of(Layout(165, 100, 1, 14, 13), 3)  # codewords of 55 bits; columns 3 and 6 lie across two
    assert needs.codewords.astype(int).tolist() == [[1, 0, 0], [1, 1, 0], [0, 1, 1], [0, 0, 1]]
    assert needs.chances(np.array([[0.5, 0.8, 1]]))[0] == pytest.approx([0.5, 0.4, 0.8, 1])
    assert needs.worth(np.array([[0.2, 1, 1]]))[0, 0] == 0  # so doubtful a row would do the first group harm


def test_a_sample_ends_a_hopeless_decode_before_its_costly_round(monkeypatch):
    monkeypatch.setattr(tuning, "TWO_WAY_ROUNDS", tuning.TWO_WAY_ROUNDS[:2])
    run, rebuild = [], rounds._rebuild
    monkeypatch.setattr(rounds, "_rebuild", lambda *given: run.append(given[4]) or rebuild(*given))
    strands = strands_of(random_bytes(5000), redundancy=0.08)
    report = failure_of(strands[:30] + sequenced(strands[30:], ONE_READ.with_error_rate(0.08))).report
    assert not any(round_.two_way for round_ in run)
    assert report.gave_up_early and "--exhaustive" in report.error


def test_repeated_looks_at_a_growing_sample_seldom_give_up_a_run_that_is_just_enough():
    class Drawn(forecast._Sample):
        def __init__(self, worths):
            self.worths, self.size = worths, 0

        def grow(self, size, work):
            self.size = size

        def forecast(self, deviations):
            return forecast.Forecast(0, len(self.worths) * forecast._upper_bound(self.worths[: self.size], deviations))

    runs = np.random.default_rng(1).beta(0.6, 0.3, (600, 1200, 1))
    given_up, short = (
        np.mean([Drawn(run).grow_until_plain(share * run.sum(), 300, None).most < share * run.sum() for run in runs])
        for share in (1, 1.15)
    )
    assert given_up < 0.05 and short > 0.95


def test_exhaustive_overrules_any_forecast(monkeypatch):
    reads = sequenced(strands_of(DATA, profile="single-read", rate=0.5), replace(EVEN, shuffle=True))
    monkeypatch.setattr(tuning, "PARTIAL_STRANDS", -1000)  # so that no forecast leaves hope
    monkeypatch.setattr(tuning, "WORTH_WITHOUT_ARCHIVE", 2)
    assert failure_of(reads).report.gave_up_early
    back, report = recover(reads, exhaustive=True)
    assert (back, report.gave_up_early) == (DATA, False)


def test_a_failure_that_left_nothing_out_does_not_mention_exhaustive(here):
    (here / "reads").write_text("\n".join(strands_of(DATA)[:30]))
    for command in ("decode", "decode --exhaustive", "inspect --exhaustive", "decode --all --exhaustive -o out"):
        assert "exhaustive" not in shell(f"dloco {command} reads", expect=1).stderr


def test_the_hook_hears_how_near_the_file_is():
    strands = strands_of(random_bytes(6000))
    for kept, outlook in ((len(strands), LIKELY_ENOUGH), (150, NOT_ENOUGH_YET)):
        calls, reads = [], strands[:100] + sequenced(strands[100:kept], replace(R9, depth=8, unevenness=None))
        with contextlib.suppress(dloco.RecoveryError):
            dloco.decode(as_fastq(reads), io.BytesIO(), progress=lambda *call, calls=calls: calls.append(call))
        words, found, needed = [call for call in calls if call[0] in OUTLOOKS][-1]
        assert (words, needed) == (outlook, dloco.inspect(as_fastq(strands)).strands_needed)
        assert found == pytest.approx(min(kept, needed), rel=0.1)


def test_a_line_of_progress_has_the_strands_the_outlook_and_the_time_left(monkeypatch, capsys):
    clock = [0]
    monkeypatch.setattr("time.monotonic", lambda: clock[0])
    progress = LoggedProgress(None)
    for clock[0], task, strands in ((1, 1, 500), (3, 2, 600), (6, 3, 750)):
        progress(LIKELY_ENOUGH, strands, 1000) if task > 1 else None
        progress("rebuilding strands", task, 10)
    line = "[00:06] rebuilding strands: 30%; 750 of 1,000 strands, likely enough; about 00:05 left\n"
    assert capsys.readouterr().err == line


@pytest.mark.parametrize("unevenness", [None, 2])
def test_reads_that_come_strand_by_strand_are_thinned_and_tried_once(monkeypatch, caplog, unevenness):
    """In the uneven pool, the rare strands need the reads that were held back."""
    monkeypatch.setattr(tuning, "MANY_READS", 5000)
    monkeypatch.setattr(tuning, "FIRST_CHECKPOINT", 2000)
    data = random_bytes(3000)
    channel = replace(R9, depth=250, unevenness=unevenness, shuffle=False).with_error_rate(0.08)
    reads, back = as_fastq(sequenced(strands_of(data, redundancy=0.35), channel)), io.BytesIO()
    with caplog.at_level(logging.INFO):
        report = dloco.decode(reads, back)
    assert back.getvalue() == data
    assert "guess reads needed" in caplog.text
    assert report.reads_used < 0.6 * report.reads_seen
    assert ("done take up spare reads" in caplog.text) == bool(unevenness)


def test_reads_that_are_far_from_deep_skip_every_other_checkpoint(monkeypatch, caplog):
    monkeypatch.setattr(tuning, "FIRST_CHECKPOINT", 300)
    reads = as_fastq(sequenced(strands_of(random_bytes(100_000)), replace(R9, depth=10)))
    with caplog.at_level(logging.INFO):
        report = dloco.decode(reads, io.BytesIO())
    (first,) = map(int, re.findall(r"at a checkpoint: (\d+)", caplog.text))
    assert report.reads_seen > 6 * first  # so there was room for a second


def test_a_probe_with_few_whole_strands_leaves_the_learnt_channel_in_place(monkeypatch):
    """Even errors in its place would cost a twentieth of the strands."""
    channels, judge_round = [], forecast.judge_round

    def note_channel(*given):
        channels.append(judge_round(*given).channel)
        return forecast.Verdict(None)

    monkeypatch.setattr(forecast, "judge_round", note_channel)
    failure_of(sequenced(strands_of(random_bytes(9000), rate=1.0), SKEWED.with_error_rate(0.04)))
    substitutions, insertions, _ = channels[0].usual
    assert insertions < substitutions / 3


@pytest.mark.slow
@pytest.mark.parametrize(("profile", "errors"), [("default", 0.04), ("robust", 0.045)])
def test_lone_reads_at_the_documented_limit_are_not_given_up(profile, errors):
    data = random_bytes(19_456)
    back, report = recover(sequenced(strands_of(data, profile=profile, rate=1.0), SKEWED.with_error_rate(errors)))
    assert (back, report.gave_up_early) == (data, False)
