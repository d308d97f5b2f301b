"""The outer Reed–Solomon code. Each column of a block is one codeword; each row becomes one strand."""

from functools import cache

import numpy as np

from dloco_cli.archive import tuning
from dloco_cli.archive._field import Field
from dloco_cli.archive._locate import locate_errors
from dloco_cli.base.arrays import Ints, Mask, Symbols
from dloco_cli.base.calls import chance_of

_STRIP = 16


@cache
def _field(bits: int) -> Field:
    return Field(bits)


def _power_of_two(rows: int) -> int:
    return max(2, 1 << (rows - 1).bit_length())


def _complete(rows: Symbols, known: Mask, data_rows: int, symbol_bits: int, spare: int = 0) -> Symbols | None:
    """All rows of the block, with wrong ones found and replaced. None if that leaves fewer than `spare` to check it."""
    field, count = _field(symbol_bits), _power_of_two(len(rows))
    known = np.pad(known, (0, count - len(rows)))
    locator = field.locator(known)
    completed = np.empty_like(rows)
    for start in range(0, rows.shape[1], _STRIP):
        columns = rows[:, start : start + _STRIP]
        strip = np.zeros((count, _STRIP), np.uint16)
        strip[: len(rows), : columns.shape[1]] = columns
        while not field.fill(strip, known, locator, data_rows):
            wrong = locate_errors(field, strip, known, locator, data_rows)
            if wrong is None:
                return None
            known = known & ~wrong
            locator = field.locator(known)
        completed[:, start : start + _STRIP] = strip[: len(rows), : columns.shape[1]]
    return completed if np.count_nonzero(known) >= data_rows + spare else None


def complete(rows: Symbols, known: Mask, data_rows: int, symbol_bits: int) -> Symbols:
    """All rows of a block, from just `data_rows` that are `known`."""
    completed = _complete(rows, known, data_rows, symbol_bits)
    assert completed is not None, "with no surplus rows there is nothing to contradict"
    return completed


def extend(data: Symbols, count: int, symbol_bits: int) -> Symbols:
    """The first `count` rows of the block whose first rows are `data`."""
    return complete(
        np.pad(data, ((0, count - len(data)), (0, 0))), np.arange(count) < len(data), len(data), symbol_bits
    )


def correct(rows: Symbols, trust: Ints, data_rows: int, symbol_bits: int, checked: bool = False) -> Symbols | None:
    """The whole block, from rows of which some are missing (trust 0) and some are wrong.

    If the errors cannot be located, more or fewer of the least trusted rows are erased. The last try keeps only
    `data_rows`, which nothing can contradict, so the caller must check the result or ask for a `checked` one. None if
    too few rows are left.
    """
    spare = -(-tuning.CHECK_BITS // (rows.shape[1] * symbol_bits)) if checked else 0
    surplus = min(int(np.count_nonzero(trust)) - data_rows, tuning.MOST_SURPLUS)
    if surplus < spare:
        return None
    by_trust = np.argsort(-trust, kind="stable")
    # A wrong row takes one more to find, and the columns share that cost.
    worthwhile = np.count_nonzero(chance_of(trust) * (1 + rows.shape[1]) > 1) - data_rows
    best = min(int(worthwhile), surplus)
    # Trust may err either way, so the cuts lie on both sides of the one that it favours.
    cuts = (best, surplus, (best + surplus) // 2, 3 * best // 4, best // 2, best // 8, 0)
    for kept in dict.fromkeys(max(cut, spare) for cut in cuts):
        known = np.zeros(len(rows), bool)
        known[by_trust[: data_rows + kept]] = True
        if (completed := _complete(rows, known, data_rows, symbol_bits, spare)) is not None:
            return completed
    return None
