"""The result of a task as a file. Its arrays are mapped when it is read back, so they take no memory.

    | magic | CRC-32 | count of parts | size of each | the value's outline | array | array | ...

The CRC is of the task's name and of all that follows it, so one task's file does not pass for another's.
`outline.py` has the form of the last two.
"""

import errno
import os
import struct
import zlib
from collections import deque
from collections.abc import Sequence
from itertools import islice
from typing import IO, Any

import numpy as np

from dloco_cli.base._mapping import Mapping
from dloco_cli.base.arrays import offsets_of
from dloco_cli.base.errors import OptionError
from dloco_cli.base.mapping import release_pages
from dloco_cli.work import tuning
from dloco_cli.work.outline import put_together

MAGIC = b"\0dloco task\0"
_HEADER = struct.Struct("<12sIq")
_ALIGNMENT = 8
_PARTS_A_WRITE = 1024
"""IOV_MAX on Linux and macOS."""


class DamagedTaskFileError(Exception):
    """The work has to be done again."""


def _write_at_once(descriptor: int, parts: list[bytes | memoryview]) -> None:
    """Linux caches one long write in huge pages, and reads all over those cost a third less."""
    left = deque(memoryview(part) for part in parts if len(part))
    while left:
        written = os.writev(descriptor, list(islice(left, _PARTS_A_WRITE)))
        while left and written >= len(left[0]):
            written -= len(left.popleft())
        if written:
            left[0] = left[0][written:]


def _crc(name: str, body: Sequence[bytes | memoryview]) -> int:
    crc = zlib.crc32(name.encode())
    for data in body:
        crc = zlib.crc32(data, crc)
    return crc


def write_task_file(file: IO[bytes], parts: Sequence[memoryview], name: str | None = None) -> None:
    """Writes the parts of an `Outlined` value. A file that does not outlive the process has no `name`, nor a CRC."""
    body: list[bytes | memoryview] = [np.array([len(part) for part in parts], "<i8").tobytes()]
    for part in parts:
        body += [part, bytes(-len(part) % _ALIGNMENT)]
    _write_at_once(file.fileno(), [_HEADER.pack(MAGIC, _crc(name, body) if name else 0, len(parts)), *body])


def map_file(file: IO[bytes], size: int, writable: bool = False) -> Mapping:
    """Maps a file into memory, or says which limit of the system forbids it."""
    try:
        return Mapping(file.fileno(), size, writable)
    except OSError as error:
        if error.errno != errno.ENOMEM:
            raise
        raise OptionError(
            "the system will not map any more of this run's scratch files; raise the limit on address space "
            "(ulimit -v) or on mappings (sysctl vm.max_map_count)"
        ) from error


def read_task_file(file: IO[bytes], name: str | None = None) -> Any:
    """Reads back what `write_task_file` wrote, and tests its CRC if given its `name`."""
    size = os.fstat(file.fileno()).st_size
    content = memoryview(map_file(file, size) if size >= tuning.LEAST_MAPPED else os.pread(file.fileno(), size, 0))
    try:
        magic, crc, count = _HEADER.unpack_from(content)
        sizes = np.frombuffer(content, "<i8", count, _HEADER.size)
        starts = _HEADER.size + sizes.nbytes + offsets_of(sizes + -sizes % _ALIGNMENT)
        if magic != MAGIC or starts[-1] != size or (name and _crc(name, [content[_HEADER.size :]]) != crc):
            raise DamagedTaskFileError
        outline, *arrays = (content[start : start + length] for start, length in zip(starts, sizes, strict=False))
        return put_together(bytes(outline), arrays)
    except (struct.error, ValueError, TypeError, OverflowError) as error:
        raise DamagedTaskFileError from error
    finally:
        release_pages(content)
