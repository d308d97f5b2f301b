"""Deliveries that are damaged, split, locked or oddly saved: the right message through the command, or the reads."""

import gzip
import io
import os
import random
import shutil
import struct
import tarfile
import textwrap
import tracemalloc
import zipfile
from pathlib import Path

import openpyxl
import pytest
from click.testing import CliRunner
from helpers import as_fastq, bgzf, random_bytes, random_dna, read_all, recover, shell, strands_of

import dloco_cli as dloco
from dloco_cli.commands.main import main

DATA = random_bytes(4000)
STRANDS = strands_of(DATA)
FASTQ = as_fastq(STRANDS)
NOISE = random_bytes(5000, 1)
needs_zip = pytest.mark.skipif(not shutil.which("zip"), reason="the zip command is not installed")


def decode(*paths):
    result = CliRunner().invoke(main, ["decode", *paths, "-o", "back"], catch_exceptions=False)
    return result.exit_code, result.stderr


def zipped(members, method=zipfile.ZIP_DEFLATED, **fields):
    """`fields` are set in the index alone."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
            for field, value in fields.items():
                setattr(archive.getinfo(name), field, value)
    return packed.getvalue()


def tarred(members):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w") as tar:
        for name, content in members.items():
            entry = tarfile.TarInfo(name)
            entry.size, entry.type = len(content or b""), tarfile.DIRTYPE if content is None else tarfile.REGTYPE
            tar.addfile(entry, io.BytesIO(content or b""))
    return packed.getvalue()


def bam_records(reads):
    records = []
    for number, read in enumerate(reads):
        name, codes = f"r{number}\0".encode(), ["=AC.G...T".index(letter) for letter in read]
        packed = bytes(high << 4 | low for high, low in zip(codes[::2], codes[1::2], strict=True))
        body = struct.pack("<iiBBHHHiiii", -1, -1, len(name), 0, 4680, 0, 4, len(read), -1, -1, 0)
        body += name + packed + b"\x1e" * len(read)
        records.append(struct.pack("<i", len(body)) + body)
    return b"BAM\1" + bytes(8) + b"".join(records)


def workbook(rows, change=lambda xml: xml):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for (row, column), value in rows.items():
        book.active.cell(row, column, value)
    book.save(saved)
    with zipfile.ZipFile(saved) as old:
        return zipped({name: change(old.read(name)) if "sheet1" in name else old.read(name) for name in old.namelist()})


REFUSALS = {
    "encrypted": zipped({"a.fastq": FASTQ}, flag_bits=1),
    "rare method": zipped({"a.fastq": FASTQ}, compress_type=9),
    "cut short or damaged": zipped({"a.fastq": FASTQ})[:20],
    "workbook is cut short": workbook({(1, 1): STRANDS[0]})[:2000],
    "split ZIP": b"PK\x07\x08" + zipped({"a.fastq": FASTQ})[:3000],
    "zip bomb": zipped({"a.fastq": FASTQ, "b.fastq": FASTQ}, header_offset=0),
    "office document": zipped({"mimetype": "application/vnd.oasis.opendocument.spreadsheet"}),
    "workbook is damaged": zipped({"xl/workbook.xml": "<"}),
    "method that Excel does not use": zipped({"xl/workbook.xml": "<"}, zipfile.ZIP_BZIP2),
    "nested deeper": tarred({"a": tarred({"b": tarred({"c": tarred({"d.fastq": FASTQ})})})}),
    "because it is hidden": tarred({"run": None, "run/.old/a.fastq": FASTQ}),
    "BAM header is cut short": bgzf(b"BAM\1\xff\0\0\0"),
    "samtools fastq": b"CRAM" + NOISE,
    "7-Zip": b"7z\xbc\xaf" + NOISE,
    "basecall": b"\x8bPOD" + NOISE,
    "AB1": b"ABIF" + NOISE,
    "old or encrypted Excel": b"\xd0\xcf\x11\xe0" + NOISE,
    "git lfs pull": b"version https://git-lfs.github.com/spec/v1\n",
    "GenBank": b"LOCUS       A 20 bp\n",
    "proteins": b">p\nMKVLEEFFPPQQWWHHIILL\n",
    "QUAL": b">r\n30 30 30 40\n",
    "dloco encode": NOISE,
}


@pytest.mark.parametrize("message", REFUSALS)
def test_each_refusal_reaches_the_user(here, message):
    Path("given").write_bytes(REFUSALS[message])
    code, said = decode("given")
    assert code == 2 and message in said and "empty" not in said
    assert ("dloco encode" in said) == (message == "dloco encode")


@needs_zip
def test_each_part_of_a_split_zip_is_named_so(here):
    Path("a.fastq").write_bytes(as_fastq([random_dna(random.Random(seed), 200) for seed in range(2500)]))
    shell("zip -q -s 64k a.zip a.fastq")
    assert all("split ZIP" in decode(part)[1] for part in ("a.zip", "a.z01"))


@pytest.mark.parametrize("message", ["cut short or damaged", "workbook is damaged", "BAM header is cut short"])
def test_a_damaged_file_does_not_stop_the_others(here, message):
    Path("damaged").write_bytes(REFUSALS[message])
    Path("whole").write_bytes(FASTQ)
    code, said = decode("damaged", "whole")
    assert (code, said.count(message), Path("back").read_bytes()) == (0, 1, DATA)


class Unseekable(io.BytesIO):
    """zipfile then writes each member's sizes after its data."""

    def tell(self):
        raise OSError


