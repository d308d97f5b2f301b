"""Strands of archives that share a tube find their owners."""

import numpy as np
from helpers import random_bytes, strands_of

import dloco_cli as dloco
from dloco_cli.archive.banner import find_archives
from dloco_cli.archive.owners import owners_in
from dloco_cli.archive.store import Store, fingerprints
from dloco_cli.base.sequences import from_texts
from dloco_cli.design.profiles import codebook
from dloco_cli.recovery.steps.scan import take_clean


def test_a_row_has_one_strand_so_most_doubtful_strands_are_placed():
    """By their banners alone, a third of the other archives' strands would claim each row."""
    book = codebook(dloco.load_profile())
    own = [take_clean({"": book}, from_texts(strands_of(random_bytes(10_000, seed))))[0][""] for seed in range(3)]
    layouts = tuple(find_archives(calls.messages, book.K * book.bits)[0].layout for calls in own)
    store = Store().plus(own)
    kept = owners_in(store, layouts).weigh(next(iter(store)), 0)
    is_own = np.isin(fingerprints(kept.messages), fingerprints(own[0].messages))
    assert is_own.sum() > 0.9 * len(own[0]) and is_own.mean() > 0.85
