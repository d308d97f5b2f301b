"""Whether `check` puts reads on the right row, and how fast. Prints the tables of "Counting reads"."""

import argparse
import contextlib
import random
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from measuring import DLOCO, make_file, run

import dloco_cli as dloco

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from helpers import strands_of
from pilots import as_fasta, designs_of, right_and_wrong

DESIGNS = 100_000


def print_accuracy(seed: int) -> None:
    generator = random.Random(seed)
    pools = {kind: designs_of(kind, 20_000, generator) for kind in ("bare", "primed", "families", "guides")}
    pools["dloco"] = strands_of(generator.randbytes(500_000), primers="truseq")
    print("| Designs | Illumina: right | wrong | Nanopore: right | wrong |\n|---|--:|--:|--:|--:|")
    for kind, designs in pools.items():
        channels = (replace(dloco.Channel.preset(model), depth=5) for model in ("illumina", "nanopore-r9"))
        shares = ("{:.2%} | {:.3%}".format(*right_and_wrong(designs, channel, seed)) for channel in channels)
        print(f"| {kind} | {' | '.join(shares)} |", flush=True)


def print_speed() -> None:
    Path("theirs.fa").write_bytes(as_fasta(designs_of("primed", DESIGNS, random.Random(1))))
    make_file(2_500_000)
    run(f"{DLOCO} encode file --primers truseq --strands {DESIGNS} -o ours.fa")
    for designs in ("theirs.fa", "ours.fa"):
        run(f"{DLOCO} inject-errors {designs} --model illumina --depth 10 -o R1.fq --mate R2.fq")
        print(f"| {designs} | {run(f'{DLOCO} check {designs} R1.fq R2.fq --counts counts.csv > said')} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--table", choices=["speed", "accuracy"], action="append")
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for table in given.table or ("speed", "accuracy"):
            print_speed() if table == "speed" else print_accuracy(given.seed)


if __name__ == "__main__":
    main()
