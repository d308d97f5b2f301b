"""Fills in the report from a finished decode, and puts a failure into words."""

import math

import numpy as np

from dloco_cli.archive.assemble import Assembly
from dloco_cli.archive.layout import FORMAT_VERSION
from dloco_cli.archive.manifest import MANIFEST_BYTES
from dloco_cli.archive.plan import Plan
from dloco_cli.recovery.choice import Candidate, Choice
from dloco_cli.recovery.measures import Measures
from dloco_cli.recovery.run import Attempt, Run
from dloco_cli.report import ArchiveSighting, Report

_CUSTOM_HINT = "If the pool was written with a custom profile, give that with -p"
_ABUNDANCE_SHAPE = 3
"""Of the gamma distribution of copy numbers in real pools."""


def _sighting(candidate: Candidate) -> ArchiveSighting:
    profile, layout, strands = candidate
    return ArchiveSighting(
        archive=layout.name,
        profile=profile,
        approximate_size=max(layout.blocks * layout.block_bytes - MANIFEST_BYTES, 0),
        strands_found=strands,
        strands_needed=layout.data_strands,
    )


def _add_strands(report: Report, assembly: Assembly, length: int) -> int:
    """Returns how many strands were written, or a guess at it."""
    layout, manifest = assembly.layout, assembly.manifest
    report.format_version, report.archive, report.strand_length = FORMAT_VERSION, layout.name, length
    report.strands_needed, report.strands_found, report.margin = layout.data_strands, assembly.usable, assembly.margin
    report.strands_clean, report.strands_repaired, report.strands_rebuilt, report.strands_partial = (
        assembly.origins.tolist()
    )
    if manifest is None:
        return max(assembly.span, layout.data_strands)
    plan = Plan(layout, max(manifest.rows, layout.data_rows))
    report.recovered, report.size, report.sha256 = True, manifest.size, manifest.sha256.hex()
    report.strands_written, report.loss_tolerated = plan.strands, plan.loss_tolerated
    report.strands_missing = max(plan.strands - int(assembly.origins.sum()), 0)
    report.net_rate = 8 * manifest.size / (plan.strands * length)
    return plan.strands


def _add_measures(report: Report, measures: Measures) -> None:
    covered, *errors = measures.errors
    rates = [int(counts.sum()) / max(int(covered.sum()), 1) for counts in errors]
    report.substitution_rate, report.insertion_rate, report.deletion_rate = rates
    if (strands := measures.strands) and strands.gc.any():
        report.gc_min, report.gc_max = (np.flatnonzero(strands.gc)[[0, -1]] / len(covered)).tolist()
        report.longest_run, report.gc_histogram = strands.longest_run, strands.gc.tolist()
        never_read = max((report.strands_written or 0) - int(strands.depths.sum()), 0)
        report.depth_histogram = [int(strands.depths[0]) + never_read, *strands.depths[1:].tolist()]
        by_position = (np.array(errors) / np.maximum(covered, 1)).round(6).tolist()
        report.errors_by_position = dict(zip(("substitution", "insertion", "deletion"), by_position, strict=True))


def _depth_to_find(share: float) -> float:
    return _ABUNDANCE_SHAPE * (math.pow(1 - share, -1 / _ABUNDANCE_SHAPE) - 1)


def _explain_shortfall(report: Report, assembly: Assembly, written: int) -> str:
    needed, found = assembly.layout.data_strands, assembly.usable
    if found < needed:
        counts = f"found {found:,} strands and {needed:,} are needed"
    elif assembly.margin < 0:
        counts = f"found {found:,} strands and {needed:,} are needed, but one block is {-assembly.margin:,} short"
    else:
        counts = f"found {found:,} strands and {needed:,} are needed, but too many are wrong for the hash to check"
    most = 1 - 0.5 / written
    have = min(max(found if found < needed else needed + assembly.margin * assembly.layout.blocks, 0.5) / written, most)
    factor = _depth_to_find(min(1.03 * max(needed, have * written) / written, most)) / _depth_to_find(have)
    # Where every strand that was seen at all was seen often, the others are not in the tube.
    error_rate = sum(rate or 0 for rate in (report.substitution_rate, report.insertion_rate, report.deletion_rate))
    often = (4 + 3 * _depth_to_find(have)) * (1 + 40 * error_rate)
    if assembly.reads > often * found and report.reads_used > 0.6 * report.reads_seen:
        return f"{counts}. Those found were read many times over, so the rest seem lost: try another aliquot"
    report.more_sequencing = max(math.ceil(10 * factor) / 10, 1.2)
    return (
        f"{counts}. About {report.more_sequencing} times as many reads in all should do; "
        "decode the new run together with this one, or with its --strands-out"
    )


