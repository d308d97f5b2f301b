"""Spells out the strands in hand, and finds a sample of reads in them."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base._packed import PackedReads
from dloco_cli.base.arrays import Ints, Words, ranges
from dloco_cli.base.chunks import Chunk, pack, packed
from dloco_cli.base.sequences import from_rows
from dloco_cli.code._codebook import Codebook
from dloco_cli.reads.cluster.linking import find_owners
from dloco_cli.recovery import tuning
from dloco_cli.work.workspace import Workspace

KnownMessages = Iterable[tuple[Codebook, Words]]
"""The messages of some strands, in parts, each with its code."""


def spell_out(known: KnownMessages, work: Workspace) -> list[Chunk]:
    """The letters of these strands, packed."""

    def spell(part: tuple[Codebook, Words]) -> Chunk:
        book, messages = part
        return work.scratch.hold(pack(from_rows(book.write(messages))))

    parts = (
        (book, messages[span.start : span.stop])
        for book, messages in known
        for span in ranges(len(messages), tuning.HANDLED_AT_ONCE)
    )
    return list(work.workers.stream(spell, parts))


class Matches(NamedTuple):
    """The reads of a sample that are of a known strand, with an entry for each in the arrays."""

    sample: Batch
    known: PackedReads
    """All the strands that were searched."""
    rows: Ints
    """Of the reads, in the sample."""
    owners: Ints
    """Their strands, among the known ones."""
    flips: Ints
    """Whether the read has to be turned to agree with its strand."""
    diagonals: Ints
    """Where the read, once turned, starts in its strand."""

    def take(self, chosen: Ints) -> "Matches":
        return Matches(
            self.sample, self.known, self.rows[chosen], self.owners[chosen], self.flips[chosen], self.diagonals[chosen]
        )

    @property
    def reads(self) -> Batch:
        """Each read, turned to agree with its strand."""
        return self.sample.take(self.rows, self.flips)

    @property
    def strands(self) -> Batch:
        """The strand of each read."""
        return self.known.take(self.owners)


def match_sample(
    sample: Batch, known: KnownMessages, error_rate: float, work: Workspace, are_fragments: bool = False
) -> Matches:
    """Finds the strand of each read that has one among the `known`."""
    return match_to(sample, PackedReads(spell_out(known, work.aside())), error_rate, work, are_fragments)


def match_to(sample: Batch, strands: PackedReads, error_rate: float, work: Workspace, are_fragments: bool) -> Matches:
    """As `match_sample`, for strands that are spelt out."""
    members = find_owners(packed(sample), strands, error_rate, work.aside(), are_fragments)
    rows = np.flatnonzero(members["leader"] < len(strands))
    owners = members["leader"][rows]
    diagonals = (members["centre"][rows] + strands.lengths(owners) - sample.lengths[rows]) // 2
    return Matches(sample, strands, rows, owners, members["flip"][rows].astype(np.int64), diagonals)
