"""Solves a block's columns group by group, each from all calls whose codewords under it are alive.

The groups that are solved then tell which of the other codewords to trust (feedback.py), and the rest are tried again.
"""

from itertools import groupby
from typing import NamedTuple

import numpy as np

from dloco_cli.archive import tuning
from dloco_cli.archive._frame import Framer
from dloco_cli.archive.feedback import known_bits, reweigh
from dloco_cli.archive.layout import Layout
from dloco_cli.archive.outer import correct
from dloco_cli.archive.votes import Ballots, Vote
from dloco_cli.base.arrays import Bytes, Floats, Ints, Symbols
from dloco_cli.base.calls import Calls, chance_of, trust_of
from dloco_cli.work.workers import Workers


class ColumnGroup(NamedTuple):
    """Neighbouring columns that lie in the same codewords of a strand."""

    columns: slice
    codewords: list[int]
    """That hold them."""


def column_groups(layout: Layout, codewords: int) -> list[ColumnGroup]:
    """Parts the columns by the codewords that hold them."""
    bits = layout.message_bits // codewords

    def holding(column: int) -> list[int]:
        start = layout.address_bits + column * layout.symbol_bits
        return list(range(start // bits, (start + layout.symbol_bits - 1) // bits + 1))

    groups = [(list(columns), own) for own, columns in groupby(range(layout.columns), holding)]
    return [ColumnGroup(slice(columns[0], columns[-1] + 1), own) for columns, own in groups]


def _weights(chances: Floats) -> Ints:
    return np.where(chances < tuning.LEAST_VOTING_CHANCE, 0, trust_of(chances)).astype(np.int64)


def first_ballots(positions: Ints, symbols: Symbols, trust: Bytes, layout: Layout) -> list[Ballots]:
    """The ballots for each group.

    A call counts as far as its codewords there, and those of its address, are all right.
    """
    chances, K = chance_of(trust), trust.shape[1]
    address = range((layout.address_bits - 1) // (layout.message_bits // K) + 1)
    return [
        Ballots(positions, symbols[:, columns], _weights(chances[:, sorted({*address, *own})].prod(axis=1)))
        for columns, own in column_groups(layout, K)
    ]


def _wrong_rows(vote: Vote, layout: Layout) -> float:
    """Expected among the most trusted, of which there are just enough."""
    return float((1 - chance_of(np.sort(vote.trust)[-layout.data_rows :])).sum())


def solve_groups(
    calls: Calls,
    ballots: list[Ballots],
    votes: list[Vote],
    layout: Layout,
    framer: Framer,
    confirmed_only: bool,
    workers: Workers,
) -> tuple[list[Symbols | None], list[Ballots]]:
    """The rows of each group, or None, and the ballots that they came from. See `decode_block` for `confirmed_only`."""
    groups, count = column_groups(layout, calls.trust.shape[1]), len(votes[0].rows)
    ballots, votes, calls = list(ballots), list(votes), calls.with_rivals()
    solved: list[Symbols | None] = [None] * len(groups)
    rows, is_solved = np.zeros((count, layout.columns), np.uint16), np.zeros(layout.columns, bool)
    block = int(framer.addresses(calls.messages[:1])[0]) % layout.blocks
    claimed = [np.minimum(framer.addresses(one) // layout.blocks, count - 1) for one in (calls.messages, calls.rivals)]

    def solve(checked: bool) -> list[int]:
        """Runs the outer code on each open group, and returns those that are still open."""
        tried = [number for number, result in enumerate(solved) if result is None]
        results = workers.stream(
            lambda vote: correct(vote.rows, vote.trust, layout.data_rows, layout.symbol_bits, checked),
            [votes[number] for number in tried],
        )
        for number, result in zip(tried, results, strict=True):
            if result is not None:
                solved[number] = rows[:, groups[number].columns] = result
                is_solved[groups[number].columns] = True
        return [number for number in tried if solved[number] is None]

    waiting = len(groups)
    while 0 < len(still_open := solve(checked=True)) < waiting:
        waiting, expected = len(still_open), framer.pack(np.arange(count) * layout.blocks + block, rows)
        positions, placed, messages, chances = reweigh(calls, claimed, expected, known_bits(layout, is_solved))
        symbols = framer.unpack(messages)[0]
        for number in still_open:
            columns, own = groups[number]
            ballots[number] = Ballots(positions, symbols[:, columns], _weights(placed * chances[:, own].prod(axis=1)))
            votes[number] = ballots[number].vote(count)
    # To do without a check saves a few rows. Among many wrong ones that is as good as never the difference.
    if not confirmed_only and all(
        _wrong_rows(votes[number], layout) < tuning.MOST_UNCHECKED_ERRORS for number in still_open
    ):
        solve(checked=False)
    return solved, ballots
