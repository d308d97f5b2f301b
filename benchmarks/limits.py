"""Finds the highest error rate that each design survives at each depth; prints a table and draws a plot."""

import argparse
import io
import random
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure

import dloco_cli as dloco

SIZE = 19_456
DESIGNS = [("robust", 0.5), ("robust", 1.0), ("default", 1.0), ("dense", 1.5)]
# For each depth: the grid of error rates, as a step and a number of steps that no design reaches.
GRIDS = {1: (0.0025, 24), 3: (0.01, 24), 10: (0.01, 34), 30: (0.01, 38)}
# Published thresholds at 30 reads a strand, fitted from the data of Gimpel et al.: codec, bits a base, error rate.
PEERS = [("HEDGES", 0.63, 0.133), ("HEDGES", 1.0, 0.120), ("DNA-RS", 1.5, 0.103)]


def survives(pool: bytes, depth: int, error: float, seed: int) -> bool:
    channel = dloco.Channel(depth=depth, shuffle=True).with_error_rate(error)
    return dloco.simulate(io.BytesIO(pool), channel, trials=1, seed=seed)[0].recovered == 1


def limit(pool: bytes, depth: int, seeds: int) -> float:
    """Bisect with one seed, then step down until the others agree."""
    step, high = GRIDS[depth]
    test = partial(survives, pool, depth)
    low = 0
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if test(middle * step, 0) else (low, middle)
    while low and not all(test(low * step, seed) for seed in range(1, seeds)):
        low -= 1
    return low * step


def draw(limits: dict[tuple[str, float], list[float]], path: Path) -> None:
    figure = Figure(figsize=(7.5, 4.6), layout="constrained")
    axes = figure.add_subplot(xscale="log", xlabel="reads per strand", ylabel="errors per base survived, %")
    for (profile, rate), errors in limits.items():
        axes.plot(list(GRIDS), [100 * error for error in errors], marker="o", label=f"{profile}, {rate} bits a base")
    for (codec, rate, error), marker in zip(PEERS, "^sD", strict=True):
        axes.plot(30, 100 * error, marker, color="dimgray", label=f"{codec}, {rate} bits a base (published)")
    axes.set_xticks(list(GRIDS), [str(depth) for depth in GRIDS])
    axes.set(title="Where recovery ends (dloco: simulated)", ylim=(0, None))
    axes.grid(alpha=0.3)
    axes.legend(fontsize="small")
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--plot", type=Path, default=Path("docs/limits.png"))
    options = parser.parse_args()
    print("| Profile | Bits a base |", *(f"Depth {depth} |" for depth in GRIDS))
    print("|---|--:|" + "--:|" * len(GRIDS))
    limits = {}
    for profile, rate in DESIGNS:
        pool = io.BytesIO()
        dloco.encode(random.Random(0).randbytes(SIZE), pool, profile=profile, rate=rate)
        limits[profile, rate] = [limit(pool.getvalue(), depth, options.seeds) for depth in GRIDS]
        print(f"| `{profile}` | {rate} |", *(f"{100 * error:.4g}% |" for error in limits[profile, rate]), flush=True)
    draw(limits, options.plot)


if __name__ == "__main__":
    main()
