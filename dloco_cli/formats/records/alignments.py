"""Reads from SAM and BAM files, aligned or not. As `samtools fastq`, it gives each read once, as it was sequenced."""

import re
import struct
from collections.abc import Iterator

from dloco_cli.base._batch import Batch
from dloco_cli.formats.records._bam import parse_bam
from dloco_cli.formats.records._sam import parse_sam
from dloco_cli.formats.unpacking.limits import MAX_RECORD, DamagedError, check_limits
from dloco_cli.formats.unpacking.streams import ByteStream, Chunks, Warn, whole_lines

BAM_MAGIC = b"BAM\1"
_FIELDS = struct.Struct("<iiiBBHHHiiii")
"""The fixed start of a record (SAM specification, section 4.2), which the read's name follows."""
_NAME = re.compile(rb"[!-~]{1,254}\0")
_EQUALS = (
    "some bases are written as =, which stands for those of a reference; they count as unknown. "
    "Give the reads as they were before `samtools calmd -e` or the aligner changed them"
)


def _skip_bam_header(chunks: Chunks) -> Chunks:
    source = ByteStream(chunks)

    def count() -> int:
        if len(data := source.take(4)) < 4:
            raise DamagedError("the BAM header is cut short; copy the file again")
        return int.from_bytes(data, "little")

    def skip_text() -> None:
        size = count()
        source.seek(source.tell() + size)

    source.take(len(BAM_MAGIC))
    skip_text()
    for _ in range(count()):  # each reference has a name and a length
        skip_text()
        count()
    return source.rest()


def first_record_in(data: bytes) -> int | None:
    """Where a record seems to begin, in the midst of a BAM file: before a name of the length it states."""
    for name in _NAME.finditer(data, _FIELDS.size):
        # The last bytes of the fields may pass for letters of the name.
        for start in range(name.start() - _FIELDS.size, min(name.start() + 4, name.end() - 1) - _FIELDS.size):
            size, reference, place, letters, _, _, operations, _, bases, mate, *_ = _FIELDS.unpack_from(data, start)
            least = _FIELDS.size - 4 + letters + 4 * operations + bases + (bases + 1) // 2
            is_sound = min(reference, place, mate) >= -1 and bases >= 0 and least <= size <= MAX_RECORD
            if is_sound and start + _FIELDS.size + letters == name.end():
                return start
    return None


def holds_records(data: bytes) -> bool:
    """Whether these bytes are from the midst of a BAM file. One record may be chance, but not two in a row."""
    return (start := first_record_in(data)) is not None and parse_bam(data[start:])[2] > 1


def read_bam(chunks: Chunks, warn: Warn, has_header: bool = True) -> Iterator[Batch]:
    """Reads a BAM file that is already decompressed, each read once and as it was sequenced."""
    rest, count, is_lost = b"", 0, not has_header
    for chunk in _skip_bam_header(chunks) if has_header else chunks:
        rest += chunk
        while not is_lost or (start := first_record_in(rest)) is not None:
            rest = rest[start:] if is_lost else rest
            reads, used, records, is_lost, has_equals = parse_bam(rest)
            rest, count = rest[used + is_lost :], count + records
            check_limits(read=reads.longest, record=len(rest))
            if has_equals:
                warn(_EQUALS)
            yield reads
            if not is_lost:
                break
            warn(f"record {count + 1:,}: the BAM record is damaged; it is skipped, and the rest is used")
        else:
            rest = b""
    if rest:
        warn(f"record {count + 1:,}: the file is cut short in this record; what came before is used")


def read_sam(chunks: Chunks, warn: Warn) -> Iterator[Batch]:
    """Reads a SAM file, each read once and as it was sequenced."""
    count = 0
    for text in whole_lines(chunks):
        reads, lines, malformed, has_equals = parse_sam(text if count else text.removeprefix(b"\xef\xbb\xbf"))
        check_limits(read=reads.longest)
        for line in malformed.tolist():
            warn(f"line {count + line:,}: this is no whole SAM record; it is skipped")
        if has_equals:
            warn(_EQUALS)
        count += lines
        yield reads
