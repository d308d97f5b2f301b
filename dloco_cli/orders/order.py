"""An order: its named rows and, for each archive, the code, the descriptor, the flanks and the addresses."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dloco_cli.archive.assemble import Assembly
from dloco_cli.archive.layout import Layout
from dloco_cli.archive.manifest import Manifest
from dloco_cli.base.arrays import Ints
from dloco_cli.code._codebook import Codebook
from dloco_cli.orders.rows import NamedRows


@dataclass(frozen=True, eq=False)
class OrderedArchive:
    """The oligos of one file."""

    book: Codebook
    flanks: tuple[str, str]
    """What stands before each strand and after it. Both are empty if there are no primers."""
    rows: Ints
    """Those that are letter for letter one of its oligos, each oligo once, in the order of their addresses."""
    addresses: Ints
    gc_counts: Ints
    """Its strands, by their count of G and C."""
    assembly: Assembly

    @property
    def layout(self) -> Layout:
        return self.assembly.layout

    @property
    def manifest(self) -> Manifest | None:
        """None if its rows are too few to give the file."""
        return self.assembly.manifest

    @property
    def oligo_length(self) -> int:
        return self.book.length + sum(map(len, self.flanks))

    @cached_property
    def rows_by_block(self) -> Ints:
        return np.bincount(self.addresses % self.layout.blocks, minlength=self.layout.blocks)

    @property
    def margin(self) -> int:
        """The rows that its weakest block has to spare."""
        return int(self.rows_by_block.min()) - self.layout.data_rows

    @property
    def is_topped_up(self) -> bool:
        """Whether it has more rows than `encode` can have written."""
        return bool(self.manifest and self.rows_by_block.max() > self.manifest.rows + (self.layout.blocks > 1))

    def file(self) -> Iterator[bytes]:
        return self.assembly.file(self.manifest.size if self.manifest else 0)


@dataclass(frozen=True, eq=False)
class Order:
    """What some sheets hold. The designs of another codec are an order with no archive."""

    rows: NamedRows
    archives: list[OrderedArchive]

    @cached_property
    def other_rows(self) -> Ints:
        """Those that are no oligo of any archive, or repeat one."""
        is_other = np.ones(len(self.rows), bool)
        for archive in self.archives:
            is_other[archive.rows] = False
        return np.flatnonzero(is_other)
