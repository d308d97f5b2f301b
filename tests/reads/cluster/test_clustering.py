"""Reads find the others of their strand, and vote for it."""

import numpy as np
from known_reads import (
    BOOK,
    clustered,
    copies,
    random_strands,
    reads_of,
)

import dloco_cli as dloco
from dloco_cli.base.chunks import packed
from dloco_cli.base.sequences import texts_of
from dloco_cli.reads.cluster.drafts import Drafts
from dloco_cli.reads.cluster.linking import cluster, evened_out
from dloco_cli.work.workers import Workers
from dloco_cli.work.workspace import Workspace

STRANDS = random_strands(BOOK, 60)[0]
FEW_ERRORS = dloco.Channel(substitution=0.02, insertion=0.01, deletion=0.01)


def test_reads_are_grouped_by_strand_whichever_way_they_face():
    flips = np.random.default_rng(1).integers(2, size=360)
    reads = packed(reads_of(copies(STRANDS, 6), FEW_ERRORS).take(range(360), flips))
    clusters = cluster(reads, 1, Workspace(Workers(1)))
    chosen = clusters.choose(reads, np.arange(len(clusters)))
    assert chosen.sizes.tolist() == [6] * 60
    assert (np.ptp((chosen.rows // 6).reshape(60, 6), axis=1) == 0).all()
    assert (np.ptp((flips[chosen.rows] ^ chosen.flips).reshape(60, 6), axis=1) == 0).all()


def test_the_draft_of_nine_reads_is_their_strand():
    drafts = Drafts.of(clustered(reads_of(copies(STRANDS, 9), FEW_ERRORS), 9))
    assert np.mean([a == b for a, b in zip(texts_of(drafts.sequences), texts_of(STRANDS), strict=True)]) > 0.85


def test_a_draft_that_is_turned_twice_is_as_it_was():
    drafts, every, flips = (
        Drafts.of(clustered(reads_of(copies(STRANDS, 3), FEW_ERRORS), 3)),
        np.arange(60),
        np.ones(60, int),
    )
    once = drafts.take(every, flips)
    twice = once.take(every, flips)
    assert once.turned.all() and not twice.turned.any()
    assert (twice.diagonals == drafts.diagonals).all() and (twice.agreed_ends == drafts.agreed_ends).all()


def test_an_evened_sample_keeps_rare_strands_and_few_reads_of_a_plentiful_one():
    kept = texts_of(evened_out(STRANDS.take([0] * 600 + list(range(1, 60)))))
    assert set(kept) == set(texts_of(STRANDS)) and len(kept) < 150
