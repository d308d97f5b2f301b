"""The strands that an archive could still have. Any k rows of a block give all others, up to its last address."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dloco_cli.archive._frame import Framer
from dloco_cli.archive.banner import banner_ring
from dloco_cli.archive.outer import extend
from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Ints, Words
from dloco_cli.base.errors import DlocoError
from dloco_cli.base.sequences import from_rows, from_texts, join, side_by_side
from dloco_cli.code.books import numbers_of
from dloco_cli.design.constraints import Constraints
from dloco_cli.design.profiles import Profile
from dloco_cli.orders.order import Order, OrderedArchive
from dloco_cli.orders.reading import read_order
from dloco_cli.work.workers import Workers


class Stock(NamedTuple):
    """What can still be ordered for one block."""

    archive: OrderedArchive
    addresses: Ints
    messages: Words
    unread: Ints
    """Rows of the order, which are offered again when the addresses have run out."""


def stocks_of(archive: OrderedArchive, constraints: Constraints, reads: Ints | None) -> Iterator[Stock]:
    """For each block of a solved archive. `reads` are those of each row of the order, if they are known."""
    assert archive.manifest
    layout = archive.layout
    framer = Framer(layout, banner_ring(layout.descriptor))
    for block, known in enumerate(archive.assembly.strands()):
        addresses = np.arange(layout.positions) * layout.blocks + block
        data = np.ascontiguousarray(framer.unpack(known.messages[: layout.data_rows])[0])
        messages = framer.pack(addresses, extend(data, layout.positions, layout.symbol_bits))
        passed = np.flatnonzero(constraints.make(messages)[1])
        is_own = archive.addresses % layout.blocks == block
        own, rows = archive.addresses[is_own], archive.rows[is_own]
        if len(own) < archive.manifest.rows:  # the sheet may have lost its last rows, which were made all the same
            passed = passed[archive.manifest.rows :]
        free = passed[addresses[passed] > own[-1]]
        yield Stock(archive, addresses[free], messages[free], rows[:0] if reads is None else rows[reads[rows] == 0])


def new_oligos(stocks: Sequence[tuple[Stock, int]]) -> Batch:
    """So many from each stock of one archive, in the order of their addresses."""
    archive = stocks[0][0].archive
    addresses = np.concatenate([stock.addresses[:count] for stock, count in stocks])
    messages = np.vstack([stock.messages[:count] for stock, count in stocks])[np.argsort(addresses)]
    before, after = (from_texts([flank]).take(np.zeros(len(messages), np.int64)) for flank in archive.flanks)
    return side_by_side(before, from_rows(archive.book.write(messages)), after)


def read_back(order: Order, archive: OrderedArchive, new: Batch, workers: Workers) -> None:
    """Raises unless the old oligos and the new are one archive, in which each has an address of its own."""
    oligos = join([order.rows.sequences.take(archive.rows), new])
    both = read_order(
        replace(order.rows, sequences=oligos, names=from_texts([])), workers.quiet(), Profile(*numbers_of(archive.book))
    )
    if [(one.manifest, len(one.rows)) for one in both.archives] != [(archive.manifest, len(oligos))]:
        raise DlocoError(
            "the new oligos were read back, and do not fit the order. This is a fault of dloco or of this machine: run "
            "the command again, and report it if it fails again"
        )
