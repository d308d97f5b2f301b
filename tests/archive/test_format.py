"""Guards format 1. The pools in pools/ must never be rewritten: DNA like them may exist."""

import hashlib
from functools import reduce
from itertools import count, islice

import pytest
from helpers import PROFILES, ROOT, recover, strands_of

import dloco_cli as dloco

POOLS = ROOT / "tests/pools"
TEXT = "".join(f"{number}: DNA outlives software.\n" for number in range(12)).encode()
WORD = 2**64 - 1
POLYNOMIALS = [0x11D, 0x211, 0x409, 0x805, 0x1053, 0x201B, 0x4443, 0x8003, 0x1100B]


@pytest.mark.parametrize("name", PROFILES)
def test_a_stored_pool_decodes_from_its_last_strands(name):
    strands = (POOLS / f"{name}.txt").read_text().split()
    assert recover(strands)[0] == recover(strands[12:])[0] == TEXT


@pytest.mark.parametrize("name", PROFILES)
def test_the_encoder_still_writes_it(name):
    assert strands_of(TEXT, profile=name) == (POOLS / f"{name}.txt").read_text().split()


def test_a_stored_pool_of_two_blocks_decodes():
    assert recover((POOLS / "two-blocks.txt").read_text().split()[10:])[0] == TEXT * 30


def mix(x):
    x = x + 0x9E3779B97F4A7C15 & WORD
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 & WORD
    x = (x ^ x >> 27) * 0x94D049BB133111EB & WORD
    return x ^ x >> 31


def times(a, b, w):
    product = 0
    for bit in reversed(range(w)):
        product = product << 1 ^ (POLYNOMIALS[w - 8] if product >> w - 1 else 0) ^ (a if b >> bit & 1 else 0)
    return product


def read_descriptor(messages, b):
    """By elimination: each strand rules out values of the bytes that it shows."""
    masks = [reduce(lambda mask, _: times(mask, 2, 8), range(step), 1) for step in range(255)]
    possible = [set(range(256)) for _ in range(8)]
    for message in messages:
        body = message[:-b]
        h = reduce(lambda state, at: mix(state ^ int(body[at : at + 64], 2)), range(0, len(body), 64), 0)
        for offset, bit in enumerate(f"{int(message[-b:], 2) ^ mix(h) >> 64 - b:0{b}b}"):
            step, byte = divmod((h + offset) % 2040, 8)
            possible[byte] = {value for value in possible[byte] if (value & masks[step]).bit_count() % 2 == int(bit)}
    if any(len(values) != 1 for values in possible):
        return None
    version, x = divmod(int.from_bytes(bytes(values.pop() for values in possible)), 2**56)
    for _ in range(2):
        x = (x ^ x >> 28) * pow(0x3779B97F4A7C15, -1, 2**56) % 2**56
    return version << 56 | x ^ x >> 28


def interpolate(rows, x, w):
    def inverse(value):
        result = 1
        for _ in range(w - 1):
            value = times(value, value, w)
            result = times(result, value, w)
        return result

    total = [0] * len(next(iter(rows.values())))
    for point, row in rows.items():
        above, below = (reduce(lambda p, o: times(p, v ^ o, w), rows.keys() - {point}, 1) for v in (x, point))
        weight = times(above, inverse(below), w)
        total = [t ^ times(weight, symbol, w) for t, symbol in zip(total, row, strict=True)]
    return total


