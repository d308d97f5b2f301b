"""Deals calls into buckets on disk, so that a store of any size can be sorted into its blocks."""

import struct
from typing import Any

import numpy as np

from dloco_cli.base.calls import Calls
from dloco_cli.work.spool import Scratch

_POINTER = struct.Struct("qq")
"""Where a part starts, and its size."""


class Buckets:
    """The parts grow with the square of the store, so each points to the one before and memory holds only the last."""

    def __init__(self, count: int) -> None:
        self._scratch = Scratch()
        self._last = [(0, 0)] * count
        self._row: np.dtype[Any] = np.dtype([])

    def add(self, bucket: int, calls: Calls) -> None:
        self._row = np.dtype([("", array.dtype, array.shape[1:]) for array in calls.arrays])
        rows = np.empty(len(calls), self._row)
        for name, array in zip(self._row.names or (), calls.arrays, strict=True):
            rows[name] = array
        part = _POINTER.pack(*self._last[bucket]) + rows.tobytes()
        self._last[bucket] = self._scratch.append(part), len(part)

    def read(self, bucket: int) -> Calls | None:
        """The calls of one bucket, in the order in which they were added, or None if there were none."""
        parts = []
        start, size = self._last[bucket]
        while size:
            part = self._scratch.read(start, size)
            parts.append(part[_POINTER.size :])
            start, size = _POINTER.unpack_from(part)
        if not parts:
            return None
        rows = np.frombuffer(b"".join(reversed(parts)), self._row)
        del parts
        return Calls(*(rows[name].copy() for name in self._row.names or ()))
