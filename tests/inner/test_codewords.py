"""The search for codewords of many codes at once, held to the plain algorithm."""

import random

import pytest
from helpers import random_dna

import dloco_cli as dloco
from dloco_cli.base.sequences import from_texts, reverse_complement
from dloco_cli.code.codebook import compile_code
from dloco_cli.inner._clean import find_clean
from dloco_cli.inner.codewords import CodeNumbers, count_codewords, find_codewords, is_beyond_chance, tabulated_codes

DEFAULT = CodeNumbers(37, 2, 49981)


def strand_of(numbers, count, generator):
    code = dloco.Code(*numbers)
    return code.encode([generator.getrandbits(code.bits) for _ in range(count)])


@pytest.mark.parametrize("seed", range(12))
def test_each_codeword_is_found_among_all_codes(seed):
    generator, codes = random.Random(seed), [code for code in tabulated_codes() if code.m > 20]
    code = [CodeNumbers(256, 3, 2**31 - 1), *generator.sample(codes, 11)][seed]
    before, is_turned = random_dna(generator, generator.randrange(30)), seed % 2
    read = before + strand_of(code, 4, generator) + random_dna(generator, generator.randrange(3))
    reads = from_texts(["", reverse_complement(read) if is_turned else read, "ACGN"])
    (found,) = (one for one in find_codewords(reads, [*codes, code]) if one.code == code)
    places = {(1, is_turned, len(before) + number * (code.m + 3)) for number in range(4)}
    assert places <= set(zip(found.rows, found.flips, found.starts, strict=True))
    assert max(found.chains().lengths) == 4


@pytest.mark.parametrize(
    "code", [CodeNumbers(4, 1, 3), CodeNumbers(3, 3, 2), CodeNumbers(9, 2, 16), CodeNumbers(8, 3, 8)]
)
def test_it_finds_what_the_scan_finds_in_random_dna(code):
    """With an R so small that chance gives many, and messages that fill nearly all of the index."""
    generator, book = random.Random(1), compile_code(dloco.Code(*code), 1)
    reads = from_texts(random_dna(generator, book.span) for _ in range(20_000))
    (found,) = find_codewords(reads, [code])
    scanned, sought = set(find_clean(book, reads)[1].tolist()), set(found.rows.tolist())
    assert scanned <= sought and len(scanned) > len(sought) / 2 > 10
    assert len(found.rows) == pytest.approx(found.expected, rel=0.3)


def test_chains_and_counts():
    strand = strand_of(DEFAULT, 5, random.Random(1))
    (found,) = find_codewords(from_texts([strand[:90] + strand[91:], strand[:80], strand[:80]]), [DEFAULT])
    assert found.chains().lengths.tolist() == [2, 2, 2, 2]
    assert found.chains(bridges_damage=True).lengths.tolist() == [5, 2, 2]
    assert (found.different, count_codewords(from_texts([strand[:50] + "N" + strand[51:]]), [DEFAULT])) == (4, 4)


def test_other_dna_proves_no_code():
    generator = random.Random(1)
    found = find_codewords(from_texts(random_dna(generator, 300) for _ in range(500)), tabulated_codes())
    assert len(found) > 20 and not any(is_beyond_chance(one.different, one.expected, 1e-7) for one in found)
