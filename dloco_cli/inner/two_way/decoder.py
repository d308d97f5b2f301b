"""Decodes the clusters that rebuild.py left, and lone reads, under a channel that was learnt from the run.

Small clusters go to the two-way beam (two_way.py). The reads of one molecule share its errors, so they are one witness,
and their draft is read as a lone read.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dloco_cli.base.arrays import Ints, offsets_of
from dloco_cli.code._codebook import Codebook
from dloco_cli.inner.decodings import Decodings
from dloco_cli.inner.readings import Readings
from dloco_cli.inner.rebuild import LEAST_SEARCHED, Rebuilt, decode_drafts
from dloco_cli.inner.two_way._meet import MOST_JOINT_READS
from dloco_cli.inner.two_way.agreement import disagreement
from dloco_cli.inner.two_way.learnt_channel import LearntChannel
from dloco_cli.inner.two_way.overhangs import Overhangs
from dloco_cli.inner.two_way.search import junctions_in, search_two_way
from dloco_cli.reads.cluster.clusters import Chosen
from dloco_cli.reads.cluster.drafts import Drafts
from dloco_cli.reads.noise import Noise

_WIDEST_ONE_WAY = 2048
_MOST_ERRORS_A_READ = 4.5
"""In a codeword, on average. With more for each of its reads, a cluster is beyond any beam."""
_SHARED_ERRORS = 0.35
"""Of the run's error rate. Reads that differ by less are of one molecule."""
_SECOND_TRY = 4
"""Any other draft is read alone only where its reads failed together, and by a beam so many times narrower."""


def _read_drafts(
    book: Codebook, drafts: Drafts, turned: Ints, noise: Noise, channel: LearntChannel, width: int
) -> Readings:
    sizes, every = drafts.sizes, np.arange(len(drafts.sizes))
    readings = Readings.of(Decodings.empty(book, len(sizes)))
    is_in_reach = (noise.rate * book.span <= _MOST_ERRORS_A_READ * sizes) & (sizes > 0) & bool(junctions_in(book))
    is_in_reach &= drafts.sequences.lengths >= LEAST_SEARCHED * book.length
    is_one = is_in_reach & (sizes > 1) & (disagreement(drafts) < _SHARED_ERRORS * noise.rate)
    is_small = is_in_reach & ~is_one & (sizes <= MOST_JOINT_READS)

    def read_alone(rows: Ints, width: int) -> None:
        if len(rows):
            alone, sides = drafts.take(rows, 0 * rows).as_lone_reads(book.length), turned[offsets_of(sizes)[rows]]
            blind = replace(channel, overhangs=Overhangs.unknown())
            readings.improve(rows, search_two_way(book, alone, sides, blind, width))

    if len(rows := every[is_small]):
        part = drafts.take(rows, 0 * rows)
        readings.improve(rows, search_two_way(book, part, turned[is_small[drafts.owners]], channel, width))
    if len(rows := every[~is_small & ~is_one & (sizes > 0)]):
        part = drafts.take(rows, 0 * rows)
        readings.improve(rows, Readings.of(decode_drafts(book, part, noise, min(width, _WIDEST_ONE_WAY))))
    read_alone(every[is_one], width)
    read_alone(every[is_in_reach & ~is_one & (sizes > 1) & (readings.chances.min(axis=1) < 0.5)], width // _SECOND_TRY)
    return readings


def rebuild_two_way(
    books: Sequence[Codebook], noise: Noise, channel: LearntChannel, width: int, clusters: Chosen
) -> Rebuilt[Readings]:
    drafts, fits = Drafts.of(clusters), np.zeros(len(clusters.rows), bool)
    fits[drafts.rows], turned = True, clusters.flips[drafts.rows].astype(np.int64)
    readings = [_read_drafts(book, drafts, turned, noise, channel, width) for book in books]
    return Rebuilt(readings, fits, drafts.sizes, drafts.primer_edits)
