"""Threads for kernels that release the GIL, and a hook for progress. Results never depend on the thread count."""

import contextlib
import copy
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Self, TypeVar

from dloco_cli.base.errors import OptionError
from dloco_cli.work.cores import usable_cores
from dloco_cli.work.stopping import NO_DEADLINE, Deadline

Item = TypeVar("Item")
Result = TypeVar("Result")

Progress = Callable[[str, int, int | None], None]
"""Called with the name of a stage, the work done in it so far, and its total if that is known."""
NEARNESS = "strands found"
"""In place of a stage, after a try in a pause of the reads: the usable strands, and those that are needed."""
LIKELY_ENOUGH, TOO_CLOSE_TO_CALL, NOT_ENOUGH_YET = OUTLOOKS = (
    "likely enough",
    "too close to call",
    "not enough without more work",
)
"""In place of a stage, while strands are rebuilt: the outlook, with about the same two counts."""


def _no_progress(stage: str, done: int, total: int | None) -> None:
    pass


class Workers:
    """The threads of one command, and its hook for progress."""

    def __init__(self, threads: int | None = None, progress: Progress | None = None) -> None:
        if threads is not None and threads < 1:
            raise OptionError(f"threads must be 1 or more, not {threads}")
        self.threads = min(threads or usable_cores(), 64)
        self._pool = ThreadPoolExecutor(self.threads) if self.threads > 1 else None
        self.progress: Progress = progress or _no_progress
        self._deadline = NO_DEADLINE

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)

    @contextlib.contextmanager
    def until(self, deadline: Deadline) -> Iterator[None]:
        """Within this, no task is begun once the deadline has passed."""
        before, self._deadline = self._deadline, deadline
        try:
            yield
        finally:
            self._deadline = before

    def quiet(self) -> Self:
        """The same threads for a step too small to be shown as a stage."""
        twin = copy.copy(self)
        twin.progress = _no_progress
        return twin

    def stream(
        self, work: Callable[[Item], Result], items: Iterable[Item], drain: Callable[[Item], bool] = lambda item: False
    ) -> Iterator[Result]:
        """Maps `work` over items in order, with only a few in flight.

        After an item to `drain` at, none is fetched ahead.
        """

        def in_time(item: Item) -> Result:
            self._deadline.check()
            return work(item)

        if self._pool is None:
            yield from map(in_time, items)
            return
        pending: deque[Future[Result]] = deque()
        try:
            for item in items:
                pending.append(self._pool.submit(in_time, item))
                while len(pending) > (0 if drain(item) else 3 * self.threads):
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:  # whoever stops taking results should not wait for those in the queue
            for future in pending:
                future.cancel()

    def map(self, stage: str, work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        """All results at once, with progress reported under `stage`."""
        results = []
        for result in self.stream(work, items):
            results.append(result)
            self.progress(stage, len(results), len(items))
        return results
