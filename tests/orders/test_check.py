"""`check` passes a sheet only if it is the whole order, and says what is wrong with any other."""

import json
import random
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest
from helpers import PROFILES, ROOT, as_fastq, random_bytes, random_dna, recover, shell, strands_of
from random_orders import FAULTS, try_check

import dloco_cli as dloco
from dloco_cli.archive import plan
from dloco_cli.base.sequences import from_texts
from dloco_cli.design.primers import PRESETS
from dloco_cli.design.profiles import codebook
from dloco_cli.orders._exact import read_exactly


def checked(oligos, **options):
    return dloco.check("\n".join(oligos).encode(), **options)


@pytest.mark.parametrize("seed", range(12))
def test_a_sound_sheet_passes_however_it_was_saved(here, seed):
    try_check(seed)


@pytest.mark.parametrize("fault", FAULTS)
def test_one_fault_fails_and_its_row_is_named(here, fault):
    try_check(100 + FAULTS.index(fault), fault)


@pytest.mark.parametrize("profile", PROFILES)
def test_the_released_pools_are_whole_orders(profile):
    assert dloco.check(ROOT / f"tests/pools/{profile}.txt").passed


@pytest.mark.parametrize("profile", ["default", "no-repeat", "short"])
def test_no_substitution_leaves_a_strand_exact(profile):
    """Not even one in the letter that closes a bridge, which a decoder passes over."""
    (strand, *_), book = strands_of(b"", profile=profile), codebook(dloco.load_profile(profile))
    changed = [strand[:at] + letter + strand[at + 1 :] for at in range(len(strand)) for letter in "ACGT"]
    assert {changed[row] for row in np.flatnonzero(read_exactly(book, from_texts(changed), 0)[2])} == {strand}


def test_the_command_names_the_rows_and_gives_the_margin(here):
    Path("file").write_bytes(random_bytes(3000))
    pool = dloco.encode("file", "order.csv", primers="truseq", format="csv", check=False)
    assert b"whole order" in shell("dloco check order.csv --file file --primers truseq --vendor twist").stdout
    header, *rows = Path("order.csv").read_text().split()
    Path("order.csv").write_text("\n".join([header, rows[0][:-5], *rows[3:], rows[9]]))
    result, margin = shell("dloco check order.csv", expect=1), pool.strands_written - pool.strands_needed - 3
    assert (
        b"line 2 (strand_1) has 236 bases, not 241" in result.stdout and b"repeats order.csv, line 9" in result.stdout
    )
    assert b"would come back" in result.stdout and f"margin {margin}".encode() in result.stdout
    assert "2 rows are missing: strand_2, strand_3" in result.stderr
    report = json.loads(shell("dloco check --json - < order.csv", expect=1).stdout)
    assert (report["passed"], report["recovered"], report["margin"], report["lost"]) == (False, True, margin, 2)
    assert [fault["kind"] for fault in report["faults"]] == ["cut", "doubled"]
    manual = (ROOT / "docs/commands.md").read_text()
    assert [field for field in report if f"`{field}`" not in manual] == []


def test_too_few_rows_would_not_come_back():
    oligos = strands_of(random_bytes(9000))
    result = checked(oligos[::2])
    assert not result.recovered and result.margin == len(oligos[::2]) - result.archives[0].strands_needed


def test_rows_that_all_lost_a_base_fail_though_a_decode_would_mend_them():
    result = checked([oligo[:-1] for oligo in strands_of(random_bytes(2000))])
    assert result.recovered and not result.passed


def test_primers_motifs_and_vendors():
    oligos = strands_of(random_bytes(2000), primers="truseq")
    assert "not TCGTCGGCAG" in checked(oligos, primers="nextera").problems[0]
    assert "cut short" in checked([oligo[:-4] for oligo in oligos]).problems[0]
    assert "30 to 230" in checked(oligos, vendor="Agilent").problems[0]
    assert len(checked(oligos, avoid="GAATTC").faults) == sum("GAATTC" in oligo for oligo in oligos) > 0
    assert checked(oligos, primers=PRESETS["truseq"], avoid="CTCTTCCGAT", vendor="idt").passed


def test_the_file_is_compared_as_it_was_stored(here):
    Path("folder").mkdir()
    for name in ("a", "b", "folder/c"):
        Path(name).write_bytes(random_bytes(300, name))
    for stored, files in (("a", ["a"]), (["a"], ["a"]), ("folder", ["folder/"]), (["a", "folder"], ["folder", "a"])):
        oligos = strands_of(stored)
        assert checked(oligos, file=files).passed
        assert not checked(oligos, file="b").passed and not checked(oligos, file=[*files, "b"]).passed
    Path("folder/c").write_bytes(b"changed")
    assert not checked(oligos, file=files).passed
    assert "also holds" in checked(strands_of("a") + strands_of("b"), file="a").problems[0]


