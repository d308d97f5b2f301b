"""The two values of R that dloco chooses by itself for each m and ℓ.

They are looked up, since the search for one takes seconds, and since a decoder can then seek every such code in a read.
"""

from functools import cache
from typing import NamedTuple

from dloco_cli.base.configs import configs_folder
from dloco_cli.code.redundancy import find_r


class RValues(NamedTuple):
    smallest: int
    """Of all that are safe. A profile that names no R gets it."""
    strongest: int
    """The largest safe R that carries as many bits as the smallest. `--length` takes it."""


@cache
def r_values() -> dict[tuple[int, int], RValues]:
    """The table of R by m and ℓ, for every code that carries at least one bit."""
    lines = (configs_folder() / "r-values.txt").read_text("utf-8").splitlines()
    rows = (map(int, line.split()) for line in lines if not line.startswith("#"))
    return {(m, ell): RValues(smallest, strongest) for ell, m, smallest, strongest in rows}


def smallest_r(m: int, ell: int) -> int:
    """Looks up what `find_r` would search for."""
    return r_values()[m, ell].smallest if (m, ell) in r_values() else find_r(m, ell)
