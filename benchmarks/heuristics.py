"""Switches each heuristic of `decode` off in turn, and prints what that moves. It takes half an hour.

One that moves nothing here, in the large runs or in a test should be deleted. Name some to try only those.
"""

import contextlib
import importlib
import io
import logging
import math
import multiprocessing
import re
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from measuring import DLOCO, make_file, run

RUNS = {
    "nanopore": (60_000, "", "--model nanopore --depth 10"),
    "near the limit": (40_000, "", "--model nanopore-r9 --depth 3.5"),
    "just short": (6000, "", "--model nanopore-r9 --depth 3.1"),
    "larger, just short": (100_000, "", "--model nanopore-r9 --depth 3.15"),
    "too thin": (30_000, "", "--model nanopore-r9 --depth 2.6"),
    "half foreign": (10_000, "", "--model nanopore-r9 --depth 4 --foreign 1"),
    "deep Illumina": (20_000, "", "--model illumina --depth 200"),
    "deep nanopore": (10_000, "", "--model nanopore --depth 150"),
    "deep and sorted": (15_000, "", "--model nanopore --depth 200 --no-shuffle"),
    "photolithography": (20_000, "-p short --rate 1.35", "--model photolithography --no-shuffle --mate mates"),
    "decay": (50_000, "-p dense --rate 1.5", "--model decay --mate mates"),
    "deep decay": (5000, "-p dense --rate 1.4", "--model decay --depth 400 --mate mates"),
    "too old": (1000, "-p dense --rate 1.5", "--model decay --half-lives 9 --mate mates"),
    "very noisy": (3000, "-p robust", "--error 0.22 --depth 10 --shuffle"),
    "noisy to the limit": (8000, "--rate 1.0", "--error 0.25 --depth 10 --shuffle"),
    "too noisy": (1500, "", "--error 0.33 --depth 10 --shuffle"),
    "single reads": (3000, "-p single-read --rate 0.5", "--error 0.07 --depth 1 --shuffle"),
    "pairs": (100_000, "", "--model illumina --depth 4 --mate mates"),
    "an R of one's own": (5000, "-m 90 -l 3 -K 2 -R 11540524", "--model nanopore --depth 12"),
    "cut short": (20_000, "", "--error 0.01 --depth 10 --shuffle | cut -c -130"),
    "another codec": (20_000, "", "--error 0.01 --depth 10 --format txt --shuffle | tr ACGT CAGT"),
    "too many lost": (10_000, "", "--model illumina --depth 8 --dropout 0.4"),
}
"""The bytes of a file, and the options of `encode` and of `inject-errors`."""
RANDOM_TUBES = 80
NUMBERS_OFF = {
    "recovery.tuning": {
        "DEEP_CLEAN": math.inf,
        "DEEP_COMPANIONS": math.inf,
        "DEEP_OVERLAPS": math.inf,
        "EARLY_TRY_STRANDS": 0,
        "FAIR_SHARE": 0,
        "LEAST_JOINED_SHARE": -1,
        "LEAST_TWO_WAY_WIDTH": 0,
        "MANY_APART": 1e-9,
        "MANY_GROUPS_DEVIATIONS": 0,
        "MOST_ERRORS_A_CODEWORD": math.inf,
        "PARTIAL_SHARE": 0,
        "PARTIAL_STRANDS": 0,
        "READS_AN_ERROR": 0,
        "SPARE_SHARE": 0,
        "UNLUCKY_DEVIATIONS": -1e9,
        "WORTH_ANOTHER_PASS": -1,
        "WORTH_A_SCAN": 0,
        "WORTH_MATCHING": 0,
        "WORTH_THINNING": 0,
        "WORTH_WITHOUT_ARCHIVE": 0,
    },
    "recovery.survey.tuning": {
        "AMPLE_SIZE": 1,
        "K_DOUBT": 0,
        "MANY_WHOLE": 2,
        "MOSTLY_CLEAN": 2,
        "MUCH_SHORTER": 0,
        "POOR_DRAFTS_RATE": 2,
        "REPAIRABLE_SHARE": 2,
        "SOME_SHORTER_SHARE": -1,
    },
}
"""For each tuned number that stands for a heuristic, the value that switches it off."""
CONDITIONS = [
    "the clean reads will soon be deep enough",
    "what the first reads showed will do until the reads end",
    "the first choice will do until the reads end",
    "a new strand from each unexplained read would not be enough",
    "the reads that meet have met, and show no profile",
    "the reads do meet, but no cluster spans a strand",
    "the two-way rounds do better",
    "it would not close the gap",
    "this way has found no more strands than an earlier one",
]
"""The reasons for which a stage is skipped though it could run."""


