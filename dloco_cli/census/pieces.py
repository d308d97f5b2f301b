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


def _piled_at(lengths: Ints, share: float) -> int | None:
    counts = np.bincount(lengths, minlength=1)
    return int(counts.argmax()) if counts.max() > share * len(lengths) else None


def _flank(overhangs: Ints, primer: int | None) -> int:
    """Unbroken ends all reach equally far beyond the strand, unless the reads have not been trimmed."""
    return min((one for one in (_piled_at(overhangs, tuning.UNBROKEN_ENDS), primer) if one is not None), default=0)


def _horizon(read_lengths: Ints, length: int, flank: int) -> int:
    cycles = _piled_at(read_lengths, tuning.PILED_UP)
    if cycles is None or cycles >= length + 2 * flank:
        return length + 1
    return max(cycles - flank - tuning.TAIL_BASES, tuning.SHORTEST_PIECE)


def find_pieces(
    strands: Batch, primers: tuple[str, str] | None, batches: Iterable[Batch], workers: Workers
) -> tuple[Pieces, float]:
    """With their errors a base. Mates have been merged where they overlap, and of other pairs only one counts."""
    length = strands.longest
    index = Index.of(strands, (0 * strands.lengths, strands.lengths))

    def find(reads: Batch) -> Ints:
        hits, errors = match(index, reads)
        edits = np.bincount(errors.hits, errors.lengths, len(hits.reads)).astype(np.int64)
        names, lengths = reads.names[hits.reads].astype(np.int64), reads.lengths[hits.reads]
        # Only the start of a read shows its molecule's end, since a primer may pass for an adapter at the other.
        overhangs = np.where(hits.flips, lengths - hits.read_ends, hits.read_begins)
        columns = hits.designs, hits.flips, hits.begins, hits.ends, lengths, overhangs, names, edits
        return np.array(columns)[:, hits.is_doubtful == 0]

    found = [np.zeros((8, 0), np.int64)]
    for columns in workers.stream(find, (part for batch in batches for part in parts(batch, tuning.READS_A_TASK))):
        found.append(columns)
        workers.progress("finding the fragments", len(found) * tuning.READS_A_TASK, None)
    owners, flips, begins, ends, read_lengths, overhangs, names, edits = np.hstack(found)
    order = np.lexsort((owners, names))
    starts = group_starts(names[order] + owners[order])
    pairs = starts[(np.diff(starts, append=len(order)) == 2) & (names[order][starts] != 0)]
    pairs = pairs[flips[order[pairs]] != flips[order[pairs + 1]]]
    from_an_end = np.where(flips, ends == length, begins == 0)
    flank = _flank(overhangs[from_an_end], sum(map(len, primers)) // 2 if primers else None)
    pieces = Pieces(owners, flips, begins, ends, length, flank, _horizon(read_lengths, length, flank))
    return pieces.take(np.delete(np.arange(len(owners)), order[pairs + 1])), float(
        edits.sum() / max((ends - begins).sum(), 1)
    )
