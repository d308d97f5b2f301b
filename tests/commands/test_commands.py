"""The installed command, as a shell sees it."""

import io
import json
import os
import pty
import shlex
import signal
import subprocess
import sys

import pytest
from helpers import needs_zstd, random_bytes, shell, strands_of

import dloco_cli as dloco
from dloco_cli import __version__
from dloco_cli.base import atomic
from dloco_cli.commands.main import main
from dloco_cli.design.primers import PRESETS
from dloco_cli.work.cores import quotas

DATA = random_bytes(3000)
POOL = "".join(f">s\n{strand}\n" for strand in strands_of(DATA))


@pytest.fixture(autouse=True)
def files(here):
    (here / "file").write_bytes(DATA)
    (here / "pool.fa").write_text(POOL)
    (here / "few.fa").write_text(POOL[: 204 * 60])
    (here / "old").write_text("precious")


def untouched(folder):
    names = sorted(path.name for path in folder.iterdir())
    return names == ["few.fa", "file", "old", "pool.fa"] and (folder / "old").read_text() == "precious"


def on_terminal(command, stream):
    """The exit code, and what the terminal showed."""
    reader, writer = pty.openpty()
    code = subprocess.run(shlex.split(command), **{"stderr": writer, stream: writer}).returncode
    shown = os.read(reader, 1 << 16).decode()
    os.close(reader), os.close(writer)
    return code, shown


def test_data_goes_to_stdout_and_a_summary_to_stderr():
    result = shell("dloco encode < file | dloco inject-errors - -n 1 --dropout 0.1 --shuffle | dloco decode - -o -")
    assert result.stdout == DATA
    assert "the SHA-256 checks" in result.stderr
    assert "\r" not in result.stderr


@pytest.mark.parametrize("name", ["", *main.commands])
def test_every_help_has_an_example(name):
    assert f"  dloco {name}" in shell(f"dloco {name} --help").stdout.decode().split("Example")[1]


def test_version_completion_and_a_light_start():
    assert shell("dloco --version").stdout.decode() == f"dloco {__version__}\n"
    assert (
        shell("COMP_WORDS='dloco encode -p ro' COMP_CWORD=3 _DLOCO_COMPLETE=bash_complete dloco").stdout
        == b"plain,robust\n"
    )
    assert "numpy" not in shell(f"{sys.executable} -X importtime -m dloco_cli --help").stderr


def test_a_failure_writes_the_report_and_nothing_else(here):
    result = shell("dloco decode few.fa -o old --report -", expect=1)
    assert untouched(here)
    assert "found 60 strands and 95 are needed" in result.stderr
    report = json.loads(result.stdout)
    assert (report["recovered"], report["strands_found"], report["strands_needed"]) == (False, 60, 95)
    shell("dloco decode file --report report.json", expect=2)
    assert "binary data" in json.loads((here / "report.json").read_text())["error"]


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("encode missing", "cannot read missing"),
        ("encode --raw .", "one file"),
        ("encode . -o old", "also an input"),
        ("encode file old", "--pack"),
        ("decode --all pool.fa", "name their folder"),
        ("decode pool.fa --extract old", "no folder"),
        ("encode file -o file", "also an input"),
        ("encode -o old < old", "also an input"),
        ("encode old >> old", "also an input"),
        ("encode file -o nowhere/pool", "nowhere/pool"),
        ("encode file -o .", "directory"),
        ("encode file --rate 1 --redundancy 0.1", "not both"),
        ("encode file --redundancy nan", "redundancy"),
        ("encode file -p nonesuch", "robust"),
        ("encode file --raw --avoid GAATTC", "--avoid"),
        ("encode file > /dev/full", "No space left"),
        ("decode pool.fa > /dev/full", "No space left"),
        ("decode pool.fa -o pool.fa", "also an input"),
        ("decode . -o pool.fa", "also an input"),
        ("decode . --report few.fa", "also an input"),
        ("decode pool.fa -o old --strands-out old", "another output"),
        ("decode pool.fa --report -", "only one output"),
        ("decode pool.fa missing -o old", "cannot read missing"),
        ("decode --raw pool.fa", "not raw strands"),
        ("inject-errors pool.fa --sub 2", "from 0 to 1"),
        ("inspect pool.fa --plot old", ".png"),
        ("encode file --primers ACGTACGTACGT", "takes two sequences"),
        ("decode --primers ACGTACGTACGT pool.fa", "takes two sequences"),
        ("encode file --rate 1,5", "with a point: 1.5"),
        ("inject-errors pool.fa --error 5", "for 5% give 0.05"),
        ("inject-errors pool.fa --after-flanks", "--primers truseq"),
        ("--help > /dev/full", "No space left"),
        ("decode --help > /dev/full", "No space left"),
        ("decode pool.fa -o /dev/full", "cannot use /dev/full"),
        ("decode pool.fa -o /dev/null --report /dev/full", "cannot use /dev/full"),
        ("find-r -m 300", "256"),
        ("find-r -m 37 --check 0", "R must be"),
        ("simulate --depth deep", "numbers"),
    ],
)
def test_wrong_use_is_named_and_harms_nothing(here, command, cause):
    assert cause in shell(f"dloco {command}", expect=2).stderr
    assert untouched(here)
    assert (here / "pool.fa").read_text() == POOL


