"""Ends work from outside, by a signal or a deadline, without losing what it has found."""

import math
import time
from typing import NamedTuple, TypeVar

from dloco_cli.base.errors import OptionError
from dloco_cli.work.tuning import LAST_TRY_SECONDS

Value = TypeVar("Value")


class Stopped(SystemExit):
    """Raised by a signal handler, wherever the main thread is, or by a deadline."""


class TimeLimitReached(Stopped):
    pass


class Deadline(NamedTuple):
    """It is checked between tasks and while input is waited for, so it holds on any thread and in any process."""

    seconds: float = math.inf
    end: float = math.inf

    @classmethod
    def after(cls, seconds: float | None) -> "Deadline":
        if seconds is not None and not seconds > 0:
            raise OptionError(f"the time limit must be above 0 seconds, not {seconds:g}")
        return cls() if seconds is None else cls(seconds, time.monotonic() + seconds)

    @property
    def has_passed(self) -> bool:
        return time.monotonic() >= self.end

    @property
    def with_last_try(self) -> "Deadline":
        """For the reads that a pipe has given by the end."""
        return self._replace(end=self.end + LAST_TRY_SECONDS)

    @property
    def message(self) -> str:
        return f"the time limit of {self.seconds:g} seconds was reached"

    def check(self) -> None:
        if self.has_passed:
            raise TimeLimitReached(self.message)


NO_DEADLINE = Deadline()


def leave(error: BaseException, so_far: object) -> None:
    """Leaves what some work has found with the error that ends it, in place of what an inner step left."""
    vars(error)["so_far"] = so_far


def left_with(error: BaseException, kind: type[Value]) -> Value | None:
    so_far = vars(error).get("so_far")
    return so_far if isinstance(so_far, kind) else None
