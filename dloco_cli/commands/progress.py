"""Shows how far a command has got: as a bar on a terminal and, for a long decode, as lines in a log."""

import contextlib
import math
import sys
import time
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from dloco_cli.commands.console import say

if TYPE_CHECKING:
    from dloco_cli.work.workers import Progress

_FIRST_LINE = 5
_BETWEEN_LINES = 10
"""Seconds. The gap then grows to a tenth of the time so far, so that a day's decode logs about a hundred lines."""


class _Outlook:
    """The strands found against those needed, whether they will do, and the time left at the pace of this stage."""

    def __init__(self) -> None:
        self._stage, self._done, self._total = "", 0, 0
        self._began = (0.0, 0)
        """When this stage was first seen, and its work done by then."""
        self._first_count: tuple[float, int] | None = None
        self._latest: tuple[str, int, int] | None = None

    def take(self, stage: str, done: int, total: int | None) -> bool:
        """Notes a call of the hook. Returns whether it gave the outlook, and so was of no stage."""
        from dloco_cli.work.workers import OUTLOOKS

        if stage in OUTLOOKS and total:
            self._latest, self._first_count = (stage, done, total), self._first_count or (time.monotonic(), done)
            return True
        if stage != self._stage or done < self._done:
            self._began, self._first_count = (time.monotonic(), done), None
        self._stage, self._done, self._total = stage, done, total or 0
        return False

    def _time_left(self, outlook: str, strands: int, needed: int) -> str:
        from tqdm import tqdm

        from dloco_cli.work.workers import LIKELY_ENOUGH

        def at_this_pace(start: tuple[float, int] | None, done: int, total: int) -> float:
            if start is None or not start[1] < done <= total:
                return math.inf
            return (time.monotonic() - start[0]) * (total - done) / (done - start[1])

        in_stage = at_this_pace(self._began, self._done, self._total)
        to_file = at_this_pace(self._first_count, strands, needed) if outlook == LIKELY_ENOUGH else math.inf
        if to_file <= in_stage and to_file < math.inf:
            return f"; about {tqdm.format_interval(to_file)} left"
        return f"; about {tqdm.format_interval(in_stage)} left in this stage" if in_stage < math.inf else ""

    def __str__(self) -> str:
        if self._latest is None:
            return ""
        outlook, strands, needed = self._latest
        return f"{strands:,} of {needed:,} strands, {outlook}{self._time_left(*self._latest)}"


@contextlib.contextmanager
def progress_bar() -> Iterator["Progress | None"]:
    """One bar that follows the stages, on a terminal only."""
    if not sys.stderr.isatty():
        yield None
        return
    from tqdm import tqdm

    bar: Any = tqdm(leave=False, unit="", delay=0.3, miniters=1)
    outlook = _Outlook()

    def show(stage: str, done: int, total: int | None) -> None:
        if outlook.take(stage, done, total):
            bar.bar_format = "{desc}{postfix}"  # the outlook takes the place of a bar that would start over and over
            return
        if stage != bar.desc or done < bar.n or total != bar.total:
            bar.desc, bar.total, bar.n, bar.last_print_n = stage, total, 0, 0
            bar.unit_scale = total is None or total >= 1000  # else 6 of 18 would read 6.00/18.0
        bar.set_postfix_str(str(outlook), refresh=False)
        bar.update(done - bar.n)

    with bar:
        yield show


class LoggedProgress:
    """Feeds the bar or, with none, writes a line now and then. How near the file is in a pause gets a line at once."""

    def __init__(self, bar: "Progress | None") -> None:
        self.stage = "starting"
        self._bar, self._started, self._due = bar, time.monotonic(), float(_FIRST_LINE)
        self._outlook = _Outlook()

    def __call__(self, stage: str, done: int, total: int | None) -> None:
        from dloco_cli.work.workers import NEARNESS

        seconds = time.monotonic() - self._started
        if stage == NEARNESS:
            need = f"of {total:,} needed ({min(done / total, 0.99):.0%})" if total else "so far"
            self._line(seconds, f"{done:,} strands found {need}; waiting for more reads")
            return
        if self._bar:
            self._bar(stage, done, total)
        if self._outlook.take(stage, done, total):
            return
        self.stage = stage
        if not self._bar and seconds >= self._due:
            self._due = seconds + max(_BETWEEN_LINES, seconds / 10)
            where = f"{stage}: {done / total:.0%}" if total else f"{stage}: {done:,}" if done else stage
            self._line(seconds, "; ".join(filter(None, [where, str(self._outlook)])))

    def _line(self, seconds: float, text: str) -> None:
        from tqdm import tqdm

        with tqdm.external_write_mode(sys.stderr, nolock=True):
            say(f"[{tqdm.format_interval(seconds)}] {text}")


@contextlib.contextmanager
def logged_progress() -> Iterator[LoggedProgress]:
    with progress_bar() as bar:
        yield LoggedProgress(bar)


@contextlib.contextmanager
def showing_log() -> Iterator[None]:
    """The decoder's log goes to standard error, each line with the seconds since the start."""
    import logging
    import platform

    from tqdm import tqdm

    from dloco_cli import __version__
    from dloco_cli.base.log import log

    started, level = time.time(), log.level

    class Lines(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            with tqdm.external_write_mode(sys.stderr, nolock=True):
                say(f"[{record.created - started:7.2f}] {record.getMessage()}")

    log.addHandler(lines := Lines())
    log.setLevel(logging.INFO)
    log.info(
        "dloco %s, Python %s, %s %s", __version__, platform.python_version(), platform.system(), platform.machine()
    )
    try:
        yield
    finally:
        log.removeHandler(lines)
        log.setLevel(level)
