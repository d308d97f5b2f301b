"""Bytes as they come to bytes as the parsers want them: decompressed, in UTF-8, with LF line ends."""

import codecs
import io
import time
from collections.abc import Callable, Iterator
from itertools import chain
from typing import Any, BinaryIO, Literal

from dloco_cli.formats.pipes import Pipe

Chunks = Iterator[bytes]
Warn = Callable[[str], None]

CHUNK_BYTES = 2 << 20
HEAD_BYTES = 1 << 17
_LEAST_HEAD_BYTES = 512
"""Enough to tell what a file is."""
_MOST_LAYERS = 3
COMPRESSIONS: dict[bytes, Literal["gz", "bz2", "xz", "zst"]] = {
    b"\x1f\x8b": "gz",
    b"BZh": "bz2",
    b"\xfd7zXZ\x00": "xz",
    b"\x28\xb5\x2f\xfd": "zst",
    b"\x50\x2a\x4d\x18": "zst",  # the skippable frame that pzstd writes first
}


def _never(began: float) -> bool:
    return False


def _gather(read: Callable[[int], bytes], step: int, is_late: Callable[[float], bool] = _never) -> Chunks:
    """Chunks of fixed sizes however `read` delivers, a small one first. What came before an error is not lost.

    A chunk goes out short if the rest `is_late`, given the time at which the chunk began.
    """
    size, least, piece = HEAD_BYTES, _LEAST_HEAD_BYTES, b"?"
    while piece:
        pieces: list[bytes] = []
        held, began = 0, 0.0
        try:
            while held < size and not (held >= least and is_late(began)):
                if not (piece := read(min(size - held, step))):
                    break
                pieces.append(piece)
                held, began = held + len(piece), began or time.monotonic()
        except Exception:
            yield b"".join(pieces)
            raise
        yield b"".join(pieces)
        size, least = CHUNK_BYTES, 1


class _ChunkReader(io.RawIOBase):
    def __init__(self, chunks: Chunks) -> None:
        self._chunks, self._rest = chunks, memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        view = memoryview(buffer)
        self._rest = self._rest or memoryview(next(self._chunks, b""))
        count = min(len(view), len(self._rest))
        view[:count], self._rest = self._rest[:count], self._rest[count:]
        return count


class _PromptReader(io.BufferedReader):
    """Gives a decompressor what there is, rather than wait for as much as it asks for."""

    def read(self, size: int | None = -1, /) -> bytes:
        return self.read1(size) if size and size > _LEAST_HEAD_BYTES else super().read(size)

    def readinto(self, buffer: Any, /) -> int:
        return self.readinto1(buffer)


def _decompress(chunks: Chunks, format: Literal["gz", "bz2", "xz", "zst"], warn: Warn, pipe: Pipe | None) -> Chunks:
    from xopen import xopen

    done, is_late = 0, (lambda began: pipe.is_slow) if pipe else _never
    try:
        with xopen(_PromptReader(_ChunkReader(chunks)), "rb", format=format, threads=0) as file:
            assert isinstance(file, io.BufferedIOBase)
            for chunk in _gather(file.read1, 4096, is_late):  # a read that fails loses what it had decompressed
                done += len(chunk)
                yield chunk
    except Exception as error:  # each library has errors of its own for damaged data
        if isinstance(error, MemoryError) or getattr(error, "errno", None):
            raise
        cause = "cut short" if isinstance(error, EOFError) else "damaged"
        warn(f"byte {done:,} once decompressed: the {format} data is {cause} here; what came before is used")


def peek(chunks: Chunks) -> tuple[bytes, Chunks]:
    head = next(chunks, b"")
    return head, chain([head], chunks)


def read_chunks(file: BinaryIO | Pipe, warn: Warn) -> Chunks:
    pipe = file if isinstance(file, Pipe) else None
    head, chunks = peek(_gather(file.read, CHUNK_BYTES, pipe.is_late if pipe else _never))
    for _ in range(_MOST_LAYERS):
        format = next((name for magic, name in COMPRESSIONS.items() if head.startswith(magic)), None)
        if format:
            head, chunks = peek(_decompress(chunks, format, warn, pipe))
    return chunks


def wide_encoding(head: bytes) -> str | None:
    """The codec of UTF-16 or UTF-32 text, told by its byte-order mark or by its zero bytes."""
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd = (half.count(0) / max(len(half), 1) for half in (head[0:512:2], head[1:512:2]))
    return "utf-16-le" if odd > 0.8 and not even else "utf-16-be" if even > 0.8 and not odd else None


def as_text(chunks: Chunks) -> Chunks:
    head, chunks = peek(chunks)
    if encoding := wide_encoding(head):
        chunks = (text.encode() for text in codecs.iterdecode(chunks, encoding, "replace"))
    after_return = False
    for chunk in chunks:
        chunk = chunk.removeprefix(b"\n") if after_return else chunk
        after_return = chunk.endswith(b"\r")
        yield chunk.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in chunk else chunk
