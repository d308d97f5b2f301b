"""The search by two beams, on lone reads and small clusters."""

import random

import numpy as np
import pytest
from helpers import random_dna
from known_reads import (
    BOOK,
    EVEN,
    IN_ORDER,
    clustered,
    codewords_of,
    copies,
    learnt,
    lone,
    random_strands,
    reads_of,
)

import dloco_cli as dloco
from dloco_cli.base.sequences import from_texts, texts_of
from dloco_cli.design.profiles import codebook
from dloco_cli.inner.one_way import OneWayBeam
from dloco_cli.inner.two_way.decoder import TwoWayBeam
from dloco_cli.inner.two_way.learnt_channel import LearntChannel
from dloco_cli.inner.two_way.search import _calibrated, search_two_way
from dloco_cli.reads.cluster.drafts import Drafts
from dloco_cli.reads.noise import Noise


@pytest.mark.parametrize("channel", [EVEN, IN_ORDER], ids=["even", "r9"])
def test_lone_reads_give_most_codewords_at_honest_odds(channel):
    strands, messages = random_strands(BOOK, 150)
    readings = search_two_way(BOOK, lone(reads_of(strands, channel, 2)), learnt(channel), 256)
    right = codewords_of(BOOK, readings.messages) == messages
    assert right.mean() > 0.88
    assert 0.5 < np.count_nonzero(~right) / (1 - readings.chances).sum() < 2
    assert right[readings.chances > 0.99].mean() > 0.99
    assert (codewords_of(BOOK, readings.rivals) == messages)[~right].mean() > 0.05


def test_two_beams_under_the_learnt_channel_beat_one_under_plain_rates():
    book = codebook(dloco.load_profile())
    strands, messages = random_strands(book, 60)
    reads = reads_of(strands, IN_ORDER, 2)
    drafts = lone(reads)
    one_way = OneWayBeam(Noise.learn(reads, strands, drafts.diagonals), 1024)(book, drafts).messages
    two_way = search_two_way(book, drafts, learnt(IN_ORDER, book), 1024).messages
    old, new = ((codewords_of(book, found) == messages).mean() for found in (one_way, two_way))
    assert new > old + 0.05


@pytest.mark.parametrize(("name", "errors", "count"), [("single-read", 0.11, 100), ("default", 0.05, 500)])
def test_doubtful_codewords_are_right_as_often_as_their_chances_say(name, errors, count):
    """The forecast adds these up."""
    book, channel = codebook(dloco.load_profile(name)), IN_ORDER.with_error_rate(errors)
    strands, messages = random_strands(book, count)
    found = search_two_way(book, lone(reads_of(strands, channel, 2)), learnt(channel, book), 256)
    doubtful = (found.chances > 0.1) & (found.chances < 0.9)
    right = codewords_of(book, found.messages) == messages
    assert right[doubtful].mean() == pytest.approx(found.chances[doubtful].mean(), abs=0.1)


def test_long_codewords_in_lone_reads_get_tempered_odds():
    """At 152 bases, a lone read keeps about half of the log odds, and a cluster of five most of them."""
    sure, _ = _calibrated(np.full((2, 1), 0.9999), np.zeros((2, 1)), 152, np.array([1, 5]))
    assert sure[:, 0] == pytest.approx([0.982, 0.9987], abs=0.001)


def test_the_strand_is_followed_through_an_indel_in_every_codeword():
    """A base is lost from each of the first half of the codewords, and one gained in each of the others."""
    strands, messages = random_strands(BOOK, 20)
    words = [[text[at : at + BOOK.span] for at in range(0, BOOK.length, BOOK.span)] for text in texts_of(strands)]
    lose, gain = (lambda w: w[:4] + w[5:]), (lambda w: w[:4] + "A" + w[4:])
    reads = ["".join((lose if 2 * at < BOOK.K else gain)(word) for at, word in enumerate(row)) for row in words]
    found = search_two_way(BOOK, lone(from_texts(reads)), LearntChannel.plain(Noise.even(0.1)), 256)
    assert (codewords_of(BOOK, found.messages) == messages).mean() > 0.9


@pytest.mark.parametrize(("flip", "before"), [(0, 27), (1, 27), (0, 210)])
def test_the_strand_is_found_in_an_untrimmed_read_either_way_round(flip, before):
    generator, (strands, messages) = random.Random(1), random_strands(BOOK, 10)
    reads = from_texts(random_dna(generator, before) + text + random_dna(generator, 13) for text in texts_of(strands))
    found = search_two_way(BOOK, lone(reads.take(range(10), flip)), LearntChannel.plain(Noise.even(0.05)), 64)
    assert (codewords_of(BOOK, found.messages) == messages).all()


def test_the_reads_of_one_molecule_are_one_witness():
    """Four copies of a read say no more than the read does, so its errors must not look four times confirmed."""
    strands, messages = random_strands(BOOK, 40)
    drafts = Drafts.of(clustered(copies(reads_of(strands, EVEN), 4), 4))
    found = TwoWayBeam(Noise.even(0.09), learnt(EVEN), 256)(BOOK, drafts)
    right = codewords_of(BOOK, found.messages) == messages
    assert right.mean() > 0.9 and right[found.chances > 0.99].mean() > 0.98
