"""The paper's worked examples and tables, derived again."""

import json
from itertools import product

import pytest
from helpers import SHARED, needs_shared, pack_messages
from hypothesis import given
from hypothesis import strategies as st

from dloco_cli import Code, OptionError, find_collision, find_r
from dloco_cli.base.sequences import reverse_complement, to_text
from dloco_cli.code.codebook import compile_code
from dloco_cli.code.dloco import cardinality, codeword_at, complement, disparity, formal_index, is_codeword
from dloco_cli.code.index_errors import index_errors

PUBLISHED = [
    (17, 9766, 0.9500),
    (27, 22045, 1.2333),
    (33, 45418, 1.3333),
    (37, 49981, 1.3750),
    (47, 80993, 1.4800),
    (55, 114088, 1.5344),
    (61, 137389, 1.5625),
]


def codewords(m, ell):
    return [word for letters in product("ATGC", repeat=m) if is_codeword(word := "".join(letters), ell)]


def test_cardinalities_of_example_1():
    assert [cardinality(m, 1) for m in range(1, 7)] == [4, 12, 36, 108, 324, 972]


@pytest.mark.parametrize(
    ("word", "index"),
    [
        *[("AGTCAG", 127), ("AGCCAG", 163), ("TGTCAG", 370), ("AGACAG", 100), ("TATGAC", 254)],
        *[("TAAGAC", 254), ("TATAAC", 245), ("GCGCCA", 729), ("GCGTCA", 717), ("CTCGCT", 889)],
    ],
)
def test_formal_indices_of_the_examples(word, index):
    assert formal_index(word, 1) == index


@pytest.mark.parametrize(
    ("received", "message"), [("TGTCAG", 1), ("AGACAG", 1), ("AGCCAG", 1), ("TAAGAC", 2), ("TATAAC", 2)]
)
def test_corrections_of_the_examples(received, message):
    code = Code(6, 1, 127)
    result = code.decode(received + code.encode([message])[6:])
    assert (result.status, result.messages) == ("corrected", (message,))


@pytest.mark.parametrize("ell", [1, 2, 3])
def test_the_index_counts_the_codewords_before(ell):
    words = codewords(6, ell)
    assert len(words) == cardinality(6, ell)
    assert [formal_index(word, ell) for word in words] == list(range(len(words)))
    assert [codeword_at(index, 6, ell) for index in range(len(words))] == words


@given(st.integers(3, 256), st.integers(1, 3), st.randoms(use_true_random=False))
def test_a_complement_mirrors_the_index(m, ell, generator):
    index = generator.randrange(cardinality(m, ell))
    assert formal_index(complement(codeword_at(index, m, ell)), ell) == cardinality(m, ell) - 1 - index


def test_the_complement_is_not_base_pairing():
    assert (complement("AATGC"), reverse_complement("AATGC")) == ("CCGTA", "GCATT")


def test_the_error_set_of_the_example():
    assert (
        sorted({error.value for error in index_errors(6, 1)})
        == [
            *[0, 1, 2, 3, 4, 6, 7, 9, 10, 12, 18, 21, 27, 30, 36, 54, 63, 81, 90, 108, 162, 189, 243, 270, 324, 486],
            *[567, 810],
        ][1:]
    )


@pytest.mark.parametrize(("m", "ell"), [(6, 1), (6, 2), pytest.param(7, 3, marks=pytest.mark.slow), (3, 3), (2, 2)])
def test_the_error_set_is_exact(m, ell):
    expected = set()
    for word in codewords(m, ell):
        index = formal_index(word, ell)
        for place, old in enumerate(map("ATGC".index, word)):
            for new in range(old + 1, 4):
                raised = formal_index(word[:place] + "ATGC"[new] + word[place + 1 :], ell)
                expected.add((raised - index, m - 1 - place, new - old))
    assert {error[:3] for error in index_errors(m, ell)} == expected


@pytest.mark.parametrize(("m", "R", "rate"), PUBLISHED)
def test_the_published_rates_and_which_values_are_safe(m, R, rate):
    assert Code(m, 2, R).rate == pytest.approx(rate, abs=1e-4)
    assert (find_collision(m, 2, R) is None) == (m != 55)


def test_the_erratum():
    pair = [
        "GTTATCCATGTCAGTACTCGTGCGAAGTGATGCGTTCGAAGACTCTTATTAGGTAGAC",
        "GTTATCCATGTCAGTACTAGTGCGACGTGATGCGTTCGAAGACTCTTATTAGGTAGAC",
    ]
    code = Code(55, 2, 114088)
    assert [code.encode([m]) for m in (385595311178969482773083686, 385595311161076980514656595)] == pair
    assert sum(a != b for a, b in zip(*pair, strict=True)) == 2


@pytest.mark.parametrize(
    ("ell", "m", "smallest", "bits", "paper_bits", "strongest"),
    [
        (2, 17, 2155, 21, 19, 14534),
        (2, 27, 7325, 39, 37, 34012),
        (2, 33, 8332, 50, 48, 49325),
        (2, 37, 9515, 58, 55, 79628),
        (2, 47, 22886, 76, 74, 93184),
        (2, 55, 26590, 91, 89, 121390),
        (2, 61, 36404, 102, 100, 176036),
        (2, 77, 45587, 132, None, None),
        (1, 6, 127, 3, None, None),
        (1, 21, 301, 25, None, None),
        (1, 37, 451, 50, None, None),
        (3, 23, 8521, 32, None, None),
        (3, 37, 23323, 58, None, None),
        (3, 47, 36290, 78, None, None),
    ],
)
def test_smallest_and_strongest_r(ell, m, smallest, bits, paper_bits, strongest):
    assert (find_r(m, ell), Code(m, ell, smallest).bits) == (smallest, bits)
    if paper_bits:
        assert find_r(m, ell, bits=paper_bits) == strongest


@pytest.mark.parametrize("m", [27, 33, 47, 61, 77])
def test_the_check_sum_gains_a_bit(m):
    tight = find_r(m, 2, tight=True)
    assert Code(m, 2, tight).bits == Code(m, 2, find_r(m, 2)).bits + 1
    assert find_collision(m, 2, tight) is None
    assert find_collision(m, 2, tight - 1) is not None


def test_too_many_bits_are_refused():
    with pytest.raises(OptionError, match="the most is 58"):
        find_r(37, 2, bits=59)


@given(st.lists(st.integers(0, 2**55 - 1), min_size=1, max_size=8))
def test_strands_keep_the_run_limit_and_the_disparity_bound(messages):
    strand = Code(37, 2, 49981).encode(messages)
    assert is_codeword(strand, 2)
    assert abs(disparity(strand)) <= 38


@needs_shared
def test_independent_vectors():
    for entry in json.loads((SHARED / "paper/vectors.json").read_text()):
        code = Code(entry["m"], entry["ell"], entry["R"])
        book = compile_code(code, entry["K"])
        assert code.bits == entry["bits"]
        for vector in entry["strands"]:
            messages = list(map(int, vector["messages"]))
            assert code.encode(messages) == vector["strand"]
            assert to_text(book.write(pack_messages(book, messages))[0]) == vector["strand"]
