"""Switches each heuristic of the report off in turn, and prints how many reports that changes.

Each run is decoded once, and its outcome is diagnosed again and again. The runs are those of heuristics.py and
failures.py, and a few more.
"""

import contextlib
import io
import math
import tempfile
from collections import Counter
from multiprocessing import Pool
from pathlib import Path
from unittest.mock import patch

from failures import trial
from heuristics import RUNS, make_runs

import dloco_cli as dloco
from dloco_cli.api import decoding
from dloco_cli.diagnosis import tuning
from dloco_cli.diagnosis.diagnose import Diagnosis, diagnose

FAILURE_SEEDS = 60
MORE_RUNS = {
    "large and thin": (300_000, "", "--model illumina --depth 1.5"),
    "large and uneven": (300_000, "", "--model illumina --depth 5 --unevenness 2"),
    "a few reads of many blocks": (20_000_000, "", "--model illumina --depth 0.00006"),
    "the start of the order": (20_000, "", "--model illumina --depth 8 --no-shuffle | sed -n 1,16000p"),
    "few molecules": (5000, "-p dense", "--model illumina --depth 10 --copies 2 --synthesis-errors 0.03"),
    "thin with few errors": (20_000, "-p dense", "--error 0.015 --depth 1.7 --unevenness 0 --shuffle"),
    "some molecules read twice": (10_000, "-p dense", "--model illumina --depth 2 --copies 20 --synthesis-errors 0.02"),
}
"""Failures of kinds that the others lack."""
NUMBERS_OFF = {
    "CHANCE_DUPLICATED": 0,
    "CHANCE_OF_EARLY_END": 0,
    "CONCATEMER": math.inf,
    "COUNTED_STRANDS": math.inf,
    "COVERED_POOLS": 0.5,
    "EXHAUSTED": 2,
    "JOINT_STEEPNESS": 0,
    "LEAST_DUPLICATED": 0,
    "LEAST_IN_A_BLOCK": 0,
    "LUCK": 0,
    "MANY_READS": math.inf,
    "SAFETY": 1,
    "SURELY_AVOIDED": math.inf,
    "UNEVEN_SHAPE": 0,
}
"""For each tuned number that stands for a heuristic, the value that switches it off."""
CHANGES = ("any field", "cause", "more_sequencing")


def count_changes(run: Path | int) -> Counter[tuple[str, str]]:
    """By heuristic and kind of change, for a folder of reads or a seed of failures.py."""
    changes: Counter[tuple[str, str]] = Counter()

    def diagnose_each_way(*arguments, **known) -> Diagnosis:
        usual = diagnose(*arguments, **known)
        for name, value in NUMBERS_OFF.items():
            with patch.object(tuning, name, value):
                off = diagnose(*arguments, **known).report
            changes[name, CHANGES[0]] += off != usual.report
            changes.update((name, key) for key in CHANGES[1:] if getattr(off, key) != getattr(usual.report, key))
        return usual

    with patch.object(decoding, "diagnose", diagnose_each_way), contextlib.suppress(dloco.DlocoError):
        if isinstance(run, int):
            trial(run)
        else:
            dloco.decode(sorted(run.iterdir(), reverse=True), io.BytesIO(), threads=1)
    return changes


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, Pool() as processes:
        make_runs(Path(folder), RUNS | MORE_RUNS)
        runs = [*Path(folder).iterdir(), *range(FAILURE_SEEDS)]
        changes = sum(processes.imap_unordered(count_changes, runs), Counter())
    print("| Switched off |", *(f"Changes {kind} |" for kind in CHANGES), "\n|---|" + "--:|" * len(CHANGES))
    for name in NUMBERS_OFF:
        print(f"| {name} |", *(f"{changes[name, kind]} |" for kind in CHANGES))


if __name__ == "__main__":
    main()
