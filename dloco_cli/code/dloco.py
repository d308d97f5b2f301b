"""D-LOCO codes: all words of length m with no homopolymer longer than ℓ, numbered in the order A < T < G < C.

This is Section II of the paper. As there, position 0 is the right-most symbol.
"""

from functools import cache

from dloco_cli.base.errors import OptionError
from dloco_cli.base.sequences import ALPHABET

MAX_M = 256
HOMOPOLYMER_LIMITS = (1, 2, 3)

Homopolymer = tuple[int, int]
"""All that the symbols to the left mean to the index: the last letter, and how often it has stood in a row."""
START: Homopolymer = (3, 0)


def check_shape(m: int, ell: int) -> None:
    if ell not in HOMOPOLYMER_LIMITS:
        raise OptionError(f"the run limit ell must be 1, 2 or 3, not {ell}")
    if not max(ell, 2) <= m <= MAX_M:
        raise OptionError(f"the codeword length m must be from {max(ell, 2)} to {MAX_M}, not {m}")


def letters_of(word: str) -> list[int]:
    if not set(word) <= set(ALPHABET):
        raise OptionError(f"a word holds only A, T, G and C, unlike {word!r}")
    return [ALPHABET.index(letter) for letter in word]


def complement(word: str) -> str:
    """The paper's complement, A↔C and T↔G, which turns index g into N(m) − 1 − g. Not base pairing."""
    return word.translate(str.maketrans(ALPHABET, ALPHABET[::-1]))


def is_codeword(word: str, ell: int) -> bool:
    return not any(letter * (ell + 1) in word for letter in ALPHABET)


def disparity(word: str) -> int:
    """How many more G and C than A and T."""
    return 2 * (word.count("G") + word.count("C")) - len(word)


@cache
def _three_quarters(length: int, ell: int) -> int:
    """3·N(length)/4, which is whole even for the paper's N(0) = 4/3."""
    if length <= 0:
        return int(length == 0)
    return 3 * sum(_three_quarters(length - back, ell) for back in range(ell, 0, -1))


def cardinality(m: int, ell: int) -> int:
    """N(m), the number of codewords.

    >>> cardinality(6, 1)
    972
    """
    return 4 * _three_quarters(m, ell) // 3


@cache
def completions(position: int, depth: int, ell: int) -> int:
    """How many ways a codeword can go on after a letter at `position` that is the `depth`-th of its homopolymer."""
    return sum(_three_quarters(position + j - ell, ell) for j in range(depth, ell + 1))


def depth_of(letter: int, homopolymer: Homopolymer) -> int:
    return homopolymer[1] + 1 if letter == homopolymer[0] else 1


def contribution(position: int, letter: int, homopolymer: Homopolymer, ell: int) -> int:
    """g_i: the codewords that agree left of `position` and have a smaller letter there."""
    return sum(completions(position, depth_of(smaller, homopolymer), ell) for smaller in range(letter))


def formal_index(word: str, ell: int) -> int:
    """g(w), for any word. For a codeword it is the number of codewords before it.

    >>> formal_index("AGTCAG", 1), formal_index("AGCCAG", 1)
    (127, 163)
    """
    index, homopolymer = 0, START
    for position, letter in zip(reversed(range(len(word))), letters_of(word), strict=True):
        index += contribution(position, letter, homopolymer, ell)
        homopolymer = letter, depth_of(letter, homopolymer)
    return index


def codeword_at(index: int, m: int, ell: int) -> str:
    """The inverse of the index.

    >>> codeword_at(127, 6, 1)
    'AGTCAG'
    """
    if not 0 <= index < cardinality(m, ell):
        raise OptionError(f"no codeword of length {m} has the index {index}")
    word, homopolymer = "", START
    for position in reversed(range(m)):
        letter = 0
        while index >= (skipped := completions(position, depth_of(letter, homopolymer), ell)):
            index, letter = index - skipped, letter + 1
        word, homopolymer = word + ALPHABET[letter], (letter, depth_of(letter, homopolymer))
    return word