def check_every_cut(packed, members):
    """Each member that is whole gives all its reads, and the one that is cut gives nothing but its own."""
    entries = zipfile.ZipFile(io.BytesIO(packed)).infolist()
    for number, entry in enumerate(entries[1:], 1):
        reads, warnings = read_all(packed[: entry.header_offset + entry.compress_size])
        whole = [read for member in members[:number] for read in member]
        assert reads[: len(whole)] == whole and "cut short" in warnings[0]
        rest = reads[len(whole) :]
        assert all(own.startswith(read) for own, read in zip(members[number], rest, strict=False))
        assert len(rest) > len(members[number]) / 2 or entry.compress_type == zipfile.ZIP_BZIP2  # one block
    assert read_all(packed[:-30])[0] == STRANDS


@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
@pytest.mark.parametrize("target", [io.BytesIO, Unseekable])
@pytest.mark.parametrize("zip64", [False, True])
def test_a_zip_that_is_cut_short_is_read_as_far_as_it_goes(method, target, zip64):
    packed, members = target(), [STRANDS[:50], STRANDS[50:100], STRANDS[100:]]
    with zipfile.ZipFile(packed, "w", method) as archive:
        for number, reads in enumerate(members):
            with archive.open(f"läuft/{number}.fastq", "w", force_zip64=zip64) as member:
                member.write(as_fastq(reads))
    check_every_cut(packed.getvalue(), members)


@needs_zip
@pytest.mark.parametrize("command", ["zip -q a.zip 1 2", "zip -q -fz a.zip 1 2", "zip -q - 1 2 | cat > a.zip"])
def test_and_so_is_one_from_the_zip_command(here, command):
    members = [STRANDS[:80], STRANDS[80:]]
    for name, reads in zip("12", members, strict=True):
        Path(name).write_bytes(as_fastq(reads))
    shell(command)
    check_every_cut(Path("a.zip").read_bytes(), members)


def test_a_cut_zip_from_a_pipe_and_in_a_tar(here):
    cut = zipped({"a.fastq": FASTQ})[:-300]
    Path("a.tar").write_bytes(tarred({"a.zip": cut}))
    Path("a.zip").write_bytes(cut)
    assert shell("cat a.zip | dloco decode").stdout == DATA
    assert decode("a.tar")[0] == 0


def test_folders_past_the_limit_of_depth_are_skipped(here, monkeypatch):
    monkeypatch.setattr("dloco_cli.formats.folders.MAX_FOLDER_DEPTH", 3)
    Path("run/a/b/c").mkdir(parents=True)
    Path("run/a/b/near.fq").write_bytes(FASTQ)
    Path("run/a/b/c/far.fq").write_bytes(as_fastq(STRANDS[:3], list("abc")))
    reads, (warning,) = read_all(Path("run"))
    assert reads == STRANDS and "run/a/b/c: the folder is skipped: it lies deeper than the limit" in warning


@pytest.mark.parametrize("options", ["--label=RUN", "--format=v7"])
def test_tar_files_with_no_magic_number(here, options):
    Path("a.fastq").write_bytes(FASTQ)
    shell(f"tar cf a.tar {options} a.fastq")
    assert read_all(Path("a.tar")) == (STRANDS, [])


@pytest.mark.parametrize("packed", [bgzf(bam_records(STRANDS)), gzip.compress(FASTQ)], ids=["bam", "gzip"])
@pytest.mark.parametrize("lines", [1, 300])
def test_reads_behind_the_lines_of_a_log(packed, lines):
    reads, (warning,) = read_all(b"[2031-01-01 12:00:00] [info] basecalling\n" * lines + packed)
    assert reads == STRANDS and "log" in warning


