"""Lone reads and small clusters: the learnt channel, the two-way beam, and what the outer code makes of their odds."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import as_fastq, pack_messages, random_bytes, recover, sequenced, strands_of

import dloco_cli as dloco
from dloco_cli.archive.feedback import reweigh
from dloco_cli.base.calls import Calls, Origin, chance_of, trust_of
from dloco_cli.base.chunks import packed
from dloco_cli.base.sequences import QUALITY_SHIFT, bases_of, from_rows, from_texts, join
from dloco_cli.channel.sequencer import sequence
from dloco_cli.design.profiles import codebook
from dloco_cli.inner.foreign import is_foreign
from dloco_cli.inner.one_way import OneWayBeam
from dloco_cli.inner.two_way.learnt_channel import DELETION, INSERTION, SUBSTITUTION, LearntChannel
from dloco_cli.inner.two_way.search import search_two_way
from dloco_cli.reads.cluster.clusters import Chosen
from dloco_cli.reads.cluster.drafts import Drafts
from dloco_cli.reads.noise import Noise
from dloco_cli.recovery.steps import learning
from dloco_cli.work.workers import Workers

DATA = random_bytes(1200)
EVEN = dloco.Channel(substitution=0.03, insertion=0.03, deletion=0.03)
R9 = dloco.Channel.preset("nanopore-r9")
IN_ORDER = replace(R9, depth=1, unevenness=None, shuffle=False, both_ways=False, untrimmed=False)
BOOK = codebook(dloco.load_profile("single-read"))


def reads_of(strands, channel, seed=1):
    return join([batch for (batch,) in sequence(strands, channel, None, False, seed, Workers(1))])


def random_strands(book, count):
    """With the message of each codeword."""
    messages = np.random.default_rng(count).integers(1 << book.bits, size=(count, book.K))
    return from_rows(book.write(np.vstack([pack_messages(book, row) for row in messages.tolist()]))), messages


def codewords_of(book, messages):
    bits = np.unpackbits(messages.astype(">u8").view(np.uint8), axis=1)[:, : book.K * book.bits]
    return bits.reshape(len(messages), book.K, book.bits) @ (1 << np.arange(book.bits)[::-1])


def learnt(channel, book=BOOK):
    strands, zeros = random_strands(book, 2000)[0], np.zeros(2000, np.int64)
    return LearntChannel.learn(reads_of(strands, channel), strands, zeros, zeros, Noise.even(0.05))


def lone(reads):
    zeros = np.zeros(len(reads), np.int64)
    return Drafts.of(Chosen(packed(reads), np.arange(len(reads)), zeros.astype(np.uint8), zeros, zeros + 1))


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


def test_trust_stands_for_a_chance():
    chances = np.array([0.3, 0.9, 0.99, 0.9999])
    assert 1 - chance_of(trust_of(chances)) == pytest.approx(1 - chances, rel=0.14)


def test_solved_columns_choose_a_rival_and_find_an_address():
    """Of four codewords of 16 bits, the first is the address, and half of each other is known."""
    random = np.random.default_rng(1)
    expected = np.column_stack([np.arange(50), random.integers(1 << 16, size=(50, 3))])
    known = np.isin(np.arange(64) // 8, [0, 1, 2, 4, 6])

    def words(codewords):
        return codewords.astype(">u2").view(">u8").astype(np.uint64)

    called, rivals = expected[[7, 8, 9]], expected[[7, 8, 9]] ^ 0x0101
    called[0, 2], rivals[0, 2] = rivals[0, 2], called[0, 2]  # the second best is right
    called[1, 0] = 30  # a wrong address
    called[2, 3] ^= 0x0202  # neither is right
    calls = Calls.of(words(called), trust_of(np.full((3, 4), 0.8)), Origin.REBUILT, np.zeros(3, np.uint8))
    calls = replace(calls, rivals=words(rivals), rival_shares=np.full((3, 4), 128, np.uint8))
    positions, placed, messages, chances = reweigh(calls, [called[:, 0]], words(expected), known)
    assert positions.tolist() == [7, 8, 9] and (placed > 0.99).all()
    assert (messages[:2] == words(expected[7:9])).all()
    assert (chances[:2, 1:] > 0.99).all() and chances[2, 3] == 0


def test_one_read_a_strand_with_errors_of_every_kind():
    reads = sequenced(strands_of(DATA, profile="single-read", rate=0.5), replace(EVEN, shuffle=True))
    back, report = recover(reads)
    assert (back, report.profile) == (DATA, "single-read")
    assert report.strands_clean + report.strands_repaired < report.strands_needed / 2


def test_one_raw_read_a_strand_whatever_the_threads_the_cpu_or_a_work_folder(here, monkeypatch):
    channel = replace(R9, depth=1, unevenness=None)
    (here / "reads.fq").write_bytes(as_fastq(sequenced(strands_of(DATA, profile="single-read", rate=0.42), channel)))
    expected = dloco.decode("reads.fq", "back", threads=1)
    assert (here / "back").read_bytes() == DATA
    monkeypatch.setenv("DLOCO_PORTABLE", "1")
    for _ in range(2):
        assert dloco.decode("reads.fq", "back", threads=3, work="work") == expected


def test_a_thin_sample_whose_reads_share_their_errors():
    channel = replace(dloco.Channel.preset("illumina"), unevenness=None, depth=5, copies=1, synthesis_errors=0.03)
    back, report = recover(sequenced(strands_of(DATA, rate=0.85), channel))
    assert back == DATA
    assert report.strands_clean + report.strands_repaired < report.strands_needed


@pytest.mark.parametrize("untrimmed", [False, True])
@pytest.mark.parametrize("name", ["single-read", "robust", "default", "dense", "short", "paper-320"])
def test_noisy_reads_of_strands_are_hardly_ever_set_aside_as_foreign(name, untrimmed):
    book = codebook(dloco.load_profile(name))
    strands = from_texts(strands_of(random_bytes(20_000), profile=name))
    reads = reads_of(strands, replace(IN_ORDER, untrimmed=untrimmed))
    assert is_foreign(reads, book, 0.055).mean() < 0.005


@pytest.mark.parametrize(("name", "share"), [("paper-320", 0.75), ("default", 0.5)])
def test_most_random_reads_are_set_aside_as_foreign(name, share):
    book = codebook(dloco.load_profile(name))
    reads = from_rows(np.random.default_rng(1).integers(4, size=(1000, book.length), dtype=np.uint8))
    assert is_foreign(reads, book, 0.055).mean() > share
    assert not is_foreign(reads, book, 0.25).any()  # so noisy a strand looks no different


def test_reads_that_all_lack_one_codeword_get_no_wider_beam(monkeypatch):
    rounds, widen = [], learning.widen
    monkeypatch.setattr(learning, "widen", lambda *given: rounds.append(widen(*given)) or rounds[-1])
    with pytest.raises(dloco.RecoveryError):
        recover([strand[:180] for strand in strands_of(DATA)])
    assert rounds == [None]
