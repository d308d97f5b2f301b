"""Reads of other DNA are told by their long homopolymers."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import random_bytes, strands_of
from known_reads import (
    IN_ORDER,
    reads_of,
)

import dloco_cli as dloco
from dloco_cli.base.sequences import from_rows, from_texts
from dloco_cli.design.profiles import codebook
from dloco_cli.inner.foreign import is_foreign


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
