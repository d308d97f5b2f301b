"""Sequences in memory as a file of reads: strings, and the records of Biopython, dnaio and pysam.

Records are known by their attributes, so that none of those libraries is needed.
"""

import io
import os
import re
from collections.abc import Iterable, Iterator, Sized
from typing import Any, BinaryIO, cast

from dloco_cli.base.errors import InputError
from dloco_cli.formats.unpacking.streams import ByteStream

_BASES = re.compile(r"[ACGTUNRYSWKMBDHV.\s-]{20,}", re.IGNORECASE)
_RECORD_MARKS = ("get_forward_sequence", "letter_annotations", "sequence", "reverse_complement")
"""Attributes of pysam's alignments, Biopython's records, those of dnaio and of pysam's FASTX, and Biopython's Seq."""
_BEST_QUALITY = 93
_QUALITY_LETTERS = bytes(min(phred, _BEST_QUALITY) + 33 for phred in range(256))


def is_read(item: object) -> bool:
    """Whether it is a record, or a text that is DNA and no file's name."""
    if isinstance(item, str):
        return bool(_BASES.fullmatch(item)) and not os.path.lexists(item)
    return any(hasattr(type(item), mark) or mark in getattr(item, "__dict__", ()) for mark in _RECORD_MARKS)


def is_pair(item: object) -> bool:
    return isinstance(item, tuple) and len(item) == 2 and any(map(is_read, item))


def _letters(phreds: Iterable[int] | None) -> str | None:
    return None if phreds is None else bytes(iter(phreds)).translate(_QUALITY_LETTERS).decode()


def _fields(read: Any) -> tuple[str, str | None, str | None]:
    """Its title, bases and qualities, as it was sequenced. No bases if it only repeats another."""
    if isinstance(read, str | bytes):
        return "", read if isinstance(read, str) else read.decode("latin-1"), None
    if hasattr(read, "get_forward_sequence"):
        if read.is_secondary or read.is_supplementary or not read.query_sequence:
            return "", None, None
        title = f"{read.query_name} dx:i:{read.get_tag('dx')}" if read.has_tag("dx") else read.query_name or ""
        return title, read.get_forward_sequence(), _letters(read.query_qualities and read.get_forward_qualities())
    if hasattr(read, "letter_annotations"):
        title = read.description if read.description.startswith(read.id or "") else read.id
        return (
            "" if title.startswith("<unknown") else title,
            str(read.seq),
            _letters(read.letter_annotations.get("phred_quality")),
        )
    if hasattr(read, "sequence"):
        title = " ".join(filter(None, (getattr(read, "name", None), getattr(read, "comment", None))))
        return title, read.sequence, getattr(read, "qualities", None) or getattr(read, "quality", None)
    if hasattr(read, "reverse_complement"):
        return "", str(read), None
    raise InputError(f"a {type(read).__name__} stands among the sequences; give only strings or records")


def _records(reads: Iterable[object]) -> Iterator[bytes]:
    for number, item in enumerate(reads):
        for read in item if isinstance(item, tuple) else [item]:
            title, bases, qualities = _fields(read)
            title = " ".join(title.split()) or (f"pair{number}" if isinstance(item, tuple) else "")
            if bases is not None:
                bases = "".join(bases.split())
                text = f"@{title}\n{bases}\n+\n{qualities}\n" if qualities else f">{title}\n{bases}\n"
                yield text.encode(errors="replace")


class _Stream(ByteStream):
    shown_name = "the sequences"

    def read(self, size: int = -1, /) -> bytes:
        return b"".join(self.rest()) if size < 0 else super().read(size)


def as_file(reads: Iterable[object], whole: object) -> BinaryIO:
    """The `whole` that they are of is copied if it is in memory anyway, and else read only as far as is needed."""
    if not isinstance(whole, Sized):
        return cast("BinaryIO", _Stream(_records(reads)))
    file = io.BytesIO(b"".join(_records(reads)))
    vars(file)["shown_name"] = _Stream.shown_name
    return file
