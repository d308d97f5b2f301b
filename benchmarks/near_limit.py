"""Runs near the limit. Prints the three tables of that name in docs/benchmarks.md.

times     how soon the file or the verdict comes
verdicts  whether a decode gives up on files that `--exhaustive` recovers
health    whether the share of the reads that `inspect` says would just do is the true one
"""

import argparse
import io
import os
import random
import tempfile
from dataclasses import replace
from multiprocessing import Pool
from pathlib import Path

from measuring import DLOCO, check_back, make_file, run

import dloco_cli as dloco

TIMED = [(200_000, depth, seed) for depth in (3.5, 2.8) for seed in (1, 2, 3)] + [
    (2_000_000, 3.5, 1),
    (2_000_000, 2.8, 1),
]
EDGES = [
    ("default", dloco.Channel.preset("nanopore-r9"), 4),
    ("default", dloco.Channel.preset("nanopore"), 4),
    ("robust", dloco.Channel.preset("nanopore-r9"), 4),
    ("paper-320", dloco.Channel.preset("nanopore-r10").with_error_rate(0.03), 4),
    ("default", dloco.Channel.preset("nanopore-r10").with_error_rate(0.03), 3),
]
"""A profile, a channel, and a depth that is enough. The health check then tells where the limit lies."""
VARIED = [
    ("default", "illumina", 8),
    ("dense", "illumina", 5),
    ("robust", "nanopore", 7),
    ("default", "nanopore-r9", 6),
    ("dense", "nanopore-r9", 12),
    ("default", "nanopore-r10", 10),
    ("no-repeat", "nanopore", 12),
    ("short", "photolithography", 30),
    ("dense", "decay", 40),
    ("paper-320", "nanopore-r10", 20),
]


def print_times(large: bool) -> None:
    print("| File | Reads | Outcome | Time | Memory |\n|--:|---|---|--:|--:|")
    for size, depth, seed in (row for row in TIMED if large or row[0] < 1_000_000):
        make_file(size)
        run(f"{DLOCO} encode file | {DLOCO} inject-errors --model nanopore-r9 --depth {depth} --seed {seed} > reads")
        cost = run(f"{DLOCO} decode reads > back || [ $? = 1 ]")
        if is_back := Path("back").stat().st_size > 0:
            check_back("decode")
        print(
            f"| {size:,} | `nanopore-r9`, depth {depth} | {'the file' if is_back else 'a verdict'} | {cost} |",
            flush=True,
        )
    for size in (200_000, 10_000_000)[: 1 + large]:
        make_file(size)
        run(f"{DLOCO} encode file -p short --rate 1.35 > pool")
        run(f"{DLOCO} inject-errors pool --model photolithography --no-shuffle -o first --mate second")
        cost = run(f"{DLOCO} decode first second > back")
        check_back("decode")
        print(f"| {size:,} | `photolithography` pairs, strand by strand | the file | {cost} |", flush=True)


def simulated(profile: str, channel: dloco.Channel, size: int, seed: int) -> bytes:
    pool, reads = io.BytesIO(), io.BytesIO()
    dloco.encode(random.Random(seed).randbytes(size), pool, profile=profile, check=False, threads=1)
    dloco.inject_errors(pool.getvalue(), reads, channel, seed=seed, threads=1)
    return reads.getvalue()


def share_of(reads: bytes, share: float) -> bytes:
    """The start of a shuffled FASTQ file."""
    lines = reads.splitlines(keepends=True)
    return b"".join(lines[: 4 * round(share * len(lines) / 4)])


def decode(reads: bytes, exhaustive: bool = False) -> dloco.Report:
    try:
        return dloco.decode(reads, io.BytesIO(), exhaustive=exhaustive, threads=1)
    except dloco.RecoveryError as error:
        return error.report


def verdict(seed: int) -> str:
    generator = random.Random(seed)
    profile, channel, depth = EDGES[seed % len(EDGES)]
    reads = simulated(profile, replace(channel, depth=depth), generator.randint(1500, 3000), seed)
    least = dloco.inspect(reads, threads=1).least_sequencing or 1
    report = decode(reads := share_of(reads, least * generator.uniform(0.9, 1.1)))
    if not report.gave_up_early:
        return "recovered" if report.recovered else "failed after all the work that could help"
    return f"given up, {'and recovered' if decode(reads, True).recovered else 'and lost too'} by `--exhaustive`"


def health(seed: int) -> tuple[bool, bool] | None:
    """Whether 1.25 and 0.75 times the least share of the reads give the file. None if all of them do not."""
    generator = random.Random(seed)
    profile, model, depth = VARIED[seed % len(VARIED)]
    channel = replace(dloco.Channel.preset(model), depth=depth * generator.uniform(0.8, 1.5))
    reads = simulated(profile, channel, generator.randint(10_000, 30_000), seed)
    if (least := dloco.inspect(reads, threads=1).least_sequencing) is None:
        return None
    more, fewer = (decode(share_of(reads, factor * least)) for factor in (1.25, 0.75))
    print(f"{profile}, {model}: {least} of depth {channel.depth:.1f}: {more.recovered}, {fewer.recovered}", flush=True)
    return more.recovered, fewer.recovered


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--table", choices=["times", "verdicts", "health"], action="append")
    parser.add_argument("--large", action="store_true", help="also time 2 MB and 10 MB; needs 30 GB of disk")
    parser.add_argument("--runs", type=int, help="by default 100 verdicts and 30 health checks")
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_args()
    tables = options.table or ["times", "verdicts", "health"]
    if "times" in tables:
        with tempfile.TemporaryDirectory() as folder:
            os.chdir(folder)
            print_times(options.large)
            os.chdir("/")
    with Pool() as processes:
        if "verdicts" in tables:
            verdicts = processes.map(verdict, range(options.first_seed, options.first_seed + (options.runs or 100)), 1)
            print(*(f"{verdicts.count(kind)} {kind}" for kind in sorted(set(verdicts))), sep="\n")
        if "health" in tables:
            seeds = range(options.first_seed, options.first_seed + (options.runs or 30))
            more, fewer = zip(*filter(None, processes.map(health, seeds, 1)), strict=True)
            print(
                f"Of {len(more)} runs, {sum(more)} decode from 1.25 times the least share, and {sum(fewer)} from 0.75"
            )


if __name__ == "__main__":
    main()
