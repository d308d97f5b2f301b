"""Long decodes: kept tasks, jobs, and a size that memory does not limit."""

import gc
import io
import json
import os
import random
import shutil
import signal
import subprocess
import weakref
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers import as_fastq, decoded, random_bytes, recover, run_all_jobs, sequenced, shell, strands_of

import dloco_cli as dloco
from dloco_cli.api import decoding
from dloco_cli.api.jobs import list_jobs, run_job
from dloco_cli.commands import progress
from dloco_cli.formats.input_file import InputFile
from dloco_cli.recovery import tuning
from dloco_cli.work import scratch, task_files, workspace
from dloco_cli.work.outline import put_together, take_apart
from dloco_cli.work.workspace import WorkFolder

NANOPORE = dloco.Channel.preset("nanopore")
DATA = random_bytes(8000)
STRANDS = strands_of(DATA)
LARGE = random_bytes(20_000)  # enough for a round to be cut into portions and jobs
READS = sequenced(STRANDS, replace(NANOPORE, depth=8))


def deal(reads, count):
    Path("run").mkdir()
    for number in range(count):
        Path(f"run/{number}.fastq").write_bytes(as_fastq(reads[number::count]))


@pytest.fixture
def saved(monkeypatch):
    """The names of the tasks that get written."""
    names, save = [], WorkFolder.save
    monkeypatch.setattr(WorkFolder, "save", lambda self, name, value: names.append(name) or save(self, name, value))
    return names


def test_a_second_decode_computes_nothing(here, saved):
    deal(READS, 3)
    expected = decoded("run")
    assert decoded("run", work="work") == expected == (DATA, expected[1])
    assert len(saved) > 20
    saved.clear()
    assert decoded("run", work="work", threads=1) == expected
    assert saved == []


@pytest.mark.parametrize("share", [0.02, 0.6])
def test_a_stopped_decode_goes_on_without_doing_anything_twice(here, saved, monkeypatch, share):
    deal(READS, 3)
    expected = decoded("run", work="whole", threads=1)
    all_tasks, save = saved.copy(), WorkFolder.save
    saved.clear()

    def stop_on_the_way(self, name, value):
        if len(saved) >= share * len(all_tasks):
            raise KeyboardInterrupt
        return save(self, name, value)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(WorkFolder, "save", stop_on_the_way)
        decoded("run", work="work", threads=1)
    assert decoded("run", work="work", threads=1) == expected
    assert saved == all_tasks


def test_a_pipe_is_known_again_by_its_reads(here, saved):
    other = random_bytes(len(DATA), 1)
    assert recover(READS, work="work")[0] == DATA
    saved.clear()
    assert (recover(READS, work="work")[0], saved) == (DATA, [])
    assert recover(sequenced(strands_of(other), NANOPORE), work="work")[0] == other


def test_tasks_of_another_file_of_the_same_size_and_date_are_not_used(here):
    for seed in (1, 2):
        Path("reads").write_text("\n".join(strands_of(random_bytes(3000, seed))))
        os.utime("reads", (1e9, 1e9))
        assert decoded("reads", work="work")[0] == random_bytes(3000, seed)


def test_tasks_of_other_options_or_versions_are_not_used(here, saved, monkeypatch):
    deal(READS, 1)
    _, first = decoded("run", work="work")
    for options in ({"read_all": True}, {"profile": "default"}, {"archive": first.archive}):
        known = set(saved)
        saved.clear()
        assert decoded("run", work="work", **options)[0] == DATA
        assert any(name.startswith("scan-") for name in saved) and not known & set(saved)
    monkeypatch.setattr(decoding, "__version__", "9.0")
    saved.clear()
    decoded("run", work="work")
    assert any(name.startswith("scan-") for name in saved)


@pytest.mark.parametrize("harm", ["cut", "emptied", "flipped", "gone", "another's"])
def test_damaged_tasks_are_made_again(here, harm):
    deal(READS, 2)
    expected, generator = decoded("run", work="work"), random.Random(1)
    paths = sorted(Path("work").rglob("*.piece"))
    for path in paths[::2]:
        content = bytearray(path.read_bytes())
        content[generator.randrange(len(content))] ^= 0x10
        harmed = {"cut": path.read_bytes()[:-9], "flipped": content, "another's": paths[1].read_bytes()}
        path.write_bytes(harmed.get(harm, b""))
        if harm == "gone":
            path.unlink()
    assert decoded("run", work="work") == expected


