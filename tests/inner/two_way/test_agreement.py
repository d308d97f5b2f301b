"""The reads of a cluster show where their strand lies, and whether they are of one molecule."""

import random

import numpy as np
import pytest
from helpers import random_dna
from known_reads import (
    BOOK,
    EVEN,
    clustered,
    copies,
    random_strands,
    reads_of,
)

from dloco_cli.base.sequences import from_texts, texts_of
from dloco_cli.inner.two_way.agreement import disagreement, find_agreement
from dloco_cli.reads.cluster.drafts import Drafts


def test_the_ends_of_the_strand_are_where_two_reads_begin_and_cease_to_agree():
    generator, strands = random.Random(1), copies(random_strands(BOOK, 10)[0], 2)
    reads = from_texts(random_dna(generator, 30) + text + random_dna(generator, 18) for text in texts_of(strands))
    places = find_agreement(Drafts.of(clustered(reads, 2)), BOOK.length, 1.0).places
    assert np.median(abs(places - [30, 30 + BOOK.length])) <= 1


def test_disagreement_is_the_error_rate_between_molecules_and_none_within_one():
    strands = random_strands(BOOK, 20)[0]
    apart, together = reads_of(copies(strands, 5), EVEN), copies(reads_of(strands, EVEN), 5)
    assert disagreement(Drafts.of(clustered(apart, 5))).mean() == pytest.approx(0.1, abs=0.03)
    assert disagreement(Drafts.of(clustered(together, 5))).max() < 0.005
