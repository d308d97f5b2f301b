"""Joins mates that show no overlap of their own: they barely meet, or one has gone dark or turned to noise.

All oligos of an order are equally long, so one distance fits all its pairs. Each distance is tried on a few pairs, and
the right one is that at which the joined mates hold longer chains of codewords than either does alone.
"""

import math
from collections.abc import Collection, Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Ints, quantile
from dloco_cli.base.log import log_guess
from dloco_cli.base.sequences import ALPHABET, LETTER, from_texts, join, side_by_side
from dloco_cli.code.dloco import HOMOPOLYMER_LIMITS
from dloco_cli.inner.codewords import CodeNumbers, find_codewords, holds_codewords
from dloco_cli.reads._tally import count_homopolymers
from dloco_cli.reads.trim.common_kmers import CommonKmers
from dloco_cli.recovery.survey import tuning
from dloco_cli.recovery.survey.identity import proven_codes
from dloco_cli.work.workers import Workers


class Joint(NamedTuple):
    """How the two mates of a pair fit together."""

    insert: int
    """The bases from the start of one mate to that of the other."""
    switch: int
    """Up to this base, where both have read it, the first mate is believed."""
    filler: str = "N" * tuning.WIDEST_GAP
    """For what neither has read."""

    def apply(self, firsts: Batch, seconds: Batch) -> Batch:
        """One read for each pair. It is empty if the mates leave more than a small gap, or one is the whole insert."""
        rows, gaps = np.arange(len(firsts)), self.insert - firsts.lengths - seconds.lengths
        meet = (gaps <= tuning.WIDEST_GAP) & (np.minimum(firsts.lengths, seconds.lengths) < self.insert)
        heads = np.minimum(np.maximum(self.switch, self.insert - seconds.lengths), firsts.lengths)
        return side_by_side(
            firsts.take(rows, ends=np.where(meet, heads, 0)),
            from_texts([self.filler]).take(0 * rows, ends=np.where(meet, gaps, 0)),
            seconds.take(rows, True, ends=np.where(meet, self.insert - heads, 0)),
        )


