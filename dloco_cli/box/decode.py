#!/usr/bin/env python3
"""Gets a file back from sequencing reads of DNA that dloco wrote. It needs only Python 3.8 or later.

    python3 decode.py READS [ARCHIVE] > file

READS is FASTA, FASTQ or one sequence a line, and may be gzipped. ARCHIVE is needed if the tube holds several files.
Only reads that have a whole strand with no error are used, so merge pairs first, and make a consensus of noisy reads.
The file is written only if its SHA-256 is right. format.md explains each step, under the same names.
"""

from __future__ import annotations

import gzip
import hashlib
import re
import sys
from collections import Counter
from itertools import accumulate
from pathlib import Path
from typing import Iterator, NamedTuple

# Each archive's name: its m, ell, K and R, and the primers before and after its strands.
ARCHIVES: dict[str, tuple[int, int, int, int, str, str]] = {}

WORD = 2**64 - 1
GOLDEN = 0x9E3779B97F4A7C15
MODULI = dict(zip(range(8, 17), (0x11D, 0x211, 0x409, 0x805, 0x1053, 0x201B, 0x4443, 0x8003, 0x1100B)))
VALUES = bytes.maketrans(b"ATGC", bytes(range(4)))
PAIRING = bytes.maketrans(b"ACGT", b"TGCA")


def sequences_in(path: str) -> Iterator[bytes]:
    """Each stretch of A, C, G and T in the reads."""
    data = Path(path).read_bytes()
    data = (gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data).upper().lstrip(b"\xef\xbb\xbf \r\n")
    lines = data.splitlines()
    if data.startswith(b"@"):
        lines = [line for line in lines if line][1::4]
    elif data.startswith(b">"):
        lines = b"".join(b" " if line.startswith(b">") else line.strip() for line in lines).split()
    for line in lines:
        yield from re.findall(b"[ACGT]{40,}", line)