@pytest.mark.parametrize(
    "outline",
    [
        ["array", 0, "|O", [1]],
        ["array", 0, [["field", "|O"]], [1]],
        ["array", 0, "<i8", [2]],
        ["record", "os", "mkdir", "sprung"],
        ["record", "dloco_cli.work.workspace", "WorkFolder", None, "sprung"],
        ["record", "dloco_cli.work.workspace", "Path", "sprung"],
        ["record", "dloco_cli.__main__", "run"],
        ["eval", "1"],
    ],
    ids=str,
)
def test_a_task_holds_only_plain_data(here, outline):
    with Path("task").open("w+b") as file:
        task_files.write_task_file(file, [memoryview(json.dumps(outline).encode()), memoryview(b"A" * 8)], "task")
        with pytest.raises(task_files.DamagedTaskFileError):
            task_files.read_task_file(file, "task")
    assert not Path("sprung").exists()


def test_jobs_make_a_damaged_task_again(here):
    deal(READS, 1)
    request = decoding.make_request(None, None, None, False)
    run_job(*list_jobs(["run"], "work", request, 10**6, 1, None), ["run"], "work", request, 1, None)
    (scanned,) = Path("work").glob("*/scan-*/000000.piece")
    content = scanned.read_bytes()
    scanned.write_bytes(content[:8192] + bytes(len(content) // 2) + content[8192 + len(content) // 2 :])
    assert run_all_jobs(10**6)[0][0].startswith("scan-")
    assert decoded("run", work="work")[0] == DATA


@pytest.mark.parametrize("name", ["kernel.so", "kernel.pyx", "rows.h"])
def test_another_kernel_has_another_work_folder(here, monkeypatch, name):
    monkeypatch.setattr(decoding, "_PACKAGE", here)
    folders = set()
    for content in (b"old", b"new"):
        Path(name).write_bytes(content)
        folders.add(decoding.results_folder("work"))
    assert len(folders) == 2


def test_a_decode_outlives_another_that_clears_its_folders(here, monkeypatch):
    deal(READS, 1)
    write = workspace.write_task_file

    def write_and_lose(file, parts, name):
        write(file, parts, name)
        for inner in Path("work").glob("*/*-cluster-*/"):
            shutil.rmtree(inner, ignore_errors=True)

    monkeypatch.setattr(workspace, "write_task_file", write_and_lose)
    assert decoded("run", work="work")[0] == DATA


def test_warnings_survive_in_the_tasks(here):
    content = as_fastq(READS)
    Path("reads").write_bytes(content + b"@cut\nACGT")
    first, second = (decoded("reads", work="work")[1].warnings for _ in range(2))
    assert first == second and "cut short" in first[0]


def test_a_work_folder_inside_the_run_folder(here, saved):
    deal(READS, 2)
    expected = decoded("run", work="run/work")
    saved.clear()
    assert (decoded("run", work="run/work"), saved) == (expected, [])


def test_a_full_disk_is_named_and_nothing_is_lost(here):
    deal(READS, 1)
    said = shell("ulimit -f 100; dloco decode run --work work -o back", expect=2).stderr
    assert "work" in said and "make room" in said
    assert not Path("back").exists()
    assert shell("dloco decode run --work work").stdout == DATA
    assert "takes a folder" in shell("dloco decode run --work run/0.fastq", expect=2).stderr


def test_a_run_that_lies_on_disk_in_many_tasks(monkeypatch):
    expected = recover(READS)
    monkeypatch.setattr("dloco_cli.work.tuning.HELD_BYTES", 0)
    monkeypatch.setattr("dloco_cli.work.tuning.LARGEST_ARRAY", 100)
    assert recover(READS) == expected
    monkeypatch.setattr(tuning, "TASK_READS", 500)
    monkeypatch.setattr("dloco_cli.reads.cluster.tuning.BUCKET_TESTS", 500)
    assert recover(READS)[0] == DATA


@pytest.fixture
def no_collector():
    """The command runs it so seldom that what only it can free would add up to gigabytes."""
    gc.collect()
    gc.disable()
    yield
    gc.enable()


@pytest.mark.parametrize("work", [None, "work"])
def test_a_decode_frees_its_arrays_as_it_goes(here, monkeypatch, work, no_collector):
    monkeypatch.setattr("dloco_cli.work.tuning.HELD_BYTES", 0)
    arrays, write = [], task_files.write_task_file

    def note_arrays(file, parts, *name):
        arrays.extend(weakref.ref(part.obj.base) for part in parts[1:] if isinstance(part.obj.base, np.ndarray))
        write(file, parts, *name)

    for module in (workspace, scratch):
        monkeypatch.setattr(module, "write_task_file", note_arrays)
    assert recover(READS, work=work)[0] == DATA
    assert len(arrays) > 5 and [array() for array in arrays if array() is not None] == []


def test_a_mapped_task_is_freed_with_its_last_array(no_collector):
    outline, buffer = take_apart([np.arange(9)]).outline, np.arange(9)
    still_there = weakref.ref(buffer)
    assert put_together(outline, [buffer.data])[0].tolist() == list(range(9))
    del buffer
    assert still_there() is None


def test_a_large_round_stops_when_it_has_enough(monkeypatch):
    reads = sequenced(strands_of(LARGE, redundancy=0.6), NANOPORE)
    whole = recover(reads, read_all=True)[1]
    monkeypatch.setattr("dloco_cli.recovery.tuning.REBUILD_TASK_COST", 128)
    back, report = recover(reads)
    assert back == LARGE
    assert report.strands_found < 0.75 * whole.strands_found
    assert report.depth == pytest.approx(10, rel=0.1)


def test_stopping_early_does_not_hide_an_archive_with_fewer_reads(monkeypatch):
    monkeypatch.setattr("dloco_cli.recovery.tuning.REBUILD_TASK_COST", 512)
    monkeypatch.setattr(tuning, "FIRST_CHECKPOINT", 10**9)
    deep, thin = (dloco.Channel(depth=depth).with_error_rate(0.04) for depth in (12, 7))
    reads = sequenced(strands_of(random_bytes(60_000)), deep) + sequenced(strands_of(random_bytes(90_000, 1)), thin)
    with pytest.raises(dloco.RecoveryError, match="several archives"):
        recover(reads)


def test_jobs_give_what_one_machine_gives_however_they_are_split(here, saved):
    deal(sequenced(strands_of(LARGE), replace(NANOPORE, depth=4.8)), 8)  # so thin that it takes several rounds
    expected = decoded("run")
    for reads_per_job, order in ((1500, list), (400, reversed)):
        steps = run_all_jobs(reads_per_job, order)
        assert len(steps[0]) == 8
        assert all(any(f"-{stage}-" in jobs[0] and len(jobs) > 1 for jobs in steps) for stage in ("link", "rebuild"))
        saved.clear()
        assert (decoded("run", work="work"), saved) == (expected, [])
        shutil.rmtree("work")


def test_each_file_is_parsed_by_one_job(here, monkeypatch):
    deal(READS, 4)
    request = decoding.make_request(None, None, None, False)
    list_jobs(["run"], "work", request, 800, 1, None)  # the survey, which reads the head of each
    opened, start = [], InputFile.__init__
    monkeypatch.setattr(
        InputFile, "__init__", lambda self, path, *rest: opened.append(path) or start(self, path, *rest)
    )
    run_all_jobs(800)
    assert opened == [f"run/{number}.fastq" for number in range(4)]


def test_jobs_from_the_command_line(here):
    first, second = io.BytesIO(), io.BytesIO()
    dloco.inject_errors(io.BytesIO("\n".join(STRANDS).encode()), first, dloco.Channel.preset("illumina"), mate=second)
    Path("run").mkdir()
    for name, content in (("a_R1.fq", first.getvalue()), ("a_R2.fq", second.getvalue()), ("empty.fq", b"")):
        Path("run", name).write_bytes(content)
    jobs = shell("dloco jobs run/* --work work").stdout.decode().split()
    assert len(jobs) == 2  # the mates stay together
    shell(f"echo {' '.join(jobs * 2)} | xargs -P 2 -n 1 dloco jobs run/* --work work --run")
    assert shell("dloco jobs run/* --work work").stdout == b""
    assert shell("dloco decode run/* --work work").stdout == DATA
    assert "not the name of a job" in shell("dloco jobs run --work work --run ../x", expect=2).stderr
    assert "not due" in shell(f"touch run/a_R1.fq; dloco jobs run/* --work work --run {jobs[0]}", expect=2).stderr
    assert "more than once" in shell("dloco jobs <(cat run/a_R1.fq) --work work", expect=2).stderr


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_decode_writes_its_report(here, number):
    def hear_interrupts():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE}
    command = ["dloco", "decode", "-o", "back", "--report", "report.json"]
    with subprocess.Popen(command, preexec_fn=hear_interrupts, **pipes) as process:
        process.stdin.write(as_fastq(STRANDS[:150]))
        process.stdin.flush()
        assert b"150 strands found of 247 needed" in process.stderr.readline()
        process.send_signal(number)
        assert (process.wait(), process.stderr.read()) == (128 + number, b"")
    report = json.loads(Path("report.json").read_text())
    assert (report["recovered"], report["reads_seen"], report["strands_needed"]) == (False, 150, 247)
    assert f"interrupted by {number.name}" in report["error"]
    assert not Path("back").exists()


def test_a_long_decode_logs_its_stage_now_and_then(monkeypatch, capsys):
    clock = [0]
    monkeypatch.setattr(progress.time, "monotonic", lambda: clock[0])
    show = progress.LoggedProgress(None)
    for clock[0] in np.arange(0, 20, 0.5):
        show("clustering reads", int(clock[0]), 20)
    assert capsys.readouterr().err == "[00:05] clustering reads: 25%\n[00:15] clustering reads: 75%\n"
