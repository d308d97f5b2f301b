"""Runs shell commands and measures them, for the other scripts here."""

import contextlib
import filecmp
import os
import random
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import NamedTuple

DLOCO = f"{Path(sys.executable).with_name('dloco')}"
CHALLENGE = Path(__file__).resolve().parents[2] / "shared/channel/challenge.py"
_LOOK_EVERY = 0.05


class Cost(NamedTuple):
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.{2 if self.seconds < 10 else 0}f} s | {self.megabytes:,.0f} MB"


def descendants(pid: int) -> list[int]:
    """With itself. Linux only."""
    children = []
    with contextlib.suppress(OSError):
        for task in Path(f"/proc/{pid}/task").iterdir():
            children += map(int, (task / "children").read_text().split())
    return [pid, *(found for child in children for found in descendants(child))]


def anonymous_megabytes(pid: int) -> float:
    """What a process holds that is not a mapped file."""
    with contextlib.suppress(OSError, IndexError):
        return int(Path(f"/proc/{pid}/status").read_text().split("RssAnon:")[1].split()[0]) * 1024 / 1e6
    return 0


def run(command: str, anonymous: bool = False) -> Cost:
    """The wall time of a shell command, and the peak memory of its largest process: resident, or only `anonymous`."""
    start, ended, peaks = time.perf_counter(), threading.Event(), [0.0]

    def watch() -> None:
        while anonymous and not ended.wait(_LOOK_EVERY):
            peaks.append(max(map(anonymous_megabytes, descendants(process.pid))))

    with tempfile.TemporaryFile() as errors:
        process = subprocess.Popen(["bash", "-o", "pipefail", "-c", command], stderr=errors)
        threading.Thread(target=watch, daemon=True).start()
        _, status, usage = os.wait4(process.pid, 0)
        ended.set()
        if status:
            errors.seek(0)
            sys.exit(f"{command} failed:\n{errors.read().decode()}")
    resident = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    return Cost(time.perf_counter() - start, max(peaks) if anonymous else resident)


def make_file(size: int) -> None:
    generator = random.Random(size)
    with Path("file").open("wb") as file:
        for start in range(0, size, 1 << 20):
            file.write(generator.randbytes(min(1 << 20, size - start)))


def check_back(command: str, back: str = "back") -> None:
    filecmp.clear_cache()
    if not filecmp.cmp("file", back, shallow=False):
        sys.exit(f"{command} gave the wrong file")
