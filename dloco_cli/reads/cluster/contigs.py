"""Fragments → contigs → strands. A contig is a longer fragment, so the step is repeated until it holds a whole strand.

Fragments have few errors, so where others have a quality, their bases have a weight: four for each molecule that shows
it.
"""

from typing import NamedTuple

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Bytes, offsets_of
from dloco_cli.base.sequences import LETTER, QUALITIES, QUALITY_SHIFT, bases_of, join
from dloco_cli.reads.cluster import tuning
from dloco_cli.reads.cluster._contigs import join_fragments
from dloco_cli.reads.cluster.clusters import Chosen
from dloco_cli.reads.noise import Noise

CONTIG_NOISE = Noise(
    substitution=0.002,
    insertion=0.0002,
    deletion=0.001,  # mostly the last base or two, which went with a tail
    lengthening=0.5,
    by_quality=np.pad(tuning.WRONG_AT_WEIGHT, (0, QUALITIES - len(tuning.WRONG_AT_WEIGHT)), "edge"),
)


def weighted(reads: Batch) -> Batch:
    """Gives each base of some reads the weight of one witness, in place of its quality."""
    bases = bases_of(reads)
    weights = np.where(
        bases >> QUALITY_SHIFT <= tuning.POOR_QUALITY, np.uint8(tuning.WITNESS // 2), np.uint8(tuning.WITNESS)
    )
    bases = bases & np.uint8(LETTER) | weights << np.uint8(QUALITY_SHIFT)
    return Batch(bases, reads.offsets - reads.offsets[0], None, reads.primer_edits)


def _are_copies(clusters: Chosen, fragments: Batch) -> Bytes:
    """All but the first of the fragments that have the same ends: they are reads of one molecule."""
    kinds = clusters.owners << 16 | fragments.lengths << 1 | clusters.flips
    order, copies = np.lexsort((clusters.diagonals, kinds)), np.zeros(len(fragments), np.uint8)
    copies[order[1:]] = (np.diff(kinds[order]) == 0) & (np.diff(clusters.diagonals[order]) <= 1)
    return copies


class Contigs(NamedTuple):
    """What some clusters of fragments were joined into."""

    sequences: Batch
    """One for each cluster, and then the fragments that did not fit theirs."""
    joined: int
    """By how many there are fewer than before."""


def join_clusters(clusters: Chosen, least_overlap: int) -> Contigs:
    """Joins the fragments of each cluster into a contig."""
    fragments, bounds = clusters.fetch(), offsets_of(clusters.sizes)
    k = min(tuning.GRAPH_K, least_overlap)
    contigs, fits = join_fragments(fragments, bounds, clusters.diagonals, _are_copies(clusters, fragments), k)
    contigs = Batch(contigs.bases, contigs.offsets, None, np.minimum.reduceat(fragments.primer_edits, bounds[:-1]))
    sequences = join([contigs.take(np.flatnonzero(contigs.lengths)), fragments.take(np.flatnonzero(~fits))])
    return Contigs(sequences, len(fragments) - len(sequences))