def test_a_zip_behind_a_program_that_unpacks_it():
    assert read_all(b"MZ" + NOISE + zipped({"a.fastq": FASTQ})) == (STRANDS, [])


@pytest.mark.parametrize("kind", ["fastq", "bam"])
@pytest.mark.parametrize("block", [0, 2])
@pytest.mark.parametrize("place", [0, 16, 18, 900])
def test_only_the_damaged_block_of_a_bgzf_file_is_lost(kind, block, place):
    reads = [random_dna(random.Random(seed), 200) for seed in range(1000)]
    packed = bytearray(bgzf(as_fastq(reads) if kind == "fastq" else bam_records(reads), boundary=b"\x1e\x1e"))
    starts = [at for at in range(len(packed)) if packed.startswith(b"\x1f\x8b\x08\x04", at)]
    packed[starts[block] + place] ^= 0x06
    packed[starts[block] + place + 1] ^= 0x1F
    found, warnings = read_all(bytes(packed))
    assert len(set(found) & set(reads)) > 800 and set(reads[-300:]) <= set(found)
    assert warnings or found == reads


@pytest.mark.parametrize("pack", [tarred, lambda members: zipped({n: c for n, c in members.items() if c})])
def test_hidden_members_are_passed_over_but_not_the_folder_that_was_packed(pack):
    other = as_fastq(STRANDS[:5], list("abcde"))
    members = {".run": None, ".run/.Trash/1.fq": other, ".run/.Trash/2.fq": other, ".run/a.fq": FASTQ, ".run/.x": other}
    reads, (warning,) = read_all(pack(members))
    assert reads == STRANDS and ".Trash: it is skipped because it is hidden" in warning


@pytest.mark.parametrize("method", [zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
def test_every_zip_method_is_read_in_bounded_memory(monkeypatch, method):
    assert read_all(zipped({"a.fastq": FASTQ}, method)) == (STRANDS, [])
    monkeypatch.setattr("dloco_cli.formats.unpacking.limits.MAX_LINE", 100_000)
    bomb = zipped({"a.txt": b"A" * 40_000_000}, method)
    tracemalloc.start()
    with pytest.raises(dloco.InputError, match="limit"):
        read_all(bomb)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20_000_000


def test_sequences_far_down_a_sheet_and_in_another_column_than_its_primer():
    remarks = {(row, 1): "remark" for row in range(2, 700)}
    cells = {(1, 2): "ACACGACGCTCTTCCGATCT", **remarks, **{(5000 + row, 3): text for row, text in enumerate(STRANDS)}}
    assert set(read_all(workbook(cells))[0]) >= set(STRANDS)
    assert read_all(("remark,\n" * 700 + "".join(f"name,{text}\n" for text in STRANDS)).encode())[0] == STRANDS


def test_a_row_past_excels_limit_and_the_librarys_own_warnings(recwarn):
    far = b'<row r="2000000000"><c r="A2000000000"/></row></sheetData><extLst><ext uri="{00000000}"/></extLst>'
    cells = {(row, 1): text for row, text in enumerate(STRANDS, 1)}
    reads, (warning,) = read_all(workbook(cells, lambda xml: xml.replace(b"</sheetData>", far)))
    assert reads == STRANDS and "past Excel's limit" in warning
    extended = workbook(cells, lambda xml: xml.replace(b"</sheetData>", b"</sheetData>" + far.partition(b"Data>")[2]))
    assert read_all(extended) == (STRANDS, []) and not recwarn


@pytest.mark.parametrize("row", [">s{},{}", ">s{}\t{}\t25nm", "@s{};{}"])
def test_a_sheet_whose_names_begin_like_records(row):
    assert read_all("\n".join(row.format(*fields) for fields in enumerate(STRANDS)).encode()) == (STRANDS, [])


@pytest.mark.parametrize(("name", "length", "width"), [("a.seq", 900, 60), ("a.seq", 730, 64), ("a.txt", 905, 80)])
def test_a_wrapped_sanger_read_is_one_read(here, name, length, width):
    read = random_dna(random.Random(0), length)
    Path(name).write_text(textwrap.fill(read, width) + "\n")
    assert read_all(Path(name)) == ([read], [])


def test_a_few_short_strands_are_not():
    strands = strands_of(b"DNA", profile="short")
    assert read_all(strands)[0] == strands


def test_many_files_of_one_unread_kind_get_one_warning(here):
    members = {**{f"run/{number}.ab1": b"ABIF" + NOISE for number in range(9)}, "run/a.fastq": FASTQ}
    Path("run").mkdir()
    for name, content in members.items():
        Path(name).write_bytes(content)
    for source in (Path("run"), tarred(members)):
        reads, (warning,) = read_all(source)
        assert reads == STRANDS and "AB1" in warning


@pytest.mark.parametrize("record", ["{}", ">r\n{}"])
def test_lines_between_clusters_are_passed_over(record):
    text = "".join(f"{'=' * 31}\n{record.format(strand)}\n" for strand in STRANDS)
    assert read_all(text.encode()) == (STRANDS, [])


@pytest.mark.parametrize("change", [8, -8, -199])
def test_qualities_of_another_length_cost_no_read(change):
    strands = strands_of(random_bytes(900))
    reads, warnings = read_all(as_fastq([*strands, "ACGT"], qualities=[*["@" * (200 + change)] * len(strands), "IIII"]))
    assert reads == [*strands, "ACGT"] and len(warnings) == 1 and "without their qualities" in warnings[0]


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.csv", b"[Header],,\nRunName,x,\n[Data],,\nSample_ID,index\ns,ACGTACGTAC\n", "sample sheet"),
        ("a.csv", b"\xef\xbb\xbfsample,fastq_1,fastq_2\r\na,a.fq,\r\n", "sample sheet"),
        ("a.csv", b"flow_cell_id,kit,barcode,alias\nFAK1,SQK,barcode01,a\n", "sample sheet"),
        ("a.csv", b"Lane,index,index2,# Reads\n1,ACGTACGTAC,ACGTACGTAC,9\n", "demultiplexing"),
        ("a.txt", b"filename\tread_id\tsequence_length_template\nx\ty\t200\n", "MinKNOW's list"),
        ("a.txt", b"instrument=MN1\nposition=\n", "MinKNOW's summary"),
        ("a.md5", b"d41d8cd98f00b204e9800998ecf8427e  a.fastq.gz\n", "checksums"),
        ("a.txt", b"##FastQC\t0.12.1\n>>Basic Statistics\tpass\n", "FastQC"),
        ("a.fai", b"read\t200\t6\t200\t201\n", "index of a FASTA"),
        ("a.bai", b"BAI\1" + bytes(40), "index of a BAM"),
        ("L001_1.cbcl", bytes(range(9)) * 40, "BCL Convert"),
        ("a.slow5", b"#slow5_version\t1.0.0\n", "basecall"),
    ],
)
def test_what_else_a_delivery_holds_is_named(here, name, content, words):
    Path(name).write_bytes(content)
    with pytest.raises(dloco.InputError, match=words):
        dloco.decode_bytes(name)


