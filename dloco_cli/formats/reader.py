"""One entry point for a sequence file of any supported kind."""

import re
from collections.abc import Iterator
from itertools import chain
from typing import BinaryIO, NamedTuple

from dloco_cli.base._batch import Batch
from dloco_cli.base.errors import InputError
from dloco_cli.formats import sniff
from dloco_cli.formats._bam import parse_bam
from dloco_cli.formats._text import PROBLEMS, TextParser
from dloco_cli.formats.limits import check_limits
from dloco_cli.formats.pipes import Pipe
from dloco_cli.formats.sheets import find_sheet, read_sheet
from dloco_cli.formats.streams import Chunks, Warn, as_text, peek, read_chunks

_ACCEPTED = "dloco reads FASTA, FASTQ, unaligned BAM, one sequence a line, and CSV or TSV with a column of sequences"
_RAW_SIZE = re.compile(rb" bytes=(\d{1,15})\b")


class SequenceFile(NamedTuple):
    batches: Iterator[Batch]
    raw_size: int | None = None
    """The byte count in the headers of raw strands."""


class NotSequencesError(InputError):
    """A file of some other kind, which a run folder may hold without harm."""

    def __init__(self, what: str) -> None:
        super().__init__(f"this seems to be {what}. {_ACCEPTED}")


def _read_text(chunks: Chunks, bare_lines: bool, warn: Warn) -> Iterator[Batch]:
    parser, rest = TextParser(bare_lines), b""
    for chunk in chain(chunks, [None]):
        rest += chunk or b""
        reads, used, problems = parser.parse(rest, final=chunk is None)
        rest = rest[used:]
        check_limits(parser.longest_line, reads.longest, len(rest))
        for line, problem in problems.tolist():
            warn(f"line {line:,}: {PROBLEMS[problem]}; the record is skipped")
        yield reads


def _skip_bam_header(chunks: Chunks) -> Chunks:
    data, at = b"", 4

    def skip_counted(unit: int, extra: int) -> int:
        """Read a 32-bit count, and skip so many units and `extra` bytes."""
        nonlocal data, at
        while len(data) < at + 4:
            if (chunk := next(chunks, None)) is None:
                raise InputError("the BAM header is cut short; copy the file again")
            data, at = data[at:] + chunk, max(at - len(data), 0)
        count = int.from_bytes(data[at : at + 4], "little")
        at += 4 + count * unit + extra
        return count

    skip_counted(1, 0)
    for _ in range(skip_counted(0, 0)):
        skip_counted(1, 4)
    for chunk in chain([data], chunks):
        yield chunk[at:]
        at = max(at - len(chunk), 0)


def _read_bam(chunks: Chunks, warn: Warn) -> Iterator[Batch]:
    rest, count = b"", 0
    for chunk in _skip_bam_header(chunks):
        rest += chunk
        reads, used, damaged = parse_bam(rest)
        rest, count = rest[used:], count + len(reads)
        check_limits(read=reads.longest, record=len(rest))
        yield reads
        if damaged:
            warn(f"record {count + 1:,}: the BAM record is damaged; what came before is used")
            return
    if rest:
        warn(f"record {count + 1:,}: the file is cut short in this record; what came before is used")


def read_sequences(file: BinaryIO | Pipe, warn: Warn, *, unnamed: bool = False) -> SequenceFile:
    """A file that the user left `unnamed`, by giving its folder, must plainly be DNA."""
    head, chunks = peek(read_chunks(file, warn))
    if head.startswith(b"BAM\1"):
        return SequenceFile(_read_bam(chunks, warn))
    if what := sniff.describe_binary(head):
        raise NotSequencesError(what)
    head, chunks = peek(as_text(chunks))
    if what := sniff.describe_text(head):
        raise NotSequencesError(what)
    if unnamed and not sniff.holds_dna(head):
        raise NotSequencesError("a report")
    if (kind := sniff.text_kind(head)) != "other":
        size = _RAW_SIZE.search(head)
        return SequenceFile(_read_text(chunks, kind == "lines", warn), int(size[1]) if size else None)
    if sheet := find_sheet(head):
        return SequenceFile(read_sheet(chunks, sheet, warn))
    raise NotSequencesError("text or a table with no DNA sequences (to store a file in DNA, use `dloco encode`)")
