"""Decompresses gzip, BGZF, bzip2, xz and zstd as their standard tools do, and warns where those do or stop.

A file is a row of streams, and the libraries are given one at a time. Their own file objects take a damaged later
stream, or xz's padding, for the end of the file, and drop what they had decompressed when they meet an error.
"""

import re
import struct
import sys
import zlib
from collections.abc import Callable, Generator
from functools import cache
from typing import Any, Literal

from dloco_cli.base.exhaustion import raise_if_exhausted
from dloco_cli.formats.unpacking.limits import LimitError
from dloco_cli.formats.unpacking.pipes import Pipe
from dloco_cli.formats.unpacking.streams import ByteStream, Chunks, Readable, Warn, gather, peek

Compression = Literal["gz", "bz2", "xz", "zst"]

BGZF_START = re.compile(rb"\x1f\x8b\x08\x04.{8}BC\x02\x00", re.DOTALL)
_STARTS: dict[Compression, bytes] = {
    "gz": rb"\x1f\x8b",
    "bz2": rb"BZh[1-9]",
    "xz": rb"\xfd7zXZ\x00|\x5d\x00\x00",  # or the older .lzma
    "zst": rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",  # or a skippable frame
}
COMPRESSIONS = tuple(_STARTS)
_SURE_STARTS: dict[Compression, bytes] = {
    "gz": rb"\x1f\x8b\x08[\x00-\x1f].{4}[\x00\x02\x04][\x00-\x13\xff]",  # flags, date, level and system
    "bz2": rb"BZh[1-9]1AY&SY",
    "xz": rb"\xfd7zXZ\x00",
    "zst": rb"\x28\xb5\x2f\xfd",
}
"""To look for among other bytes. Chance gives one in several gigabytes at most, and it then fails like any damage."""
_LONGEST_SURE_START = 10
_LONGEST_OVERRUN = 1 << 20
"""Bytes of the next stream that one which is cut short may take for its own. A bzip2 block, the longest, has 900 kB."""
_AFTER_OTHER_BYTES = re.compile(BGZF_START.pattern + rb"|(?<=\n)(?:%b)" % b"|".join(_SURE_STARTS.values()), re.DOTALL)
_STRAY = "more bytes follow the compressed data, which are either stray or damaged; they are left out"
_END_OF_TORN_LINE = b"\n"
"""Follows a damaged stream, whose last line would otherwise swallow the first of the next."""
_BGZF_HEADER = 18
_MOST_LAYERS = 3
_STEP = 1 << 14
"""Bytes that a library takes or gives at once, and so the most that is lost before the place of an error."""
_HAS_HEADER_CRC, _HAS_EXTRA, _HAS_NAME, _HAS_COMMENT, _RESERVED = 2, 4, 8, 16, 0xE0
_XZ_PADDING_UNIT = 4
_MOST_XZ_MEMORY = 2 << 30


class _DamagedError(Exception):
    pass


def compression_of(head: bytes) -> Compression | None:
    """Tells the kind of compression from the first bytes of a file."""
    return next((name for name, start in _STARTS.items() if re.match(start, head)), None)


def start_of_stream(head: bytes) -> int | None:
    """Where compressed data begins behind some lines of a log, or behind a first BGZF block that is damaged."""
    found = None if head.isascii() else _AFTER_OTHER_BYTES.search(head, 1)
    return found.start() if found else None


@cache
def _inflater() -> Any:
    """xopen brings ISA-L, which is three times as quick, on the machines that have it."""
    try:
        from isal import isal_zlib
    except ImportError:
        return zlib
    return isal_zlib


def _decompressor(compression: Compression) -> Any:
    if compression == "bz2":
        import bz2

        return bz2.BZ2Decompressor()
    if compression == "xz":
        import lzma

        return lzma.LZMADecompressor(memlimit=_MOST_XZ_MEMORY)
    if sys.version_info >= (3, 14):
        from compression import zstd
    else:
        from backports import zstd
    window = zstd.DecompressionParameter.window_log_max
    return zstd.ZstdDecompressor(options={window: window.bounds()[1]})  # as `zstd --long=31`


def _guarded(decompress: Callable[..., bytes], *arguments: object) -> bytes:
    try:
        return decompress(*arguments)
    except Exception as error:  # each library has errors of its own for damaged data
        raise_if_exhausted(error)
        if "limit exceeded" in str(error):  # liblzma's words
            raise LimitError(
                f"it takes more than the limit of {_MOST_XZ_MEMORY:,} bytes to unpack; use `xz -d`"
            ) from error
        raise _DamagedError from error


def _more(source: ByteStream) -> bytes:
    if not (data := source.read(_STEP)):
        raise EOFError
    return data


def _exactly(source: ByteStream, size: int) -> bytes:
    if len(data := source.take(size)) < size:
        raise EOFError
    return data


def _skip_gzip_header(source: ByteStream) -> None:
    """RFC 1952, section 2.3."""
    method, flags = _exactly(source, 10)[2:4]
    if method != zlib.DEFLATED or flags & _RESERVED:
        raise _DamagedError
    if flags & _HAS_EXTRA:
        _exactly(source, int.from_bytes(_exactly(source, 2), "little"))
    for text in (_HAS_NAME, _HAS_COMMENT):
        while flags & text:
            _, end, rest = _more(source).partition(b"\0")
            if end:
                source.seek(source.tell() - len(rest))
                break
    if flags & _HAS_HEADER_CRC:
        _exactly(source, 2)


