"""The channel is learnt from reads whose strands are known."""

import random

import numpy as np
import pytest
from helpers import random_dna
from known_reads import (
    BOOK,
    EVEN,
    IN_ORDER,
    learnt,
    random_strands,
)

from dloco_cli.base.sequences import QUALITY_SHIFT, bases_of, from_texts, texts_of
from dloco_cli.inner.two_way.learnt_channel import DELETION, INSERTION, SUBSTITUTION, LearntChannel
from dloco_cli.reads.noise import Noise


def spread_of_substitutions(channel):
    """Over the contexts. Indels would not do: in a run of one letter, they are all put down to its first base."""
    by_context = channel.odds[:, :4].sum(axis=1)
    return by_context.std() / by_context.mean()


def test_even_errors_leave_plain_rates():
    channel = learnt(EVEN)
    assert channel.usual == pytest.approx([0.033] * 3, rel=0.3)
    assert spread_of_substitutions(channel) < 0.3
    assert (channel.stirring < 1.3).all()


def test_contexts_bursts_and_qualities_are_learnt():
    channel = learnt(IN_ORDER)
    assert spread_of_substitutions(channel) > 0.4
    assert channel.stirring.mean() > 1.3
    by_quality = channel.factors[0]
    assert all(by_quality[3, kind] > 2 * by_quality[11, kind] for kind in (SUBSTITUTION, INSERTION, DELETION))


def test_which_base_turns_into_which_is_learnt():
    strands, zeros = random_strands(BOOK, 500)[0], np.zeros(500, np.int64)
    reads = strands.take(range(500))
    letters = bases_of(reads)
    letters[(letters & 3 == 0) & (np.random.default_rng(1).random(reads.size) < 0.1)] += 2
    odds = LearntChannel.learn(reads, strands, zeros, zeros, Noise.even(0.05)).odds.reshape(16, 4, 16, -1)
    by_letters = np.median(odds[..., :4], axis=(0, 2))
    assert by_letters[0, 2] == pytest.approx(0.11, rel=0.3)
    assert np.sort(by_letters, axis=None)[-2] < 0.01


def test_a_low_quality_makes_a_base_count_for_less():
    channel, read = learnt(IN_ORDER), from_texts(["ACGTCAGTCA" * 5] * 2)
    bases_of(read)[:] = bases_of(read) & 3 | np.repeat([3, 11], 50).astype(np.uint8) << QUALITY_SHIFT
    doubtful, sure = channel.weigh(read, np.zeros(2, np.int64)).reshape(2, 50, -1)[:, 5:-5, 4:]
    assert (doubtful > 1.5 * sure).all()


def test_the_bases_beside_the_strands_are_counted():
    generator, strands = random.Random(1), random_strands(BOOK, 100)[0]
    reads = from_texts(random_dna(generator, 20) + strand + random_dna(generator, 5) for strand in texts_of(strands))
    zeros = np.zeros(100, np.int64)
    overhangs = LearntChannel.learn(reads, strands, zeros, zeros - 20, Noise.even(0.05)).overhangs
    assert (overhangs.chance(np.array([0, 1]), np.array([20, 5])) > 0.6).all()
