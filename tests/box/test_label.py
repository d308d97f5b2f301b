"""What goes in the box is true, and gets the files back without dloco."""

import gzip
import hashlib
import random
import sys
import textwrap
from pathlib import Path

import pytest
from helpers import ROOT, as_fastq, random_bytes, random_dna, sequenced, shell

import dloco_cli as dloco

PYTHON = f"{sys.executable} -I -S box/decode.py"
ILLUMINA = dloco.Channel.preset("illumina")


def reads_of(order, seed=0):
    """Either way round, between adapters of any length."""
    generator, reads = random.Random(seed), sequenced(Path(order).read_bytes(), ILLUMINA)
    return [random_dna(generator, generator.randrange(30)) + read + random_dna(generator, 9) for read in reads]


@pytest.mark.parametrize("profile", ["no-repeat", "default", "dense"])
def test_the_decoder_in_the_box_needs_only_python(here, profile):
    data = random_bytes(800)
    dloco.encode(data, "order.csv", profile=profile, primers="truseq", format="csv", check=False)
    dloco.label("order.csv", "box")
    reads = reads_of("order.csv")
    Path("reads.fq.gz").write_bytes(gzip.compress(as_fastq(reads).replace(b"\n", b"\r\n")))
    Path("reads.fa").write_text("".join(f">r\n{textwrap.fill(read.lower(), 60)}\n" for read in reads))
    assert shell(f"{PYTHON} reads.fq.gz").stdout == shell(f"{PYTHON} reads.fa").stdout == data


def test_it_writes_nothing_that_the_hash_has_not_confirmed(here):
    """Two files of one layout and one name, whose strands are mixed."""
    for name, seed in (("first", 59), ("second", 198)):
        dloco.encode(random_bytes(3000, seed), name, format="txt", check=False)
    dloco.label("first", "box")
    first, second = Path("first").read_text().split(), Path("second").read_text().split()
    Path("mixed").write_text("\n".join(first[:50] + second[50:]))
    Path("few").write_text("\n".join(first[::2]))
    for reads, message in (("mixed", "SHA-256"), ("few", "get more reads"), ("missing", "cannot read"), ("", "usage")):
        result = shell(f"{PYTHON} {reads}", expect=1)
        assert message in result.stderr and result.stdout == b""


def test_the_label_of_a_pool(here):
    Path("folder").mkdir()
    Path("folder/note").write_text("hello")
    Path("file").write_bytes(data := random_bytes(900))
    packed, plain = dloco.pool(["folder", "file"], "order.csv", "primers.csv", length=150, check=False)
    shell("dloco label order.csv -o box")
    page = Path("box/README.txt").read_text("ascii")
    assert max(map(len, page.splitlines())) <= 80 and len(page.splitlines()) <= 60
    entries = {entry.split()[0].rstrip(":"): entry for entry in page.split("\nArchive ")[1:]}
    assert "not a tar file" in entries[plain.archive] and "tar xf" in entries[packed.archive]
    forward, reverse = Path("primers.csv").read_text().splitlines()[2].split(",")[-2:]
    facts = (
        "900 bytes",
        hashlib.sha256(data).hexdigest(),
        forward,
        reverse,
        f"m = {plain.m}, ell = 2",
        f"R = {plain.R}",
    )
    assert [fact for fact in facts if fact not in entries[plain.archive]] == []
    assert Path("box/format.md").read_text() == (ROOT / "docs/format.md").read_text()
    Path("reads").write_bytes(as_fastq(reads_of("order.csv")))
    assert shell(f"{PYTHON} reads {plain.archive}").stdout == data
    assert packed.archive in shell(f"{PYTHON} reads", expect=1).stderr


def test_an_order_that_does_not_decode_gets_no_label(here):
    shell(f"dloco encode {ROOT}/examples/helix.svg --format txt 2>/dev/null > whole; head -30 whole > cut")
    assert "does not decode" in shell("dloco label cut -o box", expect=1).stderr
    assert not Path("box").exists()
