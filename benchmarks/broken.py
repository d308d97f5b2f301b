"""Runs whose reads are fragments of strands, ten seeds each. Prints a table of docs/benchmarks.md."""

import argparse
import filecmp
import os
import random
import statistics
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from measuring import CHALLENGE, DLOCO, make_file, run

MISREAD = "--sub 0.003 --both-ways --shuffle"


def decay(seed: int) -> str:
    """Each of these makes reads of `pool`, and returns the names of their files."""
    if CHALLENGE.exists():
        run(f"{sys.executable} {CHALLENGE} decay pool {seed}.R1 {seed}.R2 --seed {seed}")
    else:
        run(f"{DLOCO} inject-errors pool --model decay -o {seed}.R1 --mate {seed}.R2 --seed {seed}")
    return f"{seed}.R1 {seed}.R2"


def sheared(seed: int) -> str:
    generator, fragments = random.Random(seed), []
    for strand in Path("pool").read_text().split()[1::2] * 20:
        start = 0
        while start < len(strand):
            fragments.append(strand[start : (start := start + generator.randint(60, 120))])
    Path(f"{seed}.fragments").write_text("\n".join(fragments))
    run(f"{DLOCO} inject-errors {seed}.fragments {MISREAD} --seed {seed} > {seed}.reads")
    return f"{seed}.reads"


def single_end(seed: int) -> str:
    run(f"{DLOCO} inject-errors pool {MISREAD} --depth 12 --unevenness 0 --seed {seed} | cut -c -150 > {seed}.reads")
    return f"{seed}.reads"


ROWS: list[tuple[int, str, str, Callable[[int], str]]] = [
    (200_000, "-p dense --rate 1.45", "Decay", decay),
    (19_456, "--rate 1.0", "Decay", decay),
    (100_000, "-p paper-400", "20 molecules a strand, sheared to 60 to 120 bases, 0.3% substituted", sheared),
    (100_000, "-p default", "Single-end 150, both ways, depth 12, 0.3% substituted", single_end),
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    seeds = range(1, parser.parse_args().seeds + 1)
    print(f"Decay is {'the yardstick' if CHALLENGE.exists() else 'the preset'}.\n")
    print("| File | Options | Reads | Exact | Median | Slowest |\n|--:|---|---|--:|--:|--:|")
    for size, options, name, sequence in ROWS:
        with tempfile.TemporaryDirectory() as folder:
            os.chdir(folder)
            make_file(size)
            run(f"{DLOCO} encode file {options} > pool")
            with ThreadPoolExecutor(os.cpu_count()) as threads:
                runs = list(threads.map(sequence, seeds))
            times, exact = [], 0
            for reads in runs:
                times.append(run(f"{DLOCO} decode {reads} > back || [ $? = 1 ]").seconds)
                filecmp.clear_cache()
                exact += filecmp.cmp("file", "back", shallow=False)
            timing = f"{statistics.median(times):.1f} s | {max(times):.1f} s"
            print(f"| {size:,} bytes | `{options}` | {name} | {exact}/{len(runs)} | {timing} |", flush=True)


if __name__ == "__main__":
    main()
