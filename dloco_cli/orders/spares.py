"""The strands that an archive could still have. Any k rows of a block give all others, up to its last address."""

from collections.abc import Iterator

import numpy as np

from dloco_cli.archive._frame import Framer
from dloco_cli.archive.banner import banner_ring
from dloco_cli.archive.outer import extend
from dloco_cli.base.arrays import Ints, Words
from dloco_cli.design.constraints import Constraints
from dloco_cli.orders.order import OrderedArchive


def spare_messages(archive: OrderedArchive, constraints: Constraints) -> Iterator[tuple[Ints, Words]]:
    """For each block of a solved archive, the addresses and messages that follow its last row and may be ordered."""
    assert archive.manifest
    layout = archive.layout
    framer = Framer(layout, banner_ring(layout.descriptor))
    for block, known in enumerate(archive.assembly.strands()):
        addresses = np.arange(layout.positions) * layout.blocks + block
        data = np.ascontiguousarray(framer.unpack(known.messages[: layout.data_rows])[0])
        messages = framer.pack(addresses, extend(data, layout.positions, layout.symbol_bits))
        passed = np.flatnonzero(constraints.make(messages)[1])
        own = archive.addresses[archive.addresses % layout.blocks == block]
        if len(own) < archive.manifest.rows:  # the sheet may have lost its last rows, which were made all the same
            passed = passed[archive.manifest.rows :]
        free = passed[addresses[passed] > own[-1]]
        yield addresses[free], messages[free]
