"""Sequence files as they come."""

import bz2
import gzip
import lzma
import random

import pytest
from Bio import SeqIO
from helpers import SHARED, as_fastq, needs_shared, random_dna, read_all
from sample_files import CSV, FASTA, FASTQ, LINES, READS, bam, wrapped, zstd

from dloco_cli import InputError
from dloco_cli.base.sequences import reverse_complement
from dloco_cli.formats.unpacking import limits, streams

SAVINGS = {
    "plain": str.encode,
    "BOM": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 big-endian, unmarked": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "lower case": lambda text: text.lower().encode(),
    "RNA": lambda text: text.replace("T", "U").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n\n")).encode(),
    "trailing spaces": lambda text: text.replace("\n", " \t\n").encode(),
    "no final newline": lambda text: text.rstrip().encode(),
    "comment": lambda text: f"; from the lab\n{text}; the end\n".encode(),
    "Latin-1 names": lambda text: text.replace("r1", "é1").encode("latin-1"),
    "gzip members": lambda text: gzip.compress(text[:999].encode()) + gzip.compress(text[999:].encode()),
    "gzip of UTF-16": lambda text: gzip.compress(text.encode("utf-16")),
    "bz2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
    "zstd": lambda text: zstd(text.encode()),
}


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("text", [FASTA, FASTQ, LINES, CSV], ids=["FASTA", "FASTQ", "lines", "CSV"])
def test_a_file_as_saved_reads_like_a_clean_one(text, saving):
    assert read_all(SAVINGS[saving](text)) == (READS, [])


@pytest.mark.parametrize(
    "text",
    [
        wrapped(FASTA),
        wrapped(FASTQ),
        wrapped(FASTA).replace("\n", "\n; a remark\n", 2),
        wrapped(FASTQ.replace("I", "@")),
        FASTA[: FASTA.index(">r20")] + "\ufeff" + FASTQ[FASTQ.index("@r20") :],
        CSV.replace(",", "\t"),
        "Order 17\n\n" + CSV.replace(",", ";"),
        "".join('"' + line.replace(",", '","') + '"\n' for line in CSV.splitlines()).replace("r1", "r,\n1"),
        "sequence\n" + LINES,
    ],
    ids=range(9),
)
def test_other_layouts(text):
    assert read_all(text.encode()) == (READS, [])


@pytest.mark.parametrize(
    "content", [FASTA.encode(), wrapped(FASTQ).replace("\n", "\r\n").encode(), CSV.encode(), bam(READS)], ids=range(4)
)
def test_records_may_straddle_chunks(monkeypatch, content):
    monkeypatch.setattr(streams, "HEAD_BYTES", 700)
    for size in (3, 7, 64):
        monkeypatch.setattr(streams, "CHUNK_BYTES", size)
        assert read_all(content) == (READS, [])


def test_another_title_after_the_plus():
    reads, warnings = read_all(FASTQ.replace("\n+\n", "\n+SRR1.1 length=150\n").encode())
    assert (reads, len(warnings)) == (READS, 1)


def test_bam():
    assert read_all(gzip.compress(bam([*READS, "ACGTN"]))) == ([*READS, "ACGTN"], [])
    assert read_all(bam(READS, flags=16))[0] == list(map(reverse_complement, READS))


@pytest.mark.parametrize(
    ("content", "kept", "place"),
    [
        (FASTQ[:-200].encode(), READS[:-1], "line 157: the file is cut short"),
        (FASTQ.replace("I\n@r3", "\n@r3", 1).encode(), READS, "line 9: the sequence and its qualities"),
        (FASTA.replace(READS[1], "not!dna").encode(), READS[:1] + READS[2:], "line 3: the sequence has characters"),
        (CSV.replace(READS[1], "#REF!").encode(), READS[:1] + READS[2:], "line 3: no sequence in column 3"),
        (bam(READS)[:-9], READS[:-1], "record 40: the file is cut short"),
    ],
    ids=range(5),
)
def test_a_bad_record_is_named_and_the_rest_is_used(content, kept, place):
    reads, warnings = read_all(content)
    assert reads == kept
    assert len(warnings) == 1
    assert place in warnings[0]


@pytest.mark.parametrize("compress", [gzip.compress, lzma.compress, zstd, lambda data: bz2.compress(data, 1)])
def test_compressed_data_cut_short(compress):
    generator = random.Random(1)
    original = [random_dna(generator, 150) for _ in range(4000)]
    data = compress(as_fastq(original))
    reads, warnings = read_all(data[: len(data) * 3 // 4])
    assert len(reads) > 2000
    assert reads == original[: len(reads)]
    assert any("data is cut short" in warning for warning in warnings)


@pytest.mark.parametrize(
    ("content", "what"),
    [
        (b"\x89PNG\r\n", "PNG"),
        (b"\x8bPOD\r\n", "basecall"),
        (b"PK\x03\x04", "Excel"),
        (b"@HD\tVN:1.6\n", "SAM"),
        (b'{"reads": 1}', "JSON"),
        (b">p\nMKVLAAGIVGLLLAQWERTYPSDFHKL\n", "proteins"),
        (random.Random(1).randbytes(5000), "binary data"),
        (b"Dear colleague,\nthe reads are attached.\n", "no DNA sequences"),
        (b"", "no reads"),
    ],
    ids=range(9),
)
def test_anything_else_is_refused_by_name(content, what):
    with pytest.raises(InputError, match=what):
        read_all(content)


@pytest.mark.parametrize(
    ("head", "part", "what"),
    [(b">x\n", b"ACGT" * 20, "line"), (b">x\n", b"ACGT" * 20 + b"\n", "read"), (CSV.encode(), b"x" * 80, "line")],
    ids=range(3),
)
def test_limits(head, part, what):
    with pytest.raises(InputError, match=f"a {what} is longer than the limit"):
        read_all(head + part * (limits.MAX_LINE // 70))


def public_files(*patterns):
    return sorted(path for pattern in patterns for path in (SHARED / "read-files").glob(pattern))


@needs_shared
@pytest.mark.parametrize("path", public_files("Fasta/*.nu", "Quality/*.fast[aq]*"), ids=lambda path: path.name)
def test_public_files_read_as_biopython_reads_them(path):
    if path.name.startswith("error_"):
        try:
            assert "line " in read_all(path)[1][0]
        except InputError as error:
            assert "line " in str(error)
        return
    with (gzip.open if path.suffix in (".gz", ".bgz") else open)(path, "rt") as file:
        records = SeqIO.parse(file, "fastq" if ".fastq" in path.name else "fasta")
        expected = [str(record.seq).upper().replace("U", "T") for record in records]
    assert read_all(path) == (["".join(c if c in "ACGT" else "N" for c in text) for text in expected], [])


@needs_shared
@pytest.mark.parametrize("path", public_files("Fasta/*.pro*"), ids=lambda path: path.name)
def test_public_protein_files_are_refused(path):
    with pytest.raises(InputError, match="proteins"):
        read_all(path)


@pytest.mark.parametrize("saving", ["plain", "CRLF", "CR", "BOM", "blank lines", "gzip members"])
def test_a_dereplicated_record_counts_as_its_reads(saving):
    headers = ["u1;size=3;", "u2;size=2", "size=2;sample=a", "u4", "u5;size=99999999999 x", "u6;size=7x"]
    text = "".join(f">{header}\n{read}\n" for header, read in zip(headers, READS, strict=False))
    copies = [read for read, count in zip(READS, [3, 2, 2, 1, 100, 1], strict=False) for _ in range(count)]
    assert read_all(SAVINGS[saving](text)) == (copies, [])
