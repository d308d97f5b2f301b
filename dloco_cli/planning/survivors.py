"""What is left of an order: for each oligo, the chance that a decode gets it from the reads of a run.

One that has a flawless read is sure. For the others, the real decoder is tried on the reads of a sample.
"""

import io
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from dloco_cli.archive.yields import GroupNeeds
from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Floats, Ints, ranks_among_equals, spread
from dloco_cli.base.sequences import parts
from dloco_cli.census.counting import Census, match
from dloco_cli.census.index import Index
from dloco_cli.census.tuning import READS_A_TASK
from dloco_cli.code.books import Books, numbers_of
from dloco_cli.diagnosis.trial import rows_given, rungs_of
from dloco_cli.diagnosis.tuning import TRIAL_ROUNDS
from dloco_cli.formats.records.writer import SequenceWriter
from dloco_cli.orders._exact import read_exactly
from dloco_cli.orders.order import OrderedArchive
from dloco_cli.planning import tuning
from dloco_cli.planning.measuring import strands_from
from dloco_cli.recovery.state.request import Request
from dloco_cli.work.workers import Workers


class Survivors(NamedTuple):
    """With an entry for each row of the order."""

    reads: Ints
    chances: Floats
    doubts: Floats
    """The standard error of each chance, which all rows of one trial share."""


def _reads_of(index: Index, batches: Iterable[Batch], workers: Workers) -> io.BytesIO:
    """The stretches of the reads that are of these strands, as a file."""

    def cut(reads: Batch) -> tuple[Batch, Ints]:
        hits = match(index, reads)[0]
        turned = reads.take(hits.reads, hits.flips)
        return turned.take(range(len(turned)), hits.flips, hits.read_begins, hits.read_ends), hits.designs

    file, counts = io.BytesIO(), np.zeros(len(index.designs), np.int64)
    writer = SequenceWriter(file, "fastq", "read")
    for reads, owners in workers.stream(cut, (part for batch in batches for part in parts(batch, READS_A_TASK))):
        writer.write(reads.take(np.flatnonzero(counts[owners] + ranks_among_equals(owners) < tuning.MOST_TRIED_READS)))
        counts += np.bincount(owners, minlength=len(counts))
    return io.BytesIO(file.getvalue())


def survivors(
    archives: list[OrderedArchive], census: Census, reads_again: Iterable[Iterable[Batch]], workers: Workers
) -> Survivors:
    """`reads_again` gives all the reads anew, for each code that is tried."""
    first, passes = census.index.first_alike, iter(reads_again)
    reads, is_sure = census.reads[first], census.flawless[first] > 0
    chances, doubts = is_sure.astype(np.float64), np.zeros(len(first))
    for numbers, archive in {numbers_of(one.book): one for one in archives}.items():
        rows = np.concatenate([one.rows for one in archives if numbers_of(one.book) == numbers])
        doubtful, sure = rows[(reads[rows] > 0) & ~is_sure[rows]], rows[is_sure[rows]]
        if not len(doubtful):
            continue
        workers.progress("trying the damaged oligos", 0, None)
        tried = doubtful[spread(len(doubtful), tuning.TRIED_SURVIVORS)]
        # From the sure ones the decoder learns the run's errors, as it would in the whole of it.
        strands = census.index.cores(np.append(tried, sure[spread(len(sure), tuning.TRIED_SURVIVORS // 2)]))
        whole = np.zeros(len(strands), np.int64), strands.lengths
        file = _reads_of(Index.of(strands, whole), next(passes), workers)
        request = Request(
            Books({"": numbers}), read_all=True, stands_for=len(doubtful) / len(tried), two_way_rounds=TRIAL_ROUNDS
        )
        book, store = archive.book, strands_from([file], request, workers.quiet())
        given = rows_given(store, read_exactly(book, strands, 0)[0], book, GroupNeeds.of(archive.layout, book.K))
        weakest = given[: len(tried), given[: len(tried)].sum(axis=0).argmin()]
        rungs, counts = np.unique(rungs_of(reads[tried]), return_counts=True)
        worth = np.bincount(rungs_of(reads[tried]), weakest)[rungs] / counts
        chances[doubtful] = np.interp(rungs_of(reads[doubtful]), rungs, worth.clip(0))
        doubts[doubtful] = weakest.std() * np.sqrt(1 / len(tried) - 1 / len(doubtful))
    return Survivors(reads, chances, doubts)
