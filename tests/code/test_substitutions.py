"""Residue decoding, in plain Python and in the kernels."""

import random
from typing import get_args

import numpy as np
import pytest
from helpers import pack_messages
from hypothesis import given
from hypothesis import strategies as st

from dloco_cli import Code, find_r
from dloco_cli.base.sequences import to_codes, to_text
from dloco_cli.code._correct import correct_strands
from dloco_cli.code.codebook import compile_code
from dloco_cli.code.dloco import complement
from dloco_cli.code.ecdloco import Status
from dloco_cli.code.table import residue_table

LARGE = [(37, 2, 49981), (61, 2, 137389), (77, 2, 45587), (37, 1, 451), (256, 1, 10**6 + 3), (149, 3, 289777)]


def substituted(text, places, generator):
    letters = list(text)
    for place in places:
        letters[place] = generator.choice([letter for letter in "ATGC" if letter != letters[place]])
    return "".join(letters)


def compiled(code, concatenables):
    """The kernel's statuses and messages."""
    book, table = compile_code(code, 1), residue_table(code.m, code.ell, code.R)
    messages, statuses = correct_strands(book, table, np.array([to_codes(text) for text in concatenables]))
    numbers = [int.from_bytes(row.astype(">u8").tobytes()) >> 64 * book.words - code.bits for row in messages]
    return [get_args(Status)[status] for status in statuses[:, 0]], numbers


@pytest.mark.parametrize("tight", [False, True])
@pytest.mark.parametrize(("m", "ell"), [(6, 1), (8, 1), (7, 2), (8, 2), (8, 3)])
def test_every_single_substitution_of_a_small_code(m, ell, tight):
    code = Code(m, ell, find_r(m, ell, tight=tight))
    received, expected = [], []
    for message in range(1 << code.bits):
        word = code.word(message * code.R)
        for written, flipped in ((word, False), (complement(word), True)):
            sent = written + code._bridge(written, flipped)
            for place in range(m + 3):
                for letter in "ATGC":
                    received.append(sent[:place] + letter + sent[place + 1 :])
                    expected.append(("clean" if letter == sent[place] else "corrected", message))
    plain = {text: code.decode(text) for text in set(received)}  # a clean word stands once for each of its places
    assert [(plain[text].status, *plain[text].messages) for text in received] == expected
    assert list(zip(*compiled(code, received), strict=True)) == expected


@given(st.sampled_from(LARGE), st.randoms(use_true_random=False))
def test_single_substitutions_of_large_codes(parameters, generator):
    code = Code(*parameters)
    book, span = compile_code(code, 3), code.m + 3
    messages = [generator.getrandbits(code.bits) for _ in range(3)]
    sent = code.encode(messages)
    assert to_text(book.write(pack_messages(book, messages))[0]) == sent
    received = substituted(sent, [number * span + generator.randrange(span) for number in range(3)], generator)
    assert [code.decode(received[n * span :][:span]).messages for n in range(3)] == [(m,) for m in messages]
    decoded, statuses = correct_strands(book, residue_table(*parameters), to_codes(received)[None])
    assert (decoded == pack_messages(book, messages)).all()
    assert (statuses == 1).all()


@given(st.integers(3, 256), st.integers(1, 3), st.integers(2, 2**31 - 1), st.randoms(use_true_random=False))
def test_the_kernel_writes_any_code_as_python_does(m, ell, R, generator):
    code = Code(m, ell, min(R, 3 ** (m - 1)))
    book = compile_code(code, 2)
    messages = [generator.choice([0, 2**code.bits - 1, generator.getrandbits(code.bits)]) for _ in range(2)]
    assert to_text(book.write(pack_messages(book, messages))[0]) == code.encode(messages)


@pytest.mark.parametrize("parameters", [(17, 2, 2155), (21, 1, 301), (23, 3, 8521)])
def test_the_kernel_agrees_with_python_past_one_substitution(parameters):
    code, generator = Code(*parameters), random.Random(1)
    sent = (code.encode([generator.getrandbits(code.bits)]) for _ in range(150))
    received = [substituted(s, generator.sample(range(len(s)), generator.choice([2, 2, 3])), generator) for s in sent]
    plain = [code.decode(text) for text in received]
    statuses, messages = compiled(code, received)
    assert statuses == [result.status for result in plain]
    assert messages == [result.messages[0] if len(result.messages) == 1 else 0 for result in plain]
    assert {"corrected", "ambiguous", "failed"} <= set(statuses)


def test_an_ambiguous_list_holds_the_message():
    code, generator = Code(17, 2, 2155), random.Random(2)
    lists = []
    for message in range(0, 1 << code.bits, 9973):
        result = code.decode(substituted(code.encode([message]), generator.sample(range(17), 2), generator))
        if result.status == "ambiguous":
            lists.append(result.messages)
            assert message in result.messages
    assert lists
    assert min(map(len, lists)) >= 2


@pytest.mark.parametrize("parameters", LARGE[:2])
def test_double_substitutions_at_the_papers_r(parameters):
    code, generator = Code(*parameters), random.Random(3)
    pairs = [[generator.getrandbits(code.bits) for _ in range(2)] for _ in range(4000)]
    sent = [code.encode(pair)[code.m + 3 :] for pair in pairs]
    statuses, messages = compiled(code, [substituted(s, generator.sample(range(code.m), 2), generator) for s in sent])
    decided = [m == pair[1] for pair, s, m in zip(pairs, statuses, messages, strict=True) if s == "corrected"]
    assert decided.count(True) >= 0.982 * len(pairs)
    assert decided.count(False) <= 0.001 * len(pairs)


def test_a_multiple_of_r_above_the_largest_message_is_no_message():
    code = Code(37, 2, 49981)
    word = code.word(code.R << code.bits)
    received = word + code._bridge(word, False)
    assert code.decode(received).status == compiled(code, [received])[0][0] == "failed"
