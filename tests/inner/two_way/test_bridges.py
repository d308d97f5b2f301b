"""Listed codewords are weighed by the rules that tie each to its neighbours."""

import numpy as np
import pytest

import dloco_cli as dloco
from dloco_cli.base.sequences import to_codes
from dloco_cli.code.codebook import compile_code
from dloco_cli.inner.two_way.bridges import chances_of
from dloco_cli.inner.two_way.chain import Lists

CODE = dloco.load_profile("single-read", K=2).code
PAIR = compile_code(CODE, 2)


def chances_between(first, true, false):
    """The first codeword is known. For the second there are two entries, which fit the reads equally well."""
    words = np.array([[[to_codes(first)] * 2, [to_codes(true), to_codes(false)]]]) & 3
    lists = Lists(words, np.zeros((1, 2, 2, PAIR.words), np.uint64), np.array([[[1, 0], [1, 1.0]]]), np.zeros((1, 2)))
    return chances_of(PAIR, lists)[0, 1]


def halves(first, second):
    strand = CODE.encode([first, second])
    return strand[: PAIR.span], strand[PAIR.span :]


@pytest.mark.parametrize("first", range(1, 400, 57))
def test_an_entry_that_could_not_follow_the_first_codeword_loses(first):
    """It follows another first codeword, so it breaks the balance or does not fit the last letter of the bridge."""
    opening, true = halves(first, 5)
    others = ((*halves(other, second), second) for other in range(20, 60) for second in range(6, 1000, 91))
    false = next(word for _, word, second in others if halves(first, second)[1] != word)
    assert chances_between(opening, true, false) == pytest.approx([1, 0], abs=0.01)


def test_entries_that_both_keep_the_rules_share_the_chance():
    opening, true = halves(1, 5)
    other = next(word for start, word in (halves(1, second) for second in range(6, 99)) if start == opening)
    assert chances_between(opening, true, other).min() > 0.2
