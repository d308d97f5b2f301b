"""What strands with some doubtful codewords are worth to the outer code, in rows of each group of columns.

A file needs enough right rows in every group. Until a group beyond the address is solved, a row counts only if its
address is right too, and a wrong row uses up right ones. After that the solved columns place each strand and show up
its wrong codewords (feedback.py), so a row needs only the codewords that hold its own columns.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from dloco_cli.archive.columns import column_groups
from dloco_cli.archive.layout import Layout
from dloco_cli.base.arrays import Floats, Mask


class GroupNeeds(NamedTuple):
    """What each group of columns asks of a strand."""

    codewords: Mask
    """By group and codeword: those that must be right."""
    penalties: Floats
    """For each group, the right rows that a wrong one uses up."""

    @classmethod
    def of(cls, layout: Layout, K: int) -> Self:
        address = set(range((layout.address_bits - 1) // (layout.message_bits // K) + 1))
        groups, is_aided = column_groups(layout, K), False
        codewords, penalties = np.zeros((len(groups), K), bool), np.zeros(len(groups))
        for number, (_, own) in enumerate(groups):
            codewords[number, own if is_aided else [*address, *own]] = True
            is_aided = is_aided or not address.issuperset(own)
        penalties[0] = 1 / (groups[0].columns.stop - groups[0].columns.start)
        return cls(codewords, penalties)

    @classmethod
    def unknown(cls, K: int) -> Self:
        """For an archive whose layout has not shown yet: each codeword by itself."""
        return cls(np.eye(K, dtype=bool), np.ones(K))

    def chances(self, chances: Floats) -> Floats:
        """By strand and group, the chance that its row is right, from that of each of its codewords."""
        return np.asarray(np.where(self.codewords, chances[:, None], 1).prod(axis=2))

    def worth(self, chances: Floats) -> Floats:
        """By strand and group, the rows that it is expected to add. A row that would do harm is left out."""
        right = self.chances(chances)
        return np.asarray((right - self.penalties * (1 - right)).clip(0))

    @property
    def hardest(self) -> Mask:
        """The groups that ask for the most codewords. Unless reads fail more at one place, they fare alike."""
        counts = self.codewords.sum(axis=1)
        return np.asarray(counts == counts.max())


def strands_to_suffice(layout: Layout, written: int) -> float:
    """The strands with which even the unluckiest block has its rows, as often as not."""
    share = min(layout.data_strands / written, 1)
    scatter = math.sqrt(share * (1 - share) * written / layout.blocks)
    return layout.data_strands + layout.blocks * scatter * math.sqrt(math.log(layout.blocks))
