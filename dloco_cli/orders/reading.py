"""Reads an order off its rows. Nothing is estimated: a strand is proven by its archive, and a flank is what stands
beside it.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from dloco_cli.archive._frame import Framer
from dloco_cli.archive.assemble import Assembly, Weigh, assemble
from dloco_cli.archive.banner import banner_ring, find_archives
from dloco_cli.archive.layout import Layout
from dloco_cli.archive.store import Store
from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Ints, Mask, Words, group_starts, spread
from dloco_cli.base.calls import CLEAN_TRUST, Calls, Origin
from dloco_cli.base.sequences import parts, texts_of
from dloco_cli.code._codebook import Codebook
from dloco_cli.code.books import numbers_of
from dloco_cli.design.profiles import Profile, shipped_books
from dloco_cli.inner.codewords import CodeNumbers
from dloco_cli.orders import tuning
from dloco_cli.orders._exact import read_exactly
from dloco_cli.orders.order import Order, OrderedArchive
from dloco_cli.orders.placements import Placement, propose
from dloco_cli.orders.rows import NamedRows
from dloco_cli.work.workers import Workers


def store_of(messages: Words, book: Codebook) -> Store:
    """These strands, as if each had been read once with no error."""
    trust, edits = np.full((len(messages), book.K), CLEAN_TRUST, np.uint8), np.zeros(len(messages), np.uint8)
    return Store().plus([Calls.of(messages, trust, Origin.CLEAN, edits)])


def _solve(store: Store, layouts: tuple[Layout, ...], number: int, workers: Workers) -> Assembly:
    from dloco_cli.archive.owners import owners_in

    weigh: Weigh = partial(owners_in(store, layouts).weigh, archive=number) if len(layouts) > 1 else lambda calls: calls
    assembly = assemble(store, layouts[number], weigh, False, workers)
    if assembly.manifest is None:
        from dloco_cli.archive.claims import assemble_by_claims
        from dloco_cli.archive.reorders import assemble_reordered

        solved = assemble_reordered(store, assembly, weigh, workers) or assemble_by_claims(
            store, layouts, number, workers
        )
        return solved or assembly
    return assembly


def _own_rows(assembly: Assembly, messages: Words) -> tuple[Ints, Ints]:
    """The messages that are strands of this archive, each strand once, and their addresses in order.

    While it is unsolved, all that fit its banner count.
    """
    layout = assembly.layout
    framer = Framer(layout, banner_ring(layout.descriptor))
    addresses = framer.addresses(messages)
    is_own: Mask = addresses < layout.positions * layout.blocks
    if assembly.manifest:
        blocks = (addresses % layout.blocks).astype(np.uint16)
        by_block = np.split(np.argsort(blocks, kind="stable"), np.bincount(blocks, minlength=layout.blocks).cumsum())
        for rows, known in zip(by_block, assembly.strands(), strict=False):
            written = known.messages.take(addresses[rows] // layout.blocks, axis=0, mode="clip")
            is_own[rows] &= ~(written ^ messages.take(rows, axis=0)).any(axis=1)
    else:
        is_own &= framer.unpack(messages)[1]
    own = np.flatnonzero(is_own)
    own = own[np.argsort(addresses[own], kind="stable")]
    own = own[group_starts(addresses[own])]
    return own, addresses[own]


def _archives_among(messages: Words, book: Codebook, workers: Workers) -> Iterator[tuple[Assembly, Ints, Ints]]:
    """Each archive, with its rows and their addresses. One that is solved takes its rows away from the others."""
    left = np.arange(len(messages))
    while len(left):
        rest = messages if len(left) == len(messages) else messages[left]
        layouts = tuple(seen.layout for seen in find_archives(rest, book.K * book.bits) if seen.layout)
        store, tried = store_of(rest, book), []
        for number in range(len(layouts)):
            tried.append(_solve(store, layouts, number, workers))
            if tried[-1].manifest:
                break
        solved = [assembly for assembly in tried if assembly.manifest]
        for assembly in solved or tried:
            own, addresses = _own_rows(assembly, messages[left])
            yield assembly, left[own], addresses
            left = np.delete(left, own)
        if not solved:
            return


def _repeats(archive: OrderedArchive, known: OrderedArchive) -> bool:
    """Whether it is only rows of the known one that stand twice, or between other flanks."""
    if (numbers_of(archive.book), archive.layout) != (numbers_of(known.book), known.layout):
        return False
    if archive.manifest is None:
        return True
    is_few = 2 * len(archive.rows) < len(known.rows)
    return archive.manifest == known.manifest and (archive.flanks == known.flanks or is_few)


def _are_strays(archive: OrderedArchive) -> bool:
    """A single strand of a tiny archive spells out its descriptor, and may even give its file."""
    is_whole = archive.manifest and archive.manifest.rows <= len(archive.rows)
    return len(archive.rows) <= tuning.STRAY_ROWS and not is_whole


def _archives_at(placement: Placement, oligos: Batch, workers: Workers) -> Iterator[OrderedArchive]:
    book, start = placement.book, placement.start
    read = workers.stream(lambda part: read_exactly(book, part, start), parts(oligos, tuning.ROWS_A_TASK))
    messages, gc, flanks = map(np.concatenate, zip(*read, strict=True))
    by_flanks = np.argsort(flanks, kind="stable")[np.count_nonzero(flanks == 0) :]
    groups, failed = np.split(by_flanks, group_starts(flanks[by_flanks]))[1:], 0
    for group in sorted(groups, key=len, reverse=True):
        (oligo,), found = texts_of(oligos.take(group[:1])), []
        for assembly, rows, addresses in _archives_among(messages.take(group, axis=0), book, workers):
            beside, counts = (
                (oligo[:start], oligo[start + book.length :]),
                np.bincount(gc[group[rows]], minlength=book.length + 1),
            )
            found.append(OrderedArchive(book, beside, group[rows], addresses, counts, assembly))
        yield from found
        if (failed := failed + (not any(archive.manifest for archive in found))) == tuning.FAILED_GROUPS:
            return


def _shipped_codes() -> set[CodeNumbers]:
    return {CodeNumbers(m, ell, R) for m, ell, _, R in shipped_books().numbers.values()}


def are_exact_oligos(oligos: Batch) -> bool:
    """Whether nearly all hold a strand with no error, at one place, as those of a sheet do."""
    placements = propose(oligos.part(0, tuning.SAMPLED_ROWS), _shipped_codes())
    return any(np.mean(read_exactly(one.book, oligos, one.start)[2] > 0) > tuning.NEARLY_ALL for one in placements)


def read_order(rows: NamedRows, workers: Workers, profile: Profile | None = None) -> Order:
    """Finds the archives among these rows. A `profile` helps only with a tiny archive whose R is in no table."""
    likely = _shipped_codes() | ({CodeNumbers(profile.m, profile.ell, profile.R)} if profile else set())
    archives: list[OrderedArchive] = []
    tried: set[Placement] = set()
    while len(left := Order(rows, archives).other_rows):
        left = left[np.argsort(rows.are_repeats[left], kind="stable")]  # of two like rows, the first counts
        oligos = rows.sequences.take(left) if archives or rows.are_repeats.any() else rows.sequences
        known = len(archives)
        for placement in propose(oligos.take(spread(len(oligos), tuning.SAMPLED_ROWS)), likely):
            if placement in tried:
                continue
            tried.add(placement)
            for archive in _archives_at(placement, oligos, workers.quiet()):
                if len(archive.rows) and not any(_repeats(archive, one) for one in archives):
                    archives.append(replace(archive, rows=left[archive.rows]))
                    workers.progress("reading archives", len(archives), None)
            if len(archives) > known:
                break
        else:
            break
    whole = [archive for archive in archives if not _are_strays(archive)]
    return Order(rows, sorted(whole or archives, key=lambda archive: archive.rows.min()))
