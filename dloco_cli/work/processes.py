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

Result = TypeVar("Result")


class WorkerProcesses:
    """One for each thread that asks. They only save time: what one fails to do is done in that thread."""

    def __init__(self) -> None:
        self._workers: dict[int, tuple[subprocess.Popen[bytes], Connection]] = {}
        self._lock = threading.Lock()
        self._is_closed = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            self._is_closed = True
        for process, _ in self._workers.values():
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

    def run(self, task: Callable[[], Result]) -> Result:
        """Runs a task in this thread's worker process.

        The task must have no effect but its result, and pickle must take both.
        """
        try:
            worker = self._connect()
            worker.send(task)
            result: Result = worker.recv()
        except (OSError, EOFError):
            if self._is_closed:
                raise
            return task()
        return result


def _serve() -> None:
    """Runs tasks until the caller hangs up.

    Any other error ends it too, and is then raised again where the user sees it.
    """
    with Connection(sys.stdin.fileno()) as caller:
        while True:
            task = caller.recv()
            caller.send(task())


if __name__ == "__main__":
    _serve()
