"""Reads as they wait on disk: without their names, and at two bits a base where that loses nothing."""

from typing import NamedTuple

from dloco_cli.base._batch import Batch
from dloco_cli.base._packed import PackedReads, pack_bases
from dloco_cli.base.arrays import Bytes, Ints
from dloco_cli.base.sequences import bases_of


class Chunk(NamedTuple):
    """`PackedReads` reads them back."""

    bases: Bytes
    mark: int
    """The quality bits that all bases share, in which case four lie in a byte. −1 if they differ: then one does."""
    offsets: Ints
    primer_edits: Bytes
    size: int
    """The number of bases."""
    longest: int

    @property
    def reads(self) -> int:
        return len(self.primer_edits)


def pack(reads: Batch) -> Chunk:
    bases, mark = pack_bases(bases_of(reads))
    return Chunk(bases, mark, reads.offsets - reads.offsets[0], reads.primer_edits.copy(), reads.size, reads.longest)


def packed(reads: Batch) -> PackedReads:
    return PackedReads([pack(reads)])
