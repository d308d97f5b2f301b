"""Reads from a pipe that may stay open long after the reads that matter have come.

Parsers and decompressors wait for their input, so they run in a thread, and whoever takes their reads can notice
a lull and make use of it.
"""

import contextlib
import os
import queue
import select
import stat
import threading
import time
from collections.abc import Generator, Iterator
from typing import BinaryIO

from dloco_cli.base._batch import Batch

_PATIENCE = 0.5
"""Seconds for which bytes wait to fill a chunk."""
_LULL = 2.0
"""Seconds without a read. Writers that merely stumble are back sooner."""
_TRY_SECONDS_A_READ = 1e-4
"""A trickle counts as a lull once we have waited as long as a try at all reads so far might take."""
_POLL = 0.05
_PIPE_BYTES = 1 << 20
"""The most that Linux grants by default. Its usual 64 kB would wake us for each few hundred reads."""


class _Abandoned(BaseException):
    """Unwinds the parsers, which would take an end of file for a file cut short."""


class Pipe:
    def __init__(self, file: BinaryIO) -> None:
        self._file, self._abandoned = file, threading.Event()
        self.is_slow = False
        """Whether the last chunk went out short."""
        self._handed: queue.Queue[Batch | BaseException | None] = queue.Queue(1)
        self._ready = select.poll()
        self._ready.register(file, select.POLLIN)
        with contextlib.suppress(ImportError, OSError):
            from fcntl import F_SETPIPE_SZ, fcntl

            fcntl(file, F_SETPIPE_SZ, _PIPE_BYTES)

    @classmethod
    def around(cls, file: BinaryIO) -> "Pipe | None":
        """None for a file that is there in whole, or an object that only decodes what a pipe gives."""
        try:
            mode = os.fstat(file.fileno()).st_mode
        except (OSError, AttributeError, ValueError):
            return None
        return cls(file) if (stat.S_ISFIFO(mode) or stat.S_ISSOCK(mode)) and type(file).__module__ == "_io" else None

    def read(self, size: int) -> bytes:
        """What there is, as soon as there is anything."""
        while not self._abandoned.is_set():
            if self._ready.poll(1000 * _POLL):
                data: bytes = getattr(self._file, "read1", self._file.read)(min(size, _PIPE_BYTES))
                return data
        raise _Abandoned

    def is_late(self, began: float) -> bool:
        left = began + _PATIENCE - time.monotonic()
        self.is_slow = left <= 0 or not self._ready.poll(1000 * left)
        return self.is_slow

    def more_has_come(self) -> bool:
        return not self._handed.empty()

    def follow(self, batches: Iterator[Batch]) -> Generator[Batch | None, None, None]:
        """The batches that are parsed from this pipe, with None for each lull after new reads."""
        handed = self._handed

        def parse() -> None:
            try:
                for batch in batches:
                    handed.put(batch)
                    if self._abandoned.is_set():
                        break
                handed.put(None)
            except BaseException as error:
                handed.put(error)

        thread = threading.Thread(target=parse, daemon=True)
        thread.start()
        try:
            yield from _with_lulls(handed)
        finally:
            self._abandoned.set()
            while thread.is_alive():
                with contextlib.suppress(queue.Empty):
                    handed.get_nowait()
                thread.join(_POLL / 10)


def _with_lulls(handed: "queue.Queue[Batch | BaseException | None]") -> Iterator[Batch | None]:
    reads, tried, waited = 0, 0, 0.0
    while True:
        began = time.monotonic()
        try:
            item = handed.get(timeout=_LULL)
        except queue.Empty:
            waited = float("inf") if reads > tried else 0
        else:
            if item is None:
                return
            if isinstance(item, BaseException):
                raise item
            waited += time.monotonic() - began if reads > tried else 0
            reads += len(item)
            yield item
        if waited > max(_LULL, reads * _TRY_SECONDS_A_READ):
            tried, waited = reads, 0
            yield None