def test_a_full_disk_leaves_the_old_file(here):
    assert "old" in shell("ulimit -f 8; dloco encode file -o old", expect=2).stderr
    assert untouched(here)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_leaves_nothing_behind(here, number):
    def hear_interrupts():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(["dloco", "encode", "-o", "old"], preexec_fn=hear_interrupts, **pipes) as process:
        process.stdin.write(bytes(1 << 21))  # returns only once the command is reading, with its output open
        process.stdin.flush()
        process.send_signal(number)
        assert process.communicate()[1] == b""
    assert process.returncode in (128 + number, -number)
    assert untouched(here) or (number == signal.SIGKILL and sys.platform != "linux")


def test_a_named_temporary_file_is_removed_too(here, monkeypatch):
    monkeypatch.setattr(atomic, "_open_unnamed", lambda folder: None)
    with pytest.raises(KeyboardInterrupt), atomic.atomic_write("old") as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert untouched(here)


def test_replacing_keeps_links_and_permissions(here):
    shell("chmod 600 old && ln -s old link && dloco decode pool.fa -o link")
    assert ((here / "old").read_bytes(), (here / "old").stat().st_mode & 0o777) == (DATA, 0o600)


@pytest.mark.skipif(os.geteuid(), reason="only root can give a file away")
def test_replacing_keeps_the_owner_and_syncs_the_folder(here, monkeypatch):
    os.chown("old", 1234, 5678)
    synced = []
    monkeypatch.setattr(os, "fsync", lambda descriptor: synced.append(os.fstat(descriptor).st_ino))
    with atomic.atomic_write("old") as file:
        file.write(b"new")
    status = (here / "old").stat()
    assert (status.st_uid, status.st_gid, synced) == (1234, 5678, [status.st_ino, here.stat().st_ino])


def test_of_several_outputs_the_full_one_is_named():
    assert "cannot use saved.fa" in shell("ulimit -f 8; dloco decode pool.fa -o new --strands-out saved.fa", 2).stderr
    assert "standard output" in shell("dloco decode pool.fa --report report.json > /dev/full", expect=2).stderr


def test_numbers_and_primers_as_people_type_them():
    typed = shell(f"dloco encode file --redundancy 30% --primers {','.join(PRESETS['truseq'])} -o order.csv")
    assert "written as FASTA" in typed.stderr
    shell("dloco encode file --redundancy 0.3 --primers truseq | cmp - order.csv")


def test_a_containers_quota_limits_the_threads(here):
    files = {"cpu.max": "max 100000", "job/cpu.max": "250000 100000", "cpu,cpuacct/cpu.cfs_quota_us": "150000"}
    files |= {"cpu,cpuacct/cpu.cfs_period_us": "100000", "groups": "0::/job/step\n3:cpu,cpuacct:/docker/1\n"}
    for name, text in files.items():
        (here / name).parent.mkdir(exist_ok=True)
        (here / name).write_text(text)
    assert list(quotas(here / "groups", here)) == [2.5, 1.5]


