"""Reads from SAM and BAM files, aligned or not. As `samtools fastq`, it gives each read once, as it was sequenced."""

from collections.abc import Iterator

from dloco_cli.base._batch import Batch
from dloco_cli.base.errors import InputError
from dloco_cli.formats._bam import parse_bam
from dloco_cli.formats._sam import parse_sam
from dloco_cli.formats.limits import check_limits
from dloco_cli.formats.streams import ByteStream, Chunks, Warn, whole_lines

BAM_MAGIC = b"BAM\1"
_EQUALS = (
    "some bases are written as =, which stands for those of a reference; they count as unknown. "
    "Give the reads as they were before `samtools calmd -e` or the aligner changed them"
)


def _skip_bam_header(chunks: Chunks) -> Chunks:
    source = ByteStream(chunks)

    def count() -> int:
        if len(data := source.take(4)) < 4:
            raise InputError("the BAM header is cut short; copy the file again")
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


def read_bam(chunks: Chunks, warn: Warn) -> Iterator[Batch]:
    """Reads a BAM file that is already decompressed, each read once and as it was sequenced."""
    rest, count = b"", 0
    for chunk in _skip_bam_header(chunks):
        rest += chunk
        reads, used, records, damaged, has_equals = parse_bam(rest)
        rest, count = rest[used:], count + records
        check_limits(read=reads.longest, record=len(rest))
        if has_equals:
            warn(_EQUALS)
        yield reads
        if damaged:
            warn(f"record {count + 1:,}: the BAM record is damaged; what came before is used")
            return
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