def _gzip_member(source: ByteStream) -> Generator[bytes, None, bool]:
    """Decompresses one member of a gzip file, and returns whether its check-sum and size are right."""
    _skip_gzip_header(source)
    library = _inflater()
    inflater, crc, size = library.decompressobj(-zlib.MAX_WBITS), 0, 0
    while not inflater.eof:
        part = _guarded(inflater.decompress, _more(source))
        crc, size = library.crc32(part, crc), size + len(part)
        yield part
    trailer = inflater.unused_data[:8]
    source.seek(source.tell() - len(inflater.unused_data[8:]))
    return bool(trailer + _exactly(source, 8 - len(trailer)) == struct.pack("<II", crc, size % 2**32))


def _other_stream(source: ByteStream, compression: Compression) -> Generator[bytes, None, bool]:
    decompressor = _decompressor(compression)
    while not decompressor.eof:
        yield _guarded(decompressor.decompress, _more(source) if decompressor.needs_input else b"", _STEP)
    source.seek(source.tell() - len(decompressor.unused_data))
    return True


class _Streams:
    """The content of a row of streams. Whatever is wrong with it is said once, with its place.

    Streams are independent, be they BGZF blocks or files that were joined with `cat`. So damage costs only its own.
    """

    def __init__(self, chunks: Chunks, warn: Warn) -> None:
        self._source, self._warn, self._size = ByteStream(chunks, _LONGEST_OVERRUN), warn, 0
        self._has_skipped = False
        self._gone_back_from = 0

    def _say(self, problem: str) -> None:
        self._warn(f"byte {self._size:,} once decompressed: {problem}")

    def _one(self, source: ByteStream, compression: Compression) -> Generator[bytes, None, bool]:
        """Returns whether the stream is sound."""
        stream = _gzip_member(source) if compression == "gz" else _other_stream(source, compression)
        try:
            while True:
                part = next(stream)
                self._size += len(part)
                yield part
        except StopIteration as end:
            if not end.value:
                self._say(f"the {compression} data before this fails its check-sum; it is used all the same")
            return bool(end.value)

    def _skip_to_next_stream(self, compression: Compression, after: int) -> bool:
        """Passes over damage, to the first stream that starts `after` this place. Returns whether there is one.

        That may lie behind, since a stream that is cut short runs on into the next. No byte is gone back over twice.
        """
        source, reached = self._source, self._source.tell()
        source.seek(max(after + 1, self._gone_back_from))
        self._gone_back_from = max(reached, self._gone_back_from)
        while (ahead := source.peek(_STEP)) and not (found := re.search(_SURE_STARTS[compression], ahead, re.DOTALL)):
            source.take(len(ahead) - _LONGEST_SURE_START if len(ahead) == _STEP else len(ahead))
        if not ahead or not found:
            return False
        source.take(found.start())
        if not self._has_skipped:
            self._say(f"the {compression} data is damaged here; each damaged part is left out, and the rest is used")
        self._has_skipped = True
        return True

    def _block(self) -> Generator[bytes, None, bool]:
        """One BGZF block: all of it or, so that no record is torn, nothing. A last one is used as far as it goes."""
        size = int.from_bytes(self._source.peek(_BGZF_HEADER)[-2:], "little") + 1
        block, before, parts = ByteStream(iter([self._source.peek(size)])), self._size, list[bytes]()
        try:
            parts.extend(self._one(block, "gz"))
            self._source.take(block.tell())
        except (EOFError, _DamagedError):
            reached, self._size = self._size, before
            if self._skip_to_next_stream("gz", self._source.tell()):
                return True
            self._size = reached
            yield from parts
            raise
        yield from parts
        return True

    def __iter__(self) -> Chunks:
        source, is_open_bgzf, is_padded_wrongly = self._source, False, False
        while compression := compression_of(source.peek(6)):
            is_bgzf = compression == "gz" and BGZF_START.match(source.peek(16)) is not None
            start, before = source.tell(), self._size
            try:
                is_sound = yield from self._block() if is_bgzf else self._one(source, compression)
            except (EOFError, _DamagedError) as error:
                if not is_bgzf and self._skip_to_next_stream(compression, start):
                    yield _END_OF_TORN_LINE
                    continue
                cause = "cut short" if isinstance(error, EOFError) else "damaged"
                return self._say(f"the {compression} data is {cause} here; what came before is used")
            is_open_bgzf, zeros = is_bgzf and self._size > before, source.skip_zeros()
            is_padded_wrongly |= bool({"gz": 0, "xz": zeros % _XZ_PADDING_UNIT}.get(compression, zeros))
            if not is_sound:
                yield _END_OF_TORN_LINE
            is_stray = source.peek(1) and not compression_of(source.peek(6))
            if is_stray and not self._skip_to_next_stream(compression, source.tell() if is_sound else start):
                return self._say(_STRAY)
        if source.peek(1):
            self._say(_STRAY)
        elif is_open_bgzf:
            self._say("the BGZF end-of-file marker is missing, so the file may be cut short; what is there is used")
        elif is_padded_wrongly:
            self._say("stray zero bytes follow compressed data; they are left out")


def decompress(chunks: Chunks, warn: Warn) -> Chunks:
    return iter(_Streams(chunks, warn))


def read_chunks(file: Readable, warn: Warn) -> tuple[Chunks, bool]:
    """The content, and whether it was compressed."""
    pipe = file if isinstance(file, Pipe) else None
    head, chunks = peek(gather(file, pipe.is_late if pipe else None))
    layers = 0
    while layers < _MOST_LAYERS and compression_of(head):
        content = ByteStream(decompress(chunks, warn))
        head, chunks = peek(gather(content, (lambda began: pipe.is_slow) if pipe else None))
        layers += 1
    return chunks, layers > 0
