"""One entry point for a sequence file of any supported kind."""

import contextlib
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, count
from typing import IO, TYPE_CHECKING, NamedTuple

from dloco_cli.base._batch import Batch
from dloco_cli.base.errors import InputError
from dloco_cli.formats import tuning
from dloco_cli.formats.duplicates import Duplicates
from dloco_cli.formats.pairs.mate_names import out_of_step, plainly_holds_mates, stem_of
from dloco_cli.formats.records._text import PROBLEMS, TextParser
from dloco_cli.formats.records.abundances import is_dereplicated, with_copies
from dloco_cli.formats.records.alignments import BAM_MAGIC, holds_records, read_bam, read_sam
from dloco_cli.formats.stray_orders import keeping_head, order_warnings
from dloco_cli.formats.unpacking import sniff
from dloco_cli.formats.unpacking.compression import read_chunks, start_of_stream
from dloco_cli.formats.unpacking.limits import MAX_NESTING, LimitError, check_container, check_limits
from dloco_cli.formats.unpacking.notes import Notes
from dloco_cli.formats.unpacking.sniff import Kind, NotSequencesError
from dloco_cli.formats.unpacking.streams import ByteStream, Chunks, Readable, Warn, as_seekable, as_text, peek

if TYPE_CHECKING:
    from dloco_cli.formats.unpacking.containers import Member

_RAW_SIZE = re.compile(rb" bytes=(\d{1,15})\b")


class SequenceFile(NamedTuple):
    kind: Kind
    batches: Iterator[Batch]
    raw_size: int | None = None
    """The byte count in the headers of raw strands."""


@dataclass(frozen=True)
class Context:
    """Where a file was found, and how much of it is wanted."""

    unnamed: bool = False
    """Whether the user gave only its folder or container. Then it must plainly be DNA."""
    only_heads: bool = False
    """Of a container: one batch of each member."""
    nesting: int = 0
    members: Iterator[int] | None = None
    """Counts those of the outermost container, at any depth."""


def _read_text(chunks: Chunks, bare_lines: bool, has_sizes: bool, warn: Warn) -> Iterator[Batch]:
    parser, rest = TextParser(bare_lines), b""
    for chunk in chain(chunks, [None]):
        rest += chunk or b""
        reads, used, problems = parser.parse(rest, final=chunk is None)
        text, rest = rest, rest[used:]
        check_limits(parser.longest_line, reads.longest, len(rest))
        for line, problem in problems.tolist():
            warn(f"line {line:,}: {PROBLEMS[problem]}")
        yield from with_copies(reads, text[:used], warn) if has_sizes else [reads]


def _without_index_reads(batches: Iterator[Batch]) -> Iterator[Batch]:
    first = next(filter(len, batches), None)
    if first and first.longest <= tuning.LONGEST_INDEX:
        raise NotSequencesError(f"a file of index reads, of at most {first.longest} bases", holds_reads=True)
    yield from chain([first] if first else [], batches)


def _read_member(member: "Member", notes: Notes, context: Context, kinds_skipped: set[str]) -> Iterator[Batch]:
    try:
        if member.content is None:
            raise NotSequencesError("a link to a file that may lie elsewhere")
        kind, batches, _ = read_sequences(member.content, notes, context)
        for reads in filter(len, batches):
            yield reads
            if context.only_heads and kind != "container":
                return
    except LimitError:
        raise
    except InputError as error:
        if warning := sniff.why_skipped(member.name, error, kinds_skipped):
            notes.always(warning)


class _MateWatch:
    """Warns of members that are named as mates, while their reads are not."""

    def __init__(self, warn: Warn) -> None:
        self._warn = warn
        self._heads: dict[str, tuple[str, set[int]]] = {}

    def follow(self, member: str, batches: Iterator[Batch]) -> Iterator[Batch]:
        if plainly_holds_mates(member) and (first := next(batches, None)) is not None:
            names = set(first.names[: tuning.COMPARED_NAMES].tolist()) - {0}
            twin, its_names = self._heads.setdefault(stem_of(member), (member, names))
            if twin != member and names.isdisjoint(its_names):
                self._warn(f"{out_of_step(twin, member)} (to pair them by their order, unpack it and give the folder)")
            yield first
        yield from batches


def _read_members(members: Iterator["Member"], notes: Notes, context: Context) -> Iterator[Batch]:
    """Reads each sequence file of a container.

    Their mates are left to be found by name, since a stream gives one member at a time.
    """
    counter = context.members or count(1)
    inner, duplicates = replace(context, unnamed=True, nesting=context.nesting + 1, members=counter), Duplicates()
    mates, kinds_skipped = _MateWatch(notes.always), set[str]()
    heads: dict[str, Batch] = {}
    for member in members:
        check_container(inner.nesting, next(counter))
        if member.hidden_by and sniff.is_named_like_reads(member.name):
            notes.within(member.hidden_by).always("it is skipped because it is hidden; unpack it to have it read")
        elif not member.hidden_by and not sniff.is_resource_fork(member.name):
            batches = _read_member(member, notes.within(member.name), inner, kinds_skipped)
            yield from duplicates.sift(mates.follow(member.name, keeping_head(batches, member.name, heads)))
            duplicates.end_file()
    for warning in order_warnings(heads):
        notes.always(warning)
    yield from () if context.only_heads else duplicates.finish(notes.always)


