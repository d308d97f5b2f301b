"""Several calls may claim one row of a block. The value with the most trust behind it wins."""

from typing import NamedTuple

import numpy as np

from dloco_cli.archive.store import fingerprints
from dloco_cli.base.arrays import Ints, Mask, Symbols, group_starts
from dloco_cli.base.calls import CERTAIN_TRUST


class Vote(NamedTuple):
    """The winning value of each row of a block."""

    rows: Symbols
    trust: Ints
    """For each position, by how much the chosen value beat the next best. 0 where there is none."""
    disputed: int = 0
    """Positions at which the next best is beyond doubt too."""


class Ballots(NamedTuple):
    """What each call says of some columns of its row, and with what weight."""

    positions: Ints
    symbols: Symbols
    weights: Ints

    def right(self, rows: Symbols) -> Mask:
        return np.asarray((self.symbols == rows[self.positions]).all(axis=1) & (self.weights > 0))

    def vote(self, count: int) -> Vote:
        """Finds the winner at each of so many positions."""
        positions, symbols, weights = self
        rows, trust = np.zeros((count, symbols.shape[1]), np.uint16), np.zeros(count, np.int64)
        cast, disputed = np.flatnonzero(weights), 0
        if len(cast):
            padded = np.zeros((len(cast), -(-symbols.shape[1] // 4) * 4), np.uint16)
            padded[:, : symbols.shape[1]] = symbols[cast]
            keys = positions[cast] << 46 | (fingerprints(padded.view(np.uint64)) >> np.uint64(18)).astype(np.int64)
            order = np.argsort(keys)
            values = group_starts(keys[order])
            totals, voters = np.add.reduceat(weights[cast[order]], values), cast[order[values]]
            ranking = np.argsort(positions[voters] << 40 | (1 << 40) - 1 - totals, kind="stable")
            ranked, totals = positions[voters[ranking]], totals[ranking]
            rivals = np.append(np.where(ranked[1:] == ranked[:-1], totals[1:], 0), 0)
            winners = group_starts(ranked)
            rows[ranked[winners]] = symbols[voters[ranking[winners]]]
            trust[ranked[winners]] = np.maximum(totals - rivals, 1)[winners]
            disputed = int(np.count_nonzero(rivals[winners] >= CERTAIN_TRUST))
        return Vote(rows, trust, disputed)
