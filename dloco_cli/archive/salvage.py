"""What is left of a file that cannot be decoded. The first k rows of a block are its data as it is."""

from collections.abc import Iterator

import numpy as np

from dloco_cli.archive._frame import Framer, regroup
from dloco_cli.archive.assemble import Assembly
from dloco_cli.archive.banner import banner_ring
from dloco_cli.archive.layout import Layout
from dloco_cli.archive.manifest import MANIFEST_BYTES, SIZE_BYTES, Manifest
from dloco_cli.base.arrays import Bytes, Ints, Mask, Symbols

_NO_ROWS = np.zeros(0, np.int64)


def _block(layout: Layout, positions: Ints, symbols: Symbols | int) -> tuple[Bytes, Mask]:
    """The bytes of a block, and which of them lie wholly in the rows at hand."""
    rows = np.zeros((2, layout.data_rows, layout.columns), np.uint16)
    rows[0, positions], rows[1, positions] = symbols, (1 << layout.symbol_bits) - 1
    data, bits = (regroup(kind.reshape(-1), layout.symbol_bits, 8, layout.block_bytes) for kind in rows)
    return (data * (bits == 255)).astype(np.uint8), bits == 255


def _blocks(assembly: Assembly) -> Iterator[tuple[Bytes, Mask]]:
    layout, done = assembly.layout, 0
    framer = Framer(layout, banner_ring(layout.descriptor))
    for known in assembly.strands():
        messages = known.messages if known.solved else known.messages[assembly.surely_ours(known)]
        positions, numbers = np.divmod(framer.addresses(messages), layout.blocks)
        if len(messages):
            yield from (_block(layout, _NO_ROWS, 0) for _ in range(done, numbers[0]))
            is_data, done = positions < layout.data_rows, numbers[0] + 1
            yield _block(layout, positions[is_data], framer.unpack(messages)[0][is_data])
    yield from (_block(layout, _NO_ROWS, 0) for _ in range(done, layout.blocks))


def _size(assembly: Assembly) -> int:
    """The file's size: from the manifest or, without that, up to the last byte that cannot be padding."""
    room, end, start = assembly.layout.blocks * assembly.layout.block_bytes - MANIFEST_BYTES, 0, -MANIFEST_BYTES
    for data, known in _blocks(assembly):
        if start == -MANIFEST_BYTES and known[:SIZE_BYTES].sum() == SIZE_BYTES:
            return min(Manifest.parse(data[:MANIFEST_BYTES].tobytes()).size, room)
        end = start + int(np.flatnonzero(data)[-1]) + 1 if data.any() else end
        start += len(data)
    return max(end, 0)


def salvage(assembly: Assembly) -> Iterator[tuple[bytes, Ints]]:
    """The file in parts, each with its holes as rows of (first byte, byte after the last). Holes are zeros."""
    size, start = _size(assembly), -MANIFEST_BYTES
    for data, known in _blocks(assembly):
        inside = slice(max(-start, 0), max(size - start, 0))
        edges = np.flatnonzero(np.diff(known[inside], prepend=True, append=True))
        yield data[inside].tobytes(), edges.reshape(-1, 2) + max(start, 0)
        start += len(data)
