"""Makes one list of the archives in a run out of what became of its parts, and answers questions from that list."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dloco_cli.archive.assemble import Assembly
from dloco_cli.base.arrays import Words
from dloco_cli.demultiplex import tuning
from dloco_cli.demultiplex.found import Found, decode_named, prints_of
from dloco_cli.demultiplex.parts import Part
from dloco_cli.demultiplex.peeling import sort_strands
from dloco_cli.demultiplex.separation import sort_out
from dloco_cli.diagnosis.report import CHOOSE, ArchiveSighting, Report
from dloco_cli.formats.inputs import Inputs
from dloco_cli.recovery.outcome import Outcome
from dloco_cli.recovery.state.request import Request
from dloco_cli.work.workspace import Workspace


def _is_scrap(one: Found, usual_reads: float) -> bool:
    """Whether it is no archive at all: other DNA, or the few strays that an unused barcode gets."""
    is_small = not one.part.source or one.part.reads < tuning.STRAY_SHARE * usual_reads
    has_few = one.name is None and len(one.prints) < tuning.FEW_STRANDS
    return one.cause == "no_strands" or (has_few and is_small and not one.has_unnamed and one.cause != "time_limit")


def _are_strays(one: Found, known: Words) -> bool:
    """Whether its strands, which name no archive, are those of archives that lie in other parts."""
    is_known = np.isin(one.prints, known)
    return one.name is None and int(is_known.sum()) > tuning.MOSTLY_KNOWN * len(is_known)


def _only_unsorted(found: Sequence[Found]) -> list[str]:
    """Archives that show among the reads with no label, as more than strays, and that no try has accounted for."""
    known = {one.name for one in found if one.is_back or not (one.part.is_rest or one.is_leftover)}
    sightings = (seen for one in found if one.part.is_rest for seen in one.archives)
    names = (seen.layout.name for seen in sightings if seen.coverage >= tuning.STRAY_SHARE)
    return [name for name in dict.fromkeys(names) if name not in known]


def _failures(found: Sequence[Found], back: Sequence[Found], warnings: list[str]) -> list[list[Found]]:
    """For each archive that is not `back`, the parts in which it fell short. Strays only get a warning."""
    failed: dict[str, list[Found]] = {}
    names, usual_reads = {one.name for one in back}, min((one.part.reads for one in back), default=0)
    others = [one for one in found if not one.is_back and not one.part.is_rest]
    known = prints_of(one.assembly for one in found if any(other.name is None for other in others))
    for number, one in enumerate(others):
        name, source = one.name, one.part.source
        if _is_scrap(one, usual_reads):
            warning = f"{source}: its {one.part.reads:,} reads show no archive" if source else None
        elif _are_strays(one, known) or (name in names and one.cause != "name_clash"):
            is_blank = source and all(other.part.source != source for other in back)
            warning = f"{source}: its strands are strays of other samples" if is_blank else None
        elif one.is_leftover:
            warning = f"{source or 'the reads'}: a few strands of another archive ({name}) were left out"
        else:
            failed.setdefault(name or str(number), []).append(one)
            continue
        if warning and warning not in warnings:
            warnings.append(warning)
    return list(failed.values())


def find_all(inputs: Inputs, request: Request, warnings: list[str], work: Workspace) -> list[Found]:
    """Decodes every archive of a run, and lists each once.

    One that fell short in several parts is tried on them together, with the unsorted reads.
    """
    with work.workers.until(request.deadline):
        whole = Part.of(inputs, work)
    found = sort_out(whole, replace(request, read_all=True, archive=None), work)
    if len(found) == 1:
        return found
    recovered = {(one.name, one.sha256): one for one in reversed(found) if one.is_back}
    results = [one for one in found if recovered.get((one.name, one.sha256)) is one]
    unsorted = [one.part for one in found if one.part.is_rest]
    rest = [batch for part in unsorted for batch in part.batches]
    for first, *others in _failures(found, results, warnings):
        parts = {id(one.part): one.part for one in (first, *others)}.values()
        if first.name and first.assembly and (len(parts) > 1 or rest) and not request.deadline.has_passed:
            together = first.part._replace(batches=[*(batch for part in parts for batch in part.batches), *rest])
            again = decode_named(together, request, first.name, work)
            first = again if again.is_back or len(parts) > 1 else first
        results.append(first)
    results += [decode_named(unsorted[0]._replace(batches=rest), request, name, work) for name in _only_unsorted(found)]
    return results or found[:1]


def _listing(found: Sequence[Found]) -> list[ArchiveSighting]:
    return [
        replace(seen, source=report.source)
        for report in (one.report for one in found)
        for seen in report.archives
        if seen.archive == report.archive
    ]


def _leaves_some_unnamed(found: Sequence[Found]) -> bool:
    return any(one.cause == "several_archives" and not one.name for one in found)


def with_all_listed(report: Report, outcome: Outcome, inputs: Inputs, work: Workspace) -> Report:
    """The report of a run of several archives, with its list of them completed."""
    found = find_all(inputs, outcome.request, warnings := list(report.warnings), work)
    listing, has_unnamed = _listing(found), _leaves_some_unnamed(found)
    if len(listing) < 2:  # the rest are strays
        listing += [seen for seen in report.archives if all(seen.archive != one.archive for one in listing)]
    count = f"at least {len(listing)}" if has_unnamed else len(listing)
    is_open = len(listing) > 1 and (
        len(outcome.choice.contenders) > 1 or (outcome.has_unlisted and not outcome.assembly)
    )
    error = f"the reads hold several archives ({count}); {CHOOSE}" if is_open else report.error
    return replace(report, archives=listing, more_archives=has_unnamed, warnings=warnings, error=error)


def pick_out(
    report: Report, outcome: Outcome, inputs: Inputs | None, work: Workspace
) -> tuple[Report, Assembly | None]:
    """The archive that was named and was lost among many, with the report of its own reads.

    Without `inputs` that can be read again, only the strands of the `outcome` are sorted.
    """
    name = outcome.request.archive
    found = find_all(inputs, outcome.request, [], work) if inputs else sort_strands(outcome, work)
    if len(named := [one for one in found if one.name == name]) == 1:
        return replace(named[0].report, warnings=report.warnings), named[0].assembly
    if named:
        error = f"{len(named)} different files here have the archive name {name}; take all with --all"
        return replace(report, cause="name_clash", error=error), None
    if (
        inputs
        and outcome.has_unlisted
        and not (outcome.assembly or _leaves_some_unnamed(found) or outcome.request.deadline.has_passed)
    ):
        error = f"the reads hold no archive named {name}; `dloco inspect` lists those that they hold"
        return replace(report, cause="archive_not_found", archives=_listing(found), error=error), None
    return report, None
