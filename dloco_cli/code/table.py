"""The residue table in its compact form (residue → location), and its cache.

A cached file is a SHA-256 followed by plain little-endian numbers. The hash covers the file's name too, so a file that
is damaged, cut short or copied from another code is rebuilt. The cache is a convenience: failing to write it is fine.
"""

import contextlib
import hashlib
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np

from dloco_cli.base.arrays import Ints
from dloco_cli.base.atomic import atomic_write
from dloco_cli.base.errors import OptionError
from dloco_cli.code.index_errors import index_errors
from dloco_cli.code.redundancy import find_collision

_DIGEST_BYTES = 32
_MOST_BYTES = 1 << 20


def cache_folder() -> Path:
    if override := os.environ.get("DLOCO_CACHE_DIR"):
        return Path(override)
    import platformdirs

    return platformdirs.user_cache_path("dloco")


def table_path(m: int, ell: int, R: int) -> Path:
    return cache_folder() / f"table-v1-m{m}-l{ell}-R{R}.bin"


def _cached(path: Path, build: Callable[[], list[int]]) -> Ints:
    def digest(body: bytes) -> bytes:
        return hashlib.sha256(path.name.encode() + body).digest()

    with contextlib.suppress(OSError), path.open("rb") as stored:
        head, body = stored.read(_DIGEST_BYTES), stored.read(_MOST_BYTES)
        if body and len(body) % 8 == 0 and head == digest(body):
            return np.frombuffer(body, "<i8").astype(np.int64)
    numbers = np.array(build(), "<i8")
    with contextlib.suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomic_write(path) as file:
            file.write(digest(numbers.tobytes()) + numbers.tobytes())
    return numbers.astype(np.int64)


def _build_table(m: int, ell: int, R: int) -> list[int]:
    if collision := find_collision(m, ell, R):
        raise OptionError(
            f"R = {R} is unsafe for m = {m}, ell = {ell}: {collision}. "
            f"Leave R out, or see `dloco find-r -m {m} -l {ell}`"
        )
    rows = sorted({(error.value % R, error.position) for error in index_errors(m, ell)})
    return [number for row in rows for number in row]


@cache
def residue_table(m: int, ell: int, R: int) -> Ints:
    """Sorted rows of (residue, position) for every raised letter. Refuses an unsafe R."""
    numbers = _cached(table_path(m, ell, R), lambda: _build_table(m, ell, R))
    return numbers[: len(numbers) // 2 * 2].reshape(-1, 2)
