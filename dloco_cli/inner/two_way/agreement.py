"""Where a strand begins and ends in the reads of a cluster, by where they agree and how long it must be."""

from typing import NamedTuple

import numpy as np

from dloco_cli.base.arrays import Floats, Ints, group_starts, ranks_within
from dloco_cli.inner.two_way import tuning
from dloco_cli.reads._tally import UNALIGNED
from dloco_cli.reads.cluster.drafts import Alignment, Drafts

DRIFTS = 64
"""The places that are kept in view at each boundary between concatenables,"""
AROUND = np.arange(DRIFTS) - DRIFTS // 2
"""from the one in their middle."""
_LOWEST = -600
"""In nats, so that no weight is 0."""


class Agreement(NamedTuple):
    """Where each end of the strand lies in each member of some drafts."""

    places: Ints
    """The likeliest in the read."""
    weights: Floats
    """Of those AROUND it. The reads of a cluster share the evidence, so that together they count it once."""


def bell(distance: Ints, variance: float | Floats) -> Floats:
    """The normal density at these distances, widened a little for whole bases."""
    width = 2 * variance + 0.3  # as whole bases need
    return np.asarray(np.exp(-(distance**2) / width) / np.sqrt(np.pi * width))


def _gains(drafts: Drafts, aligned: Alignment, columns: int) -> Floats:
    """For each cluster, the log likelihood ratio that the columns before each are strand, not random bases."""
    inside = (aligned.places >= 0) & (aligned.places < drafts.sequences.lengths[aligned.clusters])
    votes = np.where(aligned.inserted, -1, aligned.matches)[inside]
    cells = (aligned.clusters * columns + DRIFTS + aligned.places + 1)[inside]
    agreeing = np.bincount(cells, votes, len(drafts.sizes) * columns).reshape(-1, columns)
    gains = (agreeing - 1).clip(0) - tuning.NEUTRAL_AGREEMENT * (drafts.sizes[:, None] - 1)
    return np.asarray(tuning.NATS_A_READ * gains.cumsum(axis=1))


def disagreement(drafts: Drafts) -> Floats:
    """For each cluster, the errors a base between its draft and a read other than the one that it may follow."""
    places, _, clusters, matches = drafts.align()
    inside = np.flatnonzero((places > drafts.agreed_begins[clusters]) & (places < drafts.agreed_ends[clusters]))
    follows_deletion = places[inside] > places[inside - 1] + 1
    errors = np.bincount(clusters[inside], ~matches[inside] | follows_deletion, len(drafts.sizes))
    compared = (drafts.sizes - 1) * (drafts.agreed_ends - drafts.agreed_begins)
    return np.asarray((errors + 1) / (compared + 1).clip(1))


def find_agreement(drafts: Drafts, length: int, variance: float) -> Agreement:
    """Finds where the strand begins and ends in the reads of each cluster.

    `length` and `variance` are those of the strand in one read.
    """
    if drafts.sizes.max(initial=0) < 2:  # a lone read agrees with nothing
        return Agreement(np.zeros((len(drafts.members), 2), np.int64), np.ones((len(drafts.members), 2, DRIFTS)))
    members, clusters, aligned = drafts.members, drafts.owners, drafts.align()
    places = aligned.places
    reads = np.repeat(np.arange(len(members)), members.lengths)
    columns = max(drafts.sequences.longest, length) + 3 * DRIFTS
    gains = _gains(drafts, aligned, columns)

    # By cluster, start and drift. A draft of two reads is one of them; of more, it is nearly the strand.
    starts = np.arange(DRIFTS // 2, columns - length - 3 * DRIFTS // 2)
    ends = (starts[:, None] + length + AROUND).clip(0)
    spread = variance / (drafts.sizes - 1).clip(1)[:, None, None]
    drifts = bell(AROUND, spread) + 1e-3 * bell(AROUND, 9 * variance) + np.exp(_LOWEST)
    joint = gains[:, ends]  # tens of megabytes, so all else is done in place
    joint -= gains[:, starts, None]
    joint += np.log(drifts)
    joint -= joint.max(axis=(1, 2), keepdims=True)
    np.exp(joint.clip(_LOWEST, out=joint), out=joint)
    chances = np.full((len(drafts.sizes), 2, columns + DRIFTS), np.exp(_LOWEST))
    chances[:, 0, starts] += joint.sum(axis=2)
    for drift in range(DRIFTS):
        chances[:, 1, ends[:, drift]] += joint[:, :, drift]
    best = chances.argmax(axis=2)
    weights = np.take_along_axis(chances, (best[:, :, None] + AROUND).clip(0), 2) ** (1 / drafts.sizes[:, None, None])

    agreed = (best - DRIFTS)[clusters]
    firm = (
        (places != UNALIGNED) & (places >= agreed[reads, 0] + tuning.FIRM) & (places < agreed[reads, 1] - tuning.FIRM)
    )
    bases, ranks = np.flatnonzero(firm), ranks_within(members.lengths)
    firsts, in_reads = group_starts(reads[bases]), agreed - drafts.diagonals[:, None]
    for side, base in enumerate((bases[firsts], bases[np.roll(firsts, -1) - 1])):
        in_reads[reads[base], side] = ranks[base] - places[base] + agreed[reads[base], side]
    return Agreement(in_reads, weights[clusters])
