"""Measures R and the rate up to m = 201, against capacity and the paper's quadratic fit; prints a table and a plot."""

import argparse
import json
import math
import subprocess
import sys
from pathlib import Path

from matplotlib.figure import Figure

import dloco_cli as dloco

LENGTHS = "17-201:4"
TABLED = (17, 37, 61, 77, 101, 125, 149, 177, 201)


def paper_fit(m: int) -> float:
    """R(m) for ℓ = 2, which the paper fits to m up to 61."""
    return 35.43 * m**2 + 110.42 * m - 2898.53


def capacity(ell: int) -> float:
    longer, shorter = (dloco.Code(m, ell, 2).size for m in (256, 255))
    return math.log2(longer / shorter)


def measure(ell: int) -> dict[int, dict[str, float]]:
    command = [sys.executable, "-m", "dloco_cli", "find-r", "-m", LENGTHS, "-l", str(ell), "--json"]
    return {row["m"]: row for row in json.loads(subprocess.check_output(command))}


def draw(measured: dict[int, dict[int, dict[str, float]]], projected: dict[int, dloco.Code], path: Path) -> None:
    figure = Figure(figsize=(11, 4.2), layout="constrained")
    left = figure.add_subplot(1, 2, 1, yscale="log", xlabel="m", ylabel="R", title="Smallest safe R")
    right = figure.add_subplot(1, 2, 2, xlabel="m", ylabel="bits a base", title="Rate (dotted: capacity)")
    for ell, rows in measured.items():
        for axes, key in ((left, "R"), (right, "rate")):
            axes.plot(list(rows), [row[key] for row in rows.values()], color=f"C{ell}", label=f"ℓ = {ell}")
        right.axhline(capacity(ell), color=f"C{ell}", linestyle=":")
    for axes, key in ((left, "R"), (right, "rate")):
        values = [getattr(code, key) for code in projected.values()]
        axes.plot(list(projected), values, "k--", linewidth=1, label="ℓ = 2, the paper's fit")
        axes.grid(alpha=0.3)
    right.legend(loc="lower right")
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plot", type=Path, default=Path("docs/rates.png"))
    options = parser.parse_args()
    measured = {ell: measure(ell) for ell in (1, 2, 3)}
    projected = {m: dloco.Code(m, 2, round(paper_fit(m))) for m in measured[2]}
    print("| m |", *(f"R, ℓ = {ell} | Rate |" for ell in measured), "Paper's fit, ℓ = 2 | Rate |")
    print("|--:|" + "--:|" * 8)
    for m in TABLED:
        cells = [(rows[m]["R"], rows[m]["rate"]) for rows in measured.values()] + [(projected[m].R, projected[m].rate)]
        print(f"| {m} |", *(f"{R:,} | {rate:.3f} |" for R, rate in cells))
    print("| Capacity |", *(f"| {capacity(ell):.3f} |" for ell in (1, 2, 3, 2)))
    draw(measured, projected, options.plot)


if __name__ == "__main__":
    main()
