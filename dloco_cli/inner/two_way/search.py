"""Searches lone reads and small clusters, where the code has to do what more reads would.

    frames    where the strand may lie in the reads, and which way round       frames.py
    lists     the likeliest codewords at each place, by two beams that meet    _meet.pyx, under learnt_channel.py
    chain     each codeword tells the next where it begins                     chain.py
    chances   the lists, weighed by the rules that tie codewords together      bridges.py

A narrow search of all frames shows which are worth the wide one.
"""

import numpy as np

from dloco_cli.base.arrays import Floats, Ints, Words, group_starts
from dloco_cli.base.sequences import join
from dloco_cli.code._codebook import Codebook
from dloco_cli.inner.decodings import Decodings
from dloco_cli.inner.two_way import tuning
from dloco_cli.inner.two_way._meet import Meeting
from dloco_cli.inner.two_way.bridges import chances_of
from dloco_cli.inner.two_way.chain import Chain, word_priors
from dloco_cli.inner.two_way.frames import Frames, list_frames
from dloco_cli.inner.two_way.learnt_channel import LearntChannel
from dloco_cli.reads.cluster.drafts import Drafts


def junctions_in(book: Codebook) -> list[int]:
    """The places in a codeword at which the beams meet. There are none if it is too short to have two parts."""
    return sorted({round(share * book.span) for share in tuning.JUNCTIONS} & set(range(3, book.m - 2)))


def _ranked(frames: Frames, evidence: Floats) -> tuple[Ints, Ints, Floats]:
    """The frames by cluster and then best first, where each cluster's start, and the score of each frame."""
    scores = evidence + np.log(frames.chances)
    order = np.lexsort((-scores, frames.clusters))
    return order, group_starts(frames.clusters[order]), scores


def _promising(frames: Frames, evidence: Floats) -> Ints:
    order, starts, scores = _ranked(frames, evidence)
    firsts = np.repeat(starts, np.diff(starts, append=len(order)))
    is_close = scores[order] > scores[order[firsts]] - tuning.CLOSE_EVIDENCE
    return np.sort(order[is_close & (np.arange(len(order)) - firsts < tuning.KEPT_FRAMES)])


def _best_two(messages: Words, chances: Floats) -> tuple[Words, Floats, Words, Floats]:
    """Entries that differ only in their bridges are one value."""
    same = (messages[:, :, :, None] == messages[:, :, None]).all(axis=-1)
    chances = (same * chances[:, :, None]).sum(axis=-1)
    results = []
    for _ in range(2):
        best = chances.argmax(axis=2)[..., None]
        values = np.take_along_axis(messages, best[..., None], 2)[:, :, 0]
        results += [np.bitwise_or.reduce(values, axis=1), np.take_along_axis(chances, best, 2)[..., 0]]
        chances = chances * ~np.take_along_axis(same, best[..., None], 2)[:, :, 0]
    return results[0], results[1], results[2], results[3]


def _calibrated(best: Floats, rival: Floats, span: int, sizes: Ints) -> Floats:
    """The chances of the best value and its rival, corrected for what the channel's model leaves out."""
    length = span / tuning.LONG_SPAN
    power = tuning.TEMPERING * np.minimum(sizes[:, None] / length, 1) ** tuning.MORE_TEMPERING
    weights = np.stack([best, rival, (1 - best - rival).clip(0)]) ** power
    weights[2] *= tuning.UNLISTED_FACTOR * min(length, 1) ** tuning.UNLISTED_GROWTH
    return np.asarray(weights[:2] / weights.sum(axis=0))


def search_two_way(book: Codebook, drafts: Drafts, channel: LearntChannel, width: int) -> Decodings:
    """Decodes clusters that each have from 1 to MOST_JOINT_READS reads, with beams of at most this `width`."""
    every = np.arange(len(drafts.members))
    reads, sides = join([drafts.members, drafts.members.take(every, 1)]), np.append(drafts.turned, 1 - drafts.turned)
    frames = list_frames(book, drafts, reads, sides, channel)
    searched, rows = np.unique(frames.rows, return_inverse=True)  # most reads are searched only one way round
    reads, sides, frames = reads.take(searched), sides[searched], frames._replace(rows=rows)
    priors, width = word_priors(book.m, book.ell), max(width, tuning.LEAST_WIDTH)
    meeting = Meeting(book, reads, channel.weigh(reads, sides), channel.bursts, priors, junctions_in(book), width)
    chain = Chain(book, meeting, frames, channel.drift)
    widths = [width]
    while len(widths) < 2 or widths[0] >= 2 * tuning.LEAST_WIDTH:
        widths.insert(0, max(widths[0] // tuning.GROWTH, tuning.LEAST_WIDTH))
    chosen = np.arange(len(frames.sizes))
    for sweep, narrower in enumerate(widths):
        chain.sweep(chosen, narrower, backwards=sweep % 2 == 1)
        chosen = _promising(frames, chain.lists.evidence)

    order, starts, scores = _ranked(frames, chain.lists.evidence)
    best = order[starts]
    lists = chain.lists.take(best)
    messages, chances, rivals, rival_chances = _best_two(lists.messages, chances_of(book, lists))

    # The windows beside the best one see the same strand.
    places = frames.origins[np.cumsum(frames.sizes) - 1]
    own = best[frames.clusters]
    is_rival = (frames.flips != frames.flips[own]) | (abs(places - places[own]) > max(book.span // 2, 8))
    against = np.bincount(frames.clusters, is_rival * np.exp(scores - scores[own]))
    framed = 1 / (1 + against + tuning.FOREIGN_CLUSTER_ODDS * np.exp(-scores[best].clip(-50)))[:, None]
    chances, rival_chances = _calibrated(chances, rival_chances, book.span, drafts.sizes) * framed
    return Decodings.of_chances(messages, chances, rivals, rival_chances)
