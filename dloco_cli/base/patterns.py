"""Motifs and primers as patterns of IUPAC letters."""

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base._patterns import search
from dloco_cli.base.arrays import Ints
from dloco_cli.base.sequences import ALPHABET

MAX_PATTERN = 64
IUPAC = {
    **{letter: letter for letter in ALPHABET},
    **{"R": "AG", "Y": "CT", "S": "GC", "W": "AT", "K": "GT", "M": "AC"},
    **{"B": "CGT", "D": "AGT", "H": "ACT", "V": "ACG", "N": "ACGT"},
}


def find_pattern(sequences: Batch, pattern: str, most_edits: int = 0) -> Ints:
    """Rows of (sequence, begin, end, edits), in order. Of hits that overlap, only the best is given."""
    masks = np.zeros((2, 8), np.uint64)
    for row, text in enumerate((pattern, pattern[::-1])):
        masks[row, :4] = [sum(1 << i for i, code in enumerate(text) if letter in IUPAC[code]) for letter in ALPHABET]
    return search(sequences, masks, len(pattern), most_edits)


def primer_tolerance(length: int) -> int:
    """Edits allowed in a primer: 4 in 20 bases. The encoder keeps matches this loose out of its strands."""
    return max(0, min((length - 8) // 3, length // 4))


def inner_parts(forward: str, reverse: str) -> tuple[str, str]:
    """As much of each primer as can be searched for: the part next to the strand."""
    return forward[-MAX_PATTERN:], reverse[:MAX_PATTERN]
