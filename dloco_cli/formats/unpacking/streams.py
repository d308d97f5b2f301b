"""Bytes as they come, in chunks, and text as the parsers want it: in UTF-8, with LF line ends."""

import codecs
import os
import time
from collections.abc import Callable, Iterator
from itertools import chain
from typing import IO, BinaryIO, Protocol, cast

from dloco_cli.base.texts import wide_encoding
from dloco_cli.formats.unpacking.limits import check_limits

Source = str | os.PathLike[str] | BinaryIO
Chunks = Iterator[bytes]
Warn = Callable[[str], None]

CHUNK_BYTES = 2 << 20
HEAD_BYTES = 1 << 17
_LEAST_HEAD_BYTES = 512
"""Enough to tell what a file is."""


class Readable(Protocol):
    def read(self, size: int, /) -> bytes:
        """At most so many bytes, and none only at the end."""


def as_seekable(file: Readable) -> IO[bytes] | None:
    """The file, if it is a plain one or a buffer.

    A decompressor would claim to seek too, but reads all that it passes.
    """
    return cast("IO[bytes]", file) if type(file).__module__ == "_io" and cast("IO[bytes]", file).seekable() else None


def gather(file: Readable, is_late: Callable[[float], bool] | None = None) -> Chunks:
    """Chunks of fixed sizes however the file delivers, a small one first. What came before an error is not lost.

    A chunk goes out short if the rest `is_late`, given the time at which the chunk began.
    """
    size, least, part = HEAD_BYTES, _LEAST_HEAD_BYTES, b"?"
    while part:
        parts: list[bytes] = []
        held, began = 0, 0.0
        try:
            while held < size and not (held >= least and is_late and is_late(began)):
                if not (part := file.read(size - held)):
                    break
                parts.append(part)
                held, began = held + len(part), began or time.monotonic()
        except Exception:
            if held:  # an empty chunk would pass for an empty file
                yield b"".join(parts)
            raise
        yield b"".join(parts)
        size, least = CHUNK_BYTES, 1


class ByteStream:
    """Chunks as a file that is read forwards. It never waits for more than it was asked for.

    It can go back over at least the last `look_back` bytes.
    """

    def __init__(self, chunks: Chunks, look_back: int = 0) -> None:
        self._chunks, self._held, self._at, self._before = chunks, b"", 0, 0
        self._look_back = look_back

    def peek(self, size: int) -> bytes:
        """Fewer only at the end."""
        while len(self._held) - self._at < size and (chunk := next(self._chunks, None)) is not None:
            kept = min(self._at, self._look_back)
            self._held, self._before, self._at = self._held[self._at - kept :] + chunk, self.tell() - kept, kept
        return self._held[self._at : self._at + size]

    def take(self, size: int) -> bytes:
        """Fewer only at the end."""
        data = self.peek(size)
        self._at += len(data)
        return data

    def read(self, size: int, /) -> bytes:
        """What is at hand."""
        return self.peek(1) and self.take(min(size, len(self._held) - self._at))

    def tell(self) -> int:
        return self._before + self._at

    def seek(self, position: int, /) -> None:
        """Forwards as far as the data goes, or backwards as far as it is held: at least what the last call gave."""
        self._at = max(min(position - self._before, self._at), 0)
        while position > self.tell() and self.read(position - self.tell()):
            pass

    def skip_zeros(self) -> int:
        start = self.tell()
        while self.peek(1) == b"\0":
            data = self.read(HEAD_BYTES)
            self._at -= len(data.lstrip(b"\0"))
        return self.tell() - start

    def rest(self) -> Chunks:
        return chain([self._held[self._at :]], self._chunks)


def peek(chunks: Chunks) -> tuple[bytes, Chunks]:
    head = next(chunks, b"")
    return head, chain([head], chunks)


def as_text(chunks: Chunks) -> Chunks:
    head, chunks = peek(chunks)
    if encoding := wide_encoding(head):
        chunks = (text.encode() for text in codecs.iterdecode(chunks, encoding, "replace"))
    after_return = False
    for chunk in chunks:
        chunk = chunk.removeprefix(b"\n") if after_return else chunk
        after_return = chunk.endswith(b"\r")
        yield chunk.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in chunk else chunk


def whole_lines(chunks: Chunks) -> Chunks:
    """Cut at line ends."""
    rest = b""
    for chunk in chunks:
        lines, feed, rest = (rest + chunk).rpartition(b"\n")
        check_limits(line=len(rest))
        yield lines + feed
    yield rest
