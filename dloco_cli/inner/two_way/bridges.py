"""Weighs the listed concatenables of a strand by what ties each to its neighbours, which no single search knows.

Λ5 depends on the next codeword's first letter, and whether a codeword is complemented on the disparity of all before
it. Together they hold nearly two bits a codeword. One forward and one backward pass over the lists sum over all ways
to take an entry of each, or something not listed.
"""

from typing import NamedTuple, Self

import numpy as np

from dloco_cli.base.arrays import Floats, Ints, Mask, group_starts
from dloco_cli.code._codebook import Codebook
from dloco_cli.inner.two_way import tuning
from dloco_cli.inner.two_way.chain import Lists

_DISPARITIES = np.arange(-tuning.MOST_DISPARITY, tuning.MOST_DISPARITY + 1)
_LETTERS = np.arange(4)
_SHARES = np.where(_LETTERS & 1, 0.75, 0.25)
_FOLLOWS = ((_LETTERS[:, None] | 1) - ((_LETTERS[:, None] | 1) == _LETTERS) == _LETTERS[:, None]) / _SHARES[:, None]
"""By Λ5 and the next letter: how much likelier they are together than the search took them to be."""


def _is_flipped(book: Codebook, words: Ints) -> Mask:
    last, flag, check = (words[..., book.m + step] for step in (-1, 0, 1))
    if book.ell > 1:
        return np.asarray(flag & 1 == 1)
    lowest = ((last[..., None] != _LETTERS) & (check[..., None] != _LETTERS)).argmax(axis=-1)
    return np.asarray(flag != lowest)


def _normalised(weights: Floats) -> Floats:
    return np.asarray(weights / weights.sum(axis=tuple(range(1, weights.ndim)), keepdims=True))


class _Entries(NamedTuple):
    """The concatenables that are listed for one codeword, of all frames. Most lists are nearly empty."""

    frames: Ints
    places: Ints
    """In their lists."""
    weights: Floats
    """By the disparity before it."""
    follows: Floats
    """By the Λ5 before it."""
    leads_to: Ints
    """By the disparity before it, the state after it, among those of all frames."""

    @classmethod
    def of(cls, book: Codebook, lists: Lists, codeword: int) -> Self:
        frames, places = np.nonzero(lists.weights[:, codeword])
        words = lists.words[frames, codeword, places].astype(np.int64)
        own = ((words[:, : book.m] & 2) - 1).sum(axis=1, keepdims=True)
        after = (_DISPARITIES + own + (words[:, book.m, None] & 2) - 1).clip(_DISPARITIES[0], _DISPARITIES[-1])
        leads_to = (frames[:, None] * len(_DISPARITIES) + after - _DISPARITIES[0]) * 4 + words[:, -1:]
        weights, follows = lists.weights[frames, codeword, places, None], np.ones((len(frames), 4))
        if codeword:
            obeys = _DISPARITIES * own < 1 - _is_flipped(book, words)[:, None]
            weights, follows = weights * np.where(obeys, 2, tuning.BREACH), _FOLLOWS.T[words[:, 0]] + tuning.BREACH
        return cls(frames, places, weights, follows, leads_to)


def chances_of(book: Codebook, lists: Lists) -> Floats:
    """The chance that each listed concatenable is the right one, given the lists of its neighbours."""
    spread = np.sqrt(book.m) / 2  # of the disparity after a codeword that is not known
    anywhere = np.exp(-((_DISPARITIES / spread) ** 2) / 2)[:, None] * _SHARES
    anywhere /= anywhere.sum()

    # A state is the disparity so far and the last Λ5.
    state = np.broadcast_to((_DISPARITIES == 0)[:, None] * _SHARES / 2, (len(lists.weights), len(_DISPARITIES), 4))
    listed, entering = [_Entries.of(book, lists, codeword) for codeword in range(book.K)], []
    for codeword, entries in enumerate(listed):
        entering.append(np.einsum("edc,ec->ed", state[entries.frames], entries.follows) * entries.weights)
        state = np.bincount(entries.leads_to.ravel(), entering[-1].ravel(), state.size).reshape(state.shape)
        state = _normalised(state + lists.missed[:, codeword, None, None] * anywhere)

    chances = np.zeros_like(lists.weights)
    later = np.broadcast_to((_LETTERS & 1) + tuning.BREACH, state.shape)
    for codeword, entries in reversed(list(enumerate(listed))):
        onward = later.ravel()[entries.leads_to]
        unlisted = lists.missed[:, codeword] * np.einsum("fdc,dc->f", later, anywhere)
        chances[entries.frames, codeword, entries.places] = (entering[codeword] * onward).sum(axis=1)
        chances[:, codeword] /= (chances[:, codeword].sum(axis=1) + unlisted)[:, None]
        later, firsts = np.zeros(state.shape), group_starts(entries.frames)
        through_each = (onward * entries.weights)[:, :, None] * entries.follows[:, None]
        later[entries.frames[firsts]] = np.add.reduceat(through_each, firsts)
        later = _normalised(later + unlisted[:, None, None])
    return chances
