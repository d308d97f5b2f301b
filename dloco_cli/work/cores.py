"""How many cores this process may keep busy."""

import contextlib
import math
import os
from collections.abc import Iterator
from functools import cache
from pathlib import Path

_VERSION_1_FILES, _VERSION_2_FILES = ["cpu.cfs_quota_us", "cpu.cfs_period_us"], ["cpu.max"]
"""Of control groups. Either gives the time allowed, and then its period."""


def quotas(groups: Path = Path("/proc/self/cgroup"), root: Path = Path("/sys/fs/cgroup")) -> Iterator[float]:
    """The CPU quotas, in cores, of our control groups and all above them.

    A container may see its own group as the root.
    """
    lines = []
    with contextlib.suppress(OSError):
        lines = groups.read_text().splitlines()
    for _, controllers, path in (line.split(":", 2) for line in lines):
        if controllers and "cpu" not in controllers.split(","):
            continue
        own = Path(path.lstrip("/"))
        for folder in (root / controllers / group for group in (own, *own.parents)):
            with contextlib.suppress(OSError, ValueError):  # no quota is written as "max"
                names = _VERSION_1_FILES if controllers else _VERSION_2_FILES
                allowed, period = map(int, " ".join((folder / name).read_text() for name in names).split())
                if allowed > 0 < period:
                    yield allowed / period


@cache
def _least_quota() -> float:
    return min(quotas(), default=math.inf)


def usable_cores() -> int:
    """The cores that this process may run on, within any quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min(cores, _least_quota()))
