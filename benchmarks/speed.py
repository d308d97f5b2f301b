"""Times whole commands beside `gzip -1` on the same FASTA or FASTQ, and prints the tables of docs/benchmarks.md."""

import argparse
import os
import statistics
import tempfile
from collections.abc import Iterator

from measuring import DLOCO, Cost, check_back, make_file, run

# Each row: what it is, the size of the file, and the options of inject-errors (none: time the encoder).
ROWS = [
    ("Encode", 10_000_000, None),
    ("Decode strands, shuffled, 15% lost", 10_000_000, "--dropout 0.15 --shuffle"),
    ("Decode Illumina reads, depth 10", 1_000_000, "--model illumina --depth 10"),
    ("Decode raw nanopore reads, depth 10", 100_000, "--model nanopore --depth 10"),
]


def median(command: str, repeats: int) -> Cost:
    costs = [run(command) for _ in range(repeats)]
    return Cost(statistics.median(cost.seconds for cost in costs), max(cost.megabytes for cost in costs))


def decode(command: str, repeats: int) -> Cost:
    cost = median(f"{command} > back", repeats)
    check_back(command)
    return cost


def time_row(size: int, channel: str | None, repeats: int) -> Cost:
    """Leaves the FASTA or FASTQ in `sequences`."""
    make_file(size)
    if channel is None:
        return median(f"{DLOCO} encode file > sequences", repeats)
    run(f"{DLOCO} encode file | {DLOCO} inject-errors {channel} > sequences")
    return decode(f"{DLOCO} decode sequences", repeats)


def main_rows(repeats: int, scale: bool) -> Iterator[str]:
    yield "| Work | File | Time | Memory | gzip -1 | Against gzip | Ten times the file |\n|---|--:|--:|--:|--:|--:|--:|"
    for name, size, channel in ROWS:
        larger = time_row(10 * size, channel, min(repeats, 3)) if scale else None
        cost = time_row(size, channel, repeats)
        gzip = median("gzip -1 < sequences > /dev/null", repeats).seconds
        growth = f"{larger.seconds / cost.seconds:.1f} ×, {larger.megabytes:.0f} MB" if larger else ""
        yield f"| {name} | {size / 1e6:g} MB | {cost} | {gzip:.2f} s | {cost.seconds / gzip:.2f} × | {growth} |"


def other_rows(repeats: int, scale: bool) -> Iterator[str]:
    """Runs after `main_rows`, on the reads of its last row."""
    yield "\n| Work | Time | Memory |\n|---|--:|--:|"
    # In turn, so that a busy spell of the machine hits both alike.
    turns = [[decode(f"{DLOCO} decode sequences --threads {count}", 1) for count in (1, 2)] for _ in range(repeats)]
    for count, costs in enumerate(zip(*turns, strict=True), 1):
        yield f"| The nanopore row, `--threads {count}` | {Cost(*map(statistics.median, zip(*costs, strict=True)))} |"
    yield f"| `dloco --help` | {median(f'{DLOCO} --help > /dev/null', repeats)} |"
    make_file(1000)
    cold = f"DLOCO_CACHE_DIR=$(mktemp -d cache.XXXXXX) {DLOCO}"
    yield f"| Encode 1 kB, empty cache | {median(f'{cold} encode file > sequences', repeats)} |"
    yield f"| Decode 1 kB, empty cache | {decode(f'{cold} decode sequences', repeats)} |"
    for code in ("-m 61 -l 2", "-m 147 -l 3"):
        yield f"| `find-r {code}` | {median(f'{DLOCO} find-r {code} > /dev/null', repeats)} |"
    make_file(100_000)
    for model in ("illumina", "nanopore"):
        run(f"{DLOCO} encode file | {DLOCO} inject-errors --model {model} --depth 1000 > sequences")
        yield f"| Decode 100 kB at depth 1,000, {model} | {decode(f'{DLOCO} decode sequences', repeats)} |"
    if scale:
        yield f"| Encode 1 GB from a pipe | {run(f'head -c 1000000000 /dev/urandom | {DLOCO} encode > /dev/null')} |"
        make_file(100_000_000)
        run(f"{DLOCO} encode file | {DLOCO} inject-errors --model illumina --depth 5 > sequences")
        yield f"| Decode 100 MB from Illumina reads, depth 5, piped | {decode(f'cat sequences | {DLOCO} decode', 1)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--scale", action="store_true", help="add the large runs, which need 15 GB of disk")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for rows in (main_rows, other_rows):
            for row in rows(options.repeats, options.scale):
                print(row, flush=True)


if __name__ == "__main__":
    main()
