"""The exact set of index errors: what raising one letter of a codeword can add to its formal index.

A substitution changes the contributions of its own position and of the ℓ to its right, and these depend only on the
homopolymer to its left. Walking every such window gives each error as a *pattern*, a few multiples of `completions`
around the position. The patterns are the same at all positions away from the ends, so they are listed once.
"""

from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import permutations, product
from typing import NamedTuple

from dloco_cli.code.dloco import START, Homopolymer, check_shape, completions, depth_of

Term = tuple[int, int]
"""`completions` at so many places right of the substitution, and at such a depth."""
Pattern = tuple[tuple[Term, int], ...]


class IndexChange(NamedTuple):
    """One index error. Lowering a letter is raising it in the complement, so no error is negative."""

    value: int
    position: int
    step: int
    """How far the letter rose, 1 to 3: what the check-sum gains."""
    pattern: Pattern


def _terms(offset: int, letter: int, homopolymer: Homopolymer) -> Counter[Term]:
    return Counter((offset, depth_of(smaller, homopolymer)) for smaller in range(letter))


def _walk(
    change: Counter[Term], offset: int, true: Homopolymer, false: Homopolymer, room: int, ell: int
) -> Iterator[Pattern]:
    """Follow every valid continuation until both words stand in the same homopolymer again."""
    if true == false or offset > room:
        yield tuple(sorted((term, count) for term, count in change.items() if count and term[1] <= ell))
        return
    for letter in range(4):
        if depth_of(letter, true) <= ell:
            further = change.copy()
            further.update(_terms(offset, letter, false))
            further.subtract(_terms(offset, letter, true))
            homopolymers = (letter, depth_of(letter, true)), (letter, depth_of(letter, false))
            yield from _walk(further, offset + 1, *homopolymers, room, ell)


@cache
def _patterns(left: int, right: int, ell: int) -> list[tuple[int, Pattern]]:
    """The steps and patterns of a position with so many symbols on each side."""
    found = set()
    homopolymers = product(range(4), range(1, left + 1)) if left else [START]
    for homopolymer, (old, new) in product(homopolymers, permutations(range(4), 2)):
        if old < new and depth_of(old, homopolymer) <= ell:
            change = _terms(0, new, homopolymer)
            change.subtract(_terms(0, old, homopolymer))
            after = (old, depth_of(old, homopolymer)), (new, depth_of(new, homopolymer))
            found |= {(new - old, pattern) for pattern in _walk(change, 1, *after, right, ell)}
    return sorted(found)


@cache
def index_errors(m: int, ell: int) -> list[IndexChange]:
    """Every distinct (value, position, step), in ascending order."""
    check_shape(m, ell)
    errors = {}
    for position in range(m):
        for step, pattern in _patterns(min(m - 1 - position, ell), min(position, ell), ell):
            value = sum(count * completions(position - offset, depth, ell) for (offset, depth), count in pattern)
            errors[value, position, step] = pattern
    return [IndexChange(*key, errors[key]) for key in sorted(errors)]
