"""Names for the array types that pass between layers, and small array helpers."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Bytes = NDArray[np.uint8]
Symbols = NDArray[np.uint16]
Words = NDArray[np.uint64]
Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]


def offsets_of(lengths: ArrayLike) -> Ints:
    """Where each part starts when parts of these lengths lie end to end, and where the last one ends."""
    return np.concatenate([np.zeros(1, np.int64), np.cumsum(lengths, dtype=np.int64)])


def ranks_within(lengths: Ints) -> Ints:
    """0, 1, ... up to each length in turn: [2, 3] gives [0, 1, 0, 1, 2]."""
    offsets = offsets_of(lengths)
    return np.arange(offsets[-1]) - np.repeat(offsets[:-1], lengths)


def group_starts(ordered: NDArray[np.integer]) -> Ints:
    """The index at which each run of equal values begins."""
    return np.flatnonzero(np.concatenate([np.ones(min(len(ordered), 1), bool), ordered[1:] != ordered[:-1]]))


def ranks_among_equals(values: Ints) -> Ints:
    """For each value, how many before it are the same."""
    order, ranks = np.argsort(values, kind="stable"), np.empty_like(values)
    ranks[order] = ranks_within(np.diff(group_starts(values[order]), append=len(values)))
    return ranks


# numpy's own unique and quantile import its masked arrays, a delay that a short decode feels.
def distinct(values: Ints) -> Ints:
    """Each value once, in order."""
    ordered = np.sort(values)
    return ordered[group_starts(ordered)]


def quantile(values: Ints, share: float) -> int:
    """The value that this share of the others precede, or 0 if there are none."""
    rank = round(share * (len(values) - 1))
    return int(np.partition(values, rank)[rank]) if len(values) else 0


def ranges(count: int, size: int) -> list[range]:
    """range(count), cut into parts of `size`."""
    return [range(start, min(start + size, count)) for start in range(0, count, size)]


def spread(count: int, most: int) -> Ints:
    """At most `most` indices, evenly spread over range(count)."""
    taken = min(count, most)
    return np.arange(taken) * count // max(taken, 1)
