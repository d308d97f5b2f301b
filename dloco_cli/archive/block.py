"""Decodes one block from the calls that claim a row of it."""

from dataclasses import dataclass

import numpy as np

from dloco_cli.archive import tuning
from dloco_cli.archive._frame import Framer
from dloco_cli.archive.layout import Layout
from dloco_cli.archive.outer import correct
from dloco_cli.archive.votes import Ballots
from dloco_cli.base.arrays import Floats, Ints, Mask, Symbols
from dloco_cli.base.calls import CERTAIN_TRUST, SURE_TRUST, TRUST_PER_NAT, Calls, Origin
from dloco_cli.work.workers import Workers

PARTIAL = len(Origin)
MISSING = PARTIAL + 1


@dataclass
class Block:
    """What a try at one block came to."""

    rows: Symbols
    """Corrected if the block was solved, else the likeliest value of each row."""
    solved: bool
    usable: int
    """Rows in the weakest column: right ones if solved, else all that were offered or, if `confirmed_only`, likely
    right.
    """
    origins: Ints
    """For each position the best `Origin` of its strand, or PARTIAL, or MISSING."""
    sure: Mask
    """The rows that can be relied on: all of a solved block, else the whole and trusted ones."""
    certain: Mask
    """Those of them that were found and may be saved."""
    disputed: int
    span: float
    """About how many addresses the encoder went through."""
    reads: int
    """That stand behind the strands found."""
    whole_reads: Ints
    """Those that stand behind each row as a whole."""


def _doubt(trust: Ints) -> Floats:
    return np.exp(-trust / TRUST_PER_NAT)


def _span(trust: Ints, positions: int) -> float:
    """Right addresses are even up to the last one written, and wrong ones up to the last one possible."""
    found = np.flatnonzero(trust)
    if not len(found):
        return 0
    doubt, inside = np.maximum(_doubt(trust[found]), tuning.LEAST_ADDRESS_DOUBT), np.arange(1, len(found) + 1)
    last = int(np.argmax(np.cumsum(-np.log(doubt / positions)) - inside * np.log(found + 1)))
    return float((found[last] + 1) * (1 + 1 / inside[last]) - 1)


def decode_block(
    calls: Calls, layout: Layout, framer: Framer, use_partial: bool, confirmed_only: bool, workers: Workers
) -> Block:
    """Votes on each row of a block, and lets the outer code correct and complete them. With `use_partial`, each group
    of columns is decoded from every strand that has its codewords.

    A `confirmed_only` decode is for when the hash has failed: it believes only what surplus rows confirm.
    """
    positions = framer.addresses(calls.messages) // layout.blocks
    count = max(int(positions.max(initial=0)) + 1, layout.data_rows)
    symbols, fits = framer.unpack(calls.messages)
    least = calls.least_trust
    if use_partial:
        from dloco_cli.archive.columns import first_ballots, solve_groups  # most decodes never need it

        # A whole strand with the wrong banner has a wrong codeword, likely its weakest, or is another archive's.
        suspect = ~fits & (least > 0)
        floor = np.where(suspect, np.where(least >= tuning.BLAMELESS_TRUST, 255, least), 0)
        trust = np.where(calls.trust > floor[:, None], calls.trust, 0)
        first = first_ballots(positions, symbols, trust, layout)
        votes = [ballots.vote(count) for ballots in first]
        results, last = solve_groups(calls, first, votes, layout, framer, confirmed_only, workers)
    else:
        first = last = [Ballots(positions, symbols, np.where(fits, least, 0).astype(np.int64))]
        votes = [first[0].vote(count)]
        results = [correct(votes[0].rows, votes[0].trust, layout.data_rows, layout.symbol_bits, confirmed_only)]
    corrected = [rows for rows in results if rows is not None]
    solved = len(corrected) == len(votes)
    if not solved:
        corrected, last = [vote.rows for vote in votes], first
    rows = np.hstack(corrected)

    right = [ballots.right(own) for ballots, own in zip(last, corrected, strict=True)]
    seen = [ballots.positions[mask] for ballots, mask in zip(last, right, strict=True)]
    usable = min(int(np.count_nonzero(vote.trust)) for vote in votes)
    if solved:
        usable = min(int(np.count_nonzero(np.bincount(own))) for own in seen)
    elif confirmed_only:  # with as many right rows as it has data rows, and a few more, it would have been solved
        usable = min(layout.data_rows - 1, *(round(float((1 - _doubt(vote.trust)).sum())) for vote in votes))
    helped = np.logical_or.reduce(right)
    origins = np.full(count, MISSING)
    origins[np.concatenate(seen)] = PARTIAL
    whole = (symbols == rows[positions]).all(axis=1) & fits & (least > 0)
    for origin in reversed(Origin):
        origins[positions[whole & (calls.origins == origin)]] = origin
    sure = solved | ((origins < PARTIAL) & (np.min([vote.trust for vote in votes], axis=0) >= SURE_TRUST))
    disputed = min(vote.disputed for vote in votes)
    # The reads of one molecule repeat its errors, so their trust does not add up to certainty.
    certain = solved & (origins < MISSING)
    certain[positions[whole & (least >= CERTAIN_TRUST)]] = True
    strongest = np.max([vote.trust for vote in votes], axis=0)
    # A partial strand may have taken a later codeword for its first, and has no banner to show it.
    placed = origins < (PARTIAL if np.count_nonzero(origins < PARTIAL) >= tuning.ENOUGH_WHOLE else MISSING)
    span = _span(strongest * placed, layout.positions) if confirmed_only else 0
    reads = int(calls.reads[helped].sum()), np.bincount(positions[whole], calls.reads[whole], count).astype(np.int64)
    return Block(rows, solved, usable, origins, sure, certain & sure, disputed, span, *reads)