def decode_by_the_document(strands, profile):
    """A decoder that shares nothing with the archive's code, and follows docs/format.md line by line."""
    code, span = profile.code, profile.m + 3
    messages = [
        "".join(
            f"{code.decode(strand[at : at + span]).messages[0]:0{code.bits}b}" for at in range(0, len(strand), span)
        )
        for strand in strands
    ]
    b, D = next((b, D) for b in (2, 4, 8, 16, 32, 64) if (D := read_descriptor(messages, b)))
    assert D >> 56 == 1
    k, B, w, a, salt = (D >> 40 & 0xFFFF) + 1, (D >> 24 & 0xFFFF) + 1, (D >> 20 & 15) + 1, D >> 14 & 63, D & 0x3FFF
    assert b == next((width for width in (2, 4, 8, 16, 32) if width * k * B >= 512), 64)
    c = (len(messages[0]) - a - b) // w
    blocks = [{} for _ in range(B)]
    for message in messages:
        address = (int(message[:a], 2) - salt) * pow(0x9E3779B97F4A7C15 >> 64 - a | 1, -1, 2**a) % 2**a
        stream = (bit for i in count() for bit in f"{mix(mix(mix(D) ^ address) + i & WORD):064b}")
        payload = "".join(str(int(x != y)) for x, y in zip(message[a:-b], stream, strict=False))
        assert "1" not in payload[c * w :]
        blocks[address % B][address // B] = [int(payload[at : at + w], 2) for at in range(0, c * w, w)]
    data = b""
    for rows in blocks:
        known = dict(islice(rows.items(), k))
        bits = "".join(f"{symbol:0{w}b}" for x in range(k) for symbol in rows.get(x) or interpolate(known, x, w))
        data += int(bits[: len(bits) // 8 * 8], 2).to_bytes(len(bits) // 8)
    return data[40 : 40 + int.from_bytes(data[:6])]


def worked_example():
    """The third of the strands that b"DNA" makes, with each value on the way."""
    code, (k, B, w, a, b, row) = dloco.load_profile().code, (2, 1, 16, 5, 64, 2)
    data = (3).to_bytes(6) + (14 - 1).to_bytes(2) + hashlib.sha256(b"DNA").digest() + b"DNA"
    salt, c = int.from_bytes(data[8:10]) >> 2, (275 - a - b) // w
    D = 1 << 56 | k - 1 << 40 | B - 1 << 24 | w - 1 << 20 | a << 14 | salt
    bits = f"{int.from_bytes(data):0{8 * len(data)}b}".ljust(k * c * w, "0")
    rows = {i: [int(bits[(i * c + j) * w :][:w], 2) for j in range(c)] for i in range(k)}
    parity, seed = interpolate(rows, row, w), mix(mix(D) ^ row)
    address = f"{(row * (0x9E3779B97F4A7C15 >> 64 - a | 1) + salt) % 2**a:0{a}b}"
    plain = "".join(f"{symbol:0{w}b}" for symbol in parity).ljust(275 - a - b, "0")
    stream = "".join(f"{mix(seed + i & WORD):064b}" for i in range(4))
    body = address + "".join(str(int(x != y)) for x, y in zip(plain, stream, strict=False))
    x = D % 2**56
    for _ in range(2):
        x = (x ^ x >> 28) * 0x3779B97F4A7C15 % 2**56
    stirred = (1 << 56 | x ^ x >> 28).to_bytes(8)
    h = reduce(lambda state, at: mix(state ^ int(body[at : at + 64], 2)), range(0, len(body), 64), 0)
    masks = [reduce(lambda mask, _: times(mask, 2, 8), range(step), 1) for step in range(255)]
    ring = "".join(str((byte & mask).bit_count() % 2) for mask in masks for byte in stirred)
    stretch = int((ring * 2)[h % 2040 :][:b], 2)
    message = body + f"{stretch ^ mix(h) >> 64 - b:0{b}b}"
    numbers = [int(message[at : at + 55], 2) for at in range(0, 275, 55)]
    strand = code.encode(numbers)

    def symbols(values):
        return " ".join(f"{value:x}" for value in values)

    steps = {
        "manifest, file": f"{data[:6].hex()} {data[6:8].hex()} {data[8:40].hex()} {data[40:].hex()}",
        "layout": f"k = {k}, B = {B}, w = {w}, a = {a}, salt = {salt}; so b = {b}, c = {c}",
        "D, name": f"{D:016x} {hashlib.sha256(D.to_bytes(8)).hexdigest()[:8]}",
        "row 0": symbols(rows[0]),
        "row 1": symbols(rows[1]),
        "row 2": symbols(parity),
        "address field": f"{address} (binary)",
        "s": f"{seed:016x}",
        "payload": f"{int(body[a:], 2):x} ({275 - a - b} bits)",
        "d[0] to d[7]": stirred.hex(" "),
        "h, its place": f"{h:016x} {h % 2040}",
        "ring there": f"{stretch:016x}",
        "banner": f"{int(message[-b:], 2):016x}",
    }
    for number, value in enumerate(numbers):
        word, written = code.word(value * code.R), strand[40 * number :][:40]
        steps[f"v{number + 1}, v·R"] = f"{value} {value * code.R}"
        steps[f"word {number + 1}"] = f"{word} → {written[:37]} {written[37:]}"
    return strand, "\n".join(f"{name:<15} {value}" for name, value in steps.items())


def test_the_worked_example():
    strand, steps = worked_example()
    assert strand == strands_of(b"DNA")[2]
    assert steps in (ROOT / "docs/format.md").read_text()


@pytest.mark.parametrize(
    ("pool", "name", "copies"), [*((name, name, 1) for name in PROFILES), ("two-blocks", "default", 30)]
)
def test_the_document_is_enough_to_write_a_decoder(pool, name, copies):
    strands = (POOLS / f"{pool}.txt").read_text().split()[3:]
    assert decode_by_the_document(strands, dloco.load_profile(name)) == TEXT * copies
