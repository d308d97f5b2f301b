"""Scratch space that moves to an unnamed temporary file when it grows, so that memory stays bounded."""

import contextlib
import os
import tempfile
import threading
import weakref
from collections.abc import Iterator
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dloco_cli.work import tuning


def scratch_error(error: OSError) -> OSError:
    """A failure to write a temporary file, with the way out."""
    hint = f"{error.strerror}; free some space or set TMPDIR to a larger disk"
    return OSError(error.errno, hint, tempfile.tempdir or os.environ.get("TMPDIR") or "the temporary folder")


def _discard(file: IO[bytes]) -> None:
    with contextlib.suppress(OSError):  # a failed flush of data that nobody wants
        file.close()


class Scratch:
    """Bytes that are appended once and read back from any thread."""

    def __init__(self, memory: int = tuning.MEMORY_BYTES) -> None:
        self._file = tempfile.SpooledTemporaryFile(memory + 1)  # noqa: SIM115 (lives as long as this object)
        weakref.finalize(self, _discard, self._file)
        self._lock = threading.Lock()
        self.size = 0

    def __getstate__(self) -> tuple[bytes]:
        return (self.read(0, self.size),)

    def __setstate__(self, state: tuple[bytes]) -> None:
        Scratch.__init__(self)
        self.append(*state)

    def append(self, data: bytes | memoryview) -> int:
        """Store `data` and return where it starts."""
        with self._lock:
            start = self.size
            try:
                self._file.seek(start)
                self.size += self._file.write(data)
                self._file.flush()
            except OSError as error:
                raise scratch_error(error) from error
            return start

    def read(self, start: int, count: int) -> bytes:
        """Up to `count` bytes."""
        with self._lock:
            self._file.seek(start)
            return self._file.read(count)

    def chunks(self, size: int = 1 << 20) -> Iterator[bytes]:
        return (self.read(start, size) for start in range(0, self.size, size))


class _Stored(NamedTuple):
    start: int
    size: int
    dtype: np.dtype[Any]
    shape: tuple[int, ...]


class Spool:
    """A list of tuples of arrays. The first ones stay in memory and the rest go to scratch space."""

    def __init__(self) -> None:
        self._scratch, self._room = Scratch(0), tuning.MEMORY_BYTES
        self._entries: list[list[NDArray[Any] | _Stored]] = []

    def append(self, *arrays: NDArray[Any]) -> None:
        self._room -= sum(array.nbytes for array in arrays)
        if self._room >= 0:
            self._entries.append(list(arrays))
        else:
            self._entries.append(
                [_Stored(self._scratch.append(a.tobytes()), a.nbytes, a.dtype, a.shape) for a in arrays]
            )

    def _load(self, item: NDArray[Any] | _Stored) -> NDArray[Any]:
        if isinstance(item, _Stored):
            return np.frombuffer(self._scratch.read(item.start, item.size), item.dtype).reshape(item.shape)
        return item

    def __iter__(self) -> Iterator[list[NDArray[Any]]]:
        return ([self._load(item) for item in entry] for entry in self._entries)
