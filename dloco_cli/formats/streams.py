"""Bytes as they come to bytes as the parsers want them: decompressed, in UTF-8, with LF line ends."""

import codecs
import io
from collections.abc import Callable, Iterator
from itertools import chain
from typing import Any, BinaryIO, Literal

Chunks = Iterator[bytes]
Warn = Callable[[str], None]

CHUNK_BYTES = 2 << 20
HEAD_BYTES = 1 << 17
_MOST_LAYERS = 3
COMPRESSIONS: dict[bytes, Literal["gz", "bz2", "xz", "zst"]] = {
    b"\x1f\x8b": "gz",
    b"BZh": "bz2",
    b"\xfd7zXZ\x00": "xz",
    b"\x28\xb5\x2f\xfd": "zst",
    b"\x50\x2a\x4d\x18": "zst",  # the skippable frame that pzstd writes first
}


def _gather(read: Callable[[int], bytes], step: int) -> Chunks:
    """Chunks of fixed sizes however `read` delivers, a small one first. What came before an error is not lost."""
    size = HEAD_BYTES
    while True:
        pieces: list[bytes] = []
        missing = size
        try:
            while missing and (piece := read(min(missing, step))):
                pieces.append(piece)
                missing -= len(piece)
        except Exception:
            yield b"".join(pieces)
            raise
        yield b"".join(pieces)
        if missing:
            return
        size = CHUNK_BYTES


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


def _decompress(chunks: Chunks, format: Literal["gz", "bz2", "xz", "zst"], warn: Warn) -> Chunks:
    from xopen import xopen

    done = 0
    try:
        with xopen(io.BufferedReader(_ChunkReader(chunks)), "rb", format=format, threads=0) as file:
            assert isinstance(file, io.BufferedIOBase)
            for chunk in _gather(file.read1, 4096):  # a read that fails loses what it had decompressed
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


def read_chunks(file: BinaryIO, warn: Warn) -> Chunks:
    head, chunks = peek(_gather(file.read, CHUNK_BYTES))
    for _ in range(_MOST_LAYERS):
        format = next((name for magic, name in COMPRESSIONS.items() if head.startswith(magic)), None)
        if format:
            head, chunks = peek(_decompress(chunks, format, warn))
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
