"""The plots. matplotlib is optional, and is loaded only when one is asked for."""

import contextlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from dloco_cli.base.errors import OptionError
from dloco_cli.endpoints import refuse_overlap, writing
from dloco_cli.report import Report

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from dloco_cli.simulation import Outcome

_FORMATS = ("png", "svg", "pdf")


class _NothingDrawn(Exception):
    pass


@contextlib.contextmanager
def figure_for(path: str | None, inputs: Sequence[object] = ()) -> Iterator["Figure | None"]:
    """A figure that is saved at the end if anything was drawn. What can go wrong does so at the start."""
    if path is None:
        yield None
        return
    if (format := Path(path).suffix[1:].lower()) not in _FORMATS:
        raise OptionError(f"the name of a plot must end in .{', .'.join(_FORMATS)}, unlike {path}")
    try:
        from matplotlib.figure import Figure
    except ImportError as error:
        raise OptionError("--plot needs matplotlib: run `pip install matplotlib`") from error
    refuse_overlap(inputs, [path])
    with contextlib.suppress(_NothingDrawn), writing(path) as file:
        figure = Figure(layout="constrained")
        yield figure
        if not figure.axes:
            raise _NothingDrawn
        figure.savefig(file, format=format, dpi=110)


def draw_run(figure: "Figure", report: Report) -> None:
    figure.set_size_inches(13, 3.8)
    gc, depth, errors = (figure.add_subplot(1, 3, place) for place in (1, 2, 3))
    counts = report.gc_histogram or [0, 0]
    step = 100 / (len(counts) - 1)
    gc.bar([step * count for count in range(len(counts))], counts, width=step)
    low, high = min(0.35, (report.gc_min or 0) - 0.03), max(0.65, (report.gc_max or 1) + 0.03)
    gc.set(title="GC content", xlabel="G and C, %", ylabel="strands", xlim=(100 * low, 100 * high))
    depths = report.depth_histogram or [0]
    depth.bar(range(len(depths)), depths, width=0.9, color=["C3"] + ["C0"] * (len(depths) - 1))
    red = "never read" if report.recovered else "not recovered, read or not"
    depth.set(title=f"Depth per strand (red: {red})", xlabel="reads", ylabel="strands", xlim=(-0.6, len(depths) + 1))
    depth.locator_params(axis="x", integer=True)
    for kind, rates in (report.errors_by_position or {}).items():
        errors.plot(range(1, len(rates) + 1), [100 * rate for rate in rates], label=kind, linewidth=1)
    errors.set(title="Errors by position", xlabel="position in the strand", ylabel="% of reads")
    errors.set_ylim(0, max(1.3 * errors.get_ylim()[1], 0.1))
    errors.legend(ncols=3, loc="upper center", fontsize="small")


def draw_outcomes(figure: "Figure", outcomes: Sequence["Outcome"]) -> None:
    """Against depth, with a line for each error rate; or against the error rate if there is one depth."""
    figure.set_size_inches(6.4, 4)
    axes = figure.add_subplot()
    by_depth = len({outcome.depth for outcome in outcomes}) > 1
    lines: dict[str, list[tuple[float, float]]] = {}
    for outcome in outcomes:
        label = f"{outcome.error_rate:.2%} errors" if by_depth else f"depth {outcome.depth:g}"
        x = outcome.depth if by_depth else 100 * outcome.error_rate
        lines.setdefault(label, []).append((x, 100 * outcome.recovered / outcome.trials))
    for label, points in lines.items():
        axes.plot(*zip(*sorted(points), strict=True), marker="o", label=label)
    axes.set(
        title=f"Simulated recovery, {outcomes[0].trials} trials a point",
        xlabel="mean reads per strand" if by_depth else "errors per base, %",
        ylabel="files recovered, %",
        ylim=(-4, 104),
    )
    axes.grid(alpha=0.3)
    axes.legend()
