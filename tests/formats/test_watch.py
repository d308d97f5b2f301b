"""Runs that are decoded while they are written: a watched folder, and a pipe that stays open."""

import gzip
import io
import os
import subprocess
import zlib
from itertools import chain
from pathlib import Path

import pytest
from helpers import as_fastq, random_bytes, recover, sequenced, shell, strands_of

import dloco_cli as dloco
from dloco_cli.inner.two_way.learnt_channel import LearntChannel
from dloco_cli.recovery.steps import forecast

DATA = random_bytes(4000)
READS = sequenced(strands_of(DATA), dloco.Channel.preset("nanopore"))
PER_FILE = len(READS) // 25
FILES = [
    as_fastq(READS[start : start + PER_FILE], [f"r{start + number}" for number in range(PER_FILE)])
    for start in range(0, 25 * PER_FILE, PER_FILE)
]


@pytest.fixture(autouse=True)
def run_folder(here, monkeypatch):
    monkeypatch.setattr("dloco_cli.formats.tuning.FOLDER_POLL", 0.01)
    monkeypatch.setattr("dloco_cli.formats.tuning.SETTLING", 0.2)
    monkeypatch.setattr("dloco_cli.formats.tuning.GRACE", 1)
    monkeypatch.setattr(forecast, "judge_round", lambda *given: (None, None))  # a near miss would take seconds
    Path("run/fastq_pass").mkdir(parents=True)
    Path("run/tmp").mkdir()


def watch(steps, **options):
    """Takes one step each time that the decoder has nothing to do. Returns the file, the report and what it showed."""
    steps, output, shown = iter(steps), io.BytesIO(), []

    def progress(stage, done, total):
        if stage == "waiting for reads":
            next(steps, None)
        if stage == "strands found":
            shown.append((done, total))

    try:
        report = dloco.decode("run", output, watch=True, progress=progress, **{"idle": 20, **options})
    except dloco.RecoveryError as error:
        report = error.report
    return output.getvalue(), report, shown


def deliver(numbers):
    """As MinKNOW does."""
    for number in numbers:
        Path("run/tmp/next.fastq.gz").write_bytes(gzip.compress(FILES[number]))
        yield
        Path("run/tmp/next.fastq.gz").rename(f"run/fastq_pass/{number}.fastq.gz")
        yield


def deliver_the_rest():
    Path("run/fastq_pass/rest.fastq").write_bytes(b"".join(FILES[2:]))
    yield


def end_run():
    Path("run/final_summary_FAX1_a_b.txt").write_text("instrument=MN1\n")
    yield


def is_enough(count):
    try:
        return recover(*FILES[:count])[0] == DATA
    except dloco.RecoveryError:
        return False


@pytest.mark.slow
def test_it_ends_within_two_files_of_enough():
    back, report, shown = watch(deliver(range(25)))
    taken = report.reads_seen // PER_FILE
    assert (back, report.read_to_end, report.warnings) == (DATA, False, [])
    assert taken < 20 and not is_enough(taken - 3)
    assert len(shown) == taken - 1
    assert shown[0][0] < shown[-1][0] and shown[-1][1] == report.strands_needed


