"""Proposes the code of some oligos, and where in them its strands stand. The archive's banner then proves it."""

import contextlib
import math
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from dloco_cli.archive.layout import MIN_MESSAGE_BITS
from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Bytes
from dloco_cli.base.errors import OptionError
from dloco_cli.base.sequences import to_rows, to_text
from dloco_cli.code._codebook import Codebook
from dloco_cli.code.codebook import MAX_K, MAX_LENGTH, compile_code
from dloco_cli.code.dloco import MAX_M, complement, formal_index, is_codeword
from dloco_cli.code.ecdloco import BRIDGE, Code
from dloco_cli.code.redundancy import message_bits
from dloco_cli.inner.codewords import CodeNumbers, bridges_after, find_codewords, tabulated_codes
from dloco_cli.orders import tuning


class Placement(NamedTuple):
    """Strands of `K` codewords, after `start` bases of flank."""

    code: CodeNumbers
    K: int
    start: int

    @property
    def book(self) -> Codebook:
        return compile_code(Code(*self.code), self.K)


def _by_codewords(oligos: Batch, codes: Collection[CodeNumbers]) -> list[Placement]:
    """Where the codewords of these codes stand in a row. The placement that accounts for most bases comes first."""
    covered = Counter[Placement]()
    for found in find_codewords(oligos, codes):
        span, bits, is_forward = found.code.m + BRIDGE, message_bits(*found.code), found.flips == 0
        hits = set(zip(found.rows[is_forward].tolist(), found.starts[is_forward].tolist(), strict=True))
        for row, start in sorted(hit for hit in hits if (hit[0], hit[1] - span) not in hits):
            count = next(count for count in range(1, len(hits) + 1) if (row, start + count * span) not in hits)
            # A flank may pass for a codeword too.
            for skipped, K in ((0, count), (0, count - 1), (1, count - 1)):
                if K * bits >= MIN_MESSAGE_BITS and K <= MAX_K and K * span <= MAX_LENGTH:
                    covered[Placement(found.code, K, start + skipped * span)] += K * span
    return [placement for placement, _ in covered.most_common()]


def _common_divisors(words: list[str], ell: int) -> Iterator[CodeNumbers]:
    indices = {formal_index(word, ell) for word in words if "N" not in word and is_codeword(word, ell)}
    for R, _ in Counter(math.gcd(*pair) for pair in combinations(sorted(indices), 2)).most_common(2):
        with contextlib.suppress(OptionError):  # it is too large
            if tuning.LEAST_R <= Code(len(words[0]), ell, R).R:
                yield CodeNumbers(len(words[0]), ell, R)


def _codes_in_columns(letters: Bytes, has_no_repeats: bool) -> Iterator[CodeNumbers]:
    """Finds the columns in which most rows have a bridge with its check-sum. R divides the index of each such word."""
    fits, is_flipped = bridges_after(letters, has_no_repeats)
    sums = np.pad(letters.cumsum(axis=1, dtype=np.uint8), ((0, 0), (1, 0)))
    ends, lengths = np.arange(1, fits.shape[1] + 1), np.arange(1, MAX_M + 1)
    starts = ends[:, None] - lengths
    wanted = sums[:, ends - has_no_repeats] - letters[:, ends + 1]
    holds = fits[:, :, None] & ((wanted[:, :, None] - sums[:, starts.clip(0)]) & 3 == 0) & (starts >= 0)
    # In a flank all rows agree, so only words that differ in their last letters count.
    is_varied = np.array([len(np.unique(letters[:, max(end - 4, 0) : end], axis=0)) > 1 for end in ends])
    counts = (holds.sum(axis=0) * is_varied[:, None]).T
    for best in np.argsort(-counts, axis=None, kind="stable")[: tuning.TRIED_WORD_LENGTHS]:
        m, end = (int(index) + 1 for index in np.unravel_index(best, counts.shape))
        rows = np.flatnonzero(holds[:, end - 1, m - 1])[: tuning.DIVIDED_WORDS]
        words = [(to_text(letters[row, end - m : end]), is_flipped[row, end - 1]) for row in rows]
        for ell in (1,) if has_no_repeats else (2, 3):
            yield from _common_divisors([complement(word) if flip else word for word, flip in words], ell)


def _own_codes(oligos: Batch) -> set[CodeNumbers]:
    """Codes with an R that is in no table."""
    codes: set[CodeNumbers] = set()
    for length, count in Counter(oligos.lengths.tolist()).most_common(tuning.SEARCHED_LENGTHS):
        if count > 1 and MIN_MESSAGE_BITS // 2 < length <= 2 * MAX_LENGTH:
            letters = to_rows(oligos.take(np.flatnonzero(oligos.lengths == length)))
            codes.update(*(_codes_in_columns(letters, has_no_repeats) for has_no_repeats in (False, True)))
    return codes


def propose(oligos: Batch, likely: Collection[CodeNumbers]) -> Iterator[Placement]:
    """Placements under the `likely` codes, then under any that dloco chooses by itself, and last under any at all."""
    searches: list[Callable[[], Collection[CodeNumbers]]] = [
        lambda: likely,
        tabulated_codes,
        lambda: _own_codes(oligos),
    ]
    for codes in searches:
        yield from _by_codewords(oligos, codes())[: tuning.TRIED_PLACEMENTS]
