"""What goes in the box is true, and gets the files back without dloco."""

import gzip
import hashlib
import random
import re
import sys
import textwrap
from pathlib import Path

import pytest
from helpers import ROOT, as_fastq, as_file, random_bytes, random_dna, sequenced, shell, strands_of
from random_orders import try_box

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


@pytest.mark.parametrize("seed", range(6))
def test_random_tubes_have_exact_primers_and_give_each_file(here, seed):
    assert all(try_box(seed, sys.executable))


def test_an_absent_file_is_never_another(here):
    first = strands_of(data := random_bytes(900), primers="truseq")
    reports = dloco.label([as_file(first), as_file(strands_of(random_bytes(900, 1), primers="truseq"))], "box")
    Path("reads").write_bytes(as_fastq([first[0][20:-21], "", *(oligo[20:-21] for oligo in first)]))
    assert shell(f"{PYTHON} reads {reports[0].sha256[:10]}").stdout == data
    assert shell(f"{PYTHON} reads {reports[1].archive}", expect=1).stdout == b""


def test_names_stay_text_and_come_back_from_a_packed_pool(here):
    names = ["Résumé 写真.txt", "x\n\nArchive 00000000: \x1b[1m"]
    for name in names:
        Path(name).write_bytes(random_bytes(200, name))
    dloco.pool(names, "order.csv", "primers.csv", pack=True, check=False)
    for _ in range(2):
        dloco.label("order.csv", "box")
    page = Path("box/README.txt").read_text()
    assert page.count("\nArchive ") == page.count(".tar.xz") == 2 and names[0] in page and "\x1b" not in page
    assert dloco.decode_all("order.csv", extract="back").recovered
    assert [Path("back", name).read_bytes() for name in names] == [Path(name).read_bytes() for name in names]


def test_names_that_are_not_kept_are_mentioned_once(here):
    shell("echo a > a; echo b > b")
    said = [shell(f"dloco pool a b {flag} --no-check -o o.csv --primers-out p.csv").stderr for flag in ("", "--pack")]
    assert [text.count("name is not kept") for text in said] == [1, 0]


@pytest.mark.parametrize(
    ("options", "steps"),
    [
        ({"primers": "nextera", "profile": "robust"}, ["Nextera index primers", "single reads of 150"]),
        ({"primers": ["ACGTTGCAGGTCATCGAGTC", "TGACCTAGCATGGCTTACGA"], "length": 280}, ["by PCR with", "2x250"]),
        ({"length": 270}, ["PCR cannot be used", "2x150"]),
        ({"length": 600}, ["long reads"]),
    ],
)
def test_the_lab_steps_hold_for_the_order(here, options, steps):
    dloco.label(as_file(strands_of(b"", **options)), "box")
    page = " ".join(Path("box/README.txt").read_text().split())
    assert [step for step in steps if step not in page] == []


def test_a_box_of_an_earlier_release_is_added_to(here):
    """Its entries give no descriptor, and their primers were estimated."""
    first = strands_of(data := random_bytes(900), primers="truseq")
    (report,) = dloco.label(as_file(first), "box")
    page = Path("box/README.txt")
    page.write_bytes(re.sub(r" +descriptor .*\n", "", page.read_text()).replace("\n", "\r\n").encode())
    assert "earlier release" in dloco.label(as_file(strands_of(b"later")), "box")[0].warnings[0]
    Path("reads").write_text("\n".join(first))
    assert shell(f"{PYTHON} reads {report.archive}").stdout == data
    assert dloco.label(as_file(first), "box")[0].warnings == [] and page.read_text().count("\nArchive ") == 2
    page.write_text("My own notes")
    with pytest.raises(dloco.OptionError, match="no page that dloco wrote"):
        dloco.label(as_file(first), "box")


def test_missing_rows_get_a_warning_and_reads_get_no_primers(here):
    oligos = strands_of(random_bytes(3000), primers="truseq")
    (report,) = dloco.label(as_file(oligos[9:]), "box")
    assert report.warnings == ["9 rows are missing"] and report.strands_missing == 9
    assert "not on the page" in dloco.label(as_fastq(sequenced(oligos, ILLUMINA)), "other")[0].warnings[0]
    assert "5'-" not in Path("other/README.txt").read_text()
