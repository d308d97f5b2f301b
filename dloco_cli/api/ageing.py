"""What a run of old DNA foretells: the half-life of its storage, and the years until it no longer gives the file."""

import math
from dataclasses import replace

import numpy as np

from dloco_cli.archive.assemble import Assembly
from dloco_cli.archive.yields import strands_to_suffice
from dloco_cli.base.sequences import from_rows
from dloco_cli.census.breaks import fit_breaks
from dloco_cli.census.pieces import find_pieces
from dloco_cli.design.profiles import Profile, codebook
from dloco_cli.diagnosis.report import Report
from dloco_cli.formats.inputs import Inputs
from dloco_cli.formats.pairs.mates import ParsedReads
from dloco_cli.planning import tuning
from dloco_cli.planning.aliquot import broken_share, fit_aliquot, purine_share
from dloco_cli.planning.lifetime import Archived, lifetime
from dloco_cli.work.workers import Workers

_WHOLE = (
    "nearly all reads are of whole molecules, as a library made by PCR has no others, so they foretell nothing; ask "
    "for a single-stranded library, made with no PCR on the oligos' primers. If this was one, the DNA has hardly aged"
)
_SHEARED = (
    "the fragments do not end at A and G as those of old DNA do; if the library was sheared or tagmented, the DNA is "
    "in better shape than the years say, so ask for a single-stranded library"
)


def _rounded(years: float) -> float:
    return float(f"{years:.3g}")


def with_years(report: Report, assembly: Assembly, inputs: Inputs, age: float, workers: Workers) -> Report:
    """Adds what the reads foretell, `age` years after the DNA was stored."""
    assert report.m and report.ell and report.K and report.R
    layout, profile = assembly.layout, Profile(report.m, report.ell, report.K, report.R)
    stride = -(-layout.data_strands // tuning.WATCHED_STRANDS)
    strands = from_rows(codebook(profile).write(np.vstack([known.messages[::stride] for known in assembly.strands()])))
    if not len(strands):
        return report
    pieces, error_rate = find_pieces(
        strands, report.primers, workers.stream(ParsedReads.merged, inputs.parse()), workers
    )
    if broken_share(pieces) < tuning.LEAST_BROKEN or not (breaks := fit_breaks(pieces)):
        return replace(report, warnings=[*report.warnings, _WHOLE])
    read = int(np.count_nonzero(np.bincount(pieces.strands)))
    written = max(report.strands_written or 0, report.strands_found, stride * read)  # more after a top-up
    aliquot = fit_aliquot(pieces, breaks, -(-written // stride), error_rate, workers.quiet())
    half_life = age / aliquot.channel.half_lives
    factor = math.exp(tuning.RANGE_DEVIATIONS * math.hypot(aliquot.age_error, tuning.MODEL_ERROR))
    report = replace(
        report,
        warnings=[*report.warnings, *[_SHEARED] * (purine_share(pieces, strands) < tuning.LEAST_PURINES)],
        breaks_per_base=round(breaks.rate, 8),
        half_life_years=_rounded(half_life),
        half_life_range=(_rounded(half_life / factor), _rounded(half_life * factor)),
    )
    if not report.recovered:
        return replace(report, years_left=0.0, years_left_range=(0.0, 0.0))
    archived = Archived(profile, report.primers, inputs.has_pairs, written, strands_to_suffice(layout, written))
    life = lifetime(aliquot, archived, report.best_margin or 0, workers)

    def from_now(half_lives: float) -> float:
        return _rounded(max(half_lives - aliquot.channel.half_lives, 0) * half_life)

    return replace(
        report,
        copies=_rounded(aliquot.channel.copies or 0),
        years_left=from_now(life.end),
        years_left_range=(from_now(life.earliest), from_now(life.latest)),
        years_left_with_more={"copies": from_now(life.with_more_copies), "reads": from_now(life.with_more_reads)},
        margin_by_year=[(from_now(half_lives), margin) for half_lives, margin in life.margins],
    )