class Result(NamedTuple):
    is_back: bool
    seconds: float
    course: list[str]
    """The log without its times, and the progress reported. It is the same whenever the same work is done."""


def make_runs(folder: Path, runs: dict[str, tuple[int, str, str]]) -> None:
    sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
    from random_runs import draw_tube, second_order

    for name, (size, design, channel) in runs.items():
        (folder / name).mkdir()
        with contextlib.chdir(folder / name):
            make_file(size)
            run(f"{DLOCO} encode file {design} | {DLOCO} inject-errors {channel} > reads && rm file")
    for seed in range(RANDOM_TUBES):
        tube, nuisances = draw_tube(seed)
        for nuisance in nuisances:
            if nuisance is not second_order:  # `decode` would ask which is meant
                nuisance(tube)
        (folder / f"tube {seed}").mkdir()
        for name, content in zip(("reads", "mates"), tube.sequence(), strict=False):
            (folder / f"tube {seed}" / name).write_bytes(content.getvalue())


def switch_off(heuristic: str | None) -> None:
    """Before the decoder is loaded, since some of its modules copy the numbers."""
    for module, values in NUMBERS_OFF.items():
        if heuristic in values:
            vars(importlib.import_module(f"dloco_cli.{module}"))[heuristic] = values[heuristic]
    from dloco_cli.recovery import driver

    def without_condition(stages, *rest, go_through=driver.go_through):
        def freed(stage):
            return stage._replace(conditions=[one for one in stage.conditions if one.otherwise != heuristic])

        return go_through(map(freed, stages), *rest)

    driver.go_through = without_condition


def decode_runs(task: tuple[Path, str | None]) -> dict[str, Result]:
    folder, heuristic = task
    switch_off(heuristic)
    import dloco_cli as dloco

    results, log = {}, logging.getLogger("dloco")
    log.setLevel(logging.INFO)
    for run_folder in sorted(folder.iterdir()):
        log.handlers = [logging.StreamHandler(text := io.StringIO())]
        reads, start = sorted(run_folder.iterdir(), reverse=True), time.process_time()
        try:
            is_back = dloco.decode(
                reads, io.BytesIO(), time_limit=60, threads=1, progress=lambda *told: print(told, file=text)
            ).recovered
        except dloco.DlocoError:
            is_back = False
        course = [re.sub(r"in [\d.]+ s", "", line) for line in text.getvalue().splitlines() if line[:4] != "skip"]
        results[run_folder.name] = Result(is_back, time.process_time() - start, course)
    return results


def print_row(heuristic: str, usual: dict[str, Result], off: dict[str, Result]) -> None:
    moved = [name for name in usual if off[name].course != usual[name].course]
    # The runs that did the same work show how the machine's own speed has drifted.
    same = usual.keys() - moved or usual.keys()
    drift = sum(off[name].seconds for name in same) / sum(usual[name].seconds for name in same)
    added = {name: off[name].seconds / drift - usual[name].seconds for name in moved}
    extremes = dict.fromkeys(choose(moved, key=added.get) for choose in (max, min) if moved)
    times = "; ".join(f"{name}: {usual[name].seconds:.1f} s {added[name]:+.1f}" for name in extremes)
    lost, won = (
        [name for name in moved if one[name].is_back > other[name].is_back]
        for one, other in ((usual, off), (off, usual))
    )
    print(f"| {heuristic} | {len(moved)} | {', '.join(lost)} | {', '.join(won)} | {times} |", flush=True)


def main() -> None:
    heuristics = sys.argv[1:] or [*(name for values in NUMBERS_OFF.values() for name in values), *CONDITIONS]
    with tempfile.TemporaryDirectory() as folder:
        make_runs(Path(folder), RUNS)
        with multiprocessing.get_context("spawn").Pool(maxtasksperchild=1) as processes:
            results = processes.imap(decode_runs, [(Path(folder), heuristic) for heuristic in (None, *heuristics)])
            usual = next(results)
            back, seconds = sum(one.is_back for one in usual.values()), sum(one.seconds for one in usual.values())
            print(f"With all of them on, {back} of {len(usual)} runs give their file, in {seconds:.0f} s of CPU.\n")
            print("| Switched off | Runs moved | Files lost | Files won | Most time added, and least |")
            print("|---|--:|---|---|---|")
            for heuristic, off in zip(heuristics, results, strict=True):
                print_row(heuristic, usual, off)


if __name__ == "__main__":
    main()
