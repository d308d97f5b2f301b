"""The result of a task as a file. Its arrays are mapped when it is read back, so they take no memory.

    | magic | CRC-32 of the rest | count of parts | size of each | the value's outline | array | array | ...

The outline is a pickle. A work folder may be shared, so it is allowed to name arrays and our own records only.
"""

import dataclasses
import errno
import io
import os
import pickle
import struct
import sys
import zlib
from collections import deque
from collections.abc import Sequence
from enum import Enum
from itertools import islice
from typing import IO, Any

import numpy as np

from dloco_cli.base._mapping import Mapping
from dloco_cli.base.arrays import offsets_of
from dloco_cli.base.errors import OptionError
from dloco_cli.base.mapping import release_pages
from dloco_cli.work import tuning

MAGIC = b"\0dloco task\0"
_HEADER = struct.Struct("<12sIq")
_ALIGNMENT = 8
_PARTS_A_WRITE = 1024
"""IOV_MAX on Linux and macOS."""
_NUMPY_NAMES = {"dtype", "ndarray", "_frombuffer", "_reconstruct", "scalar"}


class DamagedTaskFileError(Exception):
    """The work has to be done again."""


class _RecordUnpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        package, found = module.partition(".")[0], getattr(sys.modules.get(module), name, None)
        is_record = isinstance(found, type) and (dataclasses.is_dataclass(found) or issubclass(found, tuple | Enum))
        if (package == "numpy" and name in _NUMPY_NAMES) or (package == "dloco_cli" and is_record):
            return found
        raise DamagedTaskFileError(f"{module}.{name} has no place in a task file")


def take_apart(value: object) -> list[memoryview]:
    """The outline, and then the bytes of each array, without a copy."""
    arrays: list[pickle.PickleBuffer] = []
    outline = pickle.dumps(value, 5, buffer_callback=arrays.append)
    return [memoryview(outline), *(array.raw() for array in arrays)]


def _write_at_once(descriptor: int, parts: list[bytes | memoryview]) -> None:
    """Linux caches one long write in huge pages, and reads all over those cost a third less."""
    left = deque(memoryview(part) for part in parts if len(part))
    while left:
        written = os.writev(descriptor, list(islice(left, _PARTS_A_WRITE)))
        while left and written >= len(left[0]):
            written -= len(left.popleft())
        if written:
            left[0] = left[0][written:]


def write_task_file(file: IO[bytes], parts: Sequence[memoryview], checked: bool) -> None:
    """Writes the parts that `take_apart` gave. A file that does not outlive the process need not be `checked`."""
    body: list[bytes | memoryview] = [np.array([len(part) for part in parts], "<i8").tobytes()]
    for part in parts:
        body += [part, bytes(-len(part) % _ALIGNMENT)]
    crc = 0
    for data in body if checked else ():
        crc = zlib.crc32(data, crc)
    _write_at_once(file.fileno(), [_HEADER.pack(MAGIC, crc, len(parts)), *body])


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


def read_task_file(file: IO[bytes], check: bool) -> Any:
    """Reads back what `write_task_file` wrote, testing its CRC if asked to `check`."""
    size = os.fstat(file.fileno()).st_size
    content = memoryview(map_file(file, size) if size >= tuning.LEAST_MAPPED else os.pread(file.fileno(), size, 0))
    try:
        magic, crc, count = _HEADER.unpack_from(content)
        sizes = np.frombuffer(content, "<i8", count, _HEADER.size)
        starts = _HEADER.size + sizes.nbytes + offsets_of(sizes + -sizes % _ALIGNMENT)
        if magic != MAGIC or starts[-1] != size or (check and zlib.crc32(content[_HEADER.size :]) != crc):
            raise DamagedTaskFileError
        outline, *arrays = (content[start : start + length] for start, length in zip(starts, sizes, strict=False))
        return _RecordUnpickler(io.BytesIO(outline), buffers=arrays).load()
    except (struct.error, ValueError, TypeError, OverflowError, EOFError, pickle.UnpicklingError) as error:
        raise DamagedTaskFileError from error
    finally:
        release_pages(content)
