"""One read alone."""

import random
from dataclasses import replace

import numpy as np
import pytest
from helpers import pack_messages, random_dna

import dloco_cli as dloco
from dloco_cli.base._batch import Batch
from dloco_cli.base.sequences import from_texts, reverse_complement
from dloco_cli.design.profiles import codebook
from dloco_cli.inner.repair import repair
from dloco_cli.reads.noise import Noise

NOISE = Noise.even(0.015)


def strand_of(name, seed=0, **overrides):
    profile, generator = dloco.load_profile(name, **overrides), random.Random(seed)
    messages = [generator.getrandbits(profile.code.bits) for _ in range(profile.K)]
    return codebook(profile), profile.code.encode(messages), pack_messages(codebook(profile), messages)


def edits_at(text, place):
    yield text[:place] + text[place + 1 :]
    for letter in "ACGTN":
        yield text[:place] + letter + text[place + 1 :]
        yield text[:place] + letter + text[place:]


def share_right(book, reads, message, noise=NOISE):
    return (repair(book, from_texts(reads), noise).messages == message).all(axis=1).mean()


@pytest.mark.parametrize("name", ["default", "dense", "paper-400"])
def test_every_single_edit_in_either_orientation(name):
    book, strand, message = strand_of(name)
    reads = [read for place in range(len(strand)) for read in edits_at(strand, place)]
    assert share_right(book, reads + list(map(reverse_complement, reads)), message) == 1


def test_residues_stay_exact_for_the_longest_codeword_and_largest_r():
    book, strand, message = strand_of("dense", m=256, R=2**31 - 19)
    reads = [twice for once in edits_at(strand, 250) for place in range(0, 240, 20) for twice in edits_at(once, place)]
    assert share_right(book, reads, message) == 1


def test_every_pair_of_edits_in_one_codeword_is_listed():
    book, strand, message = strand_of("default")
    reads = [
        twice
        for j in range(44, 74, 3)
        for once in edits_at(strand, j)
        for i in range(j - 4, j + 1)
        for twice in edits_at(once, i)
    ]
    assert share_right(book, reads, message) > 0.97


def test_the_frame_is_found_again_after_an_indel_in_every_codeword():
    book, strand, message = strand_of("default")
    generator, reads = random.Random(1), []
    for _ in range(200):
        read = strand
        for codeword in reversed(range(5)):
            place = 40 * codeword + generator.randrange(40)
            read = read[:place] + generator.choice(["", read[place] + generator.choice("ACGT")]) + read[place + 1 :]
        reads.append(random_dna(generator, generator.randrange(30)) + read + random_dna(generator, 15))
    assert share_right(book, reads, message) > 0.95


def test_a_dead_codeword_leaves_the_others():
    book, strand, _ = strand_of("default")
    decodings = repair(book, from_texts([strand[:90] + "ACGTTTTTACGA" + strand[104:], strand[:130]]), NOISE)
    assert (decodings.odds > 10).tolist() == [[True, True, False, True, True], [True, True, True, False, False]]


@pytest.mark.parametrize("seed", range(4))
def test_a_dead_first_codeword_does_not_pass_its_place_to_the_second(seed):
    """Whatever repair makes of it by chance, the frame that would run off the read's end is the less likely."""
    book, strand, message = strand_of("default", seed)
    generator = random.Random(seed)
    reads = [random_dna(generator, 20 + book.span - 1) + strand[book.span - 1 :] + "ACGT" * 6 for _ in range(500)]
    decodings = repair(book, from_texts(reads), Noise.even(0.05))
    assert (decodings.messages[:, -1] == message[0, -1]).all()
    assert np.median(decodings.odds[:, 2]) > 10


def test_random_reads_earn_no_trust():
    book, _, _ = strand_of("default")
    generator = random.Random(2)
    decodings = repair(book, from_texts(random_dna(generator, 200) for _ in range(500)), NOISE)
    assert not (decodings.odds > 20).any()


def test_quality_values_decide_between_candidates():
    """R = 451 leaves several ways to repair two substitutions; low qualities point at the right one."""
    book, strand, message = strand_of("no-repeat")
    generator = np.random.default_rng(1)
    bases = np.tile(from_texts([strand]).bases, (200, 1))
    for row in bases:
        places = 40 + generator.choice(37, 2, replace=False)
        row[places] = (row[places] + generator.integers(1, 4, 2)) & 3
    reads = Batch(bases.reshape(-1), np.arange(201) * 200)
    informed = replace(NOISE, by_quality=np.where(np.arange(32) == 0, 0.5, 0.001))
    blind, seeing = ((repair(book, reads, noise).messages == message).all(axis=1).mean() for noise in (NOISE, informed))
    assert blind < 0.8 < 0.9 < seeing
