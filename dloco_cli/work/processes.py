"""Worker processes, for many small tasks that would spend their time on threads waiting for the GIL.

They are plain subprocesses: a fork is unsafe beside threads, and multiprocessing would run the caller's script again.
"""

import os
import subprocess
import sys
import threading
from collections.abc import Callable
from multiprocessing.connection import Connection, Pipe
from typing import Self, TypeVar

from dloco_cli.work.address_space import guard_address_space

Result = TypeVar("Result")


class WorkerLost(Exception):
    """A worker process ended in the middle of its task."""


class WorkerProcesses:
    """One for each thread that asks. Where none can be started, the work is done in that thread."""

    def __init__(self) -> None:
        self._workers: dict[int, tuple[subprocess.Popen[bytes], Connection]] = {}
        self._lock = threading.Lock()
        self._is_closed = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            self._is_closed = True
        for process, _ in list(self._workers.values()):
            process.kill()
            process.wait()

    def _connect(self) -> Connection:
        with self._lock:
            if self._is_closed or not sys.executable or getattr(sys, "frozen", False):
                raise ChildProcessError
            if (thread := threading.get_ident()) not in self._workers:
                ours, theirs = Pipe()
                search_path = os.pathsep.join(entry for entry in sys.path if isinstance(entry, str))  # as Python does
                with theirs:
                    process = subprocess.Popen(
                        [sys.executable, "-P", "-m", __name__],
                        stdin=theirs.fileno(),
                        stdout=subprocess.DEVNULL,
                        stderr=subprocess.DEVNULL,
                        env={**os.environ, "PYTHONPATH": search_path, "OPENBLAS_NUM_THREADS": "1"},
                    )
                self._workers[thread] = process, ours
            return self._workers[thread][1]

    def run(self, task: Callable[[], Result], or_here: bool = True) -> Result:
        """Runs a task in this thread's worker process. Pickle must take the task and its result.

        If the worker dies, the task is done here after all, unless `or_here` is false: that raises `WorkerLost`.
        """
        worker = None
        try:
            (worker := self._connect()).send(task)
            result: Result = worker.recv()
        except (OSError, EOFError):
            if self._is_closed:
                raise
            if or_here or worker is None:
                return task()
            process, _ = self._workers.pop(threading.get_ident())
            how = f"was ended by signal {-code}" if (code := process.wait()) < 0 else f"ended with code {code}"
            raise WorkerLost(f"its process {how}, perhaps for want of memory") from None
        return result


def _serve() -> None:
    """Runs tasks until the caller hangs up.

    Any other error ends it too, and is then raised again where the user sees it.
    """
    guard_address_space()
    with Connection(sys.stdin.fileno()) as caller:
        while True:
            task = caller.recv()
            caller.send(task())


if __name__ == "__main__":
    _serve()
