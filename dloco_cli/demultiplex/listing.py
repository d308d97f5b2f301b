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
from dloco_cli.recovery.state.decode_state import DecodeState
from dloco_cli.recovery.state.request import Request
from dloco_cli.work.workspace import Workspace


def _is_scrap(one: Found, usual_reads: float) -> bool:
    """Whether it is no archive at all: other DNA, or the few strays that an unused barcode gets."""
    is_small = not one.part.source or one.part.reads < tuning.STRAY_SHARE * usual_reads
    has_few = one.name is None and one.report.strands_found < tuning.FEW_STRANDS
    return one.report.cause == "no_strands" or (has_few and is_small and not one.has_unnamed)


def _are_strays(one: Found, known: Words) -> bool:
    """Whether its strands, which name no archive, are those of archives that lie in other parts."""
    is_known = np.isin(one.prints, known)
    return one.name is None and int(is_known.sum()) > tuning.MOSTLY_KNOWN * len(is_known)


def _only_unsorted(found: Sequence[Found]) -> list[str]:
    """Archives that show among the reads with no label, as more than strays, and that no try has accounted for."""
    known = {one.name for one in found if one.is_back or not (one.part.is_rest or one.is_leftover)}
    sightings = (seen for one in found if one.part.is_rest for seen in one.report.archives)
    names = (seen.archive for seen in sightings if seen.strands_found >= tuning.STRAY_SHARE * seen.strands_needed)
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
        elif _are_strays(one, known) or (name in names and one.report.cause != "name_clash"):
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
    found = sort_out(Part.of(inputs, work), replace(request, read_all=True, archive=None), work)
    if len(found) == 1:
        return found
    recovered = {(one.name, one.report.sha256): one for one in reversed(found) if one.is_back}
    results = [one for one in found if recovered.get((one.name, one.report.sha256)) is one]
    unsorted = [one.part for one in found if one.part.is_rest]
    rest = [batch for part in unsorted for batch in part.batches]
    for first, *others in _failures(found, results, warnings):
        parts = {id(one.part): one.part for one in (first, *others)}.values()
        if first.name and first.assembly and (len(parts) > 1 or rest):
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
    return any(one.report.cause == "several_archives" and not one.name for one in found)


def list_all(report: Report, inputs: Inputs, request: Request, work: Workspace) -> None:
    """Completes the report's list of archives."""
    found = find_all(inputs, request, report.warnings, work)
    listing = _listing(found)
    names = {seen.archive for seen in listing}
    if len(listing) < 2:  # the rest are strays
        listing += [seen for seen in report.archives if seen.archive not in names]
    report.archives, report.more_archives = listing, _leaves_some_unnamed(found)
    if report.cause == "several_archives" and len(listing) > 1:
        count = f"at least {len(listing)}" if report.more_archives else len(listing)
        report.error = f"the reads hold several archives ({count}); {CHOOSE}"


def pick_out(report: Report, inputs: Inputs | None, state: DecodeState, work: Workspace) -> Assembly | None:
    """The archive that was named, and was lost among many. The report becomes that of its own reads.

    Without `inputs` that can be read again, only the strands of the `state` are sorted.
    """
    request = state.request
    found = find_all(inputs, request, [], work) if inputs else sort_strands(state, work)
    named = [one for one in found if one.name == request.archive]
    if len(named) == 1:
        vars(report).update(vars(named[0].report), warnings=report.warnings)
        return named[0].assembly
    if named:
        report.cause = "name_clash"
        report.error = f"{len(named)} different files here have the archive name {request.archive}; take all with --all"
    elif inputs and report.cause == "several_archives" and not report.archive and not _leaves_some_unnamed(found):
        report.cause, report.archives = "archive_not_found", _listing(found)
        report.error = f"the reads hold no archive named {request.archive}; `dloco inspect` lists those that they hold"
    return None
