"""Whether the reads so far are deep, so that the rest of a run may not have to be read.

This is the birthday problem: in a sample of s reads out of n, pairs of one strand turn up about s²c / 2n times, if a
read has c companions. So a sample that grows only with the root of n measures c, and an ordinary run loses no time.
"""

import math

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base._packed import PackedReads
from dloco_cli.base.arrays import distinct
from dloco_cli.base.chunks import packed
from dloco_cli.reads.cluster.linking import cluster, cluster_by
from dloco_cli.reads.cluster.searches import FRAGMENT_OVERLAPS, fitted
from dloco_cli.recovery.state.decode_state import DecodeState
from dloco_cli.recovery.tuning import (
    DEEP_CLEAN,
    DEEP_COMPANIONS,
    DEEP_OVERLAPS,
    LONGEST_SAMPLED,
    PROBE_READS,
    ROUNDS,
    Round,
)
from dloco_cli.work.workspace import Workspace


def clean_reads_are_deep(state: DecodeState) -> bool:
    """Whether the clean strands so far have each been read many times."""
    return any(0 < DEEP_CLEAN * store.distinct <= store.count for store in state.stores.values())


def _probe(state: DecodeState, damaged: int | None = None) -> tuple[Batch, float]:
    """Some waiting reads, and the companions that each pair among them stands for in so many reads, or in all."""
    reads, damaged = PackedReads(state.damaged), damaged or state.counts.reads - state.counts.clean
    # At random, since the reads of a strand may come one after the other. The seed is fixed, like all else.
    size = math.ceil(PROBE_READS * math.sqrt(max(damaged, 1)))
    rows = distinct(np.random.default_rng(0).integers(len(reads), size=size))
    return reads.take(rows).take(range(len(rows)), ends=LONGEST_SAMPLED), 2 * damaged / len(rows) ** 2


def depth_of_damaged(state: DecodeState, work: Workspace) -> tuple[float, Round]:
    """How deep the damaged reads are, where 1 is deep enough for a try, and the round under which they are so."""
    reads, weight = _probe(state)
    sample = packed(state.way.inserts(reads))
    if state.way.is_of_fragments:
        overlaps = weight * cluster_by(sample, [fitted(FRAGMENT_OVERLAPS, sample)], work.aside()).pairs
        return overlaps / DEEP_OVERLAPS, ROUNDS[0]
    # Reads so noisy that they show no profile may need the third round's search to meet at all.
    for round_ in ROUNDS[: 2 if state.stores else 3]:
        if (depth := weight * cluster(sample, round_.level, work.aside()).pairs / DEEP_COMPANIONS) >= 1:
            break
    return depth, round_


def companions_among_waiting(state: DecodeState, work: Workspace) -> float:
    """The mean count of damaged reads that link to one of them."""
    reads, weight = _probe(state, sum(chunk.reads for chunk in state.damaged))
    level = ROUNDS[0].level if state.links_easily else ROUNDS[1].level
    return weight * cluster(packed(state.way.trim(reads)), level, work.aside()).pairs