class Code:
    """Turns strands into messages. Letters are the numbers 0 to 3, so that 3 - x is the complement of x."""

    def __init__(self, m: int, ell: int, K: int, R: int) -> None:
        self.m, self.ell, self.K, self.R, self.length = m, ell, K, R, K * (m + 3)
        # endings[n][run]: the ways to write n more letters after a run of so many equal ones.
        self.endings = [[0] + [1] * ell + [0]]
        for _ in range(m):
            shorter = self.endings[-1]
            self.endings.append([0] + [3 * shorter[1] + shorter[run + 1] for run in range(1, ell + 1)] + [0])
        self.bits = ((4 * self.endings[m - 1][1] - 1) // R + 1).bit_length() - 1

    def index(self, word: bytes) -> int | None:
        """The count of words before this one, or None if it has too long a run."""
        index, last, run = 0, 4, 0
        for endings, letter in zip(self.endings[self.m - 1 :: -1], word):
            # Each lower letter would start a new run, unless it is the last one.
            index += letter * endings[1] + (endings[run + 1] - endings[1] if last < letter else 0)
            last, run = letter, run + 1 if letter == last else 1
            if run > self.ell:
                return None
        return index

    def message(self, strand: bytes) -> int | None:
        """None if any concatenable is rejected."""
        message = 0
        for start in range(0, self.length, self.m + 3):
            word, (flag, check, closing) = strand[start : start + self.m], strand[start + self.m :][:3]
            flags = [x for x in range(4) if (x not in (word[-1], check) if self.ell == 1 else (x ^ word[-1]) & 2)]
            if flag not in (flags[0], flags[-1]) or not (closing ^ check) & 2:
                return None
            index = self.index(word if flag == flags[0] else bytes(3 - letter for letter in word))
            if index is None or index % self.R or index // self.R >> self.bits:
                return None
            message = message << self.bits | index // self.R
        return message

    def messages_in(self, read: bytes) -> Iterator[int]:
        """Tries every place of the read, in both directions. The check-sums rule most out at once."""
        summed = self.m - (self.ell == 1)
        for turned in (read, read.translate(PAIRING)[::-1]):
            letters = turned.translate(VALUES)
            sums, starts = [0, *accumulate(letters)], list(range(len(letters) - self.length + 1))
            for at in range(0, self.length, self.m + 3):
                starts = [
                    s for s in starts if (sums[s + at + summed] - sums[s + at]) % 4 == letters[s + at + self.m + 1]
                ]
            found = (self.message(letters[start : start + self.length]) for start in starts)
            yield from (message for message in found if message is not None)


def mix(x: int) -> int:
    x = x + GOLDEN & WORD
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 & WORD
    x = (x ^ x >> 27) * 0x94D049BB133111EB & WORD
    return x ^ x >> 31


def powers_of_x(w: int) -> list[int]:
    """All symbols but 0 of the field GF(2^w), by their logarithm."""
    powers = [1]
    while len(powers) < 2**w - 1:
        powers.append(powers[-1] << 1 ^ (MODULI[w] if powers[-1] >> w - 1 else 0))
    return powers


def banner_of(message: str, b: int) -> Iterator[tuple[int, int]]:
    """The places in the ring that a message shows, each with its bit."""
    body, h = message[:-b], 0
    for at in range(0, len(body), 64):
        h = mix(h ^ int(body[at : at + 64], 2))
    for offset, bit in enumerate(f"{int(message[-b:], 2) ^ mix(h) >> 64 - b:0{b}b}"):
        yield (h + offset) % 2040, int(bit)


class Layout(NamedTuple):
    D: int
    k: int
    B: int
    w: int
    a: int
    b: int
    ring: list[int]


def read_layout(messages: list[str]) -> Layout:
    """Lets the banners vote on each byte of the descriptor, for each width that they may have."""
    parities = [[bin(value & mask).count("1") % 2 for mask in powers_of_x(8)] for value in range(256)]
    for b in (64, 32, 16, 8, 4, 2):  # the widest first, since a few votes can agree by chance
        votes = Counter(shown for message in messages[:5000] for shown in banner_of(message, b))
        fits = [[sum(votes[8 * t + u, bit] for t, bit in enumerate(bits)) for bits in parities] for u in range(8)]
        d = [fit.index(max(fit)) for fit in fits]
        x = int.from_bytes(bytes(d[1:]), "big")
        for _ in range(2):
            x = (x ^ x >> 28) * pow(0x3779B97F4A7C15, -1, 2**56) % 2**56
        D = d[0] << 56 | x ^ x >> 28
        k, B, w, a = (D >> 40 & 0xFFFF) + 1, (D >> 24 & 0xFFFF) + 1, (D >> 20 & 15) + 1, D >> 14 & 63
        is_sound = sum(map(max, fits)) > 0.8 * sum(votes.values()) and d[0] == 1 and w >= 8 and 0 < a <= 32
        if is_sound and b == next((n for n in (2, 4, 8, 16, 32) if n * k * B >= 512), 64):
            return Layout(D, k, B, w, a, b, [parities[d[place % 8]][place // 8] for place in range(2040)])
    sys.exit(f"error: only {len(messages)} strands were found, and they show no archive; check the reads, or get more")


def read_row(message: str, layout: Layout) -> tuple[int, list[int]] | None:
    """The address and the symbols, or None if the banner or the padding is wrong."""
    D, _, _, w, a, b, ring = layout
    address = (int(message[:a], 2) - (D & 0x3FFF)) * pow(GOLDEN >> 64 - a | 1, -1, 2**a) % 2**a
    size, seed = len(message) - a - b, mix(mix(D) ^ address)
    stream = "".join(f"{mix(seed + i & WORD):064b}" for i in range(size // 64 + 1))[:size]
    payload = f"{int(message[a:-b], 2) ^ int(stream, 2):0{size}b}"
    if "1" in payload[size // w * w :] or any(ring[place] != bit for place, bit in banner_of(message, b)):
        return None
    return address, [int(payload[at : at + w], 2) for at in range(0, size // w * w, w)]


def data_rows(rows: dict[int, list[int]], w: int) -> Iterator[list[int]]:
    """Rows 0 to k - 1 of a block from any k of its rows, by Lagrange's interpolation in logarithms."""
    powers = powers_of_x(w)
    log, order = {0: 0, **{symbol: n for n, symbol in enumerate(powers)}}, len(powers)
    below = {} if max(rows) < len(rows) else {point: sum(log[point ^ other] for other in rows) for point in rows}
    for x in range(len(rows)):
        total = rows.get(x)
        if total is None:
            above, total = sum(log[x ^ point] for point in rows), [0] * len(rows[max(rows)])
            for point, row in rows.items():
                weight = above - log[x ^ point] - below[point]
                total = [t ^ powers[(weight + log[s]) % order] if s else t for t, s in zip(total, row)]
        yield total


def decode(counts: Counter[int], bits: int) -> bytes:
    """The file, from how often each message was read."""
    messages = [f"{message:0{bits}b}" for message, _ in counts.most_common()]
    layout = read_layout(messages)
    blocks: list[dict[int, tuple[bool, list[int]]]] = [{} for _ in range(layout.B)]
    for message in messages:  # the commonest first, so that it wins its address
        if found := read_row(message, layout):
            row, block = divmod(found[0], layout.B)
            blocks[block].setdefault(row, (counts[int(message, 2)] == 1, found[1]))
    data = b""
    for rows in blocks:
        if len(rows) < layout.k:
            sys.exit(f"error: a block has {len(rows)} strands with no error and needs {layout.k}; get more reads")
        # A row that was read only once may, very rarely, have errors that pass every check.
        chosen = sorted((is_lone, row) for row, (is_lone, _) in rows.items())[: layout.k]
        solved = data_rows({row: rows[row][1] for _, row in chosen}, layout.w)
        text = "".join(f"{symbol:0{layout.w}b}" for row in solved for symbol in row)
        data += int(text[: len(text) // 8 * 8], 2).to_bytes(len(text) // 8, "big")
    file = data[40 : 40 + int.from_bytes(data[:6], "big")]
    if hashlib.sha256(file).digest() != data[8:40]:
        sys.exit("error: the SHA-256 is wrong, so some strands are wrong or another file's; get more reads of this one")
    return file


def main(arguments: list[str]) -> None:
    name = arguments[1].lower() if len(arguments) == 2 else next(iter(ARCHIVES)) if len(ARCHIVES) == 1 else ""
    if not 1 <= len(arguments) <= 2 or name not in ARCHIVES:
        sys.exit(f"usage: python3 decode.py READS [ARCHIVE] > file\nThe archives are {', '.join(ARCHIVES)}")
    m, ell, K, R, before, after = ARCHIVES[name]
    # Among several files, only reads with one of this file's primers are taken.
    marks = [before.encode(), after.encode()] if len(ARCHIVES) > 1 else [b""]
    marks += [mark.translate(PAIRING)[::-1] for mark in marks]
    try:
        reads = Counter(read for read in sequences_in(arguments[0]) if any(mark in read for mark in marks))
    except (OSError, EOFError) as error:
        sys.exit(f"error: cannot read {arguments[0]}: {error}")
    code = Code(m, ell, K, R)
    counts: Counter[int] = Counter()
    for read, count in reads.items():
        counts.update(dict.fromkeys(code.messages_in(read), count))
    sys.stdout.buffer.write(decode(counts, K * code.bits))


if __name__ == "__main__":
    main(sys.argv[1:])
