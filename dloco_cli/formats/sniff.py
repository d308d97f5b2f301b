"""Tells what a file is from its first bytes."""

import re
from itertools import dropwhile, pairwise
from typing import Literal

from dloco_cli.base.pieces import MAGIC

_BASECALL = "basecall it to FASTQ first"
_UNPACK = "unpack it and give the folder"
_BINARY = {
    b"\x89HDF": f"FAST5 (HDF5) signal data; {_BASECALL}",
    b"\x8bPOD": f"POD5 signal data; {_BASECALL}",
    b"CRAM": "a CRAM file; convert it with `samtools fastq`",
    b"PK\x03\x04": f"a ZIP archive or an Excel workbook; save the sheet as CSV, or {_UNPACK}",
    b"\xd0\xcf\x11\xe0": "an old Excel or Word file; save the sheet as CSV",
    b"7z\xbc\xaf": f"a 7-Zip archive; {_UNPACK}",
    b"Rar!": f"a RAR archive; {_UNPACK}",
    b"ABIF": "a Sanger trace (AB1); export it as FASTA",
    b"NCBI.sra": "an SRA archive; convert it with `fasterq-dump`",
    b"%PDF": "a PDF document",
    b"\x89PNG": "a PNG image",
    b"\xff\xd8\xff": "a JPEG image",
    b"GIF8": "a GIF image",
    b"\x7fELF": "a program",
    MAGIC: "a piece of a work folder; give that folder with --work",
}
_TEXT = {
    rb"@(HD|SQ|RG|PG|CO)\t": "a SAM file; convert it with `samtools fastq`",
    rb"(LOCUS|ID) {3}": "a GenBank or EMBL record; export it as FASTA",
    rb"\{\\rtf": "rich text (RTF); save it as plain text",
    rb"<[?!a-zA-Z]": "HTML or XML",
    rb"\{|\[\s*[\[{\"]": "JSON",
}
_COMMENT = (b";", b"#", b"!")
_NUCLEOTIDES = b"ACGTUNacgtun"
_BARE = re.compile(rb"[ACGTUNRYSWKMBDHV.\s]{12,}", re.IGNORECASE)


def describe_binary(head: bytes) -> str | None:
    """What a file that is no sequence file seems to be, if its first bytes tell."""
    if head[257:262] == b"ustar":
        return f"a tar archive; {_UNPACK}"
    return next((what for magic, what in _BINARY.items() if head.startswith(magic)), None)


def _lines(head: bytes) -> list[bytes]:
    lines = (line.strip() for line in head.removeprefix(b"\xef\xbb\xbf").split(b"\n", 2000)[:2000])
    return [line for line in lines if line and not line.startswith(_COMMENT)]


def describe_text(head: bytes) -> str | None:
    lines = _lines(head)
    if not lines:
        return None
    for start, what in _TEXT.items():
        if re.match(start, lines[0]):
            return what
    if len(re.findall(rb"[\0-\x08\x0e-\x19]", head[:4096])) > len(head[:4096]) / 20:
        return "binary data (to store a file in DNA, use `dloco encode`)"
    if not lines[0].startswith(b"@") and (records := list(dropwhile(lambda line: not line.startswith(b">"), lines))):
        body = b"".join(line for line in records if not line.startswith(b">"))[:20_000]
        if body and not re.search(rb"[^\d\s]", body):
            return "a file of quality scores (QUAL); give the FASTA that goes with it"
        if b"\n+" not in head and len(body.translate(None, _NUCLEOTIDES + b"-. 0123456789")) > 0.55 * len(body):
            return "a FASTA of proteins, not of DNA"
    return None


def text_kind(head: bytes) -> Literal["records", "lines", "other"]:
    """FASTA and FASTQ may start with a preamble, or in the middle of a record if the file was split."""
    lines = _lines(head)
    if not lines or lines[0].startswith((b">", b"@")):
        return "records"
    for line, following in pairwise(lines[:50]):
        if line.startswith((b">", b"@")) and _BARE.fullmatch(following):
            return "records"
    return "lines" if _BARE.fullmatch(lines[0]) else "other"


def holds_dna(head: bytes) -> bool:
    """A stricter test, for files that the user did not name."""
    return re.search(rb"[ACGTUNacgtun]{40}", head) is not None
