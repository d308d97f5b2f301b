"""Weighs a block's calls again, once some of its columns are solved.

Those columns give some bits of the strand at every address. A codeword that disagrees with them is wrong, so its rival
may be right; one that agrees is likelier by a factor of 2 for each bit. And a call with no address, or a wrong one,
finds its own by the bits that it does have.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dloco_cli.archive import tuning
from dloco_cli.archive.layout import Layout
from dloco_cli.archive.store import fingerprints
from dloco_cli.base.arrays import Floats, Ints, Mask, Words
from dloco_cli.base.calls import Calls, chance_of


class Reweighed(NamedTuple):
    """The calls as the solved columns show them, with an entry for each."""

    positions: Ints
    placed: Floats
    """The chance that it has the right one."""
    messages: Words
    chances: Floats
    """That each codeword is right, if so."""


def _as_words(bits: Mask) -> Words:
    padded = np.pad(bits, [(0, 0)] * (bits.ndim - 1) + [(0, -bits.shape[-1] % 64)])
    return np.packbits(padded, axis=-1).view(">u8").astype(np.uint64)


def known_bits(layout: Layout, solved_columns: Mask) -> Mask:
    """Marks the bits of a message that are known: its address, these columns, and the padding after the last."""
    known = np.arange(layout.message_bits) < layout.message_bits - layout.banner_bits
    end = layout.address_bits + layout.columns * layout.symbol_bits
    known[layout.address_bits : end] = np.repeat(solved_columns, layout.symbol_bits)
    return known


def _lookups(messages: Words, expected: Words, masks: Words, counts: Ints, bits: int) -> Iterator[Ints]:
    """For each group of codewords with so many known bits, the position at which they are expected, or another."""
    mask, count = np.zeros_like(masks[0]), 0
    for own, more in zip(masks, counts.tolist(), strict=True):
        mask, count = mask | own, count + more
        if count >= bits:
            keys = fingerprints(expected & mask)
            order = np.argsort(keys, kind="stable")
            yield order[np.searchsorted(keys[order], fingerprints(messages & mask)).clip(max=len(keys) - 1)]
            mask, count = np.zeros_like(mask), 0


def reweigh(calls: Calls, positions: list[Ints], expected: Words, known: Mask) -> Reweighed:
    """Finds each call's likeliest row, and the chance of each of its codewords there.

    `positions` are what the calls and their rivals claim. `expected` has each one's message, right in `known`.
    """
    K = calls.trust.shape[1]
    codewords = np.arange(len(known)) * K // len(known) == np.arange(K)[:, None]
    masks, counts = _as_words(codewords & known), (codewords & known).sum(axis=1)
    first = np.minimum(chance_of(calls.trust), 1 - tuning.LEAST_CODEWORD_DOUBT)
    second = (1 - first) * calls.rival_shares / 256
    gain = 2.0 ** np.minimum(counts, tuning.AMPLE_KNOWN_BITS)

    def agreeing(messages: Words, at: Ints) -> Mask:
        differing = (messages ^ np.take(expected, at, axis=0)).T
        agrees = np.ones((K, len(at)), bool)
        for codeword, word in zip(*np.nonzero(masks), strict=True):
            agrees[codeword] &= differing[word] & masks[codeword, word] == 0
        return agrees.T

    def weights(rows: Ints | slice, at: Ints) -> tuple[Floats, Floats, Floats]:
        own = gain * first[rows] * agreeing(calls.messages[rows], at)
        rival = gain * second[rows] * agreeing(calls.rivals[rows], at)
        return own, rival, own + rival + 1 - first[rows] - second[rows]

    # Most calls agree in full with the row that they claim, and need look no further.
    chosen, others = positions[0].copy(), np.zeros(len(calls))
    lost = np.flatnonzero(~agreeing(calls.messages, chosen).all(axis=1))
    found = _lookups(calls.messages[lost], expected, masks, counts, len(expected).bit_length() + tuning.SPARE_BITS)
    candidates = np.stack([*(claimed[lost] for claimed in positions), *found])
    scores = np.stack([np.log(weights(lost, at)[2]).sum(axis=1) for at in candidates])
    chosen[lost] = candidates[scores.argmax(axis=0), np.arange(len(lost))]
    others[lost] = (np.exp(scores - scores.max(axis=0)) * (candidates != chosen[lost])).sum(axis=0)

    own, rival, total = weights(slice(None), chosen)
    best = np.log(total).sum(axis=1) - np.log(len(expected))
    elsewhere = (1 - first[:, 0] - second[:, 0] + tuning.FOREIGN_CALL_ODDS) * np.exp(-best.clip(-50))
    messages = calls.messages.copy()
    for codeword, mask in enumerate(_as_words(codewords)):
        swapped = np.flatnonzero(rival[:, codeword] > own[:, codeword])
        messages[swapped] ^= (messages[swapped] ^ calls.rivals[swapped]) & mask
    messages ^= (messages ^ expected[chosen]) & _as_words(known)
    return Reweighed(chosen, 1 / (1 + others + elsewhere), messages, np.maximum(own, rival) / total)
