"""Clusters reads among themselves, or matches them to known strands, in linear time and bounded memory.

A search goes through k-mer space in waves, and each wave is three stages:

    seed     a range of reads → its k-mers of this wave, dealt into buckets by their hash
    link     a bucket of all ranges → the pairs of reads that share a k-mer and align
    group    all links → clusters

Tasks of one stage know nothing of one another. They do see the clusters that the last wave left, and do not test a
pair that is already in one, so later waves are cheap.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dloco_cli.base._batch import Batch
from dloco_cli.base._packed import PackedReads
from dloco_cli.base.arrays import Ints, Words, offsets_of, ranges
from dloco_cli.base.chunks import packed
from dloco_cli.reads.cluster import tuning
from dloco_cli.reads.cluster._groups import MEMBER, attach, flatten, merge, set_apart
from dloco_cli.reads.cluster._link import find_links
from dloco_cli.reads.cluster._seeds import MOST_SEEDED_READS, SLICES, find_seeds, find_shared
from dloco_cli.reads.cluster.clusters import Clusters
from dloco_cli.reads.cluster.searches import Search, search_for_fragments_in, searches_among, searches_in
from dloco_cli.work.workers import Workers
from dloco_cli.work.workspace import Workspace

Members = NDArray[Any]
"""A MEMBER for each read."""


class _Seeds(NamedTuple):
    first_row: int
    words: Words
    bounds: Ints
    """Of the buckets."""


class _Grouping(NamedTuple):
    members: Members | None
    """None before the first wave."""
    joined: int = 0
    """By the last wave."""


def _wave(
    reads: PackedReads, references: int, search: Search, slices: range, before: Members | None, work: Workspace
) -> _Grouping:
    if before is None:
        before = work.keep("start", partial(_all_apart, len(reads)))
    tests = reads.size * len(slices) // SLICES * search.partners
    buckets = max(min(tuning.LINKING_TASKS, tests // tuning.LEAST_TESTS), tests // tuning.BUCKET_TESTS, 1)

    def seed(rows: range) -> _Seeds:
        return _Seeds(rows.start, *find_seeds(reads, rows, before, search, slices, buckets))

    def link(bucket: int) -> NDArray[Any]:
        parts = [part.words[part.bounds[bucket] : part.bounds[bucket + 1]] for part in seeded]
        sizes = np.array([len(part) for part in parts])
        kept = max(int(np.searchsorted(np.cumsum(sizes), tuning.LARGEST_BUCKET)), 1)
        shared = find_shared(np.concatenate(parts[:kept]), np.repeat(first_rows[:kept], sizes[:kept]))
        links = find_links(reads, shared, search, before, references)
        return links[np.argsort(~links["score"], kind="stable")]  # best first

    size = min(max(len(reads) // tuning.LINKING_TASKS, tuning.LEAST_SEEDED_READS), MOST_SEEDED_READS)
    seeded = list(work.map("seed", seed, ranges(len(reads), size), len(reads)))
    first_rows = np.array([part.first_row for part in seeded], np.int64)
    linked = work.stream("link", link, range(buckets), len(reads))
    members = work.scratch.zeros(len(reads), MEMBER)
    members[:] = before
    group: Callable[[Members, NDArray[Any]], int] = attach if references else merge
    joined = sum(group(members, links) for links in linked)
    if not references:
        flatten(members)
    return _Grouping(members, joined)


def _all_apart(count: int, work: Workspace) -> Members:
    members = work.scratch.zeros(count, MEMBER)
    set_apart(members)
    return members


def _search(stage: str, reads: PackedReads, references: int, searches: list[Search], work: Workspace) -> Members:
    grouping = _Grouping(None)
    waves, done = sum(len(search.waves) for search in searches), 0
    for search in searches if len(reads) else ():
        bounds, joined = offsets_of(search.waves).tolist(), 0
        for wave in range(len(search.waves)):
            work.workers.progress(stage, done + wave, waves)
            slices = range(bounds[wave], bounds[wave + 1])
            grouping = work.keep("wave", partial(_wave, reads, references, search, slices, grouping.members))
            joined += grouping.joined
            promise = (joined + 3) * bounds[-1] / slices.stop  # 3 more, since few joins are a poor count
            if (
                not (references or search.of_fragments)
                and wave + 1 >= tuning.TRIAL_WAVES
                and promise < tuning.LEAST_YIELD * len(reads)
            ):
                break
        done += len(search.waves)
    return _all_apart(0, work) if grouping.members is None else grouping.members


def cluster(reads: PackedReads, level: int, work: Workspace, keeps_lone: bool = False) -> Clusters:
    """Groups the reads that are of one strand.

    Higher levels find noisier relatives and take longer. A read with none is left out, unless it `keeps_lone`.
    """
    return cluster_by(reads, searches_among(reads, level), work, keeps_lone)


def cluster_by(reads: PackedReads, searches: list[Search], work: Workspace, keeps_lone: bool = False) -> Clusters:
    """Groups reads by these searches, one after the other."""
    return Clusters.of(_search("clustering reads", reads, 0, searches, work), keeps_lone, work.scratch)


def find_owners(
    reads: PackedReads, strands: PackedReads, error_rate: float, work: Workspace, are_fragments: bool = False
) -> Members:
    """Finds the strand of each read.

    Its MEMBER's leader is that strand, or is not below `len(strands)` if it has none.
    """
    both = PackedReads(strands.chunks + reads.chunks)
    if not len(reads) or not len(strands):
        return _all_apart(len(both), work)[len(strands) :]
    searches = searches_in(strands, error_rate)
    if are_fragments:
        searches.insert(0, search_for_fragments_in(strands))
    return _search("matching reads", both, len(strands), searches, work)[len(strands) :]


def evened_out(sample: Batch) -> Batch:
    """Keeps only a few reads of each cluster, so that a plentiful molecule counts for little more than a rare one."""
    reads = packed(sample)
    clusters = cluster(reads, 1, Workspace(Workers(1)), keeps_lone=True)
    every = np.arange(len(clusters))
    return sample.take(np.sort(clusters.choose(reads, every).take(every, tuning.EVENED_READS).rows))
