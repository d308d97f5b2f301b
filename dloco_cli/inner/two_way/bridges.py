"""Weighs the listed concatenables of a strand by what ties each to its neighbours, which no single search knows.

Λ5 depends on the next codeword's first letter, and whether a codeword is complemented on the disparity of all before
it. Together they hold nearly two bits a codeword. One forward and one backward pass over the lists sum over all ways
to take an entry of each, or something not listed.
"""

import numpy as np

from dloco_cli.base.arrays import Floats, Ints, Mask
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


def chances_of(book: Codebook, lists: Lists) -> Floats:
    """The chance that each listed concatenable is the right one, given the lists of its neighbours."""
    words, weights = lists.words.astype(np.int64), lists.weights
    own = ((words[..., : book.m] & 2) - 1).sum(axis=-1)
    after = (_DISPARITIES + (own + (words[..., book.m] & 2) - 1)[..., None]).clip(
        -tuning.MOST_DISPARITY, tuning.MOST_DISPARITY
    )
    after += tuning.MOST_DISPARITY
    obeys = _DISPARITIES * own[..., None] < 1 - _is_flipped(book, words)[..., None]
    balance = np.where(obeys, 2, tuning.BREACH)
    balance[:, 0] = 1
    follows = _FOLLOWS.T[words[..., 0]] + tuning.BREACH
    follows[:, 0] = 1
    closes = np.eye(4)[words[..., -1]]
    spread = np.sqrt(book.m) / 2  # of the disparity after a codeword that is not known
    anywhere = np.exp(-((_DISPARITIES / spread) ** 2) / 2)[:, None] * _SHARES
    anywhere /= anywhere.sum()

    # A state is the disparity so far and the last Λ5.
    count, K, listed = weights.shape
    frames, entries = np.arange(count)[:, None, None], np.arange(listed)[:, None]
    state = np.broadcast_to((_DISPARITIES == 0)[:, None] * _SHARES / 2, (count, len(_DISPARITIES), 4))
    entering = []
    for codeword in range(K):
        entering.append(np.einsum("fdc,flc->fld", state, follows[:, codeword]) * balance[:, codeword])
        entering[-1] *= weights[:, codeword, :, None]
        leaving = np.zeros_like(entering[-1])
        np.add.at(leaving, (frames, entries, after[:, codeword]), entering[-1])
        state = np.einsum("fld,flc->fdc", leaving, closes[:, codeword])
        state = _normalised(state + lists.missed[:, codeword, None, None] * anywhere)

    chances = np.empty_like(weights)
    later = np.broadcast_to((_LETTERS & 1) + tuning.BREACH, state.shape)
    for codeword in reversed(range(K)):
        onward = later[frames, after[:, codeword], words[:, codeword, :, -1:]]
        unlisted = lists.missed[:, codeword] * (later * anywhere).sum(axis=(1, 2))
        chances[:, codeword] = (entering[codeword] * onward).sum(axis=2)
        chances[:, codeword] /= (chances[:, codeword].sum(axis=1) + unlisted)[:, None]
        onward *= balance[:, codeword] * weights[:, codeword, :, None]
        later = _normalised(np.einsum("fld,flc->fdc", onward, follows[:, codeword]) + unlisted[:, None, None])
    return chances