def test_the_api_takes_bytes_and_generators(here):
    pool, back = io.BytesIO(), io.BytesIO()
    dloco.encode(bytearray(DATA), pool)
    dloco.decode(pool.getvalue(), back)
    assert (back.getvalue(), dloco.inspect(here.glob("*.fa")).recovered) == (DATA, True)
    with pytest.raises(dloco.OptionError, match="binary mode"):
        dloco.decode(io.StringIO(POOL), back)


def test_a_closed_pipe_ends_quietly():
    assert shell("head -c 1000000 /dev/zero | dloco encode | head -n 1", expect=141).stderr == ""


def test_only_text_goes_to_a_terminal():
    code, shown = on_terminal("dloco decode pool.fa", "stdout")
    assert (code, "-o FILE" in shown) == (2, True)
    shell("dloco encode old > text.fa")
    code, shown = on_terminal("dloco decode text.fa", "stdout")
    assert (code, "precious" in shown) == (0, True)
    assert "no input" in on_terminal("dloco encode", "stdin")[1]


def test_presets_and_pairs_of_primers():
    shell(f"dloco encode --primers truseq file | dloco decode --primers {' '.join(PRESETS['truseq'])} | cmp - file")
    shell("dloco encode --primers=nextera file | dloco decode | cmp - file")


@pytest.mark.parametrize(("suffix", "tool"), [("gz", "gzip"), pytest.param("zst", "zstd", marks=needs_zstd)])
def test_strands_are_compressed_if_their_name_says_so(suffix, tool):
    shell(f"dloco encode file -o pool.{suffix} && {tool} -dc pool.{suffix} | cmp - <(dloco encode file)")


def test_a_file_past_the_limit_is_refused_unread():
    assert "split the file" in shell("truncate -s 1T huge && dloco encode huge", expect=2).stderr


def test_overrides_on_both_sides():
    shell("dloco encode file -m 47 -l 3 -K 3 | dloco decode -m 47 -l 3 -K 3 | cmp - file")


def test_raw_is_the_papers_bare_stream():
    strands = shell(r"printf '\x24\x00' | dloco encode --raw -m 6 -l 1 -K 2").stdout.decode()
    assert strands.startswith(">strand_1 bytes=2\nAGTCAGAG")
    assert strands.count(">") == 3
    for size in (0, 1, 3000):
        shell(f"head -c {size} file > part")
        shell("dloco encode --raw part | dloco inject-errors -n 1 | dloco decode --raw | cmp - part")


@pytest.mark.parametrize(
    ("damage", "cause"), [("-n 4", "failed"), ("--dropout 0.1", "need exactly"), ("--del 0.01", "substitutions only")]
)
def test_raw_does_not_guess(damage, cause):
    result = shell(
        f"dloco encode --raw file | dloco inject-errors {damage} > raw.fa; dloco decode --raw raw.fa", expect=1
    )
    assert (cause in result.stderr, result.stdout) == (True, b"")


def test_find_r():
    assert json.loads(shell("dloco find-r -m 37 -l 2 --json").stdout) == {
        "m": 37,
        "ell": 2,
        "R": 9515,
        "bits": 58,
        "rate": 1.45,
    }
    assert [line.split()[2] for line in shell("dloco find-r -m 17-37:10").stdout.decode().splitlines()] == [
        "R",
        "2155",
        "7325",
        "9515",
    ]
    assert shell("dloco find-r -m 55 -l 2 --check 114088", expect=1).stderr.count("the index error") == 2
    shell("dloco find-r -m 61 -l 2 --check 137389")


def test_inspect_gates_and_plots(here):
    assert json.loads(shell("dloco inspect pool.fa --json --plot run.png").stdout)["size"] == 3000
    assert (here / "run.png").read_bytes().startswith(b"\x89PNG")
    assert shell("dloco inspect few.fa", expect=1).stdout.split()[-2:] == [b"recoverable", b"no"]


def test_simulate_and_profiles(here):
    rows = json.loads(shell("dloco simulate --size 2000 --depth 0.5,6 --trials 2 --json --plot depth.svg").stdout)
    assert [row["recovered"] for row in rows] == [0, 2]
    assert "<svg" in (here / "depth.svg").read_text()
    assert shell("dloco profiles").stdout.splitlines()[1].split()[:2] == [b"default", b"200"]
