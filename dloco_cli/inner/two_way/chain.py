"""Lists the codewords of a strand one by one, and lets each tell its neighbours where it begins and ends.

This is belief propagation along the strand. At each boundary, each read has a weight for every drift from the left,
and one from the right. A codeword that was found makes them sharp, and one that was not only spreads them.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from dloco_cli.base.arrays import Bytes, Floats, Ints, Words, offsets_of, ranks_within
from dloco_cli.code._codebook import Codebook
from dloco_cli.inner.two_way import tuning
from dloco_cli.inner.two_way._meet import BAND_CELLS, LISTED_WORDS, Meeting
from dloco_cli.inner.two_way.agreement import AROUND, DRIFTS, bell
from dloco_cli.inner.two_way.frames import Frames

_CELLS = np.arange(BAND_CELLS)


class Lists(NamedTuple):
    """The likeliest concatenables, by frame and codeword."""

    words: Bytes
    """The concatenables listed."""
    messages: Words
    """Of each, with zeros for the other codewords."""
    weights: Floats
    missed: Floats
    """The weight of all that are not listed."""

    def take(self, frames: Ints) -> "Lists":
        return Lists(self.words[frames], self.messages[frames], self.weights[frames], self.missed[frames])

    @property
    def totals(self) -> Floats:
        return np.asarray(self.weights.sum(axis=2) + self.missed)

    @property
    def evidence(self) -> Floats:
        """The log likelihood ratio that the frame holds a strand."""
        return np.asarray(np.log(self.totals).sum(axis=1))


@cache
def word_priors(m: int, ell: int) -> Floats:
    """The rules that any concatenable keeps to, whatever its residue: by direction, step and the four newest
    letters.
    """
    letters = np.arange(256) >> np.array([[6], [4], [2], [0]]) & 3
    priors = np.ones((2, m + 3, 256))
    priors[0, ell:] = np.ptp(letters[3 - ell :], axis=0) > 0
    priors[1, 3 + ell :] = np.ptp(letters[: ell + 1], axis=0) > 0
    first, second, third, _ = letters
    priors[1, 1] = ((first ^ second) & 2 > 0) * np.where(second & 1, 0.75, 0.25) / 4
    if ell > 1:
        priors[1, 3] = ((first ^ second) & 2 > 0) / 2
    else:
        free = (np.arange(4)[:, None] != first) & (np.arange(4)[:, None] != third)
        priors[1, 3] = ((second == free.argmax(axis=0)) | (second == 3 - free[::-1].argmax(axis=0))) / 2
    return priors


def _scaled(weights: Floats) -> Floats:
    return np.asarray(weights / np.maximum(weights.max(axis=-1, keepdims=True), 1e-300) + tuning.LEAST_DRIFT_WEIGHT)


class Chain:
    """The lists of all codewords of some frames, and what they tell one another of their boundaries."""

    def __init__(self, book: Codebook, meeting: Meeting, frames: Frames, drift: tuple[float, float]) -> None:
        gain, variance = drift
        self._book, self._meeting, self._frames = book, meeting, frames
        self._boundaries = (np.arange(book.K + 1) * book.span * (1 + gain)).round().astype(np.int64)
        self._drifts_little = variance * book.span <= tuning.NARROW_DRIFT**2
        self._spreading = sum(
            share * bell(AROUND[:, None] - AROUND, scale * variance * book.span) for share, scale in tuning.DRIFT_MIX
        )
        self._from_left, self._from_right = np.empty((2, book.K + 1, len(frames.rows), DRIFTS))
        self._from_left[0], self._from_right[-1] = _scaled(frames.starts), _scaled(frames.ends)
        for codeword in range(book.K):
            self._from_left[codeword + 1] = self._spread(self._from_left[codeword])
            self._from_right[-2 - codeword] = self._spread(self._from_right[-1 - codeword])
        shape = len(frames.sizes), book.K, LISTED_WORDS
        words, messages = np.zeros((*shape, book.span), np.uint8), np.zeros((*shape, book.words), np.uint64)
        self.lists = Lists(words, messages, np.zeros(shape), np.ones(shape[:2]))

    def _spread(self, weights: Floats) -> Floats:
        return np.asarray(np.einsum("rd,de->re", weights, self._spreading))  # not by BLAS, whose sums vary

    def _first_cells(self, boundary: int, slots: Ints) -> Ints:
        belief = self._from_left[boundary, slots] * self._from_right[boundary, slots]
        middle = (belief * np.arange(DRIFTS)).sum(axis=1) / belief.sum(axis=1)
        return np.asarray((middle - (BAND_CELLS - 1) / 2).round().astype(np.int64).clip(0, DRIFTS - BAND_CELLS))

    def _search(self, codeword: int, chosen: Ints, width: int) -> None:
        frames, span = self._frames, self._book.span
        sizes = frames.sizes[chosen]
        slots = np.repeat(offsets_of(frames.sizes)[chosen], sizes) + ranks_within(sizes)
        entry, step = self._first_cells(codeword, slots), int(np.diff(self._boundaries)[codeword])
        exit_ = entry + (self._first_cells(codeword + 1, slots) - entry).clip(-step, 2 * span - step)
        left, right = self._from_left[codeword, slots], self._from_right[codeword + 1, slots]
        reads, cells = np.arange(len(slots))[:, None], (entry[:, None] + _CELLS, exit_[:, None] + _CELLS)
        # Each beam is told half of what the far boundary says of its own, so that it wastes little on unlikely starts.
        from_left, from_right = self._spread(left), self._spread(right)
        entries, exits = left * np.sqrt(from_right), right * np.sqrt(from_left)
        windows = _scaled(np.stack([entries[reads, cells[0]], exits[reads, cells[1]]], axis=1))
        places = frames.origins[slots, None] + self._boundaries[codeword : codeword + 2] + np.c_[entry, exit_]
        # The first sweep has yet to find the frame.
        is_narrow = self._drifts_little and tuning.LEAST_WIDTH < width <= tuning.WIDEST_NARROW
        words, messages, weights, missed, meeting, news = self._meeting.list_words(
            codeword, sizes, frames.rows[slots], places, windows.astype(np.float32), width, is_narrow
        )
        # If the ends call for an indel, the beams seldom meet, but the words that they pruned do so as often as any.
        by_chance = (from_left * right).sum(axis=1) / left.sum(axis=1) / right.sum(axis=1)
        missed = (missed + tuning.MISFIT) * np.maximum(
            np.multiply.reduceat(by_chance, offsets_of(sizes)[:-1]) / meeting, 1
        )
        unit = np.maximum(missed, 1)
        self.lists.words[chosen, codeword], self.lists.messages[chosen, codeword] = words, messages
        self.lists.weights[chosen, codeword] = weights / unit[:, None]
        self.lists.missed[chosen, codeword] = missed / unit

        # Both parts of a message are scaled so that the other side's weights sum them to their share.
        for side, told, other, target in (
            (0, from_right, left, self._from_right),
            (1, from_left, right, self._from_left),
        ):
            told *= (np.repeat(missed, sizes) / (told * other).sum(axis=1))[:, None]
            told[reads, cells[side]] += news[:, side] / other[reads, cells[side]].max(axis=1, keepdims=True)
            target[codeword + side, slots] = _scaled(told)

    def _in_the_running(self, frames: Ints) -> Ints:
        clusters = self._frames.clusters[frames]
        scores = self.lists.evidence[frames] + np.log(self._frames.chances[frames])
        best = np.full(self._frames.clusters.max(initial=0) + 1, -np.inf)
        np.maximum.at(best, clusters, scores)
        return frames[scores > best[clusters] - tuning.LOST_EVIDENCE]

    def sweep(self, frames: Ints, width: int, backwards: bool = False) -> None:
        """Searches each codeword of these frames that is still in doubt. A frame that falls far behind is left."""
        for codeword in range(self._book.K)[:: -1 if backwards else 1]:
            frames = self._in_the_running(frames)
            weights = self.lists.weights[frames, codeword]
            doubtful = frames[weights.max(axis=1) < tuning.SURE_SHARE * self.lists.totals[frames, codeword]]
            if len(doubtful):
                self._search(codeword, doubtful, width)
