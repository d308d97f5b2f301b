"""Top-ups, half-lives and the years left, on random archives. See docs/benchmarks.md."""

import argparse
import random
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from measuring import CHALLENGE

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from random_years import comes_back, draw_stored, try_top_up

import dloco_cli as dloco

SEVERAL_BLOCKS = 1_700_000
HALF_LIVES = (0.5, 1, 2, 3.5, 5)


def one_top_up(seed: int) -> tuple[bool, float]:
    return try_top_up(seed, SEVERAL_BLOCKS if seed % 10 == 0 else None)


def half_life_ratio(seed: int) -> tuple[float, bool]:
    """The half-life that is told over the true one, and whether its range holds that."""
    stored, _ = draw_stored(random.Random(seed))
    age = HALF_LIVES[seed % len(HALF_LIVES)] * stored.half_life
    report = dloco.inspect(stored.reads(age, seed), age=age)
    return report.half_life_years / stored.half_life, report.half_life_range[
        0
    ] <= stored.half_life <= report.half_life_range[1]


def yardstick_ratio(seed: int) -> float:
    """Its age is five half-lives."""
    stored, _ = draw_stored(random.Random(seed))
    with tempfile.TemporaryDirectory() as folder:
        pool, *mates = (Path(folder, name) for name in ("pool.fa", "R1.fq", "R2.fq"))
        pool.write_text("".join(f">strand\n{oligo}\n" for oligo in stored.oligos))
        subprocess.run([sys.executable, CHALLENGE, "decay", pool, *mates, "--seed", str(seed)], check=True)
        return dloco.inspect(mates, age=5).half_life_years


def one_lifetime(seed: int) -> list[bool]:
    """Whether the file comes back after 0.8 and after 1.6 times the years that were said to be left."""
    generator, left = random.Random(seed), 0.0
    while not left:  # an archive that is already lost has none to try
        stored, age = draw_stored(generator)
        left = dloco.inspect(stored.reads(age, seed), age=age).years_left
    return [comes_back(stored.reads(age + factor * left, seed + 1), stored.data) for factor in (0.8, 1.6)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--only", choices=["top-ups", "half-lives", "years"])
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + 30)
    with ProcessPoolExecutor() as processes:
        if options.only in (None, "top-ups"):
            back, over = zip(*processes.map(one_top_up, seeds), strict=True)
            print(f"top-ups: {sum(back)} of {len(back)} come back; over by", *(f"{one:.0%}" for one in sorted(over)))
        if options.only in (None, "half-lives"):
            ratios, held = zip(*processes.map(half_life_ratio, seeds[:20]), strict=True)
            print(f"half-lives: {min(ratios):.2f} to {max(ratios):.2f} of the truth; {sum(held)} of 20 ranges hold it")
            if CHALLENGE.exists():
                print("on the yardstick:", *(f"{ratio:.2f}" for ratio in processes.map(yardstick_ratio, seeds[:6])))
        if options.only in (None, "years"):
            early, late = map(sum, zip(*processes.map(one_lifetime, seeds[:20]), strict=True))
            print(f"years left: of 20 archives, {early} come back after 0.8 times as many, and {late} after 1.6 times")


if __name__ == "__main__":
    main()
