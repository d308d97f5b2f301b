"""Reads as they wait on disk, at two bits a base where that loses nothing."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base._packed import PackedReads, pack_bases
from dloco_cli.base.arrays import Bytes, Ints, Words, offsets_of, spread
from dloco_cli.base.mapping import release_pages
from dloco_cli.base.sequences import bases_of, join


class Chunk(NamedTuple):
    """Some reads, packed. `PackedReads` reads them back."""

    bases: Bytes
    mark: int
    """The quality bits that all bases share, in which case four lie in a byte. −1 if they differ: then one does."""
    offsets: Ints
    primer_edits: Bytes
    size: int
    """The number of bases."""
    longest: int
    names: Words
    """Empty unless mates may still have to be found by them."""

    @property
    def reads(self) -> int:
        return len(self.primer_edits)


def pack(reads: Batch, named: bool = False) -> Chunk:
    """Packs reads into a chunk, with their names if they are to stay `named`."""
    bases, mark = pack_bases(bases_of(reads))
    names = reads.names.copy() if named and reads.names.any() else np.zeros(0, np.uint64)
    offsets = reads.offsets - reads.offsets[0]
    return Chunk(bases, mark, offsets, reads.primer_edits.copy(), reads.size, reads.longest, names)


def unpack(chunk: Chunk) -> Batch:
    """All reads of a chunk."""
    reads = PackedReads([chunk]).take(range(chunk.reads))
    return Batch(reads.bases, reads.offsets, chunk.names if len(chunk.names) else None, reads.primer_edits)


def sample_of(chunks: Sequence[Chunk], most: int) -> Batch:
    """Evenly spaced reads. A chunk at a time, since one read can make megabytes around it resident."""
    starts = offsets_of([chunk.reads for chunk in chunks])
    rows, parts = spread(int(starts[-1]), most), []
    for chunk, start, own in zip(chunks, starts, np.split(rows, np.searchsorted(rows, starts[1:])), strict=False):
        if len(own):
            parts.append(PackedReads([chunk]).take(own - start))
            release_pages(chunk.bases)
    return join(parts)


def packed(reads: Batch) -> PackedReads:
    """Packs reads as the clustering kernels take them."""
    return PackedReads([pack(reads)])
