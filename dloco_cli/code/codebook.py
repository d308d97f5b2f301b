"""Compiles a code into the tables that the kernels look up."""

from functools import cache
from itertools import product
from typing import Protocol

import numpy as np

from dloco_cli.code._codebook import Codebook
from dloco_cli.code.dloco import START, completions, depth_of

MAX_K = 64
MAX_LENGTH = 2000
"""Bases of a strand."""
_STATES = 16


class CodeLike(Protocol):
    """A `Code`, which itself calls on the kernels and so cannot be imported here."""

    @property
    def m(self) -> int: ...
    @property
    def ell(self) -> int: ...
    def __hash__(self) -> int: ...


@cache
def compile_code(code: CodeLike, K: int) -> Codebook:
    ell = code.ell
    homopolymers = [START, *product(range(4), range(1, ell + 1))]
    padded = homopolymers + [START] * (_STATES - len(homopolymers))
    entries = [(letter, depth_of(letter, homopolymer)) for homopolymer in padded for letter in range(4)]
    # A homopolymer past the limit counts as one at the limit, which gives the formal index of any word.
    after = [4 * homopolymers.index((letter, min(depth, ell))) for letter, depth in entries]
    by_depth = [[completions(position, depth, ell) for depth in range(ell + 2)] for position in range(code.m)]
    counts = np.array(by_depth[::-1], object).take([depth for _, depth in entries], axis=1).reshape(code.m, _STATES, 4)
    weights = np.cumsum(counts, axis=2) - counts
    forbidden = [depth > ell for _, depth in entries]
    return Codebook(code, K, after, forbidden, weights.reshape(code.m, -1), counts.reshape(code.m, -1))
