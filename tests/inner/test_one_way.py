"""The one-way beam, and the rebuilding of clusters with it."""

import random

import numpy as np
import pytest
from helpers import random_dna
from known_reads import (
    clustered,
    codewords_of,
    copies,
    random_strands,
    reads_of,
)

import dloco_cli as dloco
from dloco_cli.base.sequences import from_rows, from_texts, texts_of
from dloco_cli.design.profiles import codebook
from dloco_cli.inner.one_way import OneWayBeam
from dloco_cli.inner.rebuild import rebuild_easy_first
from dloco_cli.inner.repair import Repair
from dloco_cli.reads.cluster.drafts import Drafts
from dloco_cli.reads.noise import Noise

DEFAULT = codebook(dloco.load_profile())
STRANDS, MESSAGES = random_strands(DEFAULT, 30)
NOISY, NOISE = dloco.Channel(substitution=0.04, insertion=0.03, deletion=0.03), Noise.even(0.1)


def share_right(decodings):
    return (codewords_of(DEFAULT, decodings.messages) == MESSAGES).mean()


@pytest.mark.parametrize("flip", [0, 1])
@pytest.mark.parametrize("overhang", [0, 25])
def test_three_reads_give_what_their_draft_does_not(flip, overhang):
    generator, reads = random.Random(1), texts_of(reads_of(copies(STRANDS, 3), NOISY))
    reads = from_texts(random_dna(generator, overhang) + read + random_dna(generator, overhang) for read in reads)
    drafts = Drafts.of(clustered(reads, 3, flip))
    assert share_right(Repair(NOISE)(DEFAULT, drafts)) < 0.7
    assert share_right(OneWayBeam(NOISE, 128)(DEFAULT, drafts)) > 0.9


def test_errors_that_all_reads_share_are_repaired_in_the_draft():
    def spoil(text):
        return text[:50] + "GATC"["ACGT".index(text[50])] + text[51:62] + text[63:]

    drafts = Drafts.of(clustered(copies(from_texts(map(spoil, texts_of(STRANDS))), 8), 8))
    assert share_right(OneWayBeam(Noise.even(0.02), 24)(DEFAULT, drafts)) > 0.97


def test_clusters_of_other_dna_are_not_settled():
    other = from_rows(np.random.default_rng(1).integers(4, size=(30, 200), dtype=np.uint8))
    drafts = Drafts.of(clustered(reads_of(copies(other, 3), NOISY), 3))
    assert not OneWayBeam(NOISE, 128)(DEFAULT, drafts).settled.any()


@pytest.mark.parametrize("size", [2, 12])
def test_a_rebuild_gives_each_cluster_its_strand(size):
    reads, noise = reads_of(copies(STRANDS, size), dloco.Channel(substitution=0.02)), Noise.even(0.02)
    decodings, fits = rebuild_easy_first({"": DEFAULT}, OneWayBeam(noise, 64), noise, clustered(reads, size))
    assert share_right(decodings.by_profile[""]) > 0.98
    assert fits.all() and (decodings.reads == size).all()


def test_strangers_in_a_cluster_go_back_to_be_clustered_again():
    """One is among the few reads that vote first, and one is behind them."""
    reads, noise = STRANDS.take([0, 0, 1, 0, 0, 0, 0, 2]), Noise.even(0.02)
    decodings, fits = rebuild_easy_first({"": DEFAULT}, OneWayBeam(noise, 64), noise, clustered(reads, 8))
    assert (np.flatnonzero(~fits).tolist(), decodings.settled.tolist()) == ([2, 7], [True])
