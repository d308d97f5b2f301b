"""Reads as labs deliver them: nothing is lost in silence, and nothing counts twice."""

import gzip
import io
import os
import random
import struct
import sys
import threading
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest
from helpers import (
    SHARED,
    as_fastq,
    bgzf,
    failure_of,
    needs_shared,
    random_bytes,
    read_all,
    recover,
    sequenced,
    shell,
    strands_of,
)
from sample_files import READS, bam, tar, zipped

import dloco_cli as dloco
from dloco_cli.base.sequences import reverse_complement
from dloco_cli.design.primers import PRESETS
from dloco_cli.formats.inputs import Inputs
from dloco_cli.formats.unpacking import limits

ILLUMINA, NANOPORE = dloco.Channel.preset("illumina"), dloco.Channel.preset("nanopore")
DATA = random_bytes(3000)
STRANDS = strands_of(DATA)
LONG_PRIMERS = "ACGTTGCAGGTCATCGAGTCAGCTTACGGATCAG", "TGACCTAGCATGGCTTACGACTGGATCAACGTCA"
OLIGOS = strands_of(DATA, primers=LONG_PRIMERS)
"""Their mates overlap by too little to be clustered, so they decode only if they are paired."""
FIRSTS, SECONDS = [oligo[:150] for oligo in OLIGOS], [reverse_complement(oligo)[:150] for oligo in OLIGOS]


def put(files):
    for name, content in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_bytes(content)


def decoded(*paths, **options):
    output = io.BytesIO()
    report = dloco.decode(paths, output, **options)
    assert output.getvalue() == DATA
    return report


@needs_shared
@pytest.mark.parametrize(
    "cases",
    [
        "reads_too_short flanks_are_the_adapters mates_in_one_file bad_pairs_first",
        "one_writer_two_pipes locked_subfolder",
        "mates_barely_overlap mates_fused concatemers",
    ],
    ids=["mates", "folders", "pieces"],
)
@pytest.mark.slow
def test_the_yardsticks_deliveries(here, cases):
    shell(f"{sys.executable} {SHARED}/deliveries.py . {cases} >&2")


def test_what_looks_like_reads_and_is_not_used_is_named(here):
    unused = {
        "empty.fastq.gz": b"",
        "damaged.fq.gz": b"\x1f\x8b\x08\0" + random_bytes(3000),
        "page.fastq": b"<!DOCTYPE html>404",
        "calls.dat": b"CRAM\3\0",
        "s_I1.fastq": as_fastq(["ACGTACGT"] * 9),
        ".hidden.fastq": as_fastq(STRANDS),
        ".copy/a.fastq": as_fastq(STRANDS),
        "cut.zip": zipped({"a.fq": as_fastq(STRANDS)})[:20],
    }
    put({f"run/{name}": content for name, content in {"a.fq": as_fastq(STRANDS), **unused}.items()})
    Path("run/link.fastq").symlink_to("nowhere")
    os.mkfifo("run/pipe.fastq")
    named = [warning.split(":")[0].removeprefix("run/") for warning in decoded("run").warnings]
    assert sorted(named) == sorted([*(name.split("/")[0] for name in unused), "link.fastq", "pipe.fastq"])


def test_a_file_that_vanishes_is_a_warning(here):
    put({"run/a.fq": as_fastq(READS), "run/b.fq": as_fastq(STRANDS), "c.fq": as_fastq(READS)})
    warnings = []
    inputs = Inputs(["run", "c.fq"], warnings)
    Path("run/a.fq").unlink(), Path("c.fq").unlink()
    assert sum(parsed.records for parsed in inputs.parse()) == len(STRANDS)
    assert [warning.split(":")[0] for warning in warnings] == ["run/a.fq", "c.fq"]


MEMBERS = {
    "run/" + "long " * 30 + "R1.fq.gz": gzip.compress(as_fastq(FIRSTS)),
    "run/._R1.fq.gz": b"\0\5\x16\7",
    "run/report.html": b"<html>",
    "run/R2.fq": as_fastq(SECONDS),
}
CONTAINERS = {
    "tar": tar(MEMBERS),
    "tar.xz": tar(MEMBERS, "w:xz"),
    "zip": zipped(MEMBERS),
    "zip in tar.gz": tar({"all.zip": zipped(MEMBERS)}, "w:gz"),
    "tar in zip": zipped({"all.tar": tar(MEMBERS)}),
    "two tars": tar(dict(list(MEMBERS.items())[:1])) + tar(dict(list(MEMBERS.items())[1:])),
}


@pytest.mark.parametrize("name", CONTAINERS)
def test_containers(here, name):
    put({"delivery": CONTAINERS[name]})
    report = decoded("delivery")
    assert (report.depth, report.reads_seen, report.warnings) == (1, 2 * len(OLIGOS), [])


