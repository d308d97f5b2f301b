"""Motifs and primers as patterns of IUPAC letters."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base._patterns import PATTERNS_AT_ONCE, SCREENED_AT_ONCE, lack_all, search
from dloco_cli.base.arrays import Ints, Mask
from dloco_cli.base.sequences import ALPHABET, reverse_complement

MAX_PATTERN = 64
_LANE_BITS = 32
IUPAC = {
    **{letter: letter for letter in ALPHABET},
    **{"R": "AG", "Y": "CT", "S": "GC", "W": "AT", "K": "GT", "M": "AC"},
    **{"B": "CGT", "D": "AGT", "H": "ACT", "V": "ACG", "N": "ACGT"},
}


def _masks(pattern: str) -> list[list[int]]:
    """The places at which each letter fits a pattern and its mirror image, as bits. The four codes of N fit nowhere."""
    return [
        [sum(1 << i for i, code in enumerate(text) if letter in IUPAC[code]) for letter in ALPHABET] + [0] * 4
        for text in (pattern, pattern[::-1])
    ]


class Hits(NamedTuple):
    """Where patterns were found, with an entry for each hit."""

    rows: Ints
    """Of the sequences."""
    begins: Ints
    ends: Ints
    edits: Ints
    patterns: Ints
    """The number of the pattern."""

    def take(self, chosen: Ints | Mask) -> "Hits":
        return Hits(*(field[chosen] for field in self))


def find_patterns(sequences: Batch, patterns: Sequence[str], most_edits: Sequence[int]) -> Hits:
    """Finds each pattern with at most its `most_edits`. Each pattern's hits are in order.

    Of one pattern's hits that overlap, only the best is given.
    """
    found = [Hits(*np.zeros((len(Hits._fields), 0), np.int64))]
    for first in range(0, len(patterns), PATTERNS_AT_ONCE):
        some, edits = patterns[first : first + PATTERNS_AT_ONCE], most_edits[first : first + PATTERNS_AT_ONCE]
        masks = np.array([_masks(pattern) for pattern in some], np.uint64)
        hits = Hits(*search(sequences, masks, [len(pattern) for pattern in some], edits).T)
        found.append(hits._replace(patterns=first + hits.patterns))
    return Hits(*map(np.concatenate, zip(*found, strict=True)))


class Screen:
    """Patterns, each with the edits that it may have, that are to be kept out in either orientation."""

    def __init__(self, patterns: Mapping[str, int]) -> None:
        both_ways = {(turned, edits) for text, edits in patterns.items() for turned in (text, reverse_complement(text))}
        are_many = len(both_ways) > PATTERNS_AT_ONCE
        short = [(text, edits) for text, edits in both_ways if are_many and len(text) <= _LANE_BITS]
        self._others = dict(both_ways.difference(short))
        # Spare lanes hold no letters, and so never match.
        lanes = np.zeros((len(short) + -len(short) % SCREENED_AT_ONCE, 2 + 8), np.uint32)
        lanes[:, 2:] = ~np.uint32(0)
        for lane, (text, edits) in zip(lanes, short, strict=False):
            below = (1 << _LANE_BITS - len(text)) - 1
            fits = (mask << _LANE_BITS - len(text) | below for mask in _masks(text)[0])
            lane[:] = [(1 << _LANE_BITS) - 1 - below, len(text) - edits - 1, *fits]
        self._groups = lanes.reshape(-1, SCREENED_AT_ONCE, 2 + 8).swapaxes(1, 2).copy()

    def passes(self, sequences: Batch) -> Mask:
        passed = lack_all(sequences, self._groups)
        passed[find_patterns(sequences, list(self._others), list(self._others.values())).rows] = False
        return passed


def primer_tolerance(length: int) -> int:
    """Edits allowed in a primer: 4 in 20 bases. The encoder keeps matches this loose out of its strands."""
    return max(0, min((length - 8) // 3, length // 4))


def inner_parts(forward: str, reverse: str) -> tuple[str, str]:
    """As much of each primer as can be searched for: the part next to the strand."""
    return forward[-MAX_PATTERN:], reverse[:MAX_PATTERN]
