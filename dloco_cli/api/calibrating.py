"""A pilot run in, a lab out."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from dloco_cli.api.counting import count_reads, index_of
from dloco_cli.api.endpoints import Reads, Target, as_sources, refuse_overlap, writing
from dloco_cli.api.ordered import open_order
from dloco_cli.calibration import tuning
from dloco_cli.calibration.fitting import Fit, fit_lab
from dloco_cli.census.counting import KINDS, Census
from dloco_cli.channel.lab_files import LabFile, lab_text
from dloco_cli.channel.model import Channel
from dloco_cli.formats.inputs import Inputs
from dloco_cli.planning.evidence import pilot_warnings
from dloco_cli.work.workers import Progress, Workers


@dataclass(kw_only=True)
class Calibration:
    """What `calibrate` found."""

    channel: Channel
    """The lab, as `plan` and `simulate` take it."""
    figures: dict[str, tuple[float, float]]
    """Each as the pilot has it, and as the lab gives it."""
    warnings: list[str] = field(default_factory=list)


def _figures(census: Census, fit: Fit) -> Iterator[tuple[str, tuple[float, float]]]:
    counts, (channel, seen, simulated) = census.reads[census.is_distinct], fit
    pilot = channel.traits.pilot
    assert pilot
    for depth in (*(depth for depth in tuning.SHOWN_DEPTHS if depth < counts.mean()), pilot.pilot_depth):
        thinned = float(np.mean((1 - min(depth / pilot.pilot_depth, 1)) ** counts))
        yield f"unread at depth {depth:.3g}", (thinned, pilot.unread(depth))
    yield from zip(
        (f"{kind}s a base" for kind in KINDS),
        zip(seen.rates.tolist(), simulated.rates.tolist(), strict=True),
        strict=True,
    )
    yield "perfect reads", (seen.perfect, simulated.perfect)
    shared = [float(one.in_pairs.sum() / max(one.events.sum(), 1e-12)) for one in (seen, simulated)]
    yield "errors that a second read shares", (shared[0], shared[1])
    yield "junk reads", (census.strangers / census.seen, channel.foreign / (1 + channel.foreign))


def calibrate(
    reads: Reads,
    output: Target | None = None,
    *,
    designs: Reads,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Calibration:
    """Fit a lab to the `reads` of a pilot run, whose `designs` may be anyone's, and write it if there is an `output`.

    A pilot that can tell nothing raises `InputError`.
    """
    warnings: list[str] = []
    sheets = as_sources(designs)
    with Workers(threads, progress) as workers, contextlib.closing(Inputs(as_sources(reads), warnings)) as inputs:
        refuse_overlap([*inputs.sources, *sheets], [output])
        with contextlib.nullcontext() if output is None else writing(output) as file:
            census = count_reads(index_of(open_order(sheets, None, warnings, workers)), inputs, workers)
            fit = fit_lab(census, workers)
            if file:
                file.write(lab_text(LabFile(fit.channel.traits, vars(fit.channel))).encode())
    if alike := int(np.count_nonzero(~census.is_distinct)):
        warnings.append(f"{alike:,} designs cannot be told apart from others, and are left out")
    return Calibration(
        channel=fit.channel, figures=dict(_figures(census, fit)), warnings=[*warnings, *pilot_warnings(fit.channel)]
    )