@pytest.mark.parametrize("pack", [tar, zipped])
def test_mates_in_a_container_that_share_no_names(here, pack):
    names = [f"other{number}" for number in range(len(OLIGOS))]
    put({"delivery": pack({"s_R1.fq": as_fastq(FIRSTS), "s_R2.fq": as_fastq(SECONDS, names)})})
    (warning,) = read_all(Path("delivery"))[1]
    assert "s_R1.fq and s_R2.fq do not start with the same reads" in warning and "unpack it" in warning


def test_containers_on_a_pipe(here):
    put({"a.zip": CONTAINERS["zip"], "a.tar": CONTAINERS["tar"]})
    assert shell("cat a.zip | dloco decode").stdout == shell("cat a.tar | dloco decode").stdout == DATA


@pytest.mark.parametrize(("harm", "said"), [("cut", "cut short"), ("header", "damaged")])
def test_a_broken_tar_gives_what_came_before(harm, said):
    whole = tar({"a.fq": as_fastq(READS), "b.fq": as_fastq(READS[::-1])})
    second = whole.index(b"b.fq")
    reads, warnings = read_all(whole[:second] + (b"" if harm == "cut" else b"?" + whole[second + 1 :]))
    assert (reads, said in warnings[0]) == (READS, True)


def test_limits_of_containers(monkeypatch):
    nested = as_fastq(READS)
    for depth in range(limits.MAX_NESTING):
        nested = (tar, zipped)[depth % 2]({"inner": nested})
    assert read_all(nested) == (READS, [])
    with pytest.raises(dloco.InputError, match="nested deeper"):
        read_all(tar({"inner": nested}))
    monkeypatch.setattr(limits, "MAX_MEMBERS", 5)
    with pytest.raises(dloco.InputError, match="more than the limit of 5 files"):
        read_all(tar({f"{number}.tar": tar({"a": b"", "b": b""}) for number in range(3)}))


MARKS = [
    "/5Phos/{}",
    "5'-{}-3'",
    "5\u2032 {} 3\u2032",
    "5'-/5BiosG/{}/3InvdT/-3'",
    "[Phos]{}[BIO]",
    "Biotin-{}-NH2",
    "5'-P-{}-OH-3'",
    "{} (HPLC)",
]


@pytest.mark.parametrize("mark", MARKS)
def test_sheets_with_marks(mark):
    assert read_all("".join(f"p{n},{mark.format(read)}\n" for n, read in enumerate(READS)).encode()) == (READS, [])


def test_marks_inside_a_sequence():
    def marked(read):
        rest = " ".join(read[start : start + 3] for start in range(6, len(read), 3))
        return f"{read[0]}*{read[1]}*+{read[2]}m{read[3]}r{read[4]}/iSp18//ideoxy{read[5]}/{rest}"

    assert read_all("".join(f"p;{marked(read)}\n" for read in READS).encode()) == (READS, [])
    assert read_all("".join(f">p\n5'-/5Phos/{read}[BIO]-3'\n" for read in READS).encode()) == (READS, [])


def test_a_workbook():
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Order", 17, "to be shipped dry"])
    for title, reads in (("Plate 1", READS[:20]), ("Plate 2", [*READS[20:], "=A1"])):
        sheet = book.create_sheet(title)
        sheet.append(["Well", "Primer", "Sequence"])
        for number, read in enumerate(reads):
            sheet.append([number, "ACGT" * 5, read if number else f"/5Phos/{read}"])
    book.save(saved)
    reads, warnings = read_all(saved.getvalue())
    assert (reads, len(warnings), "sheet Plate 2, row 22" in warnings[0]) == (READS, 1, True)


NAMINGS = {
    "SRA": lambda number, mate: f"SRR1.{number}.{mate} length=150",
    "suffix": lambda number, mate: f"read{number}_R{mate}",
    "third read": lambda number, mate: f"read{number}/{2 * mate - 1}",
    "unrelated": lambda number, mate: f"{'forward' if mate == 1 else 'reverse'}-{number}",
}


@pytest.mark.parametrize("naming", NAMINGS)
def test_mates_however_they_are_named(naming):
    names = [[NAMINGS[naming](number, mate) for number in range(len(OLIGOS))] for mate in (1, 2)]
    assert recover(as_fastq(FIRSTS, names[0]), as_fastq(SECONDS, names[1]))[1].depth == 1
    reads, names = ([one for pair in zip(*two, strict=True) for one in pair] for two in ((FIRSTS, SECONDS), names))
    assert recover(as_fastq(reads, names))[1].depth == 1


@pytest.mark.parametrize("primers", [None, LONG_PRIMERS])
def test_mates_in_any_order(primers):
    records = [as_fastq([read], [f"r{n}"]) for reads in (FIRSTS, SECONDS) for n, read in enumerate(reads)]
    random.Random(1).shuffle(records)
    back, report = recover(b"".join(records), primers=primers)
    assert (back, report.depth, report.warnings) == (DATA, 1, [])


