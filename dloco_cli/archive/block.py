"""Decodes one block from the calls that claim a row of it."""

from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np

from dloco_cli.archive._frame import Framer
from dloco_cli.archive.layout import Layout
from dloco_cli.archive.outer import correct
from dloco_cli.archive.store import fingerprints
from dloco_cli.base.arrays import Floats, Ints, Mask, Symbols, group_starts
from dloco_cli.base.calls import CERTAIN_TRUST, SURE_TRUST, TRUST_PER_NAT, Calls, Origin
from dloco_cli.base.workers import Workers

_BLAMELESS_TRUST = 40
"""A strand with the wrong banner and no codeword weaker than this is another archive's."""
_ENOUGH_WHOLE = 8
"""Strands, whose last address then is within about an eighth of the last one written."""
_LEAST_DOUBT = 0.003
"""That an address is wrong, however it was trusted."""
PARTIAL = len(Origin)
MISSING = PARTIAL + 1


class Vote(NamedTuple):
    rows: Symbols
    trust: Ints
    """For each position, by how much the chosen value beat the next best. 0 where there is none."""
    disputed: int = 0
    """Positions at which the next best is beyond doubt too."""


@dataclass
class Block:
    rows: Symbols
    """Corrected if the block was solved, else the likeliest value of each row."""
    solved: bool
    usable: int
    """Rows in the weakest column: right ones if solved, else all that were offered or, if `sober`, likely right."""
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


def _vote(positions: Ints, symbols: Symbols, weights: Ints, count: int) -> Vote:
    """For each position, the value with the most trust behind it."""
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


def _column_groups(layout: Layout, codewords: int) -> list[tuple[slice, list[int]]]:
    """Runs of columns, each with the codewords that must be alive to read it: its own and the address's."""
    bits = layout.message_bits // codewords

    def needs(column: int) -> list[int]:
        start = layout.address_bits + column * layout.symbol_bits
        own = range(start // bits, (start + layout.symbol_bits - 1) // bits + 1)
        return sorted({*range((layout.address_bits - 1) // bits + 1), *own})

    runs = [(list(columns), needed) for needed, columns in groupby(range(layout.columns), needs)]
    return [(slice(columns[0], columns[-1] + 1), needed) for columns, needed in runs]


def _doubt(trust: Ints) -> Floats:
    return np.exp(-trust / TRUST_PER_NAT)


def _span(trust: Ints, positions: int) -> float:
    """Right addresses are even up to the last one written, and wrong ones up to the last one possible."""
    found = np.flatnonzero(trust)
    if not len(found):
        return 0
    doubt, inside = np.maximum(_doubt(trust[found]), _LEAST_DOUBT), np.arange(1, len(found) + 1)
    last = int(np.argmax(np.cumsum(-np.log(doubt / positions)) - inside * np.log(found + 1)))
    return float((found[last] + 1) * (1 + 1 / inside[last]) - 1)


def decode_block(
    calls: Calls, layout: Layout, framer: Framer, use_partial: bool, sober: bool, workers: Workers
) -> Block:
    """With `use_partial`, each run of columns is decoded alone, from every strand that has its codewords.

    A `sober` decode is for when the hash has failed: it believes only what surplus rows confirm.
    """
    positions = framer.addresses(calls.messages) // layout.blocks
    count = max(int(positions.max(initial=0)) + 1, layout.data_rows)
    symbols, fits = framer.unpack(calls.messages)
    least = calls.least_trust
    groups = [(slice(None), np.where(fits, least, 0).astype(np.int64))]
    if use_partial:
        # A whole strand with the wrong banner has a wrong codeword, likely its weakest, or is another archive's.
        suspect = ~fits & (least > 0)
        floor = np.where(suspect, np.where(least >= _BLAMELESS_TRUST, 255, least), 0)
        trust = np.where(calls.trust > floor[:, None], calls.trust, 0).astype(np.int64)
        groups = [(columns, trust[:, needed].min(axis=1)) for columns, needed in _column_groups(layout, trust.shape[1])]

    votes = [_vote(positions, symbols[:, columns], weights, count) for columns, weights in groups]
    usable = min(int(np.count_nonzero(vote.trust)) for vote in votes)
    results = workers.stream(
        lambda vote: correct(vote.rows, vote.trust, layout.data_rows, layout.symbol_bits, sober), votes
    )
    corrected = [rows for rows in results if rows is not None] if usable >= layout.data_rows else []
    solved = len(corrected) == len(votes)
    rows = np.hstack(corrected if solved else [vote.rows for vote in votes])

    same = symbols == rows[positions]
    right: list[Mask] = [same[:, columns].all(axis=1) & (weights > 0) for columns, weights in groups]
    if solved:
        usable = min(int(np.count_nonzero(np.bincount(positions[mask]))) for mask in right)
    elif sober:  # with as many right rows as it has data rows, and a few more, it would have been solved
        usable = min(layout.data_rows - 1, *(round(float((1 - _doubt(vote.trust)).sum())) for vote in votes))
    helped = np.logical_or.reduce(right)
    origins = np.full(count, MISSING)
    origins[positions[helped]] = PARTIAL
    whole = np.logical_and.reduce(right) & fits
    for origin in reversed(Origin):
        origins[positions[whole & (calls.origins == origin)]] = origin
    sure = solved | ((origins < PARTIAL) & (np.min([vote.trust for vote in votes], axis=0) >= SURE_TRUST))
    disputed = min(vote.disputed for vote in votes)
    # The reads of one molecule repeat its errors, so their trust does not add up to certainty.
    certain = solved & (origins < MISSING)
    certain[positions[whole & (least >= CERTAIN_TRUST)]] = True
    trust = np.max([vote.trust for vote in votes], axis=0)
    # A partial strand may have taken a later codeword for its first, and has no banner to show it.
    placed = origins < (PARTIAL if np.count_nonzero(origins < PARTIAL) >= _ENOUGH_WHOLE else MISSING)
    span = _span(trust * placed, layout.positions) if sober else 0
    return Block(rows, solved, usable, origins, sure, certain & sure, disputed, span, int(calls.reads[helped].sum()))
