"""Scratch space that moves to an unnamed temporary file when it grows, so that memory stays bounded."""

import contextlib
import tempfile
import threading
import weakref
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

MEMORY_BYTES = 32 << 20


def _discard(file: IO[bytes]) -> None:
    with contextlib.suppress(OSError):  # a failed flush of data that nobody wants
        file.close()


class Scratch:
    """Bytes that are appended once and read back from any thread."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(MEMORY_BYTES)  # noqa: SIM115 (lives as long as this object)
        weakref.finalize(self, _discard, self._file)
        self._lock = threading.Lock()
        self.size = 0

    def append(self, data: bytes | memoryview) -> int:
        """Store `data` and return where it starts."""
        with self._lock:
            start = self.size
            try:
                self._file.seek(start)
                self.size += self._file.write(data)
            except OSError as error:
                hint = f"{error.strerror}; free some space or set TMPDIR to a larger disk"
                raise OSError(error.errno, hint, tempfile.gettempdir()) from error
            return start

    def read(self, start: int, count: int) -> bytes:
        """Up to `count` bytes."""
        with self._lock:
            self._file.seek(start)
            return self._file.read(count)

    def chunks(self, size: int = 1 << 20) -> Iterator[bytes]:
        return (self.read(start, size) for start in range(0, self.size, size))


class Spool:
    """A list of tuples of arrays, kept in scratch space."""

    def __init__(self, scratch: Scratch | None = None) -> None:
        self._scratch = scratch or Scratch()
        self._entries: list[list[tuple[int, int, np.dtype[Any], tuple[int, ...]]]] = []

    def append(self, *arrays: NDArray[Any]) -> None:
        self._entries.append([(self._scratch.append(a.tobytes()), a.nbytes, a.dtype, a.shape) for a in arrays])

    def __iter__(self) -> Iterator[list[NDArray[Any]]]:
        read = self._scratch.read
        for entry in self._entries:
            yield [np.frombuffer(read(start, size), dtype).reshape(shape) for start, size, dtype, shape in entry]