def test_deep_first_mates_wait_for_the_second_ones():
    names = [f"r{number}" for number in range(70 * len(OLIGOS))]
    assert recover(as_fastq(FIRSTS * 70 + SECONDS * 70, names * 2))[0] == DATA


def test_two_runs_that_number_their_reads_alike_are_no_mates():
    runs = [sequenced(STRANDS, dloco.Channel(both_ways=True), seed=seed) for seed in (1, 2)]
    assert recover(*map(as_fastq, runs))[1].reads_used > 1.4 * len(STRANDS)


def test_one_writer_may_feed_pipes_in_any_order(here):
    content, half = as_fastq(STRANDS * 30), len(STRANDS) * 15

    def write():
        with Path("p2").open("wb") as second:
            second.write(content)
        with Path("p1").open("wb") as first:
            first.write(as_fastq((STRANDS * 30)[:half], [f"s{number}" for number in range(half)]))

    os.mkfifo("p1"), os.mkfifo("p2")
    threading.Thread(target=write, daemon=True).start()
    assert dloco.inspect(["p1", "p2"]).depth == 45


@pytest.mark.parametrize("layout", ["formats", "merged", "tar"])
def test_the_same_read_counts_once(here, layout):
    reads = sequenced(STRANDS, replace(ILLUMINA, depth=4))
    names, half = [f"r{number}" for number in range(len(reads))], len(reads) // 2
    files = {"fastq/0.fq": as_fastq(reads[:half]), "fastq/1.fq": as_fastq(reads[half:], names[half:])}
    files |= {"all.fq.gz": gzip.compress(as_fastq(reads))} if layout == "merged" else {"bam/0.bam": bgzf(bam(reads))}
    put({"run/all.tar": tar(files)} if layout == "tar" else {f"run/{name}": data for name, data in files.items()})
    assert decoded("run").reads_seen == len(reads)


def test_a_duplex_read_stands_for_its_parents():
    def titled(dx):
        return as_fastq(STRANDS, [f"{dx}.{number}\tqs:f:12\tdx:i:{dx}" for number in range(len(STRANDS))])

    def tagged(dx):
        return bam(STRANDS, tags=b"mvBc" + struct.pack("<i", 2) + b"\1\1" + b"dxi" + struct.pack("<i", dx))

    assert recover(titled(-1) * 2 + titled(1) + titled(0))[1].reads_seen == 2 * len(STRANDS)
    assert recover(tagged(-1) + tagged(1)[len(bam([])) :])[1].reads_seen == len(STRANDS)
    assert recover(titled(-1))[1].reads_seen == len(STRANDS)


@pytest.mark.parametrize("layout", ["one file", "BAM", "tar.gz", "piped tar"])
def test_a_deep_run_is_judged_by_all_of_it(here, layout):
    channel = replace(ILLUMINA, depth=70)
    first, second = sequenced(STRANDS, channel), sequenced(strands_of(random_bytes(3000, 1)), channel)
    both = {"barcode01/a.fq": as_fastq(first), "barcode02/a.fq": as_fastq(second)}
    content = {
        "one file": lambda: b"".join(both.values()),
        "BAM": lambda: bgzf(bam(first + second), b"RGZa\0"),
        "tar.gz": lambda: gzip.compress(tar(both), 1),
        "piped tar": lambda: tar(both),
    }
    put({"run": content[layout]()})
    command = "cat run | dloco decode" if layout == "piped tar" else "dloco decode run"
    assert shell(command, expect=1).stderr.count("profile default, about") == 2


def test_other_dna_in_the_rest_does_not_stop_an_early_end(here):
    reads = as_fastq(sequenced(STRANDS, replace(ILLUMINA, depth=100)))
    put({"run/a.fq": reads, "run/undetermined.fq": as_fastq(READS)})
    assert not decoded("run").read_to_end


@pytest.mark.parametrize(("primers", "profile"), [("truseq", "default"), ("nextera", "short")])
def test_reads_that_start_after_the_flanks(primers, profile):
    oligos, mates = strands_of(DATA, primers=primers, profile=profile), [io.BytesIO(), io.BytesIO()]
    dloco.inject_errors("\n".join(oligos).encode(), mates[0], replace(ILLUMINA, after_flanks=True), mate=mates[1])
    contents = [mate.getvalue() for mate in mates]
    assert oligos[0][:20].encode() not in b"".join(line[:20] for line in contents[0].split())
    assert recover(*contents, primers=primers)[0] == DATA
    assert recover(*contents, profile=replace(dloco.load_profile(profile), primers=PRESETS[primers]))[0] == DATA


def test_trimmed_reads_decode_but_those_with_other_primers_do_not():
    noisy = replace(NANOPORE, untrimmed=False)
    assert recover(sequenced(STRANDS, noisy), primers="truseq")[0] == DATA
    assert failure_of(sequenced(OLIGOS, noisy), primers="truseq").report.cause == "primers_not_found"
