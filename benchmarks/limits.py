"""Finds the highest error rate that each design survives at each depth; prints a table and draws a plot."""

import argparse
import io
import random
from pathlib import Path

from matplotlib.figure import Figure

import dloco_cli as dloco

SIZE = 19_456
STEPS = {1: 0.005, 3: 0.01, 10: 0.01, 30: 0.01}
# For each profile and rate, where the search starts at each depth. A failing decode is slow, so a good guess pays.
DESIGNS = {
    ("single-read", 0.5): {1: 0.115},
    ("robust", 0.5): {1: 0.07, 3: 0.17, 10: 0.27, 30: 0.30},
    ("robust", 1.0): {1: 0.045, 3: 0.16, 10: 0.26, 30: 0.29},
    ("default", 1.0): {1: 0.04, 3: 0.14, 10: 0.26, 30: 0.28},
    ("dense", 1.5): {1: 0.0075, 3: 0.07, 10: 0.17, 30: 0.21},
}
# Published thresholds at 30 reads a strand, fitted from the data of Gimpel et al.: codec, bits a base, error rate.
PEERS = [("HEDGES", 0.63, 0.133), ("HEDGES", 1.0, 0.120), ("DNA-RS", 1.5, 0.103)]


def survives(pool: bytes, depth: int, error: float, seed: int) -> bool:
    """Not by `simulate`, whose health check would take longer than the decode."""
    channel, reads = dloco.Channel(depth=depth, shuffle=True).with_error_rate(error), io.BytesIO()
    dloco.inject_errors(pool, reads, channel, seed=seed)
    try:
        return dloco.decode(reads.getvalue(), io.BytesIO()).recovered
    except dloco.RecoveryError:
        return False


def limit(pool: bytes, depth: int, seeds: int, guess: float) -> float:
    """Step down from the guess until all seeds survive, or up while they do."""
    step = STEPS[depth] / (2 if guess < 0.02 else 1)

    def holds(steps: int) -> bool:
        return all(survives(pool, depth, steps * step, seed) for seed in range(seeds))

    steps = round(guess / step)
    if holds(steps):
        while holds(steps + 1):
            steps += 1
    else:
        steps = next((lower for lower in range(steps - 1, 0, -1) if holds(lower)), 0)
    return steps * step


def draw(limits: dict[tuple[str, float], dict[int, float]], path: Path) -> None:
    figure = Figure(figsize=(7.5, 4.6), layout="constrained")
    axes = figure.add_subplot(xscale="log", xlabel="reads per strand", ylabel="errors per base survived, %")
    for (profile, rate), errors in limits.items():
        percentages = [100 * error for error in errors.values()]
        axes.plot(list(errors), percentages, marker="o", label=f"{profile}, {rate} bits a base")
    for (codec, rate, error), marker in zip(PEERS, "^sD", strict=True):
        axes.plot(30, 100 * error, marker, color="dimgray", label=f"{codec}, {rate} bits a base (published)")
    axes.set_xticks(list(STEPS), [str(depth) for depth in STEPS])
    axes.set(title="Where recovery ends (dloco: simulated)", ylim=(0, None))
    axes.grid(alpha=0.3)
    axes.legend(fontsize="small")
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--plot", type=Path, default=Path("docs/limits.png"))
    options = parser.parse_args()
    print("| Profile | Bits a base |", *(f"Depth {depth} |" for depth in STEPS))
    print("|---|--:|" + "--:|" * len(STEPS))
    limits = {}
    for (profile, rate), guesses in DESIGNS.items():
        pool = io.BytesIO()
        dloco.encode(random.Random(0).randbytes(SIZE), pool, profile=profile, rate=rate)
        found = {depth: limit(pool.getvalue(), depth, options.seeds, guess) for depth, guess in guesses.items()}
        cells = (f"{100 * found[depth]:.4g}% |" if depth in found else "|" for depth in STEPS)
        print(f"| `{profile}` | {rate} |", *cells, flush=True)
        limits[profile, rate] = found
    draw(limits, options.plot)


if __name__ == "__main__":
    main()
