"""Reads m, ℓ and R off sequences that nearly all start at the same place of their strands. See docs/format.md.

1. A bridge's letters obey two rules that other letters meet one time in four. That shows where a codeword ends.
2. The bridge's check-sum is that of the m letters before it, which for any other m holds one time in four.
3. The indices of codewords are multiples of R, so R is the commonest of their greatest common divisors.
"""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Bytes, Floats, Mask
from dloco_cli.base.sequences import LETTER, UNKNOWN, join, to_text
from dloco_cli.code.dloco import MAX_M, cardinality, complement, formal_index, is_codeword
from dloco_cli.code.ecdloco import BRIDGE, Code
from dloco_cli.code.redundancy import MAX_R, message_bits
from dloco_cli.design.primers import PRIMER_LENGTHS
from dloco_cli.inner.codewords import bridges_after
from dloco_cli.recovery.survey import tuning


class _Guess(NamedTuple):
    lead: float
    """Deviations by which the check-sum holds more often than by chance."""
    has_no_repeats: bool
    """Whether the bridges are those of ℓ = 1."""
    words: list[str]
    """With any complement undone."""


def _letters(sequences: Batch) -> Bytes:
    """The start of each sequence and of its reverse complement, as rows."""
    width, rows = min(PRIMER_LENGTHS[-1] + MAX_M + BRIDGE, sequences.longest), np.arange(len(sequences))
    both = join([sequences, sequences.take(rows, True)])
    letters = np.append(both.bases & LETTER, np.uint8(UNKNOWN))
    steps = np.arange(width)
    return letters[np.where(steps < both.lengths[:, None], both.offsets[:-1, None] + steps, -1)]


def _lead(hits: Mask, trials: int, chance: float) -> Floats:
    return np.asarray((hits.sum(axis=0) - trials * chance) / math.sqrt(trials * chance * (1 - chance) + 1))


def _guesses(letters: Bytes, has_no_repeats: bool) -> Iterator[_Guess]:
    fits, flipped = bridges_after(letters, has_no_repeats)
    chance = float(fits.sum() / max(np.count_nonzero(letters[:, BRIDGE:] < UNKNOWN), 1))
    leads, tried = _lead(fits, len(letters), chance), 0
    for last in np.argsort(-leads, kind="stable").tolist():
        if leads[last] < tuning.BRIDGE_DEVIATIONS or tried == tuning.BRIDGES_TRIED:
            return
        rows = np.flatnonzero(fits[:, last])
        commonest = np.bincount(letters[rows, last : last + 4] @ 4 ** np.arange(4)).max()
        if last < tuning.LEAST_M - 1 or commonest > tuning.SAME_LETTERS * len(letters):
            continue
        tried += 1
        backwards = letters[rows, max(last + 1 - MAX_M, 0) : last + 1][:, ::-1]
        sums = backwards.cumsum(axis=1) - has_no_repeats * backwards[:, :1]
        holds = (sums & 3) == letters[rows, last + 2, None]
        by_length = _lead(holds, len(rows), 1 / 4) * (np.arange(1, holds.shape[1] + 1) >= tuning.LEAST_M)
        for m in np.argsort(-by_length, kind="stable")[: tuning.LENGTHS_TRIED] + 1:
            if by_length[m - 1] >= tuning.CHECK_SUM_DEVIATIONS:
                chosen = rows[holds[:, m - 1]][: tuning.DIVIDED_WORDS]
                words = [(to_text(letters[row, last + 1 - m : last + 1]), flipped[row, last]) for row in chosen]
                yield _Guess(by_length[m - 1], has_no_repeats, [complement(w) if flip else w for w, flip in words])


def _find_r(words: list[str], ell: int) -> tuple[float, Code | None]:
    """Finds the code whose R divides the indices of most words, and the share of the words that it explains."""
    # A primer gives one word many times, and that must not pass for many words with one divisor.
    indices = [formal_index(word, ell) for word in dict.fromkeys(words) if "N" not in word and is_codeword(word, ell)]
    divisors = Counter(math.gcd(*pair) for pair in combinations(set(indices) - {0}, 2))
    likely = [R for R, _ in divisors.most_common() if tuning.LEAST_R <= R <= MAX_R][: tuning.LEAST_WORDS]
    counts = {R: sum(index % R == 0 for index in indices) for R in likely}
    # A factor of R divides all that R does, and some wrong words too. But it is likelier to do so by chance.
    R, count = max(counts.items(), key=lambda item: item[1] * math.log(item[0]), default=(0, 0))
    m, different = len(words[0]), len(set(words))
    if (
        count < max(tuning.LEAST_WORDS, tuning.LEAST_DIVIDED_SHARE * different)
        or cardinality(m, ell) <= R
        or not message_bits(m, ell, R)
    ):
        return 0, None
    return count / different, Code(m, ell, R)


def infer_code(sequences: Batch) -> Code | None:
    """Works out the code of sequences that start alike, or returns None."""
    if sequences.longest < tuning.LEAST_M + BRIDGE:
        return None
    letters = _letters(sequences)
    guesses = [guess for has_no_repeats in (False, True) for guess in _guesses(letters, has_no_repeats)]
    best: tuple[float, Code | None] = 0, None
    for guess in sorted(guesses, key=lambda guess: -guess.lead)[: tuning.GUESSES_TRIED]:
        for ell in (1,) if guess.has_no_repeats else (2, 3):
            best = max(best, _find_r(guess.words, ell), key=lambda found: found[0])
    return best[1]
