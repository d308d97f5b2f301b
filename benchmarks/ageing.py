"""The highest rate that survives each age under the decay preset; prints a table and draws a plot."""

import argparse
import io
import math
import random
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure

import dloco_cli as dloco

SIZE = 19_456
AGES = (1, 3, 5, 7, 9, 11)
DESIGNS = (("dense", 10), ("default", 10), ("dense", 3))
"""Profiles, and the molecules stored of each strand."""
STEP = 0.05
PROBED_RATE = 0.8


def decode(profile: str, channel: dloco.Channel, rate: float, seed: int) -> dloco.Report:
    pool, mates = io.BytesIO(), (io.BytesIO(), io.BytesIO())
    dloco.encode(random.Random(0).randbytes(SIZE), pool, profile=profile, rate=rate, threads=1)
    dloco.inject_errors(pool.getvalue(), mates[0], channel, mate=mates[1], seed=seed, threads=1)
    return dloco.inspect([mate.getvalue() for mate in mates], threads=1)


def limit(profile: str, copies: int, seeds: int, age: float) -> float:
    """Down from the rate that the share of strands found suggests, until all seeds survive."""
    channel = replace(dloco.Channel.preset("decay"), half_lives=age, copies=copies)
    probe = decode(profile, channel, PROBED_RATE, 0)
    guess = PROBED_RATE * probe.strands_found / (probe.strands_needed or math.inf)
    for steps in range(math.floor(guess / STEP), 0, -1):
        if all(decode(profile, channel, steps * STEP, seed).recovered for seed in range(1, seeds + 1)):
            return steps * STEP
    return 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--plot", type=Path, default=Path("docs/ageing.png"))
    options = parser.parse_args()
    figure = Figure(figsize=(7.5, 4.6), layout="constrained")
    axes = figure.add_subplot(xlabel="age, half-lives of a 150-base strand", ylabel="bits a base survived")
    print("| Profile | Copies |", *(f"{age} |" for age in AGES), "\n|---|--:|" + "--:|" * len(AGES))
    with ProcessPoolExecutor() as processes:
        for profile, copies in DESIGNS:
            rates = list(processes.map(partial(limit, profile, copies, options.seeds), AGES))
            print(f"| `{profile}` | {copies} |", *(f"{rate:.2f} |" for rate in rates), flush=True)
            axes.plot(AGES, rates, marker="o", label=f"{profile}, {copies} copies")
    axes.plot(5, 1.10, "s", color="dimgray", label="DBGPS, 10 copies (published)")
    axes.set(title="The rate that survives decay (dloco: simulated)", ylim=(0, None))
    axes.grid(alpha=0.3)
    axes.legend(fontsize="small")
    figure.savefig(options.plot, dpi=110)


if __name__ == "__main__":
    main()
