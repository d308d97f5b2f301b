"""A time limit or a signal ends a command, and what it had found is kept."""

import io
import json
import os
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import pytest
from click.testing import CliRunner
from helpers import as_fastq, as_file, random_bytes, read_all, sequenced, shell, strands_of

import dloco_cli as dloco
from dloco_cli.api import simulation
from dloco_cli.commands.main import main
from dloco_cli.work import stopping
from dloco_cli.work.stopping import Stopped

DATA = random_bytes(20_000)
STRANDS = strands_of(DATA)


def waiting_decode(*options):
    """A decode that has half of its strands, on a pipe that stays open."""
    command = ["dloco", "decode", "-o", "back", "--report", "report.json", "--strands-out", "saved.fa", *options]
    process = subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE)
    process.stdin.write(as_fastq(STRANDS[1::2]))
    process.stdin.flush()
    return process


def test_a_signal_leaves_the_strands_for_a_top_up(here):
    with waiting_decode() as process:
        assert b"strands found" in process.stderr.readline()
        process.terminate()
        assert process.wait() == 128 + signal.SIGTERM
    assert sorted(read_all(Path("saved.fa"))[0]) == sorted(STRANDS[1::2])
    assert not Path("back").exists()


@pytest.fixture
def run_out_at(monkeypatch):
    """Gives a hook for progress, by which the time runs out at some stage."""
    now = [0]
    monkeypatch.setattr(stopping, "time", SimpleNamespace(monotonic=lambda: now[0]))
    return lambda wanted: lambda stage, done, total: now.__setitem__(0, now[0] + 1000 * (stage == wanted))


def test_a_time_limit_gives_the_figures_and_the_strands_on_any_thread(run_out_at):
    (reading, writing), saved = os.pipe(), io.BytesIO()
    with os.fdopen(reading, "rb") as pipe, os.fdopen(writing, "wb") as writer, ThreadPoolExecutor() as threads:
        how = {"time_limit": 600, "strands_out": saved, "progress": run_out_at("strands found")}
        decoding = threads.submit(dloco.decode, pipe, back := io.BytesIO(), **how)
        writer.write(as_fastq(STRANDS[1::2]))
        writer.flush()
        report = decoding.exception().report
    assert (report.cause, report.strands_found, report.strands_needed) == ("time_limit", 386, 617)
    assert "time limit of 600 seconds" in report.error and not back.getvalue()
    assert report.more_sequencing > 1 and len(read_all(saved.getvalue())[0]) == 386


def test_a_time_limit_holds_for_all_archives_and_keeps_those_that_are_back(here, run_out_at):
    for number in range(3):
        Path(f"run/sample{number}").mkdir(parents=True)
        reads = sequenced(strands_of(random_bytes(2000, number)), dloco.Channel.preset("nanopore"))
        Path(f"run/sample{number}/reads.fq").write_bytes(as_fastq(reads))
    result = dloco.decode_all("run", "out", time_limit=600, threads=1, progress=run_out_at("decoding archives"))
    assert [one.cause for one in result.archives] == [None, "time_limit", "time_limit"] and not result.recovered
    assert [path.read_bytes() for path in Path("out").iterdir()] == [random_bytes(2000)]
    assert "time limit" in shell("dloco decode --all run -o late --time-limit 0.001", expect=1).stderr


def test_a_time_limit_ends_the_wait_for_a_silent_pipe(here):
    shell("mkfifo pipe; exec 3<>pipe; dloco decode pipe -o back --time-limit 0.2 --report report.json", expect=1)
    assert json.loads(Path("report.json").read_text())["cause"] == "time_limit"


def test_a_limit_that_is_not_reached_changes_nothing(here):
    Path("reads").write_bytes(as_fastq(STRANDS))
    assert shell("dloco decode reads --time-limit 1e12").stdout == DATA
    assert "above 0" in shell("dloco decode reads --time-limit 0", expect=2).stderr


def test_a_round_that_is_stopped_keeps_the_strands_that_it_has_rebuilt():
    def stop_half_way(stage, done, total):
        if stage == "rebuilding strands" and 2 * done > total:
            raise Stopped

    reads, saved = sequenced(STRANDS, dloco.Channel.preset("nanopore")), io.BytesIO()
    with pytest.raises(Stopped):
        dloco.decode(as_file(reads), io.BytesIO(), strands_out=saved, progress=stop_half_way)
    assert 100 < len(strands := read_all(saved.getvalue())[0]) < 617 and set(strands) <= set(STRANDS)


def test_simulate_prints_the_trials_that_it_finished(monkeypatch):
    decodes = []

    def decode_three_times(*arguments, **options):
        if len(decodes) == 3:  # the pool, and all trials of a point but its first
            raise Stopped(130)
        decodes.append(dloco.decode(*arguments, **options))
        return decodes[-1]

    monkeypatch.setattr(simulation, "decode", decode_three_times)
    result = CliRunner().invoke(main, "simulate --size 500 --depth 8,9 --trials 3 --json")
    assert result.exit_code == 130
    assert [(one["depth"], one["trials"], one["recovered"]) for one in json.loads(result.stdout)] == [
        (8, 3, 3),
        (9, 1, 1),
    ]
