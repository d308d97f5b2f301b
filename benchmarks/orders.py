"""Fitted lengths, unknown profiles and large pools, decoded with no option. Prints a table of docs/benchmarks.md."""

import argparse
import os
import random
import shutil
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path

from measuring import CHALLENGE, DLOCO, check_back, make_file, run

import dloco_cli as dloco

YARDSTICK = CHALLENGE.with_name("channel.py")


def sequence(model: str, depth: int, pool: str = "pool", reads: str = "reads") -> None:
    """By the yardstick if it is at hand."""
    if YARDSTICK.exists():
        untrimmed = "--untrimmed" if model == "nanopore" else "--both-ways"
        run(f"{sys.executable} {YARDSTICK} {pool} {reads} --model {model} --depth {depth} {untrimmed}")
    else:
        run(f"{DLOCO} inject-errors {pool} --model {model} --depth {depth} > {reads}")


def decode(reads: str) -> float:
    seconds = run(f"{DLOCO} decode {reads} > back").seconds
    check_back(Path("design").read_text())
    return seconds


def lengths() -> Iterator[str]:
    make_file(5000)
    times = []
    for profile, length in product(("default", "robust", "dense"), (120, 170, 230, 300, 350)):
        Path("design").write_text(options := f"-p {profile} --length {length} --primers truseq")
        run(f"{DLOCO} encode file {options} > pool")
        if not length - 5 <= len(Path("pool").read_text().split()[1]) <= length:
            sys.exit(f"{options} does not fit")
        for model in ("illumina", "nanopore"):
            sequence(model, 20)
            times.append(decode("reads"))
    yield f"| 5 kB, 3 profiles at 5 lengths from 120 to 350 | Illumina and nanopore, depth 20 | {max(times):.1f} s |"


def random_profile(generator: random.Random, ell: int) -> dloco.Profile:
    while True:
        m = round(8 * 16 ** generator.random())
        profile = dloco.load_profile(m=m, ell=ell, K=max(generator.randint(80, 400) // (m + 3), 1))
        if generator.random() < 0.5 and (bits := profile.code.bits - generator.randrange(4)) > 1:
            profile = dloco.load_profile(profile, R=dloco.find_r(m, ell, bits=bits))
        if profile.K * profile.code.bits >= 96:
            return profile


def profiles() -> Iterator[str]:
    make_file(20_000)
    clean, noisy = [], []
    for number in range(30):
        profile = random_profile(random.Random(number), 1 + number % 3)
        Path("design").write_text(repr(profile))
        dloco.encode("file", "pool", profile=profile)
        channel = dloco.Channel(depth=15, shuffle=True, both_ways=True).with_error_rate(0.05)
        dloco.inject_errors("pool", "reads", channel, seed=number)
        clean.append(decode("pool"))
        noisy.append(decode("reads"))
    yield f"| 20 kB, 30 random profiles | The strands | {max(clean):.1f} s |"
    yield f"| The same | 5% errors, depth 15 | {max(noisy):.1f} s |"


def make_files(count: int) -> list[str]:
    generator = random.Random(count)
    Path("files").mkdir()
    for number in range(count):
        Path(f"files/{number}").write_bytes(generator.randbytes(generator.randint(2000, 20_000)))
    return [f"files/{number}" for number in range(count)]


def decode_all(reads: str) -> float:
    shutil.rmtree("out", ignore_errors=True)
    seconds = run(f"{DLOCO} decode --all {reads} -o out > table").seconds
    if sorted(map(Path.read_bytes, Path("out").iterdir())) != sorted(map(Path.read_bytes, Path("files").iterdir())):
        sys.exit(f"--all gave other files from {reads}")
    return seconds


def pool() -> Iterator[str]:
    run(f"{DLOCO} pool {' '.join(make_files(100))} -o pool --primers-out primers.csv")
    if len(dloco.inspect("pool").archives) != 100:
        sys.exit("inspect does not list them all")
    run(f"{DLOCO} inject-errors pool --model illumina --depth 10 -o R1 --mate R2")
    yield f"| 100 files of 2 to 20 kB in a pool, `--all` | Illumina pairs, depth 10 | {decode_all('R1 R2'):.0f} s |"
    run(f"{DLOCO} inject-errors pool --model nanopore --depth 15 > reads")
    yield f"| The same | Nanopore, depth 15 | {decode_all('reads'):.0f} s |"


def barcodes() -> Iterator[str]:
    for number, path in enumerate(make_files(48), 1):
        Path(folder := f"run/fastq_pass/barcode{number:02}").mkdir(parents=True)
        dloco.encode(path, "pool")
        channel = dloco.Channel.preset("nanopore")
        dloco.inject_errors("pool", f"{folder}/reads.fastq", replace(channel, depth=15), seed=number)
    yield f"| 48 such files in barcode folders, no primers | Nanopore, depth 15 | {decode_all('run'):.0f} s |"


def main() -> None:
    rows = {row.__name__: row for row in (lengths, profiles, pool, barcodes)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", help=f"some of {', '.join(rows)}; by default all")
    names = parser.parse_args().rows or rows
    print("| Files | Reads | Slowest |\n|---|---|--:|")
    for name in names:
        with tempfile.TemporaryDirectory() as folder:
            os.chdir(folder)
            for line in rows[name]():
                print(line, flush=True)


if __name__ == "__main__":
    main()
