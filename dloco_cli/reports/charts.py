"""The small plots of a page, as paths for SVG. They need no plotting library, so that a page can have thousands."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from dloco_cli.census.quality import PoolQuality
from dloco_cli.diagnosis.report import Report

WIDTH, HEIGHT = 240, 100
_MOST_BARS = 80

Point = tuple[float, float]


class Chart(NamedTuple):
    title: str
    x_label: str
    x_range: Point
    y_range: Point
    paths: dict[str, str]
    """By the name of each line. Bars have none."""
    zero: float
    """Where the axis lies."""


def _chart(title: str, x_label: str, lines: Mapping[str, Sequence[Point]]) -> Chart:
    xs, ys = zip(*(point for line in lines.values() for point in line), strict=True)
    left, right, low, high = min(xs), max(xs), min(0, *ys), max(0, *ys)
    across, up = WIDTH / (right - left or 1), HEIGHT / (high - low or 1)
    paths = {
        name: "M" + " ".join(f"{(x - left) * across:.0f},{HEIGHT - (y - low) * up:.0f}" for x, y in line)
        for name, line in lines.items()
    }
    return Chart(title, x_label, (left, right), (low, high), paths, HEIGHT + low * up)


def _bars(title: str, x_label: str, counts: Sequence[int], first: float = 0, step: float = 1) -> Chart:
    wide = math.ceil(len(counts) / _MOST_BARS)
    outline = [(first, 0.0)]
    for start in range(0, len(counts), wide):
        outline += [(first + step * edge, sum(counts[start : start + wide])) for edge in (start, start + wide)]
    return _chart(title, x_label, {"": [*outline, (outline[-1][0], 0)]})


def _errors(by_position: Mapping[str, Sequence[float]]) -> Chart:
    lines = {kind: [(place, 100 * rate) for place, rate in enumerate(rates, 1)] for kind, rates in by_position.items()}
    return _chart("Errors, % of reads", "position", lines)


def run_charts(report: Report) -> Iterator[Chart]:
    if report.depth_histogram:
        yield _bars("Strands", "reads of each", report.depth_histogram)
    if counts := report.gc_histogram:
        held, step = [count for count, strands in enumerate(counts) if strands], 100 / (len(counts) - 1)
        yield _bars("Strands", "G and C, %", counts[held[0] : held[-1] + 1], held[0] * step, step)
    if report.errors_by_position:
        yield _errors(report.errors_by_position)
    if report.piece_lengths:
        yield _bars("Fragments", "bases", report.piece_lengths)
    if report.margin_by_year:
        yield _chart("Strands to spare (simulated)", "years from now", {"margin": report.margin_by_year})


def census_charts(pool: PoolQuality) -> Iterator[Chart]:
    yield _bars("Oligos", "reads of each", pool.depth_histogram)
    if pool.reads_matched:
        yield _chart(
            "Reads of an oligo", "G and C, from %", {"depth": [(100 * one["gc"], one["depth"]) for one in pool.by_gc]}
        )
        yield _errors(pool.errors_by_position)
    if any(pool.deletion_lengths):
        yield _bars("Deletions", "bases", pool.deletion_lengths)