def _candidates(first: int, second: int) -> Iterator[list[Joint]]:
    """The joints to try for mates of these lengths: where they barely meet, and then where a tail is bad."""

    def halfway(insert: int) -> Joint:
        return Joint(insert, (first + insert - second) // 2)

    total = first + second
    gaps = [
        Joint(total + gap, first, "".join(filler))
        for gap in range(1, tuning.WIDEST_GAP + 1)
        for filler in product(ALPHABET, repeat=gap)
    ]
    yield [*map(halfway, range(total - tuning.LONGEST_UNSEEN_OVERLAP, total + 1)), *gaps]
    inserts = range(max(first, second) + 1, total)
    yield [joint for insert in inserts for joint in (Joint(insert, first), Joint(insert, 0), halfway(insert))]


def _longest_chains(reads: Batch, codes: Collection[CodeNumbers]) -> Ints:
    longest = np.zeros(len(reads), np.int64)
    for found in find_codewords(reads, codes):
        np.maximum.at(longest, *found.chains())
    return longest


def _gains(firsts: Batch, seconds: Batch, joined: Batch, codes: Collection[CodeNumbers]) -> Ints:
    """[joint, pair]: the codewords by which the longest chain grows. `joined` has all pairs under each joint."""
    alone = np.maximum(_longest_chains(firsts, codes), _longest_chains(seconds, codes))
    return np.asarray((_longest_chains(joined, codes).reshape(-1, len(firsts)) - alone).clip(0))


def _likeliest_ours(firsts: Batch, seconds: Batch, codes: Collection[CodeNumbers]) -> Ints:
    """The pairs in order: those that are like no others, then hold codewords, and then have the fewest long
    homopolymers.
    """
    starts = side_by_side(*(mates.take(range(len(mates)), ends=tuning.SOUND_BASES) for mates in (firsts, seconds)))
    is_common = np.ones(len(starts), bool)
    is_common[CommonKmers.learn(starts, tuning.COMMON_SHARE).stretches(starts)[0]] = False
    holds = holds_codewords(firsts, codes) | holds_codewords(seconds, codes)
    return np.lexsort((count_homopolymers(starts, max(HOMOPOLYMER_LIMITS)), ~holds, is_common))


def _best_switch(firsts: Batch, seconds: Batch, insert: int, codes: Collection[CodeNumbers]) -> Joint:
    """The middle of the stretch in which the switch does best, since each mate gets worse towards its end."""
    first, second = quantile(firsts.lengths, 0.5), quantile(seconds.lengths, 0.5)
    joints = [Joint(insert, switch) for switch in (*range(insert - second, first, tuning.SWITCH_STEP), first)]
    totals = _gains(firsts, seconds, join([joint.apply(firsts, seconds) for joint in joints]), codes).sum(axis=1)
    best = np.flatnonzero(totals == totals.max())
    return joints[int(best[len(best) // 2])]


def _by_agreement(firsts: Batch, seconds: Batch) -> Joint | None:
    """Finds the joint by equal bases alone, for a code that only whole strands can show.

    A few bases of overlap prove nothing in one pair, but do in many.
    """
    rows, (first, second) = np.arange(len(firsts)), (quantile(mates.lengths, 0.5) for mates in (firsts, seconds))
    rows = rows[(firsts.lengths == first) & (seconds.lengths == second)]

    def deviations(overlap: int) -> float:
        ends = firsts.take(rows, begins=first - overlap), seconds.take(rows, True, begins=second - overlap)
        equal = int(np.count_nonzero((ends[0].bases ^ ends[1].bases) & LETTER == 0))
        return (equal - ends[0].size / 4) / math.sqrt(ends[0].size * 3 / 16 + 1)

    overlap = max(range(1, tuning.LONGEST_UNSEEN_OVERLAP + 1), key=deviations)
    return (
        Joint(first + second - overlap, first - overlap // 2)
        if deviations(overlap) > tuning.SURE_OVERLAP_DEVIATIONS
        else None
    )


def find_joint(
    firsts: Batch, seconds: Batch, known: Collection[CodeNumbers], possible: Collection[CodeNumbers], workers: Workers
) -> Joint | None:
    """Finds the joint of a sample of pairs.

    No code is `known` if a codeword is longer than a mate; then any `possible` will do.
    """
    order = _likeliest_ours(firsts, seconds, known)
    lengths = quantile(firsts.lengths, 0.5), quantile(seconds.lengths, 0.5)
    for joints, count in zip(
        _candidates(*lengths), (tuning.PAIRS_FOR_NEAR_JOINTS, tuning.PAIRS_FOR_FAR_JOINTS), strict=True
    ):
        mates = firsts.take(order[:count]), seconds.take(order[:count])
        joined = join([joint.apply(*mates) for joint in joints])
        if not joints or not (codes := known or [found.code for found in proven_codes(joined, possible, workers)]):
            continue
        by_insert: dict[int, Ints] = {}
        for joint, gains in zip(joints, _gains(*mates, joined, codes), strict=True):
            by_insert[joint.insert] = np.maximum(by_insert.get(joint.insert, 0), gains)
        insert = max(by_insert, key=lambda insert: by_insert[insert].sum())
        if (gaining := np.count_nonzero(by_insert[insert])) >= min(tuning.LEAST_GAINS, len(firsts)):
            joint = _best_switch(
                firsts.take(order[: tuning.JUDGED_READS]), seconds.take(order[: tuning.JUDGED_READS]), insert, codes
            )
            verdict = f"{insert} bases from end to end, the first {joint.switch} from the first mate"
            log_guess("mates", verdict, f"{gaining} of {len(mates[0])} pairs then hold more codewords")
            return joint
    if not known and (
        agreed := _by_agreement(firsts.take(order[: tuning.JUDGED_READS]), seconds.take(order[: tuning.JUDGED_READS]))
    ):
        log_guess("mates", f"{agreed.insert} bases from end to end", "no code shows, but their last bases agree there")
        return agreed
    log_guess("mates", "do not meet", "no distance gives more codewords")
    return None
