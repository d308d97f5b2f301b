"""A zip file that has lost the index at its end, as a broken download has. Its members are found by their own headers.

The section numbers are those of PKWARE's APPNOTE.
"""

import os
import re
import struct
import sys
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import IO, cast

from dloco_cli.formats.unpacking.limits import MAX_MEMBERS
from dloco_cli.formats.unpacking.streams import CHUNK_BYTES

_LOCAL_HEADER = struct.Struct("<4s2xHH8xIIHH")
"""4.3.7: the mark, flags, method, packed size, size, and the lengths of the name and of the extra fields."""
_MARK = b"PK\x03\x04"
_SIZES_FOLLOW, _NAME_IS_UTF8 = 1 << 3, 1 << 11
_SEE_ZIP64, _ZIP64_FIELD = 0xFFFF_FFFF, 1
_DESCRIPTOR = re.compile(rb"PK\x07\x08(?=.{4}(.{4}))", re.DOTALL)
"""4.3.9: it follows the data of a member that was written as a stream, with its CRC and then its packed size."""
_DESCRIPTOR_SIZES = (16, 24)
"""With sizes of 32 bits, and of 64."""
_UNKNOWN = sys.maxsize


def _zip64_sizes(extra: bytes) -> tuple[int, int]:
    """4.5.3: the size and the packed size. A member's own header has both or neither."""
    while len(extra) >= struct.calcsize("<HHQQ"):
        kind, length, size, packed = struct.unpack_from("<HHQQ", extra)
        if kind == _ZIP64_FIELD:
            return size, packed
        extra = extra[4 + length :]
    return _UNKNOWN, _UNKNOWN


class UnindexedZip:
    """Offers what the readers ask of a `ZipFile`. The last member is given as far as it goes."""

    def __init__(self, file: IO[bytes], start: int) -> None:
        self._file, self._end = file, file.seek(0, os.SEEK_END)
        self._data_starts: dict[int, int] = {}
        """By the place of each member's header."""
        self._entries = list(islice(self._walk(start), MAX_MEMBERS + 1))

    def infolist(self) -> list[zipfile.ZipInfo]:
        return self._entries

    def namelist(self) -> list[str]:
        return [entry.filename for entry in self._entries]

    def open(self, entry: zipfile.ZipInfo) -> IO[bytes]:
        """Only one member can be read at a time."""
        self._file.seek(self._data_starts[entry.header_offset])
        return cast("IO[bytes]", zipfile.ZipExtFile(self._file, "r", entry))

    def _read(self, place: int, size: int) -> bytes:
        self._file.seek(place)
        return self._file.read(size)

    def _size_by_descriptor(self, start: int) -> int:
        """A descriptor is told from chance bytes, and from those of a zip within, by the size that it states."""
        for place in range(start, self._end, CHUNK_BYTES):
            for found in _DESCRIPTOR.finditer(self._read(place, CHUNK_BYTES + max(_DESCRIPTOR_SIZES))):
                size = place + found.start() - start
                if size % 2**32 == int.from_bytes(found[1], "little"):
                    return size
        return _UNKNOWN

    def _walk(self, place: int) -> Iterator[zipfile.ZipInfo]:
        while len(header := self._read(place, _LOCAL_HEADER.size)) == _LOCAL_HEADER.size and header.startswith(_MARK):
            _, flags, method, packed, size, name_length, extra_length = _LOCAL_HEADER.unpack(header)
            name, extra = self._file.read(name_length), self._file.read(extra_length)
            start = self._data_starts[place] = self._file.tell()
            if start == self._end:
                return
            if flags & _SIZES_FOLLOW:
                size, packed = _UNKNOWN, self._size_by_descriptor(start)
            elif _SEE_ZIP64 in (size, packed):
                size, packed = _zip64_sizes(extra)
            entry = zipfile.ZipInfo(name.decode("utf-8" if flags & _NAME_IS_UTF8 else "cp437", "replace"))
            entry.header_offset, entry.flag_bits, entry.compress_type = place, flags, method
            entry.file_size, entry.compress_size = size, min(packed, self._end - start)
            yield entry
            place = start + entry.compress_size
            if flags & _SIZES_FOLLOW:
                after = (place + length for length in _DESCRIPTOR_SIZES)
                place = next((at for at in after if self._read(at, len(_MARK)) == _MARK), self._end)
