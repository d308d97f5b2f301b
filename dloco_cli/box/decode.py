#!/usr/bin/env python3
"""Gets a file back from sequencing reads of DNA that dloco wrote. It needs only Python 3.8 or later.

    python3 decode.py READS [ARCHIVE] > file

READS is FASTA, FASTQ or one sequence a line, and may be gzipped. If the tube holds several files, ARCHIVE is the name
of one, or the start of its SHA-256.
Only reads that have a whole strand with no error are used, so merge pairs first, and make a consensus of noisy reads.
The file is written only if it has the SHA-256 that the page gives. format.md explains each step, under the same names.
"""

from __future__ import annotations

import gzip
import hashlib
import re
import sys
import zlib
from collections import Counter
from itertools import accumulate
from pathlib import Path
from typing import Iterator, NamedTuple


class Archive(NamedTuple):
    name: str
    code: tuple[int, int, int, int]  # m, ell, K and R
    D: int  # the descriptor
    sha256: str
    flanks: tuple[str, str]  # the primers, as they stand before and after each strand


ARCHIVES: list[Archive] = []

WORD = 2**64 - 1
GOLDEN = 0x9E3779B97F4A7C15
MODULI = dict(zip(range(8, 17), (0x11D, 0x211, 0x409, 0x805, 0x1053, 0x201B, 0x4443, 0x8003, 0x1100B)))
VALUES = bytes.maketrans(b"ATGC", bytes(range(4)))
PAIRING = bytes.maketrans(b"ACGT", b"TGCA")


def sequences_in(path: str) -> list[bytes]:
    """Each stretch of A, C, G and T in the reads."""
    data = Path(path).read_bytes()
    data = (gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data).upper().lstrip(b"\xef\xbb\xbf \r\n")
    if data.startswith(b"@"):  # a read with no bases has empty lines
        data = b" ".join(re.findall(rb"^@.*\n(.*)\n\+.*\n.*", re.sub(rb"\r+\n?", b"\n", data), re.MULTILINE))
    elif data.startswith(b">"):
        data = b"".join(b" " if line.startswith(b">") else line.strip() for line in data.splitlines())
    return re.findall(b"[ACGT]{40,}", data)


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


