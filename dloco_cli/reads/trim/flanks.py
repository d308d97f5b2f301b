"""Cuts strands out of reads: by the primers that the user names, or by flanks learnt from the reads."""

from collections.abc import Mapping, Sequence

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Ints, Mask, group_starts, ranks_within
from dloco_cli.base.patterns import find_patterns, inner_parts, primer_tolerance
from dloco_cli.base.sequences import join, reverse_complement
from dloco_cli.reads._tally import count_repeats

SHORTEST_INSERT = 40
MISSING_PRIMER = 64
"""The edits that an insert is charged for a primer that it lacks."""
_REACH = (19, 1 / 7)
"""How far a part reaches into the next: at least, and in strands. They must share too little to be linked."""
MANY_STRANDS = 600
"""Bases from which a read is taken for several strands, joined end to end."""
_PERIOD_DOUBT = 0.08
"""The median read may have been cut short, or have lost more bases than its adapters add."""
_WHOLE_WEIGHT = 0.2
"""Small, so that it decides only where all reads are about as long."""
_MOST_REPEATS = 0.8
"""Of its bases, if a read is to be anything but noise. Strands have about a quarter."""


def _hits(reads: Batch, patterns: Sequence[str], tolerances: Sequence[int]) -> Ints:
    """Rows of (read, begin, end, edits, pattern), in order. Where two overlap, the one with more edits goes."""
    hits = find_patterns(reads, patterns, tolerances)
    hits = hits[np.argsort((hits[:, 0] << 31 | hits[:, 1]) * len(patterns) + hits[:, 4], kind="stable")]
    while True:
        read, begin, end, edits, _ = hits.T
        clash = np.flatnonzero((read[1:] == read[:-1]) & (begin[1:] + 4 < end[:-1]))
        if not len(clash):
            return hits
        score = end - begin - 3 * edits
        hits = np.delete(hits, clash + (score[clash] >= score[clash + 1]), axis=0)


def _gaps(reads: Batch, hits: Ints) -> tuple[Ints, Ints, Ints, Ints, Ints]:
    """The stretches between hits: read, begin, end, and the hit on each side (−1 at the read's ends)."""
    counts = np.bincount(hits[:, 0], minlength=len(reads))
    read, rank = np.repeat(np.arange(len(reads)), counts + 1), ranks_within(counts + 1)
    following = np.arange(len(read)) - read
    left, right = np.where(rank > 0, following - 1, -1), np.where(rank < counts[read], following, -1)
    begin = np.append(hits[:, 2], 0)[left]
    return read, begin, np.where(right < 0, reads.lengths[read], np.append(hits[:, 1], 0)[right]), left, right


def cut_at_primers(reads: Batch, forward: str, reverse: str, takes_bare: bool = False) -> Batch:
    """What follows `forward` or precedes `reverse`, in either orientation, and perhaps the reads that have neither."""
    forward, reverse = inner_parts(forward, reverse)
    patterns = [forward, reverse_complement(reverse), reverse, reverse_complement(forward)]
    hits = _hits(reads, patterns, [primer_tolerance(len(pattern)) for pattern in patterns])
    read, begin, end, left, right = _gaps(reads, hits)
    # A primer that is the other's reverse complement both opens and closes.
    opens = np.append(np.isin(patterns, patterns[:2])[hits[:, 4]], False)[left]
    closes = np.append(np.isin(patterns, patterns[2:])[hits[:, 4]], False)[right]
    edits = np.append(hits[:, 3], 0)
    total = np.where(opens, edits[left], MISSING_PRIMER) + np.where(closes, edits[right], MISSING_PRIMER)
    kept = (opens | closes | (takes_bare & (left < 0) & (right < 0))) & (end - begin >= SHORTEST_INSERT)
    inserts = reads.take(read[kept], None, begin[kept], end[kept])
    return Batch(inserts.bases, inserts.offsets, inserts.names, total[kept].astype(np.uint8))


def cut_at_flanks(reads: Batch, flanks: Mapping[str, int]) -> Batch:
    """The long stretches between flanks. A read that has none stays whole."""
    if not flanks:
        return reads
    hits = _hits(reads, list(flanks), list(flanks.values()))
    read, begin, end, edits, _ = hits.T
    # A loose match may be chance, so it counts only as the best one near its end of the read.
    side = np.where(4 * begin < reads.lengths[read], 0, np.where(4 * end > 3 * reads.lengths[read], 1, 2))
    order = np.lexsort((3 * edits - (end - begin), side, read))
    best = np.zeros(len(hits), bool)
    best[order[group_starts((3 * read + side)[order])]] = True
    # In a long read, a false cut costs one strand and a missed one two.
    is_close = np.where(reads.lengths[read] > MANY_STRANDS, 3 * edits + 8, 10 * edits + 5) <= end - begin
    read, begin, end, left, right = _gaps(reads, hits[is_close | (best & (side < 2))])
    longest = np.maximum.reduceat(end - begin, group_starts(read)) if len(read) else read
    is_inner = (left >= 0) & (right >= 0) & (reads.lengths[read] > MANY_STRANDS)
    kept = (end - begin >= SHORTEST_INSERT) & (
        is_inner | (2 * (end - begin) >= np.minimum(longest[read], MANY_STRANDS // 2))
    )
    whole = np.flatnonzero(longest < SHORTEST_INSERT)
    return join([reads.take(read[kept], None, begin[kept], end[kept]), reads.take(whole)])


def _is_monotonous(reads: Batch) -> Mask:
    """Nearly all one letter or two in turn, as a sequencer gives when it sees nothing."""
    return np.asarray(count_repeats(reads) > _MOST_REPEATS * reads.lengths)


def ligated_period(lengths: Ints, guess: float) -> int:
    """The bases that each strand adds to a read. Two in a hundred too many put a long read's cuts half a strand off."""
    periods = np.arange(round((1 - _PERIOD_DOUBT) * guess), round((1 + _PERIOD_DOUBT) * guess) + 1)
    phases = np.exp(2j * np.pi * lengths / periods[:, None]).sum(axis=1)
    # The lengths fall in step at the true period, and near whole numbers of it but for the adapters.
    return int(periods[np.argmax(abs(phases) + _WHOLE_WEIGHT * phases.real)])


def split_long(reads: Batch, usual: int) -> Batch:
    """Reads far longer than `usual` may be ligated: cut them into overlapping inserts. Scraps are dropped."""
    lengths = reads.lengths
    counts = np.where(
        (lengths < SHORTEST_INSERT) | _is_monotonous(reads), 0, np.maximum((lengths + 2 * usual // 5) // usual, 1)
    )
    if (counts == 1).all():
        return reads
    read, rank = np.repeat(np.arange(len(reads)), counts), ranks_within(counts)
    step, reach = lengths[read] / counts[read], max(_REACH[0], int(_REACH[1] * usual))
    return reads.take(read, None, (rank * step).astype(int) - reach, ((rank + 1) * step).astype(int) + reach)
