"""`check` and `label` on random orders, and their time beside `encode`'s. See docs/benchmarks.md."""

import argparse
import contextlib
import random
import statistics
import subprocess
import sys
import tempfile
import time
import traceback
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from random_orders import FAULTS, try_box, try_check


def count_held(name, seeds, trial):
    results = []
    for seed in seeds:
        try:
            results.append(trial(seed))
        except Exception:
            print(f"{name}, seed {seed}: {traceback.format_exc(limit=-1)[-500:]}")
    print(f"{name}: {len(results)} of {len(seeds)} hold", flush=True)
    return results


def seconds(command):
    start = time.perf_counter()
    subprocess.run(["dloco", *command.split()], check=True, capture_output=True)
    return time.perf_counter() - start


def time_commands(repeats):
    Path("large").write_bytes(random.Random(1).randbytes(10_000_000))
    for options in ("--format fasta", "--format csv --primers truseq"):
        commands = f"encode large {options} -o order", "check order --file large", "label order -o box"
        times = zip(*([seconds(command) for command in commands] for _ in range(repeats)), strict=True)
        medians = (
            f"{command.split()[0]} {statistics.median(own):.2f} s" for command, own in zip(commands, times, strict=True)
        )
        print(f"10 MB, {options}: {', '.join(medians)}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orders", type=int, default=200)
    parser.add_argument("--first-seed", type=int, default=1000)
    parser.add_argument("--repeats", type=int, default=5, help="of the timed commands")
    given = parser.parse_args()
    seeds = range(given.first_seed, given.first_seed + given.orders)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        if given.repeats:
            time_commands(given.repeats)
        count_held("sound sheets pass", seeds, try_check)
        count_held("one fault fails", seeds, lambda seed: try_check(seed, FAULTS[seed % len(FAULTS)]))
        files = [
            back for box in count_held("exact boxes", seeds, lambda seed: try_box(seed, sys.executable)) for back in box
        ]
        print(f"decode.py gave {sum(files)} of {len(files)} files, and nothing for the others")


if __name__ == "__main__":
    main()
