"""Finds the part of its strand that each read covers."""

from collections.abc import Iterable

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Ints, group_starts
from dloco_cli.base.sequences import parts
from dloco_cli.census import tuning
from dloco_cli.census.breaks import Pieces
from dloco_cli.census.counting import match
from dloco_cli.census.index import Index
from dloco_cli.work.workers import Workers


def horizon_of(read_lengths: Ints, length: int, flank: int) -> int:
    """Bases of a strand up to which reads of these lengths show where a fragment ends."""
    counts = np.bincount(read_lengths, minlength=1)
    cycles = int(counts.argmax())
    ends_there = counts[cycles] > tuning.PILED_UP * len(read_lengths) and cycles < length + 2 * flank
    return max(cycles - flank - tuning.TAIL_BASES, tuning.SHORTEST_PIECE) if ends_there else length + 1


def find_pieces(strands: Batch, flank: int, batches: Iterable[Batch], workers: Workers) -> Pieces:
    """In reads whose mates have been merged where they overlap. Of the other pairs, only one mate counts."""
    length = strands.longest
    index = Index.of(strands, (0 * strands.lengths, strands.lengths))

    def find(reads: Batch) -> Ints:
        hits = match(index, reads)[0]
        names = reads.names[hits.reads].astype(np.int64)
        columns = hits.designs, hits.flips, hits.begins, hits.ends, reads.lengths[hits.reads], names
        return np.array(columns)[:, hits.is_doubtful == 0]

    found = [np.zeros((6, 0), np.int64)]
    for columns in workers.stream(find, (part for batch in batches for part in parts(batch, tuning.READS_A_TASK))):
        found.append(columns)
        workers.progress("finding the fragments", len(found) * tuning.READS_A_TASK, None)
    owners, flips, begins, ends, read_lengths, names = np.hstack(found)
    order = np.lexsort((owners, names))
    starts = group_starts(names[order] + owners[order])
    pairs = starts[(np.diff(starts, append=len(order)) == 2) & (names[order][starts] != 0)]
    pairs = pairs[flips[order[pairs]] != flips[order[pairs + 1]]]
    pieces = Pieces(owners, flips, begins, ends, length, flank, horizon_of(read_lengths, length, flank))
    return pieces.take(np.delete(np.arange(len(owners)), order[pairs + 1]))
