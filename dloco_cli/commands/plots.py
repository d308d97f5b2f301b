"""The plots. matplotlib is optional, and is loaded only when one is asked for."""

import contextlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

from dloco_cli.api.endpoints import refuse_overlap, writing
from dloco_cli.base.errors import OptionError
from dloco_cli.base.exhaustion import raise_if_exhausted
from dloco_cli.commands.console import target_of
from dloco_cli.planning.tuning import FINEST_CHANCE

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from dloco_cli.api.planning import Quote
    from dloco_cli.api.simulation import Outcome
    from dloco_cli.census.quality import PoolQuality
    from dloco_cli.diagnosis.report import Report

_FORMATS = ("png", "svg", "pdf")
_SETTINGS = {
    "copies": ("{:g} copies", "molecules of each strand", 1),
    "depth": ("depth {:g}", "mean reads per strand", 1),
    "half_lives": ("{:g} half-lives", "age, half-lives", 1),
    "error_rate": ("{:.2%} errors", "errors per base, %", 100),
}
"""The fields of an outcome, each as a label, and as an axis with its scale."""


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
        raise_if_exhausted(error)
        raise OptionError("--plot needs matplotlib: run `pip install matplotlib`") from error
    refuse_overlap(inputs, [path])
    with contextlib.suppress(_NothingDrawn), writing(path) as file:
        figure = Figure(layout="constrained")
        yield figure
        if not figure.axes:
            raise _NothingDrawn
        figure.savefig(file, format=format, dpi=110)


@contextlib.contextmanager
def page_for(path: str | None, inputs: Sequence[object]) -> Iterator[BinaryIO | None]:
    """The file of --html. It is opened first, so that a wrong path does not cost a long decode."""
    target = None if path is None else target_of(path)
    refuse_overlap(inputs, [target])
    with contextlib.nullcontext() if target is None else writing(target) as file:
        yield file


def draw_run(figure: "Figure", report: "Report") -> None:
    panels = 3 + bool(report.piece_lengths) + bool(report.margin_by_year)
    figure.set_size_inches(13 * panels / 3, 3.8)
    gc, depth, errors, *more = (figure.add_subplot(1, panels, place + 1) for place in range(panels))
    if report.piece_lengths:
        more[0].bar(range(len(report.piece_lengths)), report.piece_lengths, width=1)
        more[0].set(title="Pieces", xlabel="bases", ylabel="reads in the sample")
    if report.margin_by_year and report.years_left_range:
        more[-1].plot(*zip(*report.margin_by_year, strict=True), marker="o")
        more[-1].axhline(0, color="C3")
        more[-1].axvspan(*report.years_left_range, color="C3", alpha=0.15, linewidth=0)
        more[-1].set(title="The margin to come (simulated)", xlabel="years from now", ylabel="strands to spare")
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


def draw_pool(figure: "Figure", pool: "PoolQuality") -> None:
    figure.set_size_inches(13, 7.5)
    depth, gc, places, bases, gaps, strangers = (figure.add_subplot(2, 3, place + 1) for place in range(6))
    counts = pool.depth_histogram
    depth.stairs(counts, [count - 0.5 for count in range(len(counts) + 1)], fill=True)
    depth.bar(0, counts[0], width=1, color="C3")
    skew = f"; 95th over 5th {pool.percentile_95_over_5:.1f}" if pool.percentile_95_over_5 else ""
    depth.set(
        title=f"{pool.unread_share:.1%} unread (red); Gini {pool.gini:.2f}{skew}", xlabel="reads", ylabel="designs"
    )
    shares = [100 * one["gc"] for one in pool.by_gc]
    gc.plot(shares, [one["depth"] for one in pool.by_gc], marker="o")
    gc.set(
        title="Depth (blue) and errors (red) by GC", xlabel="G and C, from %", ylabel="reads a design", ylim=(0, None)
    )
    beside = gc.twinx()
    beside.plot(shares, [100 * one["error_rate"] for one in pool.by_gc], marker="x", color="C3")
    beside.set(ylabel="errors, % of bases", ylim=(0, None))
    for number, (kind, rates) in enumerate(pool.errors_by_position.items()):
        places.plot(range(1, len(rates) + 1), [100 * rate for rate in rates], label=kind, linewidth=1)
        by_base = pool.errors_by_base[kind]
        bases.bar(
            [at + (number - 1) / 4 for at in range(4)], [100 * rate for rate in by_base.values()], 1 / 4, label=kind
        )
        bases.set_xticks(range(4), list(by_base))
    places.set(title=f"Errors by position; {pool.perfect_share:.1%} perfect", xlabel="position", ylabel="% of reads")
    places.legend(fontsize="small")
    bases.set(title=f"Errors by base; {pool.shared_errors:,} are in all reads", ylabel="% of those bases")
    gaps.bar(range(len(pool.deletion_lengths)), pool.deletion_lengths, log=any(pool.deletion_lengths))
    gaps.set(title="Lengths of deletions", xlabel="bases", ylabel="deletions")
    commonest = pool.unexpected[::-1]
    strangers.barh(range(len(commonest)), [int(one["reads"]) for one in commonest])
    strangers.set_yticks(
        range(len(commonest)), [str(one["sequence"])[:20] for one in commonest], family="monospace", size="x-small"
    )
    strangers.set(title=f"Commonest of {pool.reads_unexpected:,} unexpected reads", xlabel="reads")