def test_a_pool_with_a_file_or_a_row_missing(here):
    for name in "abcd":
        Path(name).write_bytes(random_bytes(500, name))
    pools = dloco.pool(list("abcd"), "order.csv", "primers.csv", length=150, check=False)
    result, rows = dloco.check("order.csv", file=list("dcba")), Path("order.csv").read_text().split()
    assert result.passed and [(one.file, one.primers) for one in result.archives] == [
        (name, one.primers) for name, one in zip("abcd", pools, strict=True)
    ]
    assert dloco.check("order.csv", file="b").passed
    assert "file 3" in checked([row for row in rows if not row.startswith("c_")]).problems[0]
    assert checked([row for row in rows if not row.startswith("c_3_7,")]).lost_names == ["c_3_7"]


@pytest.mark.parametrize("format", ["csv", "txt"])
def test_any_row_of_several_uneven_blocks_is_missed(monkeypatch, here, format):
    monkeypatch.setattr(plan, "SYMBOL_BITS", range(8, 9))
    monkeypatch.setattr(plan, "_LONG_BLOCK", 1)
    dloco.encode(random_bytes(12_000), "order", strands=602, primers="truseq", format=format, check=False)
    rows = Path("order").read_text().split()[format == "csv" :]
    assert checked(rows).passed and checked(rows).archives[0].strands_written == 602
    assert [at for at in range(20, 28) if checked(rows[:at] + rows[at + 1 :]).lost != 1] == []


def test_two_orders_of_one_file_are_both_whole():
    data = random_bytes(20_000)
    result = checked(strands_of(data, strands=760) + strands_of(data, strands=800))
    assert result.passed and sorted(one.strands_written for one in result.archives) == [760, 800]


@pytest.mark.parametrize(
    ("size", "counts"), [(20_000, (760, 800)), (20_000, (760, 1500)), (40, (14, 15)), (900, (50, 53))]
)
@pytest.mark.parametrize("profile", ["default", "dense"])
def test_a_file_that_was_ordered_twice_comes_back(profile, size, counts):
    data, generator = random_bytes(size), random.Random(size)
    both = [oligo for count in counts for oligo in strands_of(data, strands=count, profile=profile)]
    assert recover(generator.sample(both, len(both) * 9 // 10) * 2)[0] == data


@pytest.mark.parametrize("vendor", ["twist", "idt", "agilent"])
def test_each_vendor_gets_its_sheet_and_its_limits(here, vendor):
    name = "order.zip" if vendor == "agilent" else "order.csv"
    assert not dloco.encode(random_bytes(500), name, format=vendor).warnings
    assert dloco.check(name, vendor=vendor).passed
    header, row, *_ = (
        zipfile.ZipFile(name).read("order.csv") if vendor == "agilent" else Path(name).read_bytes()
    ).split(b"\n")
    headers = {"twist": b"name,sequence", "idt": b"Pool name,Sequence", "agilent": b"SequenceName,Sequence,Replication"}
    assert header == headers[vendor] and row.count(b",") == header.count(b",")
    (warning,) = dloco.encode(b"", name, format=vendor, profile="paper-400", check=False).warnings
    assert warning in dloco.check(name, vendor=vendor).problems
    assert ("second hand" in warning) == (vendor != "agilent")


def test_more_oligos_than_a_pool_takes(here):
    assert (
        "20,000"
        in dloco.encode(random_bytes(200_000), "order", format="opools", strands=20_001, check=False).warnings[0]
    )


def test_what_is_no_order(here):
    generator = random.Random(0)
    assert "no archive" in checked([random_dna(generator, 150) for _ in range(40)]).problems[0]
    Path("reads").write_bytes(as_fastq(["ACGT" * 20]))
    shutil.copy(ROOT / "docs/limits.png", "image")
    Path("empty").touch()
    for name, cause in (("reads", "reads"), ("image", "PNG"), ("empty", "no oligos"), ("absent", "check the path")):
        with pytest.raises(dloco.InputError, match=f"{name}.*{cause}"):
            dloco.check(name)


def test_a_primer_may_hold_a_motif_that_the_strands_avoid():
    primers = ["ACGTTGCAGGTCTCAGAGTC", "TGACCTAGCATGGCTTACGA"]
    oligos = strands_of(random_bytes(9000), primers=primers, avoid=["GGTCTC", "GAGTCAA"])
    assert {(one.count("GGTCTC"), "GAGACC" in one, "GAGTCAA" in one) for one in oligos} == {(1, False, False)}


def test_an_order_among_the_reads_is_pointed_out(here):
    Path("run").mkdir()
    Path("run/reads.fq").write_bytes(as_fastq(strands_of(random_bytes(900))[::2] * 3))
    dloco.encode(random_bytes(900), "run/sheet.fa", check=False)
    for delivery in ("run", shutil.make_archive("run", "tar", "run")):
        assert sum("sheet.fa looks like an order" in one for one in dloco.inspect(delivery).warnings) == 1
