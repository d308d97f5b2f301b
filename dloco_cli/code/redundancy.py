"""The redundancy metric R: which values are safe, and the search for the best one.

The *paper's rule* keeps the residues of ±errors, 0 and N − 1 all distinct. The *tight rule* also counts on the
check-sum, which tells how far the letter moved: only errors with the same step mod 4 must differ. It is what the
decoder needs, so it is the test of whether an R is safe.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from dloco_cli.base.arrays import Ints
from dloco_cli.base.errors import OptionError
from dloco_cli.code import _search
from dloco_cli.code.dloco import cardinality, check_shape
from dloco_cli.code.index_errors import index_errors

MAX_R = (1 << 31) - 1
_LANES = 4


class _Entry(NamedTuple):
    """A number whose residue must differ from all others in each of its lanes."""

    value: int
    lanes: int
    position: int | None = None
    terms: tuple[tuple[int, int], ...] = ()
    """The value as multiples of the slots that the kernel fills for each R: see `_search.pyx`."""

    def __str__(self) -> str:
        if self.position is None:
            return f"the complement's offset N - 1 = {self.value}" if self.value else "no error (0)"
        return f"the index error {self.value:+} at position {self.position}"


def message_bits(m: int, ell: int, R: int) -> int:
    """⌊log2((N − 1)/R + 1)⌋."""
    return ((cardinality(m, ell) - 1) // R + 1).bit_length() - 1


@cache
def _entries(m: int, ell: int, tight: bool) -> list[_Entry]:
    every_lane = (1 << _LANES) - 1 if tight else 1
    entries: dict[int, _Entry] = {0: _Entry(0, every_lane)}
    for error in index_errors(m, ell):
        terms = [(1 + (error.position - offset) * ell + depth - 1, count) for (offset, depth), count in error.pattern]
        # For ℓ = 1 the check-sum does not see position 0.
        step = 0 if (ell, error.position) == (1, 0) else error.step
        for sign in (1, -1):
            value, lane = sign * error.value, 1 << (sign * step % 4) if tight else 1
            signed = tuple((slot, sign * count) for slot, count in terms)
            known = entries.get(value, _Entry(value, 0, error.position, signed))
            entries[value] = known._replace(lanes=known.lanes | lane)
    # For ℓ > 1 the first bridging symbol always tells a complement apart, so N − 1 need only differ from 0.
    lanes = 1 if tight and ell > 1 else every_lane
    offset = _Entry(cardinality(m, ell) - 1, lanes, None, ((1 + (m - 1) * ell, 4), (0, -1)))
    entries.setdefault(offset.value, offset)
    return list(entries.values())


def _first_safe(m: int, ell: int, tight: bool, candidates: range) -> int | None:
    entries = _entries(m, ell, tight)
    # Errors at far-apart positions collide sooner than neighbours, which lets a bad R fail early.
    scattered = [entries[i] for i in sorted(range(len(entries)), key=lambda i: i * 2654435761 % 2**32)]
    terms: Ints = np.zeros((len(entries), max(len(entry.terms) for entry in entries), 2), np.int64)
    for row, entry in zip(terms, scattered, strict=True):
        row[: len(entry.terms)] = np.reshape(entry.terms, (-1, 2))
    lanes = np.array([entry.lanes for entry in scattered], np.uint8)
    for start in range(0, len(candidates), 8192):  # in slices, so that Ctrl-C is heard
        if found := _search.first_safe(m, ell, terms, lanes, np.array(candidates[start : start + 8192], np.int64)):
            return found
    return None


def find_r(m: int, ell: int, *, bits: int | None = None, tight: bool = False) -> int:
    """The smallest safe R or, with `bits`, the largest safe R that carries that many message bits.

    >>> find_r(6, 1)
    127
    """
    check_shape(m, ell)
    if bits is None:
        candidates = range(2, MAX_R + 1)
    elif bits < 1:
        raise OptionError(f"bits must be 1 or more, not {bits}")
    else:
        candidates = range((cardinality(m, ell) - 1) // (2 ** min(bits, 2 * m + 1) - 1), 1, -1)
        if candidates.start > MAX_R:
            fewest = message_bits(m, ell, MAX_R) + 1
            raise OptionError(f"{bits} bits would take an R above the limit of {MAX_R}; ask for {fewest} bits or more")
    if found := _first_safe(m, ell, tight, candidates):
        return found
    most = message_bits(m, ell, find_r(m, ell, tight=tight))
    raise OptionError(f"no safe R carries {bits} bits at m = {m}, ell = {ell}; the most is {most}")


def find_collision(m: int, ell: int, R: int) -> str | None:
    """Two errors that R cannot tell apart, in words. None if R corrects every single substitution."""
    check_r(R)
    seen: dict[tuple[int, int], _Entry] = {}
    for entry in _entries(m, ell, True):
        for lane in (lane for lane in range(_LANES) if entry.lanes >> lane & 1):
            other = seen.setdefault((entry.value % R, lane), entry)
            if other is not entry:
                return f"{other} and {entry} both have the residue {entry.value % R}"
    return None


def check_r(R: int) -> None:
    if not 2 <= R <= MAX_R:
        raise OptionError(f"R must be from 2 to {MAX_R}, not {R}")
