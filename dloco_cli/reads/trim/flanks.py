"""Cuts strands out of reads: by the primers that the user names, or by flanks learnt from the reads."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Ints, Mask, group_starts, ranks_within
from dloco_cli.base.patterns import Hits, find_patterns, inner_parts, primer_tolerance
from dloco_cli.base.sequences import join, reverse_complement
from dloco_cli.reads._tally import count_repeats
from dloco_cli.reads.trim import tuning
from dloco_cli.reads.tuning import SHORTEST_INSERT

MISSING_PRIMER = 64
"""The edits that an insert is charged for a primer that it lacks."""


class _Gaps(NamedTuple):
    """The stretches of some reads that lie between hits."""

    rows: Ints
    begins: Ints
    ends: Ints
    lefts: Ints
    """The hit before each stretch, or −1 at the start of its read."""
    rights: Ints
    """The hit after it, or −1 at the end."""

    @property
    def lengths(self) -> Ints:
        return self.ends - self.begins

    def cut_out(self, reads: Batch, kept: Mask) -> Batch:
        return reads.take(self.rows[kept], None, self.begins[kept], self.ends[kept])


def _scores(hits: Hits) -> Ints:
    """How well each hit matches: an edit costs as much as three bases earn."""
    return hits.ends - hits.begins - 3 * hits.edits


def _hits(reads: Batch, patterns: Sequence[str], tolerances: Sequence[int]) -> Hits:
    """The hits of all patterns, in order along the reads. Of two that overlap, the worse one goes."""
    hits = find_patterns(reads, patterns, tolerances)
    hits = hits.take(np.argsort((hits.rows << 31 | hits.begins) * len(patterns) + hits.patterns, kind="stable"))
    while True:
        overlaps = hits.begins[1:] + tuning.SHARED_BASES < hits.ends[:-1]
        if not len(clashes := np.flatnonzero((hits.rows[1:] == hits.rows[:-1]) & overlaps)):
            return hits
        scores = _scores(hits)
        losers = np.where(scores[clashes] >= scores[clashes + 1], clashes + 1, clashes)
        hits = hits.take(np.delete(np.arange(len(scores)), losers))


def _gaps(reads: Batch, hits: Hits) -> _Gaps:
    counts = np.bincount(hits.rows, minlength=len(reads))
    rows, ranks = np.repeat(np.arange(len(reads)), counts + 1), ranks_within(counts + 1)
    following = np.arange(len(rows)) - rows
    lefts, rights = np.where(ranks > 0, following - 1, -1), np.where(ranks < counts[rows], following, -1)
    ends = np.where(rights < 0, reads.lengths[rows], np.append(hits.begins, 0)[rights])
    return _Gaps(rows, np.append(hits.ends, 0)[lefts], ends, lefts, rights)


def cut_at_primers(reads: Batch, forward: str, reverse: str, takes_bare: bool = False) -> Batch:
    """Cuts out what follows `forward` or precedes `reverse`, in either orientation.

    If it `takes_bare`, the reads that have neither primer are kept whole.
    """
    forward, reverse = inner_parts(forward, reverse)
    openers, closers = [forward, reverse_complement(reverse)], [reverse, reverse_complement(forward)]
    patterns = openers + closers
    hits = _hits(reads, patterns, [primer_tolerance(len(pattern)) for pattern in patterns])
    gaps = _gaps(reads, hits)
    # A primer that is the other's reverse complement both opens and closes.
    opens = np.append(np.isin(patterns, openers)[hits.patterns], False)[gaps.lefts]
    closes = np.append(np.isin(patterns, closers)[hits.patterns], False)[gaps.rights]
    edits = np.append(hits.edits, 0)
    total = np.where(opens, edits[gaps.lefts], MISSING_PRIMER) + np.where(closes, edits[gaps.rights], MISSING_PRIMER)
    is_bare = (gaps.lefts < 0) & (gaps.rights < 0)
    kept = (opens | closes | (takes_bare & is_bare)) & (gaps.lengths >= SHORTEST_INSERT)
    inserts = gaps.cut_out(reads, kept)
    return Batch(inserts.bases, inserts.offsets, inserts.names, total[kept].astype(np.uint8))


def _believable(hits: Hits, lengths: Ints) -> Mask:
    """The hits that are no chance. `lengths` are those of their reads."""
    # A loose match counts only as the best one near its end of the read.
    at_start, at_end, inside = range(3)
    zones = np.select([4 * hits.begins < lengths, 4 * hits.ends > 3 * lengths], [at_start, at_end], inside)
    order = np.lexsort((-_scores(hits), zones, hits.rows))
    is_best = np.zeros(len(order), bool)
    is_best[order[group_starts((3 * hits.rows + zones)[order])]] = True
    # In a long read, a false cut costs one strand and a missed one two.
    least_length = np.where(lengths > tuning.MANY_STRANDS, 3 * hits.edits + 8, 10 * hits.edits + 5)
    return np.asarray((hits.ends - hits.begins >= least_length) | (is_best & (zones != inside)))


def cut_at_flanks(reads: Batch, flanks: Mapping[str, int]) -> Batch:
    """Cuts out the long stretches between flanks, each given with the edits to allow. A read with none stays whole."""
    if not flanks:
        return reads
    hits = _hits(reads, list(flanks), list(flanks.values()))
    gaps = _gaps(reads, hits.take(_believable(hits, reads.lengths[hits.rows])))
    longest = np.maximum.reduceat(gaps.lengths, group_starts(gaps.rows)) if len(reads) else gaps.lengths
    is_inner = (gaps.lefts >= 0) & (gaps.rights >= 0) & (reads.lengths[gaps.rows] > tuning.MANY_STRANDS)
    is_long = 2 * gaps.lengths >= np.minimum(longest[gaps.rows], tuning.MANY_STRANDS // 2)
    kept = (gaps.lengths >= SHORTEST_INSERT) & (is_inner | is_long)
    return join([gaps.cut_out(reads, kept), reads.take(np.flatnonzero(longest < SHORTEST_INSERT))])


def _is_monotonous(reads: Batch) -> Mask:
    """Nearly all one letter or two in turn, as a sequencer gives when it sees nothing."""
    return np.asarray(count_repeats(reads) > tuning.MOST_REPEATS * reads.lengths)


def ligated_period(lengths: Ints, guess: float) -> int:
    """The bases that each strand adds to a read. Two in a hundred too many put a long read's cuts half a strand off."""
    periods = np.arange(round((1 - tuning.PERIOD_DOUBT) * guess), round((1 + tuning.PERIOD_DOUBT) * guess) + 1)
    phases = np.exp(2j * np.pi * lengths / periods[:, None]).sum(axis=1)
    # The lengths fall in step at the true period, and near whole numbers of it but for the adapters.
    return int(periods[np.argmax(abs(phases) + tuning.WHOLE_WEIGHT * phases.real)])


def split_long(reads: Batch, usual: int) -> Batch:
    """Reads far longer than `usual` may be ligated: cut them into overlapping inserts. Scraps are dropped."""
    lengths = reads.lengths
    counts = np.where(
        (lengths < SHORTEST_INSERT) | _is_monotonous(reads), 0, np.maximum((lengths + 2 * usual // 5) // usual, 1)
    )
    if (counts == 1).all():
        return reads
    read, rank = np.repeat(np.arange(len(reads)), counts), ranks_within(counts)
    step, reach = lengths[read] / counts[read], max(tuning.LEAST_REACH, int(tuning.REACH_SHARE * usual))
    return reads.take(read, None, (rank * step).astype(int) - reach, ((rank + 1) * step).astype(int) + reach)