def _explain_no_archive(report: Report, run: Run, choice: Choice) -> str:
    listing = "".join(
        f"\n  {seen.archive}  profile {seen.profile}, about {seen.approximate_size:,} bytes, "
        f"about {seen.strands_found:,} strands found of {seen.strands_needed:,} needed"
        for seen in report.archives
    )
    if len(choice.contenders) > 1:
        return f"the reads hold several archives; choose one with --primers FWD REV or --archive NAME:{listing}"
    if choice.newer_version:
        report.format_version = choice.newer_version
        return (
            f"these strands are in format version {choice.newer_version}, "
            f"and this dloco reads version {FORMAT_VERSION}; upgrade dloco"
        )
    if choice.archives:
        return f"the reads hold no archive named {run.request.archive}; they hold:{listing}"
    if run.survey.primers and run.counts.reads < run.counts.fragments / 5:
        return (
            "none of the reads that carry these primers look like dloco strands. Give both primers as they stand on "
            "the strand, 5' to 3', or leave --primers out if the reads are trimmed"
        )
    if not run.stores:
        report.reads_foreign = report.reads_seen
        return f"none of the {report.reads_seen:,} reads look like dloco strands. {_CUSTOM_HINT}"
    report.strands_found, report.profile = max((store.distinct, name) for name, store in run.stores.items())
    return (
        f"found {report.strands_found:,} whole strands of profile {report.profile}, which do not tell how many are "
        f"needed: sequence several times deeper, or pick one of very many files with --primers. {_CUSTOM_HINT}; "
        "if with --raw, decode with --raw"
    )


def describe_unfinished(report: Report, run: Run) -> None:
    """What is known at any moment, for a decode that is cut short."""
    report.reads_seen, report.read_to_end = run.counts.records, run.read_to_end
    report.strands_found, report.strands_needed = run.standing.usable, run.standing.needed or None
    if len(run.stores) == 1:
        report.profile = next(iter(run.stores))


def diagnose(report: Report, run: Run, attempt: Attempt, measures: Measures | None) -> None:
    """With no `measures`, every read was clean."""
    counts, (choice, assembly, _) = run.counts, attempt
    report.reads_seen, report.read_to_end = counts.records, run.read_to_end
    report.archives = [_sighting(archive) for archive in choice.archives]
    if assembly is None:
        report.error = _explain_no_archive(report, run, choice)
        return
    chosen = choice.contenders[0]
    report.profile = chosen.profile
    written = _add_strands(report, assembly, run.books[chosen.profile].length)
    own = assembly.reads
    if measures:
        _add_measures(report, measures)
        own = max(round(counts.reads * measures.matched / max(measures.sampled, 1)), assembly.usable)
    else:
        report.substitution_rate = report.insertion_rate = report.deletion_rate = 0.0
    # A merged pair was two reads.
    report.reads_used, belonging = (
        min(round(count * counts.records / counts.fragments), counts.records)
        for count in (min(assembly.reads, own), own)
    )
    report.reads_foreign, report.depth = counts.records - belonging, own / written
    if not report.recovered:
        report.error = _explain_shortfall(report, assembly, written)
    if others := [seen.archive for seen in report.archives if seen.archive != report.archive]:
        report.warnings.append(
            f"the reads also hold strands of another archive ({', '.join(others)}), which were left out"
        )
    if run.survey.primers and not counts.with_both_primers:
        report.warnings.append(
            "no read has both primers; if another file shares one of them, check that this is the right one"
        )
