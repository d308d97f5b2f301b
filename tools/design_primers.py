"""Makes the shipped primer pairs, or with --check tests them. Needs primer3-py, which dloco itself never uses.

Pairs that have been released must stay as they are: people look up lost primers in them.
"""

import argparse
import random
import re
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import primer3

from dloco_cli.base.sequences import reverse_complement, to_codes
from dloco_cli.design.primers import PRESETS

TABLE = Path(__file__).resolve().parent.parent / "configs/primer-pairs.txt"
PAIRS, LENGTH = 200, 20
GC_COUNTS = range(9, 12)
MELTING = (55.0, 58.0)
"""°C, under primer3's default conditions."""
MOST_HAIRPIN_MELTING = 30.0
LEAST_DIMER_ENERGY = -6000
"""cal/mol at 37 °C."""
LEAST_DISTANCE = 8
"""Twice the edits that a read may have in a primer. At 9, a random search finds only about a hundred pairs."""
HEADER = """\
# PCR primers, forward and reverse, 5' to 3' as they are ordered. Made by tools/design_primers.py; untested in a lab.
"""


def distances(primer: str, others: np.ndarray) -> np.ndarray:
    """Edit distances, a row of the table at a time."""
    steps = np.arange(LENGTH + 1, dtype=np.int8)
    row = np.tile(steps, (len(others), 1))
    for letter in to_codes(primer):
        best = np.hstack([row[:, :1] + 1, np.minimum(row[:, 1:] + 1, row[:, :-1] + (others != letter))])
        row = np.minimum.accumulate(best - steps, axis=1) + steps
    return row[:, -1]


def faults(primer: str, others: np.ndarray, partner: str | None) -> Iterator[str]:
    """The cheapest to find come first."""
    if len(primer) != LENGTH or sum(map(primer.count, "GC")) not in GC_COUNTS:
        yield "length or GC"
    if re.search(r"(.)\1{3}|(..)\2{2}", primer):
        yield "a run"
    # A G or C holds the 3' end down, but many make it prime anywhere. A lone last letter lets any strand follow.
    if primer[-1] not in "GC" or primer[-1] == primer[-2] or sum(map(primer[-5:].count, "GC")) > 3:
        yield "its 3' end"
    if not MELTING[0] <= primer3.calc_tm(primer) <= MELTING[1]:
        yield "melting temperature"
    if distances(primer, np.vstack([others, to_codes(reverse_complement(primer))])).min() < LEAST_DISTANCE:
        yield "too near another"
    if primer3.calc_hairpin(primer).tm > MOST_HAIRPIN_MELTING:
        yield "a hairpin"
    if min(primer3.calc_heterodimer(primer, other).dg for other in (primer, partner or primer)) < LEAST_DIMER_ENERGY:
        yield "a dimer"


def with_both_ways(others: np.ndarray, primer: str) -> np.ndarray:
    return np.vstack([others, to_codes(primer), to_codes(reverse_complement(primer))])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true")
    checks, generator = parser.parse_args().check, random.Random(1)
    others = np.zeros((0, LENGTH), np.uint8)
    for forward, reverse in PRESETS.values():
        others = with_both_ways(with_both_ways(others, forward[-LENGTH:]), reverse[:LENGTH])
    given = re.findall("^[ACGT ]+$", TABLE.read_text(), re.MULTILINE) if checks else []
    candidates = iter(" ".join(given).split()) if checks else iter(lambda: "".join(generator.choices("ACGT", k=20)), "")
    primers: list[str] = []
    for primer in candidates:
        fault = next(faults(primer, others, primers[-1] if len(primers) % 2 else None), None)
        if fault and checks:
            sys.exit(f"{primer}: {fault}")
        if not fault:
            primers.append(primer)
            others = with_both_ways(others, primer)
        if len(primers) == 2 * PAIRS:
            break
    else:
        sys.exit(f"only {len(primers)} primers")
    if not checks:
        TABLE.write_text(HEADER + "".join(f"{a} {b}\n" for a, b in zip(primers[::2], primers[1::2], strict=True)))


if __name__ == "__main__":
    main()