def test_files_that_grow_or_are_renamed_count_once():
    def steps():
        for number, content in enumerate([FILES[0], gzip.compress(FILES[1]), FILES[2]]):
            for end in (0, 7, len(content) // 2, len(content)):
                Path(f"run/{number}.part").write_bytes(content[:end])
                yield
            Path(f"run/{number}.part").rename(f"run/fastq_pass/{number}.fastq")
            yield
        Path("run/.copy").write_bytes(FILES[2] + FILES[3])
        Path("run/.copy").replace("run/fastq_pass/2.fastq")
        yield
        Path("run/fastq_pass/0.fastq").write_bytes(FILES[4])
        yield
        yield from end_run()

    back, report, _ = watch(steps())
    assert (back, report.reads_seen, report.warnings) == (b"", 5 * PER_FILE, [])
    assert report.error.startswith("the run has ended (final_summary_FAX1_a_b.txt): found")


def test_the_last_file_may_land_with_the_summary():
    def steps():
        Path("run/fastq_pass/all.fastq").write_bytes(b"".join(FILES))
        yield from end_run()

    assert watch(steps())[0] == DATA


def test_an_older_runs_summary_is_not_the_end():
    next(end_run())
    assert watch(chain([None] * 3, deliver(range(2)), [None] * 3, deliver_the_rest()))[0] == DATA


def test_nor_is_that_of_another_flow_cell():
    def steps():
        yield from deliver(range(2))
        Path("run/other").mkdir()
        Path("run/other/final_summary_FAX2_a_b.txt").touch()
        yield from [None] * 3
        yield from deliver_the_rest()

    assert watch(steps())[0] == DATA


@pytest.mark.parametrize("summary", ["run/final_summary_FAX1_a_b.txt", "run/other/final_summary_FAX2_a_b.txt"])
def test_a_summary_that_comes_before_any_reads(summary):
    def steps():
        Path(summary).parent.mkdir(exist_ok=True)
        Path(summary).touch()
        yield from [None] * 40
        Path("run/fastq_pass/all.fastq").write_bytes(b"".join(FILES))
        yield

    assert watch(steps())[0] == DATA


def test_a_copy_that_sends_the_last_reads_after_the_summary_under_a_hidden_name():
    def steps():
        yield from chain(deliver(range(1)), end_run())
        for count in range(1, 51):
            Path("run/fastq_pass/.rest.fastq.Xy12Zq").write_bytes(b"".join(FILES[: count // 2]))
            yield
        yield from [None] * 30
        Path("run/fastq_pass/.rest.fastq.Xy12Zq").rename("run/fastq_pass/rest.fastq")
        yield

    back, report, _ = watch(steps())
    assert (back, report.warnings) == (DATA, [])


@pytest.mark.parametrize("folder", ["run/other", "run"])
def test_a_neighbour_that_ends_before_our_flow_cell_has_written(folder):
    def steps():
        Path(folder).mkdir(exist_ok=True)
        Path(folder, f"{'FAX2' if folder != 'run' else 'FAX1'}_pass_0.fastq").write_bytes(FILES[0])
        yield
        Path(folder, "final_summary_FAX2_a_b.txt").touch()
        yield from [None] * 40
        yield from deliver_the_rest()

    assert watch(steps())[0] == DATA


def test_a_run_that_had_already_ended(monkeypatch):
    monkeypatch.setattr("dloco_cli.formats.tuning.GRACE", 0.05)
    list(deliver(range(2)))
    next(end_run())
    assert "had already ended" in watch([])[1].error


def test_reads_in_tmp_are_left_alone_and_a_cut_file_is_named():
    Path("run/tmp/all.fastq").write_bytes(b"".join(FILES))
    Path("run/fastq_pass/cut.fastq").write_bytes(FILES[0][:-20])
    report = watch([], idle=0.2)[1]
    assert (report.reads_seen, "nothing has been written for 0.2 seconds" in report.error) == (PER_FILE - 1, True)
    assert "cut.fastq" in report.warnings[0]


def test_exit_codes():
    assert "no reads came" in shell("dloco decode --watch run --idle 0.1 -o back", expect=1).stderr
    assert "run folder that exists" in shell("dloco decode --watch nowhere", expect=2).stderr
    assert "--watch" in shell("dloco decode run --idle 5", expect=2).stderr
    list(deliver(range(25)))
    assert shell("dloco decode --watch run --work run/work").stdout == DATA


@pytest.mark.parametrize("form", ["plain", "gzip", "few"])
def test_reads_on_a_pipe_that_stays_open(form):
    content, expected = b"".join(FILES[:20]), DATA
    if form == "gzip":
        stream = zlib.compressobj(wbits=31)
        content = stream.compress(content) + stream.flush(zlib.Z_SYNC_FLUSH)
    if form == "few":
        content, expected = as_fastq(strands_of(b"tiny")), b"tiny"
    reader, writer = os.pipe()
    with subprocess.Popen(["dloco", "decode", "-o", "back"], stdin=reader, stderr=subprocess.PIPE) as process:
        os.close(reader)
        with os.fdopen(writer, "wb") as pipe:
            pipe.write(content)
            pipe.flush()
            assert process.wait(timeout=60) == 0
        assert b"warning" not in process.stderr.read()
    assert Path("back").read_bytes() == expected


def test_a_dear_round_gives_way_to_new_reads(monkeypatch):
    monkeypatch.setattr("dloco_cli.formats.tuning.FOLDER_POLL", 0)
    monkeypatch.setattr(
        forecast, "judge_round", lambda state, clusters, noise, *given: (LearntChannel.plain(noise), None)
    )
    monkeypatch.setattr("dloco_cli.recovery.tuning.TWO_WAY_TASK_COST", 512)
    list(deliver(range(5)))
    stages = []

    def progress(stage, done, total):
        stages.append((stage, done, total))
        if [done for stage, done, _ in stages if stage == "rebuilding strands"].count(1) == 2:
            Path("run/rest.fastq").write_bytes(b"".join(FILES[5:]))

    output = io.BytesIO()
    dloco.decode("run", output, watch=True, idle=20, progress=progress, threads=1)
    first_try = stages[: [stage for stage, _, _ in stages].index("strands found")]
    rebuilt = [(done, total) for stage, done, total in first_try if stage == "rebuilding strands"]
    assert output.getvalue() == DATA
    assert rebuilt[-1][0] == 1 < rebuilt[-1][1]
