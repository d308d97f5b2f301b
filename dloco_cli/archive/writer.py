"""A file to strands, in bounded memory.

Any k rows of a block decode it, so a row whose strand breaks a constraint is simply skipped and a later row takes its
place. That needs no retry bits. Blocks are interleaved, so losing a stretch of the output hits all of them alike.
"""

from collections.abc import Callable, Iterator

import numpy as np

from dloco_cli.archive._frame import Framer, regroup
from dloco_cli.archive.banner import banner_ring
from dloco_cli.archive.layout import Layout
from dloco_cli.archive.manifest import MANIFEST_BYTES, Manifest
from dloco_cli.archive.outer import extend
from dloco_cli.archive.plan import Plan
from dloco_cli.base.arrays import Bytes, Ints, Mask, Words
from dloco_cli.base.errors import OptionError
from dloco_cli.work.spool import Scratch
from dloco_cli.work.workers import Workers

_BATCH_STRANDS = 8192
_SLAB_STRANDS = 1 << 18
"""Rows read at a time from all blocks together: enough that many blocks do not mean tiny reads."""

StrandMaker = Callable[[Words], tuple[Bytes, Mask]]
"""Turns messages into rows of letters, and tells which of them meet the constraints."""


def _encode_blocks(file: Scratch, manifest: Manifest, layout: Layout, workers: Workers) -> Scratch:
    def encode(block: int) -> bytes:
        start = block * layout.block_bytes - MANIFEST_BYTES
        head = manifest.pack()[start + MANIFEST_BYTES :][: layout.block_bytes]
        data = np.frombuffer(head + file.read(max(start, 0), layout.block_bytes - len(head)), np.uint8)
        symbols = regroup(data.astype(np.uint16), 8, layout.symbol_bits, layout.data_rows * layout.columns)
        return extend(symbols.reshape(-1, layout.columns), layout.positions, layout.symbol_bits).tobytes()

    encoded = Scratch()
    for block, rows in enumerate(workers.stream(encode, range(layout.blocks))):
        encoded.append(rows)
        workers.progress("adding parity", block + 1, layout.blocks)
    return encoded


def write_strands(
    file: Scratch, manifest: Manifest, plan: Plan, make: StrandMaker, workers: Workers
) -> Iterator[tuple[Bytes, Ints]]:
    """Batches of strands in the order of their addresses, with the block of each."""
    layout = plan.layout
    encoded = _encode_blocks(file, manifest, layout, workers)
    framer = Framer(layout, banner_ring(layout.descriptor))
    row_bytes = 2 * layout.columns
    step = min(_SLAB_STRANDS // layout.blocks, max(_BATCH_STRANDS // layout.blocks, 64), plan.rows + 1)

    def slabs() -> Iterator[tuple[Ints, Bytes]]:
        for start in range(0, layout.positions, step):
            count = min(step, layout.positions - start)
            places = ((block * layout.positions + start) * row_bytes for block in range(layout.blocks))
            slab = np.frombuffer(b"".join(encoded.read(place, count * row_bytes) for place in places), np.uint8)
            rows = slab.reshape(layout.blocks, count, row_bytes).swapaxes(0, 1).reshape(-1, row_bytes)
            addresses = start * layout.blocks + np.arange(len(rows))
            for first in range(0, len(rows), _BATCH_STRANDS):
                yield addresses[first : first + _BATCH_STRANDS], rows[first : first + _BATCH_STRANDS]

    def candidates(slab: tuple[Ints, Bytes]) -> tuple[Ints, Bytes, Mask]:
        addresses, rows = slab
        return addresses % layout.blocks, *make(framer.pack(addresses, np.ascontiguousarray(rows).view(np.uint16)))

    wanted, total = plan.rows + (np.arange(layout.blocks) < plan.extra), plan.strands
    # Of a small order any slab may be the last, and those made ahead of it would be most of the work.
    for blocks, strands, passed in workers.stream(candidates, slabs(), drain=lambda slab: step > plan.rows):
        taken = np.bincount(blocks[passed], minlength=layout.blocks)
        for block in np.flatnonzero(taken > wanted):
            passed[np.flatnonzero(passed & (blocks == block))[wanted[block] :]] = False
        wanted -= np.minimum(taken, wanted)
        yield (strands, blocks) if passed.all() else (strands[passed], blocks[passed])
        workers.progress("writing strands", total - int(wanted.sum()), total)
        if not wanted.any():
            return
    raise OptionError("too few strands meet the constraints; avoid fewer motifs or widen the GC window")