class Layout:
    """What follows from a descriptor, for messages of M bits."""

    def __init__(self, D: int, M: int) -> None:
        self.D, self.M = D, M
        self.k, self.B, self.w, self.a = (
            (D >> 40 & 0xFFFF) + 1,
            (D >> 24 & 0xFFFF) + 1,
            (D >> 20 & 15) + 1,
            D >> 14 & 63,
        )
        self.b = next((b for b in (2, 4, 8, 16, 32) if b * self.k * self.B >= 512), 64)
        x = D % 2**56
        for _ in range(2):
            x = (x ^ x >> 28) * 0x3779B97F4A7C15 % 2**56
        d = (D >> 56 << 56 | x ^ x >> 28).to_bytes(8, "big")
        self.ring = 2 * "".join(str(bin(byte & mask).count("1") % 2) for mask in powers_of_x(8) for byte in d)

    def read_row(self, message: int) -> tuple[int, list[int]] | None:
        """The address and the symbols, or None if the banner or the padding is another archive's."""
        a, b, w, text, h = self.a, self.b, self.w, f"{message:0{self.M}b}", 0
        for at in range(0, self.M - b, 64):
            h = mix(h ^ int(text[:-b][at : at + 64], 2))
        if message % 2**b ^ mix(h) >> 64 - b != int(self.ring[h % 2040 :][:b], 2):
            return None
        address = (int(text[:a], 2) - (self.D & 0x3FFF)) * pow(GOLDEN >> 64 - a | 1, -1, 2**a) % 2**a
        size, seed = self.M - a - b, mix(mix(self.D) ^ address)
        stream = "".join(f"{mix(seed + i & WORD):064b}" for i in range(size // 64 + 1))[:size]
        payload = f"{int(text[a:-b], 2) ^ int(stream, 2):0{size}b}"
        if "1" in payload[size // w * w :] or address // self.B >> w:
            return None
        return address, [int(payload[at : at + w], 2) for at in range(0, size // w * w, w)]


def doubts(messages: Counter[int], own: Layout, layouts: list[Layout]) -> dict[int, int]:
    """For each message, how many archives it may be of. A banner of few bits lets some of another archive's through.

    But a row has only one strand, so a message that fits only one archive takes its row from all other claimants.
    """
    claims = {m: {(one.D, found[0]) for one in layouts if (found := one.read_row(m))} for m in messages}
    taken: set[tuple[int, int]] = set()
    while (sure := {min(rows) for rows in claims.values() if len(rows) == 1}) != taken:
        taken, last = sure, dict(sorted(sure))  # the encoder wrote no row beyond each archive's last
        for m, rows in claims.items():
            claims[m] = {row for row in rows - taken if row[1] < last.get(row[0], 2**32)} or rows
    return {m: len(rows) if own.D in dict(rows) else len(layouts) + 1 for m, rows in claims.items()}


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


def decode(reads: list[bytes], wanted: Archive, others: list[Archive]) -> bytes:
    """The file, from reads that may also hold the `others`. Raises ValueError if it does not come back."""
    code = Code(*wanted.code)
    counts: Counter[int] = Counter()
    for read, count in Counter(reads).items():
        counts.update(dict.fromkeys(code.messages_in(read), count))
    layouts = {one.D: Layout(one.D, code.K * code.bits) for one in [wanted, *others] if one.code == wanted.code}
    layout = layouts[wanted.D]
    doubt = doubts(counts, layout, list(layouts.values()))
    blocks: list[dict[int, list[int]]] = [{} for _ in range(layout.B)]
    found = [(message, row) for message, _ in counts.most_common() if (row := layout.read_row(message))]
    # A row that was read only once may, very rarely, have errors that pass every check.
    for _, (address, symbols) in sorted(found, key=lambda one: (doubt[one[0]], counts[one[0]] == 1, one[1][0])):
        if len(rows := blocks[address % layout.B]) < layout.k:
            rows.setdefault(address // layout.B, symbols)
    if (fewest := min(map(len, blocks))) < layout.k:
        raise ValueError(f"a block has {fewest} strands with no error and needs {layout.k}")
    data = b""
    for rows in blocks:
        text = "".join(f"{symbol:0{layout.w}b}" for row in data_rows(rows, layout.w) for symbol in row)
        data += int(text[: len(text) // 8 * 8], 2).to_bytes(len(text) // 8, "big")
    file = data[40 : 40 + int.from_bytes(data[:6], "big")]
    if hashlib.sha256(file).hexdigest() != wanted.sha256:
        raise ValueError("the SHA-256 is wrong, so some strands are wrong or another file's")
    return file


def main(arguments: list[str]) -> None:
    name = arguments[1].lower() if len(arguments) == 2 else ""
    meant = [one for one in ARCHIVES if not name or one.name == name or (name[7:] and one.sha256.startswith(name))]
    if not 1 <= len(arguments) <= 2 or len({one.sha256 for one in meant}) != 1:
        listed = "".join(f"\n  {one.name}, SHA-256 {one.sha256}" for one in ARCHIVES)
        sys.exit(f"usage: python3 decode.py READS [ARCHIVE] > file\nName just one of these archives:{listed}")
    try:
        reads = sequences_in(arguments[0])
    except (OSError, EOFError, zlib.error) as error:
        sys.exit(f"error: cannot read {arguments[0]}: {error}")
    for wanted in meant:
        # Primers only shorten the search: if the reads that have both do not give the file, all are tried.
        before, after = (flank.encode() for flank in wanted.flanks)
        flanked = [
            one for read in reads for one in (read, read.translate(PAIRING)[::-1]) if before in one and after in one
        ]
        tries = [(flanked, [one for one in ARCHIVES if one.flanks == wanted.flanks])] if before else []
        for some, others in [*tries, (reads, ARCHIVES)]:
            try:
                sys.stdout.buffer.write(decode(some, wanted, others))
                return
            except ValueError as error:
                problem = f"error: {error}; get more reads of archive {wanted.name}"
    sys.exit(problem)


if __name__ == "__main__":
    main(sys.argv[1:])
