"""Ends work from outside, by a signal or a time limit, without losing what it has found."""

import contextlib
import signal
from collections.abc import Callable, Iterator
from typing import Any, NoReturn

_LONGEST_ALARM = 1e8
"""Seconds: three years. The system's timer takes little more."""


class Stopped(SystemExit):
    """Raised by a signal handler, wherever the main thread is. It unwinds the command."""

    so_far: Any = None
    """What the work had found. The innermost step that has anything to show leaves it here."""


class TimeLimitReached(Stopped):
    def __init__(self, seconds: float) -> None:
        super().__init__(1)
        self.message = f"the time limit of {seconds:g} seconds was reached"


@contextlib.contextmanager
def time_limited(seconds: float | None) -> Iterator[Callable[[], object]]:
    """Raises `TimeLimitReached` once, after so many seconds, unless the function that it yields is called first."""
    if seconds is None:
        yield lambda: None
        return

    def ring(number: int, frame: object) -> NoReturn:
        raise TimeLimitReached(seconds)

    def call_off() -> None:
        signal.setitimer(signal.ITIMER_REAL, 0)

    before = signal.signal(signal.SIGALRM, ring)
    try:
        signal.setitimer(signal.ITIMER_REAL, min(seconds, _LONGEST_ALARM))
        yield call_off
    finally:
        call_off()
        signal.signal(signal.SIGALRM, before)
