"""Finds the small archives among dozens that nothing but their own strands tells apart.

A vote on the banner drowns in those of all the others. But few descriptors are ever written: for each k a handful of
shapes, times the salts. And each foretells how its first strand starts, since that holds the leading zeros of the size.
"""

import numpy as np

from dloco_cli.archive import tuning
from dloco_cli.archive._descriptors import find_first_rows
from dloco_cli.archive._frame import Framer, regroup, shows_banner
from dloco_cli.archive.banner import Ballot, banner_ring
from dloco_cli.archive.layout import SYMBOL_BITS, Layout
from dloco_cli.archive.manifest import MANIFEST_BYTES, SIZE_BYTES
from dloco_cli.base.arrays import Words
from dloco_cli.work.workers import Workers


def _shapes(message_bits: int, most_rows: int) -> list[int]:
    shapes = []
    for k in range(1, most_rows + 1):
        for address_bits in range(k.bit_length(), max(k, 16).bit_length() + tuning.ADDRESS_ROOM + 1):
            fields = (Layout(message_bits, k, 1, bits, address_bits) for bits in SYMBOL_BITS)
            sizes = {one.descriptor: one.block_bytes for one in fields if one.is_valid}
            least = max((1 - tuning.WORST_FIT) * max(sizes.values(), default=0), MANIFEST_BYTES)
            shapes += [descriptor for descriptor, size in sizes.items() if size >= least]
    return shapes


def _is_first_row(message: Words, layout: Layout) -> bool:
    """Whether it has the banner too, and a size that fills the block."""
    symbols, fits = Framer(layout, banner_ring(layout.descriptor)).unpack(message[None])
    size = int.from_bytes(regroup(symbols[0], layout.symbol_bits, 8, SIZE_BYTES).astype(np.uint8).tobytes())
    padding = layout.block_bytes - MANIFEST_BYTES - size
    return bool(fits[0]) and 0 <= padding * layout.data_rows < tuning.MOST_PADDING * layout.block_bytes


def find_by_first_strands(messages: Words, message_bits: int, workers: Workers) -> dict[Layout, int]:
    """Lists archives with about how many strands each has. One whose first strand is missing is not found."""
    messages = messages[np.argsort(messages[:, 0])]
    shapes = np.array(_shapes(message_bits, min(tuning.MOST_UNNAMED_ROWS, len(messages))), np.uint64)
    openings = messages[:, 0].copy()
    tasks, found = np.array_split(shapes, len(shapes) // tuning.SHAPES_A_TASK + 1), {}
    for descriptor, row in (
        hit for hits in workers.stream(lambda task: find_first_rows(task, openings), tasks) for hit in hits
    ):
        layout = Layout.parse(descriptor, message_bits)
        if layout and _is_first_row(messages[row], layout):
            chance = Ballot(messages, message_bits, layout.banner_bits).chance
            shown = shows_banner(messages, message_bits, layout.banner_bits, banner_ring(descriptor)).mean()
            found[layout] = max(round(len(messages) * (shown - chance) / (1 - chance)), 1)
    return found
