"""Where values wait between stages: in memory while they are few, and then in unnamed files, mapped."""

import contextlib
import tempfile
import weakref
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from dloco_cli.work import tuning
from dloco_cli.work.outline import take_apart
from dloco_cli.work.spool import scratch_error
from dloco_cli.work.task_files import map_file, read_task_file, write_task_file
from dloco_cli.work.tuning import LEAST_MAPPED

Value = TypeVar("Value")

_ZEROS = 1 << 22


class ScratchSpace:
    """Holds values in memory or in mapped files. A file is freed with the last array that lies in it."""

    def __init__(self, folder: Path | None = None) -> None:
        self._folder = folder
        self._held: dict[int, int] = {}

    def explain(self, error: OSError) -> OSError:
        """A failure to write, with the way out."""
        if self._folder is None:
            return scratch_error(error)
        hint = f"{error.strerror}; make room for the work folder, and the same command goes on from where it was"
        return OSError(error.errno, hint, str(self._folder))

    @contextlib.contextmanager
    def _file(self) -> Iterator[IO[bytes]]:
        try:
            with tempfile.TemporaryFile(dir=self._folder) as file:
                yield file
        except OSError as error:
            raise self.explain(error) from error

    def hold(self, value: Value) -> Value:
        """An equal value, whose arrays must not be written to."""
        outlined = take_apart(value)
        size = sum(array.nbytes for array in outlined.arrays)
        if size < LEAST_MAPPED:
            return value
        if size + sum(self._held.copy().values()) <= tuning.HELD_BYTES:
            largest = max(outlined.arrays, key=lambda array: array.nbytes)
            self._held[id(largest)] = size
            weakref.finalize(largest, self._held.pop, id(largest), None)
            return value
        with self._file() as file:
            write_task_file(file, outlined.parts)
            mapped: Value = read_task_file(file)
        return mapped

    def zeros(self, count: int, dtype: np.dtype[Any]) -> NDArray[Any]:
        """A working array with an entry for each read."""
        size = count * dtype.itemsize
        if size <= tuning.LARGEST_ARRAY:
            return np.zeros(count, dtype)
        with self._file() as file:
            # Written out, since a full disk under a sparse file would be a bus error.
            file.writelines(bytes(min(_ZEROS, size - start)) for start in range(0, size, _ZEROS))
            file.flush()
            return np.frombuffer(memoryview(map_file(file, size, writable=True)), dtype)
