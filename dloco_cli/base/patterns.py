"""Motifs and primers as patterns of IUPAC letters."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base._patterns import PATTERNS_AT_ONCE, search
from dloco_cli.base.arrays import Ints, Mask
from dloco_cli.base.sequences import ALPHABET

MAX_PATTERN = 64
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


def primer_tolerance(length: int) -> int:
    """Edits allowed in a primer: 4 in 20 bases. The encoder keeps matches this loose out of its strands."""
    return max(0, min((length - 8) // 3, length // 4))


def inner_parts(forward: str, reverse: str) -> tuple[str, str]:
    """As much of each primer as can be searched for: the part next to the strand."""
    return forward[-MAX_PATTERN:], reverse[:MAX_PATTERN]
