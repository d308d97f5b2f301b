"""Whether `plan` is quick, right and honest. Prints the tables of that name in docs/benchmarks.md.

times    the order for each size and sequencer, and how long it takes to find
orders   whether a shipped profile would be a tier cheaper, and whether the order comes back from the yardstick
honesty  whether designs that are foretold to fail about half the time do
box      how long the decoder in the box takes
"""

import argparse
import io
import json
import os
import random
import sys
import tempfile
from dataclasses import replace
from multiprocessing import Pool
from pathlib import Path

from measuring import CHALLENGE, DLOCO, check_back, make_file, run

import dloco_cli as dloco

PRICES = Path(__file__).resolve().parents[1] / "examples/prices.csv"
CHANNEL = CHALLENGE.with_name("channel.py")
SEQUENCERS = {"illumina": (10, "illumina"), "nanopore-r9": (6, "context --untrimmed")}
"""The depth, and the yardstick's like model."""
THIN_RUNS = [
    ("dense", "illumina", 2, {}),
    ("default", "illumina", 3, {}),
    ("dense", "illumina", 10, {"copies": 2, "synthesis_errors": 0.005}),
    ("default", "nanopore-r10", 2.5, {}),
    ("dense", "nanopore-r9", 8, {}),
    ("default", "nanopore-r9", 6, {}),
    ("robust", "nanopore-r9", 4, {}),
    ("short", "photolithography", 10, {}),
    ("dense", "decay", 15, {}),
    ("no-repeat", "illumina", 1.5, {}),
]


def planned(size: int, model: str, more: str = "") -> tuple[dict | None, float]:
    make_file(size)
    options = f"--prices {PRICES} --primers truseq --model {model} --depth {SEQUENCERS[model][0]} {more}"
    seconds = run(f"{DLOCO} plan file {options} --json > plan || [ $? = 1 ]").seconds
    return next(iter(json.loads(Path("plan").read_text())["offers"]), None), seconds


def print_times() -> None:
    print("| File | Sequencer | Price | Oligos | m, ℓ, K | May be lost | Time |\n|--:|---|--:|--:|---|--:|--:|")
    for model in SEQUENCERS:
        for size in (5000, 50_000, 5_000_000):
            best, seconds = planned(size, model)
            design = "{price:,.0f} | {oligos:,} × {oligo_length} | {m}, {ell}, {K} | {loss_tolerated:.0%}".format(
                **best
            )
            print(f"| {size:,} | `{model}` | {design} | {seconds:.0f} s |", flush=True)


def print_orders(trials: int) -> None:
    print("| File | Sequencer | Price | Cheapest shipped profile | Came back |\n|--:|---|--:|--:|--:|")
    for model, (depth, yardstick) in SEQUENCERS.items():
        for size in (5000, 50_000):
            rivals = (planned(size, model, f"-p {name}")[0] for name in ("dense", "paper-400", "paper-320", "default"))
            cheapest = min(rival["price"] for rival in rivals if rival)
            best, back = planned(size, model, "-o pool.fa")[0], 0
            for seed in range(trials):
                run(f"{sys.executable} {CHANNEL} pool.fa reads --model {yardstick} --depth {depth} --seed {seed}")
                run(f"{DLOCO} decode reads > back || [ $? = 1 ]")
                back += Path("back").read_bytes() == Path("file").read_bytes()
            print(f"| {size:,} | `{model}` | {best['price']:,.0f} | {cheapest:,.0f} | {back}/{trials} |", flush=True)


def foretold_and_seen(seed: int) -> tuple[float, float]:
    generator = random.Random(seed)
    name, model, depth, changes = THIN_RUNS[seed % len(THIN_RUNS)]
    channel, size = replace(dloco.Channel.preset(model), depth=depth, **changes), generator.randint(2000, 4000)
    how = {"channel": channel, "profile": name, "allowance": 0, "seed": seed, "threads": 1}
    best, pool = dloco.plan(size=size, certainty=generator.uniform(0.25, 0.75), **how).offers[0], io.BytesIO()
    profile = dloco.Profile(best.m, best.ell, best.K, best.R)
    dloco.encode(generator.randbytes(size), pool, profile=profile, strands=best.oligos, check=False, threads=1)
    failed = 1 - dloco.simulate(pool.getvalue(), channel, trials=10, seed=seed, threads=1)[0].recovered / 10
    print(f"{name}, {model} at depth {depth}: foretold {best.failure_chance:.0%}, failed {failed:.0%}", flush=True)
    return best.failure_chance, failed


def print_honesty(seeds: range) -> None:
    with Pool() as processes:
        foretold, failed = map(sum, zip(*processes.map(foretold_and_seen, seeds, 1), strict=True))
    print(f"Of {len(seeds)} designs, {foretold / len(seeds):.1%} of trials were to fail; {failed / len(seeds):.1%} did")


def print_box() -> None:
    make_file(50_000)
    for profile in ("no-repeat", "default", "dense"):
        run(f"{DLOCO} encode file -p {profile} --primers truseq -o pool.fa && {DLOCO} label pool.fa -o box")
        run(f"{DLOCO} inject-errors pool.fa --model illumina --depth 10 -o reads.fastq")
        print(f"| `{profile}` | {run(f'{sys.executable} -I -S box/decode.py reads.fastq > back')} |", flush=True)
        check_back("decode.py")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--table", choices=["times", "orders", "honesty", "box"], action="append")
    parser.add_argument("--trials", type=int, default=20, help="decodes of each order; designs for the honesty")
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_args()
    tables = {
        "times": print_times,
        "orders": lambda: print_orders(options.trials) if CHANNEL.exists() else print(f"This needs {CHANNEL}."),
        "honesty": lambda: print_honesty(range(options.first_seed, options.first_seed + options.trials)),
        "box": print_box,
    }
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name in options.table or tables:
            tables[name]()


if __name__ == "__main__":
    main()
