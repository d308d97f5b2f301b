"""The time and memory of `batch`, for 96 samples and for ten times as many. See docs/benchmarks.md."""

import contextlib
import sys
import tempfile
from pathlib import Path

from measuring import DLOCO, run

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from random_batches import make_batch

SIZE = 5000


def main() -> None:
    print("| Samples | Time | Memory | Run again | Memory |\n|--:|--:|--:|--:|--:|")
    for count in (96, 960):
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            files = make_batch(["whole"] * count, count, SIZE)
            first, again = (run(f"{DLOCO} batch samples.csv -o out > /dev/null") for _ in range(2))
            if files != [Path(f"out/files/s{number}").read_bytes() for number in range(count)]:
                sys.exit("a sample gave the wrong file")
            print(f"| {count} | {first} | {again} |", flush=True)


if __name__ == "__main__":
    main()
