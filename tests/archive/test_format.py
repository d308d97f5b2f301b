"""Guards format 1. The pools in pools/ must never be rewritten: DNA like them may exist."""

import hashlib
from collections import Counter
from functools import reduce

import pytest
from helpers import PROFILES, ROOT, recover, strands_of

import dloco_cli as dloco
from dloco_cli.box import decode as by_the_document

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


def descriptor_by_vote(messages):
    """Step 2 of decoding, which the box's decoder can leave out."""
    masks = by_the_document.powers_of_x(8)
    for b in (64, 32, 16, 8, 4, 2):
        votes = Counter()
        for text in messages:
            h = reduce(lambda state, at: mix(state ^ int(text[:-b][at : at + 64], 2)), range(0, len(text) - b, 64), 0)
            shown = f"{int(text[-b:], 2) ^ mix(h) >> 64 - b:0{b}b}"
            votes.update(((h + offset) % 2040, int(bit)) for offset, bit in enumerate(shown))
        fits = [
            [
                sum(votes[8 * t + u, (byte & mask).bit_count() % 2] for t, mask in enumerate(masks))
                for byte in range(256)
            ]
            for u in range(8)
        ]
        version, *stirred = (fit.index(max(fit)) for fit in fits)
        x = int.from_bytes(bytes(stirred))
        for _ in range(2):
            x = (x ^ x >> 28) * pow(0x3779B97F4A7C15, -1, 2**56) % 2**56
        if sum(map(max, fits)) == votes.total() and version == 1:
            return 1 << 56 | x ^ x >> 28
    raise AssertionError("no width of banner gives a descriptor")


def test_the_worked_example():
    strand, steps = worked_example()
    assert strand == strands_of(b"DNA")[2]
    assert steps in (ROOT / "docs/format.md").read_text()


@pytest.mark.parametrize(
    ("pool", "name", "copies"), [*((name, name, 1) for name in PROFILES), ("two-blocks", "default", 30)]
)
def test_the_document_is_enough_to_write_a_decoder(pool, name, copies):
    """The decoder that goes in the box shares nothing with the archive's code."""
    profile, strands = dloco.load_profile(name), (POOLS / f"{pool}.txt").read_bytes().split()[3:]
    code = by_the_document.Code(profile.m, profile.ell, profile.K, profile.R)
    messages = [f"{message:0{code.K * code.bits}b}" for strand in strands for message in code.messages_in(strand)]
    numbers, sha256 = (profile.m, profile.ell, profile.K, profile.R), hashlib.sha256(TEXT * copies).hexdigest()
    archive = by_the_document.Archive("", numbers, descriptor_by_vote(messages), sha256, ("", ""))
    assert by_the_document.decode(strands, archive, []) == TEXT * copies
