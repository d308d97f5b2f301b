"""Large noisy runs: whole, killed and resumed, and as Snakemake jobs. Prints the table of docs/benchmarks.md.

Memory is the peak of anonymous memory in the largest process, so this needs Linux.
"""

import argparse
import os
import random
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from measuring import CHALLENGE, DLOCO, Cost, check_back, make_file, run

ROOT = Path(__file__).resolve().parent.parent
NANOPORE = f"{DLOCO} inject-errors pool --model nanopore --depth 10"
SHARDS = 16


def decode(command: str) -> Cost:
    cost = run(f"{command} > back", anonymous=True)
    check_back(command)
    return cost


def make_pool(size: int, options: str = "") -> None:
    make_file(size)
    run(f"{DLOCO} encode file {options} > pool")


def nanopore(options: argparse.Namespace) -> Iterator[str]:
    make_pool(10_000_000)
    run(f"{NANOPORE} > reads && sync")
    cost, gzip = decode(f"{DLOCO} decode reads"), run("gzip -1 < reads > /dev/null").seconds
    yield f"| 10 MB | Nanopore, depth 10, in a file | {cost} | {cost.seconds / gzip:.2f} × `gzip -1` ({gzip:.0f} s) |"
    command = f"{DLOCO} decode reads --work work"
    whole = decode(command)
    megabytes = sum(path.stat().st_size for path in Path("work").rglob("*.piece")) / 1e6
    yield f"| 10 MB | The same with `--work` | {whole} | leaves {megabytes:,.0f} MB there |"
    shutil.rmtree("work")
    with subprocess.Popen(command.split(), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        time.sleep(whole.seconds / 2)
        process.kill()
    yield f"| 10 MB | The same, after a kill half way | {decode(command)} | |"


def piped(options: argparse.Namespace) -> Iterator[str]:
    make_pool(100_000_000)
    run(f"{NANOPORE} > reads && sync")
    yield f"| 100 MB | Nanopore, depth 10, from a pipe | {decode(f'cat reads | {DLOCO} decode')} | |"


def challenge(options: argparse.Namespace) -> Iterator[str]:
    make_pool(200_000, "-p short --rate 1.35")
    costs = []
    for seed in range(1, 6):
        if CHALLENGE.exists():
            run(f"{sys.executable} {CHALLENGE} photolithography pool R1 R2 --seed {seed}")
        else:
            run(f"{DLOCO} inject-errors pool --model photolithography -o R1 --mate R2 --seed {seed}")
        costs.append(decode(f"{DLOCO} decode R1 R2"))
    source = "the yardstick" if CHALLENGE.exists() else "the preset"
    worst = Cost(*map(max, zip(*costs, strict=True)))
    yield f"| 200 kB | Photolithography from {source}, 1.35 bits a base | {worst} | the worst of 5 seeds |"


def photolithography(options: argparse.Namespace) -> Iterator[str]:
    make_pool(10_000_000, "-p short --rate 1.30")
    run(f"{DLOCO} inject-errors pool --model photolithography -o R1 --mate R2 && sync")
    yield f"| 10 MB | Photolithography, 2x150, depth 50, 1.30 bits a base | {decode(f'{DLOCO} decode R1 R2')} | |"


def decay(options: argparse.Namespace) -> Iterator[str]:
    make_pool(10 << 20, "-p dense --rate 1.55")
    run(f"{DLOCO} inject-errors pool --model decay -o R1 --mate R2 && sync")
    yield f"| 10 MiB | Decay, 2x150, 10 copies, depth 30, 1.55 bits a base | {decode(f'{DLOCO} decode R1 R2')} | |"


def deal(reads: Path, folder: Path) -> None:
    folder.mkdir(parents=True)
    generator, shards = random.Random(1), [(folder / f"{number}.fastq").open("wb") for number in range(SHARDS)]
    with reads.open("rb") as lines:
        for record in zip(*[lines] * 4, strict=True):
            generator.choice(shards).writelines(record)
    for shard in shards:
        shard.close()
    run(f"ls {folder}/*.fastq | xargs -P 2 -n 1 gzip -1")


def workflow(options: argparse.Namespace) -> Iterator[str]:
    make_pool(10_000_000)
    run(f"{NANOPORE} > reads")
    deal(Path("reads"), Path("sharded/run"))
    command = f"{options.snakemake} --snakefile {ROOT}/examples/snakemake/Snakefile --cores 2 --quiet all"
    cost = run(f"PATH={Path(DLOCO).parent}:$PATH {command}", anonymous=True)
    check_back(command, "files/run")
    jobs, steps = len(list(Path("steps").rglob("*.done"))), len(list(Path("steps").rglob("*.txt")))
    yield f"| 10 MB | Nanopore, depth 10, {SHARDS} files, Snakemake | {cost} | {jobs} jobs in {steps} steps |"


def main() -> None:
    rows = {row.__name__: row for row in (nanopore, piped, challenge, photolithography, decay, workflow)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", help=f"some of {', '.join(rows)}; by default all")
    parser.add_argument("--snakemake", default="snakemake", help="the command")
    options = parser.parse_args()
    if unknown := set(options.rows) - rows.keys():
        parser.error(f"no row is called {unknown.pop()}")
    print("| File | Reads | Time | Memory | |\n|--:|---|--:|--:|---|")
    for name in options.rows or rows:
        with tempfile.TemporaryDirectory() as folder:
            os.chdir(folder)
            for line in rows[name](options):
                print(line, flush=True)


if __name__ == "__main__":
    main()
