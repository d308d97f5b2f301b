"""Holds `plan` against six real pools, with a pilot and with no option. Prints the table of "Plans on real pools"."""

import argparse
import importlib
import os
import sys
from multiprocessing import Pool
from pathlib import Path

from measuring import CHALLENGE, DLOCO

POOLS = CHALLENGE.parents[1] / "real-pools"


def row(sample: str, depth: float, seeds: range) -> str:
    judge = importlib.import_module("plans").judge
    fitted, blind = judge(sample, depth, seeds), judge(sample, depth, seeds, [])
    return (
        f"| {sample} | {depth:g} | {fitted.back}/{fitted.seeds} | {fitted.foretold:.1%} | {fitted.lost:.1%} | "
        f"{fitted.over:.0%} | {blind.back}/{blind.seeds} | {blind.over:.0%} |"
    )


def print_row(*arguments: object) -> None:
    print(row(*arguments), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=1)
    first = parser.parse_args().first_seed
    if not POOLS.is_dir():
        sys.exit(f"This needs {POOLS}.")
    sys.path.insert(0, str(POOLS))
    os.environ["PATH"] = f"{Path(DLOCO).parent}{os.pathsep}{os.environ['PATH']}"
    print("| Sample | Depth | From the pilot: back | Loss foretold | Loss seen | Over | With no option: back | Over |")
    print("|---" + "|--:" * 7 + "|")
    samples = importlib.import_module("plans").SAMPLES
    with Pool(2) as processes:
        processes.starmap(
            print_row, [(name, depth, range(first, first + 5)) for name in samples for depth in (4, 10)], 1
        )


if __name__ == "__main__":
    main()