def series_along(outcomes: Sequence["Outcome"], field: str) -> dict[str, list["Outcome"]]:
    """Groups the outcomes that differ only in this field, under a label that gives the others."""
    series: dict[str, list[Outcome]] = {}
    for outcome in outcomes:
        others = ((text, getattr(outcome, name), name) for name, (text, _, _) in _SETTINGS.items() if name != field)
        label = ", ".join(text.format(value) for text, value, name in others if value or name == "error_rate")
        series.setdefault(label, []).append(outcome)
    return series


def draw_outcomes(figure: "Figure", outcomes: Sequence["Outcome"]) -> None:
    """Against the first setting that varies, with a line for each value of the others."""
    figure.set_size_inches(6.4, 4)
    axes = figure.add_subplot()
    varied = (name for name in _SETTINGS if len({getattr(outcome, name) for outcome in outcomes}) > 1)
    field = next(varied, "error_rate")
    _, name, scale = _SETTINGS[field]
    for label, line in series_along(outcomes, field).items():
        points = sorted((scale * getattr(one, field), 100 * one.recovered / one.trials) for one in line)
        axes.plot(*zip(*points, strict=True), marker="o", label=label)
    title = f"Simulated recovery, {outcomes[0].trials} trials a point"
    axes.set(title=title, xlabel=name, ylabel="files recovered, %", ylim=(-4, 104))
    axes.grid(alpha=0.3)
    axes.legend(fontsize="small")


def draw_plan(figure: "Figure", plan: "Quote") -> None:
    """Each tier's chance of failure against its price or, with no prices, its bases."""
    figure.set_size_inches(6.4, 4)
    axes = figure.add_subplot(yscale="log")
    has_prices = all(offer.price is not None for offer in (*plan.offers, *plan.short))
    kinds = (
        ("the best", plan.offers[:1], "*", "C2"),
        ("enough", plan.offers[1:], "o", "C0"),
        ("falls short", plan.short, "x", "C3"),
    )
    for label, offers, marker, colour in (kind for kind in kinds if kind[1]):
        costs = [offer.price or 0 if has_prices else (offer.oligos or 0) * offer.tier_length for offer in offers]
        chances = [1 if offer.failure_chance is None else offer.failure_chance for offer in offers]
        axes.scatter(costs, chances, marker=marker, color=colour, label=label, s=120 if marker == "*" else 40)
        for offer, cost, chance in zip(offers, costs, chances, strict=True):
            if chance < 0.999:  # the hopeless ones would only crowd one another
                name = f" {offer.oligos:,} × {offer.oligo_length}"
                axes.annotate(name, (cost, chance), fontsize="x-small", rotation=30, rotation_mode="anchor")
    axes.axhline(1 - plan.certainty, linestyle="--", color="grey", label=f"{100 * plan.certainty:g}% certain")
    axes.set(
        title=f"Orders for {plan.size:,} bytes (simulated)",
        ylabel="chance of failure",
        ylim=(min(FINEST_CHANCE, 1 - plan.certainty) / 2, 5),
    )
    axes.set_xlabel(f"price {plan.currency}" if has_prices else "bases", parse_math=False)
    axes.margins(x=0.15)
    axes.grid(alpha=0.3)
    axes.legend(fontsize="small")