def _read_tar(chunks: Chunks, file: IO[bytes] | None, start: int, notes: Notes, context: Context) -> Iterator[Batch]:
    from dloco_cli.formats.unpacking.containers import SeekingStream, tar_members

    return _read_members(tar_members(SeekingStream(file, start) if file else ByteStream(chunks), notes), notes, context)


def _read_zip(chunks: Chunks, file: IO[bytes] | None, start: int, notes: Notes, context: Context) -> Iterator[Batch]:
    from dloco_cli.formats.tables.sheets import read_workbook
    from dloco_cli.formats.unpacking.containers import open_zip, seekable_copy, zip_members

    head, chunks = peek(chunks)
    with contextlib.nullcontext(file) if file else seekable_copy(chunks) as whole:
        archive = open_zip(whole, start if file else 0, head, notes.always)
        names = archive.namelist()
        check_container(context.nesting, len(names))
        if "xl/workbook.xml" in names:
            yield from read_workbook(whole, notes)
        elif {"mimetype", "[Content_Types].xml"} & set(names):
            raise NotSequencesError("an office document but no .xlsx workbook; save the sheet as .xlsx or CSV")
        else:
            yield from _read_members(zip_members(archive, notes), notes, context)


def _open_text(chunks: Chunks, notes: Notes, unnamed: bool) -> SequenceFile:
    head, chunks = peek(as_text(chunks))
    if sniff.is_sam(head):
        return SequenceFile("sam", read_sam(chunks, notes))
    sniff.refuse_other_text(head, notes.name)
    kind = sniff.text_kind(head)
    if unnamed and head and not sniff.holds_dna(head, kind):
        raise NotSequencesError("text with no DNA sequences")
    if kind == "lines" and sniff.is_one_wrapped_read(head, notes.name):
        chunks = chain([b">\n"], chunks)
    if kind != "sheet":
        size = _RAW_SIZE.search(head)
        batches = _read_text(chunks, kind == "lines", is_dereplicated(head), notes)
        return SequenceFile(kind, batches, int(size[1]) if size else None)

    from dloco_cli.formats.tables.sheets import find_sheet, read_sheet

    if sheet := find_sheet(head):
        return SequenceFile(kind, read_sheet(chunks, sheet, notes))
    raise NotSequencesError("text or a table with no DNA sequences (to store a file in DNA, use `dloco encode`)")


def _ends_like_a_zip(head: bytes, file: IO[bytes] | None) -> bool:
    """As the last part of a split one does, and one that starts with a program to unpack it."""
    if file is None or not sniff.is_binary(head):
        return False
    from dloco_cli.formats.unpacking.containers import zip_end_in

    return zip_end_in(file) is not None


def _open_later_stream(chunks: Chunks, start: int, notes: Notes, context: Context) -> SequenceFile:
    stream = ByteStream(chunks)
    stream.seek(start)
    opened = read_sequences(stream, notes, replace(context, nesting=context.nesting + 1))
    notes.always(f"the first {start:,} bytes are lines of a log, or damaged; they are left out, and the rest is used")
    return opened


def read_sequences(file: Readable, notes: Notes, context: Context) -> SequenceFile:
    """Tells the kind of a file from its content, and reads it."""
    seekable = as_seekable(file)
    start = seekable.tell() if seekable else 0
    chunks, is_compressed = read_chunks(file, notes.always)
    head, chunks = peek(chunks)
    plain = None if is_compressed else seekable
    if context.unnamed and not head and not is_compressed:
        raise NotSequencesError("an empty file, as a copy that failed would leave")
    if sniff.is_tar(head):
        return SequenceFile("container", _read_tar(chunks, plain, start, notes, context))
    if sniff.is_zip(head):
        return SequenceFile("container", _read_zip(chunks, plain, start, notes, context))
    if head.startswith(BAM_MAGIC):
        return SequenceFile("bam", read_bam(chunks, notes))
    sniff.refuse_other_binary(head, notes.name)
    if _ends_like_a_zip(head, plain):
        return SequenceFile("container", _read_zip(chunks, plain, start, notes, context))
    if is_compressed and sniff.is_binary(head) and holds_records(head):  # the block with the header was damaged
        return SequenceFile("bam", read_bam(chunks, notes, has_header=False))
    if (
        context.nesting < MAX_NESTING
        and (later := start_of_stream(head))
        and not sniff.holds_dna(head[:later], "lines")
    ):
        return _open_later_stream(chunks, later, notes, context)
    opened = _open_text(chunks, notes, context.unnamed)
    return opened._replace(batches=_without_index_reads(opened.batches)) if context.unnamed else opened
