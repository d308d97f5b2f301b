"""Whatever `encode` packs, `--extract` takes; and a machine that runs out of something says so."""

import io
import os
import random
import sys
import threading
from pathlib import Path

import pytest
from click.testing import CliRunner
from helpers import as_fastq, random_bytes, shell, strands_of

import dloco_cli as dloco
from dloco_cli.api import tarball
from dloco_cli.commands.main import main
from dloco_cli.formats.unpacking import compression
from dloco_cli.work.processes import WorkerProcesses


def unpack(stored, folder="restored"):
    tarball.extract(lambda: iter([stored]), len(stored), folder)


def pack(*paths):
    stream = tarball.packed(tarball.list_files(paths), print)
    return b"".join(iter(lambda: stream.read(1 << 20), b""))


def test_random_links_are_refused_when_packed_or_come_back_inside(here):
    outcomes = set()
    for seed in range(150):
        generator, folder = random.Random(seed), Path(f"{seed}/folder")
        (folder / "a/b").mkdir(parents=True)
        for name in ("x", "a/y", "a/b/z"):
            target = "/".join(generator.choices(["..", "..", "a", "b", "x", "y", "z", "."], k=generator.randint(1, 4)))
            (folder / name).symlink_to(folder.resolve() / target if generator.random() < 0.2 else target)
        try:
            stored = pack(folder)
        except dloco.InputError as error:
            outcomes.add("outside" in str(error) and "refused")
            continue
        unpack(stored, f"{seed}/restored")
        outcomes.add("extracted")
        root = Path(f"{seed}/restored/folder").resolve()
        assert all(
            (root / name).resolve().is_relative_to(root) for name in ("x", "a/y", "a/b/z") if (root / name).exists()
        )
    assert outcomes == {"refused", "extracted"}


def test_a_link_that_leaves_by_way_of_another_is_refused_at_once(here):
    Path("folder/a/b").mkdir(parents=True)
    Path("folder/a/b/top").symlink_to("../..")
    Path("folder/out").symlink_to("a/b/top/../../elsewhere")
    with pytest.raises(dloco.InputError, match="out is a link to something outside"):
        pack("folder")


def test_a_full_path_into_the_folder_and_a_loop_are_kept(here):
    Path("folder/inner").mkdir(parents=True)
    Path("folder/a").write_text("hello")
    Path("folder/inner/link").symlink_to(Path("folder/a").resolve())
    Path("folder/inner/round").symlink_to("../../folder/a")
    Path("folder/loop").symlink_to("loop")
    unpack(pack("folder"))
    targets = [str(Path("restored/folder", name).readlink()) for name in ("inner/link", "inner/round", "loop")]
    assert targets == ["../a", "../a", "loop"]


def test_packing_and_extracting_agree_on_the_deepest_folder(here, monkeypatch):
    monkeypatch.setattr(tarball, "MAX_FOLDER_DEPTH", 4)
    deepest = Path("d/d/d/d")
    deepest.mkdir(parents=True)
    unpack(pack("d"))
    assert ("restored" / deepest).is_dir()
    (deepest / "d").mkdir()
    with pytest.raises(dloco.InputError, match="d has folders within one another past the limit"):
        pack("d")
    with pytest.raises(dloco.InputError, match="past the limit"):
        unpack(shell("tar cf - d").stdout, "other")


def test_a_library_that_cannot_be_loaded_for_want_of_memory_is_not_called_missing(here, monkeypatch):
    class Starved:
        def find_spec(self, name, *rest):
            if name == "matplotlib.figure":
                raise ImportError("ft2font.so: failed to map segment from shared object")

    monkeypatch.delitem(sys.modules, "matplotlib.figure", raising=False)
    monkeypatch.setattr(sys, "meta_path", [Starved(), *sys.meta_path])
    Path("reads").write_bytes(as_fastq(strands_of(b"x")))
    result = CliRunner().invoke(main, ["inspect", "reads", "--plot", "run.png"], catch_exceptions=False)
    assert (result.exit_code, "out of memory" in result.stderr) == (2, True)


@pytest.mark.parametrize(
    "options", ["--format=gnu --label=RUN", "--format=posix", "--sparse-version=0.1 --format=posix"]
)
def test_sparse_files_and_a_hard_link_to_a_link(here, options):
    Path("folder").mkdir()
    with Path("folder/disk").open("wb") as file:
        for place in range(0, 7_000_000, 1_000_000):
            file.seek(place)
            file.write(b"data")
        file.truncate(8_000_000)
    Path("folder/one").symlink_to("disk")
    os.link("folder/one", "folder/two", follow_symlinks=False)
    unpack(shell(f"tar --sparse {options} -cf - folder").stdout)
    assert Path("restored/folder/two").read_bytes() == Path("folder/disk").read_bytes()


def test_an_output_that_is_being_written_is_not_packed(here, monkeypatch):
    Path("folder").mkdir()
    Path("folder/a").write_text("hello")
    expected = dloco.encode("folder", io.BytesIO(), check=False).sha256
    monkeypatch.delattr(os, "O_TMPFILE", raising=False)
    assert dloco.encode("folder", "folder/pool.fasta", check=False).sha256 == expected


def refuse_thread(thread):
    raise RuntimeError("can't start new thread")


def refuse_memory(compression):
    class Starved:
        eof, needs_input = False, True

        def decompress(self, *arguments):
            raise ValueError("Unable to decompress Zstandard data: Allocation error : not enough memory")

    return Starved()


@pytest.mark.parametrize(
    ("owner", "name", "fault", "message"),
    [
        (threading.Thread, "start", refuse_thread, "another thread"),
        (compression, "_decompressor", refuse_memory, "memory"),
    ],
)
def test_what_runs_out_is_named(here, monkeypatch, owner, name, fault, message):
    Path("reads").write_bytes(as_fastq(strands_of(random_bytes(500))))
    shell("xz reads")
    monkeypatch.setattr(owner, name, fault)
    result = CliRunner().invoke(main, ["decode", "reads.xz", "--threads", "4", "-o", "back", "--report", "report"])
    assert result.exit_code == 2 and message in result.stderr and "damaged" not in result.stderr
    assert '"system_error"' in Path("report").read_text()


def test_a_workbook_that_fills_the_scratch_space(here):
    Path("file").write_bytes(random_bytes(30_000))
    said = shell("ulimit -f 200; dloco encode file --no-check --format xlsx -o order.xlsx", expect=2).stderr
    assert "TMPDIR" in said and not Path("order.xlsx").exists()


def test_a_path_object_in_the_search_path(monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path, Path("lib")])
    with WorkerProcesses() as processes:
        assert processes.run(os.getpid) != os.getpid()
