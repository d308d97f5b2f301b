"""Where the strand may lie in the reads of a cluster, and which way round.

Two reads show it by where they agree. A lone one shows nothing, so each window of starts that its length and the run's
overhangs allow is a frame of its own.
"""

from typing import NamedTuple

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Floats, Ints, offsets_of, ranks_within
from dloco_cli.code._codebook import Codebook
from dloco_cli.inner.repair import place
from dloco_cli.inner.two_way import tuning
from dloco_cli.inner.two_way.agreement import AROUND, DRIFTS, bell, find_agreement
from dloco_cli.inner.two_way.learnt_channel import LearntChannel
from dloco_cli.reads.cluster.drafts import Drafts

_WINDOWS = np.arange(-4, 24)
_OFF_CENTRE = abs(AROUND + 0.5) / tuning.WINDOW
_IN_WINDOW = np.select([_OFF_CENTRE < 0.5, _OFF_CENTRE < 1], [1, tuning.BESIDE_WINDOW])


class Frames(NamedTuple):
    """The places where the strands of some clusters may lie.

    The first four fields have an entry for each frame, and the others for each read of each.
    """

    clusters: Ints
    flips: Ints
    chances: Floats
    sizes: Ints
    rows: Ints
    """Among the drafts' members, which are followed by the same, turned."""
    origins: Ints
    """The place in the read of the first drift, at the strand's start."""
    starts: Floats
    ends: Floats
    """For each drift, the weight of the strand's starting or ending there."""


def _windows(
    centres: Ints, lengths: Ints, sides: Ints, channel: LearntChannel, stretch: int, variance: float
) -> Floats:
    """For each lone read, how likely the strand is to start in the window around each of its `centres`."""
    starts = centres[..., None] + np.arange(tuning.WINDOW) - tuning.WINDOW // 2
    lengths, sides = lengths[:, None, None], sides[:, None, None]
    gains = bell(AROUND, variance)
    overhangs = channel.overhangs
    after = np.arange(-DRIFTS, lengths.max(initial=0) + DRIFTS)
    fitting = np.stack([np.convolve(overhangs.chance(np.full(1, side), after), gains, "same") for side in (1, 0)])
    left = (lengths - starts - stretch + DRIFTS).clip(0, len(after) - 1)
    return np.asarray((overhangs.chance(sides, starts) * fitting[sides, left]).sum(axis=2))


def list_frames(book: Codebook, drafts: Drafts, both_ways: Batch, sides: Ints, channel: LearntChannel) -> Frames:
    """Lists the frames that are worth a search.

    `both_ways` are the members and then the same, turned. `sides` say which of them are not as sequenced.
    """
    (gain, variance), length = channel.drift, book.length
    stretch, count = round(length * (1 + gain)), len(drafts.members)
    lengths, firsts = both_ways.lengths, offsets_of(drafts.sizes)[:-1]

    # A codeword that repair finds shows the direction, and where codewords begin. Which of them it is stays open.
    placed = place(book, drafts.sequences)
    is_placed = placed.evidence > tuning.PLACED_EVIDENCE
    may_face = ~is_placed[:, None] | (placed.flips[:, None] == np.arange(2))

    alone = np.flatnonzero(drafts.sizes == 1)
    in_step = placed.starts[alone, None] + np.round(_WINDOWS * stretch / book.K).astype(np.int64)
    middles = np.where(is_placed[alone, None], in_step, _WINDOWS * tuning.WINDOW)
    either_way = (firsts[alone, None] + np.array([0, count])).reshape(-1)
    windows = _windows(
        middles.repeat(2, axis=0), lengths[either_way], sides[either_way], channel, stretch, variance * length
    )
    windows = windows.reshape(len(alone), 2, len(_WINDOWS))
    windows = windows * may_face[alone, :, None]
    windows /= windows.sum(axis=(1, 2), keepdims=True)
    least = np.maximum(np.sort(windows)[:, :, -tuning.MOST_WINDOWS], tuning.LEAST_WINDOW_SHARE * windows.max(axis=2))
    lone, lone_flips, window = np.nonzero((windows >= least[:, :, None]) & (windows > 0))

    joint, joint_flips = np.nonzero(may_face & (drafts.sizes > 1)[:, None])
    clusters, flips = np.append(alone[lone], joint), np.append(lone_flips, joint_flips)
    chances = np.append(windows[lone, lone_flips, window], np.full(len(joint), 0.5))
    sizes = drafts.sizes[clusters]
    rows = np.repeat(firsts[clusters] + count * flips, sizes) + ranks_within(sizes)

    # A frame's middle drift is at the strand's start, and `stretch` further on at its end.
    agreed, weights = find_agreement(drafts, stretch, variance * length)
    agreed = np.concatenate([agreed, lengths[:count, None] - agreed[:, ::-1]])[rows]
    weights = np.concatenate([weights, np.roll(weights[:, ::-1, ::-1], 1, axis=2)])[rows]
    centres = agreed[:, 0].copy()
    centres[: len(lone)] = middles[lone, window]
    places = centres[:, None] + AROUND
    at_ends = (places + stretch - agreed[:, 1:] + DRIFTS // 2).clip(0, DRIFTS - 1)
    starts = weights[:, 0] + tuning.LEAST_AGREEMENT
    ends = np.take_along_axis(weights[:, 1], at_ends, 1) + tuning.LEAST_AGREEMENT
    starts[: len(lone)], ends[: len(lone)] = _IN_WINDOW, 1
    starts *= channel.overhangs.chance(sides[rows, None], places)
    ends *= channel.overhangs.chance(1 - sides[rows, None], lengths[rows, None] - places - stretch)
    return Frames(clusters, flips, chances, sizes, rows, places[:, 0], starts, ends)
