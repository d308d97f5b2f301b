"""Reads of other DNA are told by their long homopolymers, and ours are not taken for them."""

import logging
import random
from dataclasses import replace

import numpy as np
import pytest
from helpers import random_bytes, random_dna, recover, sequenced, strands_of
from known_reads import IN_ORDER, reads_of

import dloco_cli as dloco
from dloco_cli.base.sequences import from_rows, from_texts, join
from dloco_cli.reads.kinds import Kinds
from dloco_cli.recovery.tuning import ROUNDS


def own_reads(name, errors=0.055, untrimmed=False):
    strands = from_texts(strands_of(random_bytes(20_000), profile=name))
    return reads_of(strands, replace(IN_ORDER, untrimmed=untrimmed).with_error_rate(errors))


@pytest.mark.parametrize(("errors", "untrimmed"), [(0.002, False), (0.055, True), (0.12, False), (0.25, True)])
@pytest.mark.parametrize("name", ["single-read", "robust", "default", "dense", "short", "paper-320"])
def test_hardly_a_read_of_a_pure_run_waits(name, errors, untrimmed):
    reads = own_reads(name, errors, untrimmed)
    odds = Kinds.learn(reads, dloco.load_profile(name).ell).log_odds(reads)
    assert np.mean(odds < -ROUNDS[0].doubt) < 0.01


@pytest.mark.parametrize("foreign", [1, 9])
def test_most_random_reads_wait_and_their_share_is_found(foreign):
    ours = own_reads("default")
    others = from_rows(np.random.default_rng(1).integers(4, size=(foreign * len(ours), 200), dtype=np.uint8))
    kinds = Kinds.learn(join([ours, others]), 2)
    assert kinds.share == pytest.approx(1 / (1 + foreign), abs=0.04)
    assert np.mean(kinds.log_odds(others) < -ROUNDS[0].doubt) > 0.7
    assert np.mean(kinds.log_odds(ours) < -ROUNDS[0].doubt) < 0.01


def test_a_decode_leaves_the_clusters_of_other_dna_alone(caplog):
    data, generator = random_bytes(1000), random.Random(1)
    tube = strands_of(data) + [random_dna(generator, 200) for _ in range(200)]
    with caplog.at_level(logging.INFO, "dloco"):
        assert recover(sequenced(tube, dloco.Channel.preset("nanopore")))[0] == data
    assert "look like other DNA" in caplog.text
