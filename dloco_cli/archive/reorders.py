"""Decodes a file that was ordered twice, with more spare strands the second time.

The manifest holds the count of rows, so the two orders may share a descriptor and all their data, and yet differ in
every row of parity. The difference is one codeword, which the addresses with two strands give away. Which order each
other row is of is then one unknown bit, and a few surplus rows make linear equations for all those bits.
"""

from dataclasses import replace

import numpy as np

from dloco_cli.archive import tuning
from dloco_cli.archive._frame import Framer
from dloco_cli.archive.assemble import Assembly, Weigh, assemble
from dloco_cli.archive.banner import banner_ring
from dloco_cli.archive.layout import Layout
from dloco_cli.archive.manifest import SIZE_BYTES
from dloco_cli.archive.outer import complete, correct
from dloco_cli.archive.store import Store, fingerprints
from dloco_cli.base.arrays import Ints, Mask, Symbols, group_starts
from dloco_cli.base.calls import SURE_TRUST, Calls
from dloco_cli.work.workers import Workers


def _first_block(store: Store, layout: Layout, weigh: Weigh) -> tuple[Ints, Symbols]:
    """Its different sure rows, by position. At each, the one that was read most often comes first."""
    framer, chosen = Framer(layout, banner_ring(layout.descriptor)), []
    for calls in map(weigh, store):
        addresses = framer.addresses(calls.messages)
        is_inside = (addresses % layout.blocks == 0) & (addresses < layout.positions * layout.blocks)
        chosen.append(calls.messages[is_inside & (calls.least_trust >= SURE_TRUST) & framer.unpack(calls.messages)[1]])
    messages = np.concatenate(chosen)
    _, firsts, counts = np.unique(fingerprints(messages), return_index=True, return_counts=True)
    messages = messages[firsts[np.lexsort((-counts, framer.addresses(messages[firsts])))]]
    return framer.addresses(messages) // layout.blocks, framer.unpack(messages)[0]


def _counting_rows(layout: Layout) -> Mask:
    """Marks the one or two data rows that hold the manifest's count of rows."""
    row_bits, rows = layout.columns * layout.symbol_bits, np.arange(layout.data_rows)
    return (rows >= 8 * SIZE_BYTES // row_bits) & (rows <= (8 * SIZE_BYTES + 15) // row_bits)


def _subset_with_sum(vectors: list[int], total: int) -> list[int] | None:
    """Some of these vectors of bits whose XOR is the total, by Gauss's elimination."""
    basis: dict[int, tuple[int, int]] = {}
    for number, vector in enumerate([*vectors, total]):
        used = 1 << number
        while vector and vector.bit_length() in basis:
            pivot, its_used = basis[vector.bit_length()]
            vector, used = vector ^ pivot, used ^ its_used
        basis[vector.bit_length()] = vector, used
    return None if vector else [number for number in range(len(vectors)) if used >> number & 1]


def _one_order(rows: Symbols, is_shared: Mask, others: Ints, difference: Symbols, layout: Layout) -> Symbols | None:
    """The block of either order, from the rows that both have and `others`, which may each be of either."""
    bits, lacking = layout.symbol_bits, layout.data_rows - int(is_shared.sum())
    others = others[: lacking + (lacking + tuning.CHECK_BITS) // (bits - 1) + 1]
    if not lacking <= len(others) <= tuning.MOST_UNKNOWN_ROWS:
        return None
    is_known, column = is_shared.copy(), int(difference.any(axis=0).argmax())
    is_known[others[:lacking]] = True
    # A column for what each row's change of order would do, and the last for the rows as they are.
    changes = np.zeros((len(rows), len(others) + 1), np.uint16)
    changes[others, np.arange(len(others))], changes[:, -1] = difference[others, column], rows[:, column]
    misfits = (complete(changes, is_known, layout.data_rows, bits) ^ changes)[others[lacking:]]
    *vectors, total = (int.from_bytes(misfit.tobytes()) for misfit in misfits.T)
    if (changed := _subset_with_sum(vectors, total)) is None:
        return None
    rows[others[changed]] ^= difference[others[changed]]
    return complete(rows, is_known, layout.data_rows, bits)


def assemble_reordered(store: Store, failed: Assembly, weigh: Weigh, workers: Workers) -> Assembly | None:
    """The file, if two orders of it are what made the `failed` try find two strands at an address."""
    layout = failed.layout
    if not failed.disputed:
        return None
    positions, symbols = _first_block(store, layout, weigh)
    count, firsts = max(int(positions.max(initial=0)) + 1, layout.data_rows), group_starts(positions)
    rows, rivals = np.zeros((2, count, layout.columns), np.uint16)
    rows[positions[firsts]] = symbols[firsts]
    seconds = np.intersect1d(firsts + 1, np.flatnonzero(np.diff(positions) == 0) + 1)
    rivals[positions[seconds]] = symbols[seconds] ^ rows[positions[seconds]]
    is_alike = np.pad(~_counting_rows(layout), (0, count - layout.data_rows))
    is_disputed = rivals.any(axis=1)
    if np.count_nonzero(is_disputed & is_alike) > tuning.MOST_WRONG_RIVALS * np.count_nonzero(is_disputed):
        return None
    difference = correct(
        rivals * ~is_alike[:, None],
        2 * SURE_TRUST * is_alike + SURE_TRUST * is_disputed,
        layout.data_rows,
        layout.symbol_bits,
    )
    if difference is None or not difference.any():
        return None
    is_found = np.bincount(positions, minlength=count) > 0
    block = _one_order(rows, is_found & is_alike, np.flatnonzero(is_found & ~is_alike), difference, layout)
    if block is None:
        return None
    framer, addresses = Framer(layout, banner_ring(layout.descriptor)), np.arange(count) * layout.blocks
    ours, theirs = framer.pack(addresses, block), framer.pack(addresses, block ^ difference)

    def as_one_order(calls: Calls) -> Calls:
        calls = weigh(calls)
        at = (framer.addresses(calls.messages) // layout.blocks).clip(max=count - 1)
        is_theirs = (calls.messages == theirs[at]).all(axis=1)
        return replace(calls, messages=np.where(is_theirs[:, None], ours[at], calls.messages))

    assembly = assemble(store, layout, as_one_order, False, workers)
    return assembly if assembly.manifest else None