@pytest.mark.parametrize("inner", ["report_fastqc.zip", "order.xlsx"])
def test_a_cut_zip_whose_last_index_is_of_a_zip_within(inner):
    within, whole = io.BytesIO(), io.BytesIO()
    with zipfile.ZipFile(within, "w") as archive:
        archive.writestr("summary.txt", "PASS")
    with zipfile.ZipFile(whole, "w") as archive:
        for name, content in (("a.fq", as_fastq(strands_of(b"kept"))), (inner, within.getvalue()), ("b", bytes(9000))):
            archive.writestr(name, content)
    assert recover(whole.getvalue()[:-5000])[0] == b"kept"


@pytest.mark.parametrize(
    "command",
    [
        "encode --pack loop",
        "pool loop --primers-out p",
        "plan --pack loop",
        "decode loop",
        "batch loop -o out",
    ],
)
def test_a_link_to_itself(here, command):
    shell("echo text > file && ln -s loop loop && dloco encode file > pool.fa")
    assert "loop" in shell(f"dloco {command}", expect=2).stderr


def test_closed_standard_streams(here):
    shell("echo text > file && dloco encode file -o pool.fa <&- >&- 2>&- && dloco decode pool.fa 2>&- | cmp - file")
    for command in ("decode pool.fa", "encode file", "inspect pool.fa", "--help"):
        assert "standard output" in shell(f"dloco {command} >&-", expect=2).stderr


def test_a_time_limit_tries_what_waits_in_a_pipe():
    reading, writing = os.pipe()
    os.write(writing, as_fastq(strands_of(b"kept")))
    with open(reading, "rb") as pipe, open(writing, "wb"):  # noqa: PTH123
        assert dloco.decode_bytes(pipe, time_limit=1.5) == b"kept"


@pytest.mark.slow
@pytest.mark.parametrize("megabytes", range(200, 520, 40))
def test_a_plot_past_memory(here, megabytes):
    Path("a.fq").write_bytes(as_fastq(strands_of(random_bytes(900)) * 3))
    shell(f"ulimit -v {megabytes * 1000}; timeout -s KILL 100 dloco inspect a.fq --plot a.png || [ $? = 2 ]")
