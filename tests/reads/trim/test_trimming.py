"""Each way to cut a read, on reads whose strands are known."""

import random

import numpy as np
import pytest
from helpers import random_bytes, random_dna, strands_of

from dloco_cli.base.sequences import from_texts, reverse_complement, texts_of
from dloco_cli.reads.trim.common_kmers import CommonKmers
from dloco_cli.reads.trim.flank_discovery import learn_flanks
from dloco_cli.reads.trim.flanks import MISSING_PRIMER, cut_at_flanks, cut_at_primers
from dloco_cli.reads.trim.tuning import FLANK_KMER

GENERATOR = random.Random(1)
FORWARD, REVERSE = "ATAATTGGCTCCTGCTTGCA", "GATGTAGGCGGAAAGTGCAA"
STRANDS = strands_of(random_bytes(9000), length=160)


def test_inserts_are_cut_out_at_primers_with_errors_in_either_direction():
    first, second, third = STRANDS[:3]
    reads = [
        "GGA" + FORWARD + first + REVERSE + "TTACG",
        reverse_complement(FORWARD[:7] + FORWARD[8:] + second + REVERSE),
        FORWARD + third,
        random_dna(GENERATOR, 200),
    ]
    inserts = cut_at_primers(from_texts(reads), FORWARD, REVERSE)
    assert texts_of(inserts) == [first, reverse_complement(second), third]
    assert inserts.primer_edits.tolist() == [0, 1, MISSING_PRIMER]


def test_ligated_strands_are_parted_at_their_flanks():
    read = "".join(FORWARD + strand + REVERSE for strand in STRANDS[:4])
    assert texts_of(cut_at_flanks(from_texts([read]), {FORWARD: 3, REVERSE: 3})) == STRANDS[:4]


def test_a_learnt_flank_takes_no_letter_of_the_strands():
    """Seven strands in ten end in C, which is enough for the path of common k-mers to run into them."""
    strands = [strand[:-1] + ("C" if number % 10 < 7 else "T") for number, strand in enumerate(STRANDS)]
    reads = from_texts(FORWARD + strand + REVERSE for strand in strands)
    inserts = texts_of(cut_at_flanks(reads, learn_flanks(reads)))
    assert all(
        strand in insert and len(insert) <= len(strand) + 2 for strand, insert in zip(strands, inserts, strict=True)
    )


@pytest.mark.parametrize("shared", range(FLANK_KMER))
def test_an_adapter_that_was_learnt_into_the_primer_does_not_hide_it(shared):
    adapter = random_dna(random.Random(shared), 24)
    flanks = {adapter + FORWARD[:shared]: 3, FORWARD: 3, REVERSE: 3}
    reads = from_texts(adapter + FORWARD + strand + REVERSE for strand in STRANDS[:20])
    assert texts_of(cut_at_flanks(reads, flanks)) == STRANDS[:20]


def test_a_vector_is_cut_off_by_its_common_kmers():
    before, after = random_dna(GENERATOR, 400), random_dna(GENERATOR, 300)
    reads = from_texts(before + strand + after for strand in STRANDS)
    inserts = texts_of(CommonKmers.learn(reads, 0.15).cut(reads))
    assert np.mean([strand in insert for strand, insert in zip(STRANDS, inserts, strict=True)]) > 0.95
    assert max(map(len, inserts)) <= 170
