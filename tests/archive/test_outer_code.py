import platform

import numpy as np
import pytest

from dloco_cli.archive._claims import find_true_rows
from dloco_cli.archive._field import POLYNOMIALS, Field
from dloco_cli.archive._locate import locate_errors
from dloco_cli.archive.outer import correct, extend


def block(bits, data_rows, count, columns, seed=0):
    random = np.random.default_rng(seed)
    return extend(random.integers(1 << bits, size=(data_rows, columns), dtype=np.uint16), count, bits), random


def times(left, right, bits):
    """In GF(2^bits), by shifts alone, so that it shares no table with the kernel."""
    product = 0
    for place in reversed(range(bits)):
        product = product << 1 ^ (POLYNOMIALS[bits] if product >> bits - 1 else 0) ^ (left if right >> place & 1 else 0)
    return product


@pytest.mark.parametrize("bits", POLYNOMIALS)
def test_the_polynomials_are_primitive(bits):
    powers = [1]
    for _ in range((1 << bits) - 1):
        powers.append(times(powers[-1], 2, bits))
    assert (powers[-1], sorted(powers[1:])) == (1, list(range(1, 1 << bits)))


@pytest.mark.parametrize("bits", POLYNOMIALS)
def test_rows_are_values_of_one_polynomial(bits):
    points = [*range(11), 11, 200, (1 << bits) - 1]
    values = [0] * len(points)
    for coefficient in np.random.default_rng(bits).integers(1 << bits, size=11).tolist():
        values = [times(value, point, bits) ^ coefficient for value, point in zip(values, points, strict=True)]
    rows = extend(np.array(values[:11], np.uint16)[:, None], 1 << bits, bits)
    assert rows[points, 0].tolist() == values


@pytest.mark.parametrize(
    ("bits", "data_rows", "count"), [(8, 1, 13), (8, 200, 256), (13, 600, 777), (16, 50000, 65536)]
)
def test_any_k_rows_decode(bits, data_rows, count):
    rows, random = block(bits, data_rows, count, 19)
    trust = random.permutation(count) < data_rows
    assert (correct(rows * trust[:, None], trust.astype(int), data_rows, bits) == rows).all()
    trust[np.argmax(trust)] = False
    assert correct(rows, trust.astype(int), data_rows, bits) is None


@pytest.mark.parametrize(("wrong", "columns"), [(90, slice(None)), (50, slice(17, 18))])
def test_wrong_rows_are_located(wrong, columns):
    """Nearly as many as the surplus of 100 if all columns share them, and half as many if one column has them."""
    rows, random = block(16, 400, 600, 20)
    order = np.append(0, 1 + random.permutation(599))
    received, trust = rows.copy(), np.ones(600, int)
    trust[order[-100:]] = 0
    received[order[:wrong], columns] ^= random.integers(1, 1 << 16, received[order[:wrong], columns].shape, np.uint16)
    assert (correct(received, trust, 400, 16) == rows).all()


@pytest.mark.parametrize("surplus", [2, 3, 4, 31, 32, 33, 128, 200])
def test_just_the_wrong_rows_are_located(surplus):
    """The surplus sets the size of the head into which the block is folded: from two rows to all of it."""
    for seed in range(10):
        bits, count = 16 - seed % 3, 256 << seed % 4
        rows, random = block(bits, 40, count, 1 + seed, seed)
        order = random.permutation(count)
        known, wrong = order < 40 + surplus, order < random.integers(1, surplus // 2 + 1)
        received, field = np.pad(rows, ((0, 0), (0, 15 - seed))), Field(bits)
        received[wrong | ~known, seed] ^= random.integers(1, 1 << bits, np.count_nonzero(wrong | ~known), np.uint16)
        assert (locate_errors(field, received, known, field.locator(known), 40) == wrong).all()


def test_the_least_trusted_rows_are_erased_when_errors_are_too_many():
    rows, random = block(16, 400, 500, 1)
    received, trust = rows.copy(), np.full(500, 9)
    wrong = random.permutation(500)[:95]
    received[wrong] ^= random.integers(1, 1 << 16, (95, 1), np.uint16)
    trust[wrong] = 1
    assert (correct(received, trust, 400, 16) == rows).all()


def test_doubted_rows_are_kept_when_they_are_better_than_their_trust_says():
    """The trusted rows hold too many errors for their surplus, and so do all rows. With half of the doubted, enough."""
    rows, random = block(16, 400, 540, 1)
    received, trust = rows.copy(), np.repeat([9, 2, 1], [440, 50, 50])
    wrong = np.r_[random.permutation(440)[:40], 490:540]
    received[wrong] ^= random.integers(1, 1 << 16, (90, 1), np.uint16)
    assert (correct(received, trust, 400, 16) == rows).all()


def test_the_portable_arithmetic_agrees(monkeypatch):
    rows, _ = block(15, 700, 1024, 16)
    monkeypatch.setenv("DLOCO_PORTABLE", "1")
    field, known = Field(15), np.arange(1024) >= 324
    filled = rows * known[:, None]
    assert field.fill(filled, known, field.locator(known), 700)
    assert (filled == rows).all() and not field.is_vectorised


@pytest.mark.skipif(platform.machine() not in ("aarch64", "arm64"), reason="not every x86 has AVX2")
def test_arm_takes_the_neon_path(monkeypatch):
    monkeypatch.delenv("DLOCO_PORTABLE", raising=False)
    assert Field(16).is_vectorised


@pytest.mark.parametrize(("bits", "true", "is_enough"), [(8, 62, True), (12, 62, True), (12, 50, False)])
def test_true_rows_are_found_among_false_claims(bits, true, is_enough):
    """200 false claims on 20 columns cost ten rows."""
    random = np.random.default_rng(bits)
    block = extend(random.integers(1 << bits, size=(40, 20), dtype=np.uint16), 70, bits)
    positions = np.append(np.arange(true), random.integers(70, size=200)).astype(np.uint16)
    symbols = np.vstack([block[:true], random.integers(1 << bits, size=(200, 20), dtype=np.uint16)])
    order = random.permutation(len(positions))
    found = order[find_true_rows(Field(bits), positions[order], symbols[order], 40)]
    assert (found < true).all()
    assert (len(found) > 40) == is_enough
