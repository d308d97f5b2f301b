"""The highest rate that comes back through the errors of real runs. Prints a table of docs/benchmarks.md.

It needs the yardstick and the real run, which are not part of dloco, and edlib.
"""

import argparse
import os
import sys
import tempfile
from itertools import count
from pathlib import Path
from typing import NamedTuple

from measuring import CHALLENGE, DLOCO, check_back, make_file, run

import dloco_cli as dloco

CHANNEL, REAL_RUN = CHALLENGE.with_name("channel.py"), CHALLENGE.parents[1] / "real-run"
TRANSPLANT = f"{REAL_RUN}/transplant.py {REAL_RUN}/designs.txt.gz"
STEP = 0.01
TIME_LIMIT = 60
"""Seconds. A near miss among the real run's many foreign reads would take longer to fail."""


class Row(NamedTuple):
    name: str
    options: str
    bases: int
    """In the order, primers aside."""
    sequencing: str
    """Makes `reads` of `pool`."""
    too_high: float
    """The rate at which the search starts."""


ROWS = [
    Row(
        "Illumina errors, replayed at depth 4.2",
        "-p dense --length 160 --strands 2000",
        2000 * 160,
        f"{CHANNEL} pool reads --model illumina --depth 4.2",
        1.63,
    ),
    Row(
        "A raw nanopore run, transplanted at depth 4",
        "--primers nextera --length 207 --strands 1100",
        1100 * 140,
        f"{TRANSPLANT} pool {REAL_RUN}/reads.fastq.gz --keep 33 34 --fold -o reads",
        1.25,
    ),
]


def rate_held(row: Row, rate: float, seed: int) -> float | None:
    """The rate that would use every strand which has a read. None if the file does not come back."""
    make_file(round(rate * row.bases / 8))
    run(f"{DLOCO} encode file {row.options} > pool && {sys.executable} {row.sequencing} --seed {seed}")
    run(f"{DLOCO} decode reads --time-limit {TIME_LIMIT} > back || [ $? = 1 ]")
    if not Path("back").stat().st_size:
        return None
    check_back(row.name)
    report = dloco.inspect("reads")
    return rate * sum(report.depth_histogram[1:]) / report.strands_needed


def highest_rate(row: Row, seeds: int) -> tuple[float, float]:
    """At which all seeds come back, and the least that their reads hold."""
    for rate in (row.too_high - steps * STEP for steps in count()):
        held: list[float] = []
        while len(held) < seeds and (one := rate_held(row, rate, len(held) + 1)):
            held.append(one)
        if len(held) == seeds:
            break
    return rate, min(held)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    seeds = parser.parse_args().seeds
    if not REAL_RUN.exists():
        print(f"These runs need {REAL_RUN}, which is not part of dloco.")
        return
    print("| Reads | Options | Bits a base | The reads hold |\n|---|---|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for row in ROWS:
            print(
                f"| {row.name} | `{row.options}` |", *(f"{rate:.2f} |" for rate in highest_rate(row, seeds)), flush=True
            )


if __name__ == "__main__":
    main()
