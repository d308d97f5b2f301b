"""Reads from a pipe that may stay open long after the reads that matter have come.

Parsers and decompressors wait for their input, so they run in a thread, and whoever takes their reads can notice
a pause and make use of it. One writer may feed several pipes, and then stops for all when one is full. So whoever finds
its own pipe dry takes in what the others have.
"""

import contextlib
import os
import queue
import select
import stat
import threading
import time
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import BinaryIO

from dloco_cli.base._batch import Batch
from dloco_cli.formats import tuning
from dloco_cli.work.spool import Scratch
from dloco_cli.work.stopping import Deadline, TimeLimitReached


class _Abandoned(BaseException):
    """Unwinds the parsers, which would take an end of file for a file cut short."""


def open_without_waiting(path: Path) -> BinaryIO:
    """A named pipe, whose writer may be waiting for us to open another."""
    file = open(path, "rb", opener=lambda name, flags: os.open(name, flags | os.O_NONBLOCK))  # noqa: SIM115
    os.set_blocking(file.fileno(), True)
    return file


class Pipe:
    def __init__(self, file: BinaryIO, others: list["Pipe"], deadline: Deadline) -> None:
        """It joins the `others`."""
        self._file, self.descriptor, self._abandoned = file, file.fileno(), threading.Event()
        self._lock, self._all, self._has_ended = threading.Lock(), others, False
        self._overflow: Scratch | None = None
        self._overflow_taken, self._deadline = 0, deadline
        others.append(self)
        self.is_slow = False
        """Whether the last chunk went out short."""
        self._handed: queue.Queue[Batch | BaseException | None] = queue.Queue(1)
        with contextlib.suppress(ImportError, OSError):
            from fcntl import F_SETPIPE_SZ, fcntl

            fcntl(file, F_SETPIPE_SZ, tuning.PIPE_BYTES)

    @classmethod
    def around(cls, file: BinaryIO, others: list["Pipe"], deadline: Deadline) -> "Pipe | None":
        """Wraps a file that may have to be waited for.

        None for one that is there in whole, or that only decodes a pipe.
        """
        try:
            mode = os.fstat(file.fileno()).st_mode
        except (OSError, AttributeError, ValueError):
            return None
        is_pipe = (stat.S_ISFIFO(mode) or stat.S_ISSOCK(mode)) and type(file).__module__ == "_io"
        return cls(file, others, deadline) if is_pipe else None

    def _read_now(self, size: int) -> bytes | None:
        """Reads what has come, or returns None. The caller holds the lock."""
        if self._has_ended:
            return b""
        if not _wait_for([self], 0):
            return None
        data: bytes = getattr(self._file, "read1", self._file.read)(min(size, tuning.PIPE_BYTES))
        self._has_ended = not data
        return data

    def _relieve(self) -> None:
        with self._lock:
            if data := self._read_now(tuning.PIPE_BYTES):
                self._overflow = self._overflow or Scratch()
                self._overflow.append(data)

    def _take(self, size: int) -> bytes | None:
        with self._lock:
            if self._overflow is None:
                return self._read_now(size)
            data = self._overflow.read(self._overflow_taken, size)
            self._overflow_taken += len(data)
            if self._overflow_taken == self._overflow.size:
                self._overflow, self._overflow_taken = None, 0
            return data

    def _wait(self, seconds: float) -> bool:
        """Whether there is something to read within so long."""
        end, own = time.monotonic() + seconds, min(seconds, tuning.STUMBLE)
        while not (self._overflow or self._has_ended or _wait_for([self], own)):
            if (left := end - time.monotonic()) <= 0:
                return False
            for pipe in _wait_for([pipe for pipe in self._all if not pipe._has_ended], min(left, tuning.PIPE_POLL)):
                if pipe is not self:
                    pipe._relieve()
            own = 0
        return True

    def read(self, size: int, /) -> bytes:
        """What there is, as soon as there is anything."""
        while not self._abandoned.is_set():
            self._deadline.with_last_try.check()
            if self._wait(tuning.PIPE_POLL) and (data := self._take(size)) is not None:
                return data
            self._deadline.check()
        raise _Abandoned

    def leave(self) -> None:
        """Takes this pipe out of its group, before its file is closed."""
        with self._lock:
            self._has_ended = True

    def is_late(self, began: float) -> bool:
        left = min(began + tuning.PATIENCE, self._deadline.end) - time.monotonic()
        self.is_slow = left <= 0 or not self._wait(left)
        return self.is_slow

    def more_has_come(self) -> bool:
        return not self._handed.empty()

    def follow(self, batches: Iterator[Batch]) -> Generator[Batch | None, None, None]:
        """The batches that are parsed from this pipe, with None for each pause after new reads.

        A time limit is a last pause.
        """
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
            yield from _with_pauses(handed)
        finally:
            self._abandoned.set()
            while thread.is_alive():
                with contextlib.suppress(queue.Empty):
                    handed.get_nowait()
                thread.join(tuning.PIPE_POLL / 10)


def _wait_for(pipes: list[Pipe], seconds: float) -> list[Pipe]:
    """Waits until one of the pipes has data or has ended, and returns all that do."""
    ready, by_descriptor = select.poll(), {pipe.descriptor: pipe for pipe in pipes}
    for descriptor in by_descriptor:
        ready.register(descriptor, select.POLLIN)
    return [by_descriptor[descriptor] for descriptor, _ in ready.poll(1000 * seconds)]


def _with_pauses(handed: "queue.Queue[Batch | BaseException | None]") -> Iterator[Batch | None]:
    reads, tried, waited = 0, 0, 0.0
    while True:
        began = time.monotonic()
        try:
            item = handed.get(timeout=tuning.PAUSE)
        except queue.Empty:
            waited = float("inf") if reads > tried else 0
        else:
            if item is None:
                return
            if isinstance(item, TimeLimitReached) and reads > tried:
                yield None
            if isinstance(item, BaseException):
                raise item
            waited += time.monotonic() - began if reads > tried else 0
            reads += len(item)
            yield item
        if waited > max(tuning.PAUSE, reads * tuning.TRY_SECONDS_A_READ):
            tried, waited = reads, 0
            yield None
