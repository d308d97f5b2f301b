"""Runs with one read of a strand, or few. Prints three tables of docs/benchmarks.md; needs the yardstick channel.

rows    whether the file comes back, and how soon
odds    how many of the codewords that were given some odds are right
depths  the depth that `simulate --model nanopore-r9` finds, beside what the yardstick's recorded errors need
"""

import argparse
import filecmp
import io
import math
import os
import random
import statistics
import sys
import tempfile
from collections.abc import Callable
from itertools import count
from pathlib import Path

import numpy as np
from measuring import CHALLENGE, DLOCO, run

import dloco_cli as dloco
from dloco_cli.api.decoding import make_request
from dloco_cli.base.arrays import Floats, Mask, Words
from dloco_cli.base.calls import Calls, chance_of
from dloco_cli.base.sequences import join
from dloco_cli.code._codebook import Codebook
from dloco_cli.formats.inputs import Inputs
from dloco_cli.inner._clean import find_clean
from dloco_cli.recovery.driver import recover
from dloco_cli.work.workers import Workers
from dloco_cli.work.workspace import Workspace

CHANNEL = CHALLENGE.with_name("channel.py")
SIZE = 19_456
ROWS = {
    "I": ("--rate 1.0", "--model context --depth 3.5 --untrimmed"),
    "J": ("-p dense --rate 1.5", "--model context --depth 10 --untrimmed"),
    "K": ("--rate 1.0", "--model nanopore --depth 4 --untrimmed"),
    "L": ("-p single-read --rate 0.6", "--model nanopore --depth 1 --exact --both-ways"),
    "M": ("-p single-read --rate 0.5", "--error 0.10 --mix 33/33/34 --depth 1 --exact"),
}
ODDS = (10, 100, 1000)
"""Each stands for all within a factor of √10."""
DEPTH_STEPS = {"I": (0.2, 15), "J": (0.5, 15)}
"""The step, and the count of them at which the search starts."""
FAILING_SHARE = 0.1


def sequence(row: str, seed: int, more: str = "") -> None:
    """Leaves `file`, `pool` and `reads`."""
    Path("file").write_bytes(random.Random(seed).randbytes(SIZE))
    run(f"{DLOCO} encode file {ROWS[row][0]} > pool")
    run(f"{sys.executable} {CHANNEL} pool reads {ROWS[row][1]} {more} --seed {seed}")


def decode() -> tuple[bool, float]:
    seconds = run(f"{DLOCO} decode reads > back || [ $? = 1 ]").seconds
    filecmp.clear_cache()
    return filecmp.cmp("file", "back", shallow=False), seconds


def print_rows(rows: str, seeds: range) -> None:
    print("| Options | Reads | Exact | Median | Slowest |\n|---|---|--:|--:|--:|")
    for row in rows:
        exact, times = zip(*(sequence(row, seed) or decode() for seed in seeds), strict=True)
        timing = f"{statistics.median(times):.1f} s | {max(times):.1f} s"
        print(f"| `{ROWS[row][0]}` | `{ROWS[row][1]}` | {sum(exact)}/{len(seeds)} | {timing} |", flush=True)


def last_calls() -> tuple[Codebook, Calls]:
    """All that the outer code had to go by, whichever decoder gave them."""
    request, inputs = make_request(None, None, None, False), Inputs(["reads"], [])
    with Workers(None) as workers:
        last = recover(request, inputs.preview(), inputs.read_sets(), Workspace(workers))
    name = max(last.stores, key=lambda name: last.stores[name].count)
    return last.books[name], Calls.join(list(last.stores[name]))


def rightness(book: Codebook, messages: Words) -> Mask:
    """Of each codeword, by the written strand that has the most in common with its call."""
    written = find_clean(book, join(list(Inputs(["pool"], []).batches())))[0]
    bits = np.unpackbits(np.vstack([messages, written]).astype(">u8").view(np.uint8), axis=1)[:, : book.K * book.bits]
    values = np.unique(np.packbits(bits.reshape(-1, book.bits), axis=1), axis=0, return_inverse=True)[1]
    called, true = np.split(values.reshape(-1, book.K), [len(messages)])
    same = called[:, None] == true
    return same[np.arange(len(called)), same.sum(axis=2).argmax(axis=1)]


def judged(chances: Floats, right: Mask, odds: int) -> str:
    near = abs(np.log10(chances / (1 - chances + 1e-12) + 1e-12) - math.log10(odds)) <= 0.5
    return f"{np.count_nonzero(near & ~right):,} / {(1 - chances[near]).sum():,.1f} of {np.count_nonzero(near):,}"


def print_odds(rows: str, seeds: range) -> None:
    print("Codewords that were wrong / that their odds foretold, of all with about these odds.\n")
    print("| Options | Reads |", *(f"{odds:,} to 1 |" for odds in ODDS), "\n|---|---|" + "--:|" * len(ODDS))
    for row in rows:
        chances, right = [], []
        for seed in seeds:
            sequence(row, seed)
            book, calls = last_calls()
            chances.append(chance_of(calls.trust).reshape(-1))
            right.append(rightness(book, calls.messages).reshape(-1))
        cells = (judged(np.concatenate(chances), np.concatenate(right), odds) for odds in ODDS)
        print(f"| `{ROWS[row][0]}` | `{ROWS[row][1]}` |", *(f"{cell} |" for cell in cells), flush=True)


def least_depth(row: str, seeds: range, recovers: Callable[[str, float, int], bool]) -> float:
    step, first = DEPTH_STEPS[row]

    def holds(steps: int) -> bool:
        failures = (seed for seed in seeds if not recovers(row, steps * step, seed))
        return all(number <= FAILING_SHARE * len(seeds) for number, _ in enumerate(failures, 1))

    if holds(first):
        return step * next(steps for steps in count(first, -1) if not holds(steps - 1))
    return step * next(steps for steps in count(first + 1) if holds(steps))


def by_yardstick(row: str, depth: float, seed: int) -> bool:
    sequence(row, seed, f"--depth {depth}")
    return decode()[0]


def by_simulate(row: str, depth: float, seed: int) -> bool:
    pool, channel = io.BytesIO(Path("pool").read_bytes()), dloco.Channel.preset("nanopore-r9")
    return dloco.simulate(pool, channel, depths=[depth], trials=1, seed=seed)[0].recovered == 1


def print_depths(rows: str, seeds: range) -> None:
    print("| Options | The yardstick's `context` | `simulate --model nanopore-r9` |\n|---|--:|--:|")
    for row in (row for row in rows if row in DEPTH_STEPS):
        depths = (least_depth(row, seeds, recovers) for recovers in (by_yardstick, by_simulate))
        print(f"| `{ROWS[row][0]}` |", *(f"{depth:.3g} |" for depth in depths), flush=True)


def main() -> None:
    tables = {"rows": print_rows, "odds": print_odds, "depths": print_depths}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--table", choices=list(tables), action="append")
    parser.add_argument("--rows", default="".join(ROWS))
    parser.add_argument("--seeds", type=int, default=10)
    options = parser.parse_args()
    if not CHANNEL.exists():
        print(f"These runs need {CHANNEL}, which is not part of dloco.")
        return
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name in options.table or tables:
            tables[name](options.rows, range(1, options.seeds + 1))
            print()


if __name__ == "__main__":
    main()
