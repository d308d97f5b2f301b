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

_STARTS = np.arange(-4 * tuning.WINDOW, 24 * tuning.WINDOW) - tuning.WINDOW // 2
_CENTRES = _STARTS[tuning.WINDOW // 2 :: tuning.WINDOW]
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


def _windows(lengths: Ints, sides: Ints, channel: LearntChannel, stretch: int, variance: float) -> Floats:
    """For each lone read, how likely the strand is to start in each window."""
    gains = bell(AROUND, variance)
    overhangs = channel.overhangs
    after = np.arange(-DRIFTS, lengths.max(initial=0) + DRIFTS)
    fitting = np.stack([np.convolve(overhangs.chance(np.full(1, side), after), gains, "same") for side in (1, 0)])
    left = (lengths[:, None] - _STARTS - stretch + DRIFTS).clip(0, len(after) - 1)
    chances = overhangs.chance(sides[:, None], _STARTS) * fitting[sides[:, None], left]
    return np.asarray(chances.reshape(len(lengths), len(_STARTS) // tuning.WINDOW, tuning.WINDOW).sum(axis=2))


def list_frames(book: Codebook, drafts: Drafts, both_ways: Batch, sides: Ints, channel: LearntChannel) -> Frames:
    """Lists the frames that are worth a search.

    `both_ways` are the members and then the same, turned. `sides` say which of them are not as sequenced.
    """
    (gain, variance), length = channel.drift, book.length
    stretch, count = round(length * (1 + gain)), len(drafts.members)
    lengths, firsts = both_ways.lengths, offsets_of(drafts.sizes)[:-1]

    alone = np.flatnonzero(drafts.sizes == 1)
    either_way = (firsts[alone, None] + np.array([0, count])).reshape(-1)
    windows = _windows(lengths[either_way], sides[either_way], channel, stretch, variance * length)
    windows = windows.reshape(len(alone), 2, windows.shape[1])
    windows /= windows.sum(axis=(1, 2), keepdims=True)
    least = np.maximum(np.sort(windows)[:, :, -tuning.MOST_WINDOWS], tuning.LEAST_WINDOW_SHARE * windows.max(axis=2))
    is_likely = windows >= least[:, :, None]

    # A codeword that repair finds shows the direction, and where codewords begin. Which of them it is stays open.
    placed = place(book, drafts.sequences)
    is_placed = placed.evidence > tuning.PLACED_EVIDENCE
    may_face = ~is_placed[:, None] | (placed.flips[:, None] == np.arange(2))
    distances = (_CENTRES - placed.starts[alone, None] + book.span // 2) % book.span - book.span // 2
    in_step = ~is_placed[alone, None] | (abs(distances) <= tuning.WINDOW // 2 + tuning.PLACED_DRIFT)
    is_open = is_likely & may_face[alone, :, None] & in_step[:, None]
    lone, lone_flips, window = np.nonzero(np.where(is_open.any(axis=(1, 2), keepdims=True), is_open, is_likely))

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
    centres[: len(lone)] = _CENTRES[window]
    places = centres[:, None] + AROUND
    at_ends = (places + stretch - agreed[:, 1:] + DRIFTS // 2).clip(0, DRIFTS - 1)
    starts = weights[:, 0] + tuning.LEAST_AGREEMENT
    ends = np.take_along_axis(weights[:, 1], at_ends, 1) + tuning.LEAST_AGREEMENT
    starts[: len(lone)], ends[: len(lone)] = _IN_WINDOW, 1
    starts *= channel.overhangs.chance(sides[rows, None], places)
    ends *= channel.overhangs.chance(1 - sides[rows, None], lengths[rows, None] - places - stretch)
    return Frames(clusters, flips, chances, sizes, rows, places[:, 0], starts, ends)
