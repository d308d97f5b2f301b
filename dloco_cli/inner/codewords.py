"""Finds undamaged codewords anywhere in reads, with no need to know K, the primers or the direction.

Other DNA passes a codeword's checks about once in 16·R places, so a few codewords prove a code. The survey judges its
guesses by counting them.
"""

import math
from collections.abc import Collection
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Bytes, Ints, Mask, distinct
from dloco_cli.base.sequences import UNKNOWN, parts
from dloco_cli.code.ecdloco import BRIDGE
from dloco_cli.code.r_values import r_values
from dloco_cli.inner import tuning
from dloco_cli.inner._codewords import residues_of_q, seek_codewords
from dloco_cli.work.workers import Workers


class CodeNumbers(NamedTuple):
    """A code, without the count of codewords that makes a strand."""

    m: int
    ell: int
    R: int

    def __str__(self) -> str:
        return f"m={self.m} ell={self.ell} R={self.R}"


def tabulated_codes() -> list[CodeNumbers]:
    """Every code that dloco could have chosen by itself."""
    return [CodeNumbers(m, ell, R) for (m, ell), values in r_values().items() for R in values]


class Chains(NamedTuple):
    """Codewords that lie in step with one another in a read, as those of one strand do."""

    rows: Ints
    """The read of each chain."""
    lengths: Ints
    """In codewords, from its first to its last."""


class Codewords(NamedTuple):
    """The codewords of one code that some reads hold, with an entry for each in the arrays."""

    code: CodeNumbers
    rows: Ints
    flips: Ints
    starts: Ints
    """In the read, once turned."""
    words: Ints
    """Equal for equal codewords."""
    tested: int
    """The places that passed all checks but the residue."""

    @property
    def different(self) -> int:
        """How many different ones there are, since the copies of a molecule repeat what chance put into it."""
        return len(distinct(self.words))

    @property
    def expected(self) -> float:
        """The count that other DNA would give."""
        return self.tested / self.code.R

    def chains(self, bridges_damage: bool = False) -> Chains:
        """A chain goes on past a damaged codeword only if it `bridges_damage`. One that repeats a codeword ends."""
        span, order = self.code.m + BRIDGE, np.lexsort((self.starts, self.flips, self.rows))
        rows, flips, starts, words = (values[order] for values in (self.rows, self.flips, self.starts, self.words))
        steps = np.diff(starts)
        in_step = abs(steps - span * np.round(steps / span)) <= tuning.CHAIN_DRIFT if bridges_damage else steps == span
        goes_on = in_step & (np.diff(rows) == 0) & (np.diff(flips) == 0) & (np.diff(words) != 0)
        firsts = np.flatnonzero(np.append(True, ~goes_on)[: len(rows)])
        lasts = np.append(firsts, len(rows))[1:] - 1
        return Chains(rows[firsts], np.round((starts[lasts] - starts[firsts]) / span).astype(np.int64) + 1)


@lru_cache(maxsize=32)
def _tables(codes: tuple[CodeNumbers, ...]) -> tuple[Ints, Ints, NDArray[np.int16]]:
    """What the kernel takes, for sorted codes of one homopolymer limit."""
    lengths, _, moduli = np.array(codes, np.int64).T.copy()
    return lengths, moduli, residues_of_q(codes[0].ell, lengths, moduli)


def find_codewords(reads: Batch, codes: Collection[CodeNumbers]) -> list[Codewords]:
    """Finds the undamaged codewords in some reads, for each of the codes that has any."""
    found = []
    for ell in sorted({code.ell for code in codes}):
        sought = tuple(sorted({code for code in codes if code.ell == ell}))
        hits, tested = seek_codewords(reads, ell, *_tables(sought))
        for number in distinct(hits[:, 0]).tolist():
            _, rows, flips, starts, words = hits[hits[:, 0] == number].T
            found.append(Codewords(sought[number], rows, flips, starts, words, int(tested[number])))
    return found


def holds_codewords(reads: Batch, codes: Collection[CodeNumbers], workers: Workers | None = None) -> Mask:
    """Marks the reads that hold a codeword of any of these codes."""
    if workers and len(reads) > tuning.SOUGHT_AT_ONCE:
        tasks = parts(reads, tuning.SOUGHT_AT_ONCE)
        return np.concatenate(list(workers.stream(partial(holds_codewords, codes=codes), tasks)))
    holds = np.zeros(len(reads), bool)
    for found in find_codewords(reads, codes):
        holds[found.rows] = True
    return holds


def count_codewords(reads: Batch, codes: Collection[CodeNumbers]) -> int:
    """Counts the different codewords of all these codes."""
    return sum(found.different for found in find_codewords(reads, codes))


def bridges_after(letters: Bytes, has_no_repeats: bool) -> tuple[Mask, Mask]:
    """For each place as a codeword's last: whether a bridge follows, and whether that says it is complemented."""
    last, flag, check, closing = (letters[:, step : letters.shape[1] - BRIDGE + step] for step in range(BRIDGE + 1))
    fits = ((last | flag | check | closing) < UNKNOWN) & ((check ^ closing) & 2 > 0)
    if not has_no_repeats:
        return fits & ((last ^ flag) & 2 > 0), flag & 1 > 0
    free = np.stack([(last != letter) & (check != letter) for letter in range(4)])
    lowest, highest = free.argmax(axis=0), 3 - free[::-1].argmax(axis=0)
    return fits & ((flag == lowest) | (flag == highest)), flag == highest


def is_beyond_chance(count: int, expected: float, false_alarm: float) -> bool:
    """Whether a Poisson count with this expectation is so high less often than `false_alarm`, roughly."""
    return count > expected and count * math.log(expected or 1e-300) - expected - math.lgamma(count + 1) < math.log(
        false_alarm
    )
