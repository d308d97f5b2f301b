"""Folders in DNA, and extraction that stays where it is told."""

import io
import os
import tarfile
from pathlib import Path

import pytest
from helpers import as_file, random_bytes, shell, strands_of

import dloco_cli as dloco
from dloco_cli.api import tarball


@pytest.fixture
def folder(here):
    Path("my files/sub folder/empty folder").mkdir(parents=True)
    Path("my files/résumé 日本.txt").write_bytes(random_bytes(2000))
    Path("my files/sub folder/empty").touch(0o755)
    Path("my files/sub folder/link").symlink_to("../résumé 日本.txt")


def test_a_folder_comes_back(folder):
    shell("dloco encode 'my files' > pool && dloco decode pool --extract out && diff -r 'my files' 'out/my files'")
    shell("mkdir plain && dloco decode pool -o file && tar xf file -C plain && diff -r 'my files' 'plain/my files'")
    assert os.access("out/my files/sub folder/empty", os.X_OK) and Path("out/my files/sub folder/link").is_symlink()
    shell("touch -d 2001-02-03 'out/my files'/* && cd out && dloco encode --pack 'my files/' | cmp - ../pool")
    assert "exists" in shell("dloco decode pool --extract out", expect=2).stderr


def test_what_cannot_be_packed_is_named(folder):
    Path("my files/away").symlink_to("/etc")
    with pytest.raises(dloco.InputError, match="outside the folder"):
        dloco.encode("my files", io.BytesIO())
    with pytest.raises(dloco.OptionError, match="two of the paths"):
        dloco.encode(["my files/sub folder", "my files/../my files/sub folder"], io.BytesIO())


def stored(*entries):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:gz") as tar:
        for name, kind, link in (("good", tarfile.REGTYPE, ""), *entries):
            entry = tarfile.TarInfo(name)
            entry.type, entry.linkname = kind, link
            tar.addfile(entry)
    return as_file(strands_of(packed.getvalue()))


HARMFUL = {
    "parent": [("../x", tarfile.REGTYPE, "")],
    "absolute": [("/tmp/dloco-test-x", tarfile.REGTYPE, "")],
    "device": [("x", tarfile.CHRTYPE, "")],
    "pipe": [("x", tarfile.FIFOTYPE, "")],
    "link": [("x", tarfile.SYMTYPE, "../y")],
    "absolute link": [("x", tarfile.SYMTYPE, "/etc")],
    "links in a chain": [("a", tarfile.SYMTYPE, "."), ("b", tarfile.SYMTYPE, "a/..")],
    "through a link": [("a", tarfile.SYMTYPE, "."), ("a/x", tarfile.REGTYPE, "")],
    "hard link": [("x", tarfile.LNKTYPE, "../precious")],
    "twice": [("good", tarfile.REGTYPE, "")],
}


@pytest.mark.parametrize("name", HARMFUL)
def test_extraction_refuses_it_all(here, name):
    Path("precious").touch()
    with pytest.raises(dloco.InputError, match="nothing was extracted"):
        dloco.decode(stored(*HARMFUL[name]), extract="out")
    assert [path.name for path in here.rglob("*") if path.name != "out"] == ["precious"]


def test_limits_of_extraction(here, monkeypatch):
    entry = tarfile.TarInfo("huge")
    entry.size = 2_000_000_000
    with pytest.raises(dloco.InputError, match="1,000,000,000 bytes"):
        dloco.decode(as_file(strands_of(entry.tobuf())), extract="out")
    monkeypatch.setattr(tarball, "MAX_MEMBERS", 2)
    with pytest.raises(dloco.InputError, match="limit of 2 files"):
        dloco.decode(stored(("a", tarfile.DIRTYPE, ""), ("b", tarfile.DIRTYPE, "")), extract="out")
    with pytest.raises(dloco.InputError, match="no packed folder"):
        dloco.decode(as_file(strands_of(b"plain")), extract="out")
    assert not Path("out").exists()
