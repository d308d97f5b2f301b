"""Shows how far a command has got: as a bar on a terminal and, for a long decode, as lines in a log."""

import contextlib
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


@contextlib.contextmanager
def progress_bar() -> Iterator["Progress | None"]:
    """One bar that follows the stages, on a terminal only."""
    if not sys.stderr.isatty():
        yield None
        return
    from tqdm import tqdm

    bar: Any = tqdm(leave=False, unit="", delay=0.3, miniters=1)

    def show(stage: str, done: int, total: int | None) -> None:
        if stage != bar.desc or done < bar.n or total != bar.total:
            bar.desc, bar.total, bar.n, bar.last_print_n = stage, total, 0, 0
            bar.unit_scale = total is None or total >= 1000  # else 6 of 18 would read 6.00/18.0
        bar.update(done - bar.n)

    with bar:
        yield show


class LoggedProgress:
    """Feeds the bar or, with none, writes a line now and then. How near the file is gets a line at once."""

    def __init__(self, bar: "Progress | None") -> None:
        self.stage = "starting"
        self._bar, self._started, self._due = bar, time.monotonic(), float(_FIRST_LINE)

    def __call__(self, stage: str, done: int, total: int | None) -> None:
        from dloco_cli.work.workers import NEARNESS

        seconds = time.monotonic() - self._started
        if stage == NEARNESS:
            need = f"of {total:,} needed ({min(done / total, 0.99):.0%})" if total else "so far"
            self._line(seconds, f"{done:,} strands found {need}; waiting for more reads")
            return
        self.stage = stage
        if self._bar:
            self._bar(stage, done, total)
        elif seconds >= self._due:
            self._due = seconds + max(_BETWEEN_LINES, seconds / 10)
            self._line(seconds, f"{stage}: {done / total:.0%}" if total else f"{stage}: {done:,}" if done else stage)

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
