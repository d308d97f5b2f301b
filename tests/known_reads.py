"""Strands with known messages, and their reads, for the tests of the inner decoders."""

from dataclasses import replace

import numpy as np
from helpers import pack_messages

import dloco_cli as dloco
from dloco_cli.base.chunks import packed
from dloco_cli.base.sequences import from_rows, join
from dloco_cli.channel.sequencer import sequence
from dloco_cli.design.profiles import codebook
from dloco_cli.inner.two_way.learnt_channel import LearntChannel
from dloco_cli.reads.cluster.clusters import Chosen
from dloco_cli.reads.cluster.drafts import Drafts
from dloco_cli.reads.noise import Noise
from dloco_cli.work.workers import Workers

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
    return Drafts.of(clustered(reads, 1))


def clustered(reads, size, flips=0):
    """Each `size` reads in a row are a cluster, and start at about the same base."""
    zeros = np.zeros(len(reads), np.int64)
    sizes = np.full(len(reads) // size, size)
    return Chosen(packed(reads), np.arange(len(reads)), (zeros + flips).astype(np.uint8), zeros, sizes)


def copies(strands, count):
    return strands.take(np.repeat(np.arange(len(strands)), count))
