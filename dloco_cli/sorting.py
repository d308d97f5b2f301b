"""Takes a run of many archives apart, by its folders and files and by the primers in its reads.

The reads are parsed once and kept packed. The whole run is tried first, since folders may as well be lanes of one
archive. A part that proves to hold several is split by the next thing that tells them apart, and so on down.
"""

import re
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dloco_cli.archive.assemble import Assembly
from dloco_cli.archive.crowd import find_in_crowd
from dloco_cli.base.arrays import spread
from dloco_cli.base.chunks import Chunk, pack, unpack
from dloco_cli.base.processes import WorkerProcesses
from dloco_cli.base.sequences import join
from dloco_cli.base.workers import Workers
from dloco_cli.base.workspace import Workspace
from dloco_cli.code.books import Books, numbers_of
from dloco_cli.diagnosis import diagnose
from dloco_cli.formats.inputs import Inputs, ReadSet
from dloco_cli.formats.mates import Fragments
from dloco_cli.formats.sampling import Preview
from dloco_cli.reads.labels import NO_LABEL, Labels
from dloco_cli.recovery import tuning
from dloco_cli.recovery.attempt import conclude
from dloco_cli.recovery.preview import survey_preview
from dloco_cli.recovery.run import Request, Run
from dloco_cli.recovery.scan import scan_all
from dloco_cli.recovery.schedule import recover
from dloco_cli.recovery.survey import start
from dloco_cli.report import CHOOSE, ArchiveSighting, Report, is_mixed

_UNSORTED = re.compile("unclassified|undetermined", re.IGNORECASE)
"""What demultiplexers call the reads that they could not place."""
_FILE_NUMBERS = re.compile(r"(_L\d{3})?([._](R|read)?\d+)*(\.[a-z][a-z0-9]*)*$", re.IGNORECASE)
_LABEL_SAMPLE = 60_000
"""Reads. The smallest of 200 files then has some dozens."""
_LEAST_PART = (13, 0.001)
"""Reads, and their share of a usual part's. Smaller ones come of k-mers that straddle the end of a primer."""
_STRAY_SHARE = 0.1
"""Of the reads of the smallest archive that came back, or of the strands that an archive needs."""
_PREVIEWED_LOTS = 16
_SMALL_PART = 1 << 25
"""Bases. A larger one spends its time in kernels, which threads share well."""
_MANY_PARTS = 12
"""Small ones, from which worker processes repay their start."""


class Lot(NamedTuple):
    """Some reads of one file, their mates merged."""

    path: str
    chunk: Chunk
    records: int


class Part(NamedTuple):
    lots: Sequence[Lot]
    source: str = ""
    """The folder or file that sets it apart, if one does."""
    is_rest: bool = False
    """Whether these are the reads that had no label."""


class Found(NamedTuple):
    report: Report
    assembly: Assembly | None
    part: Part


def _keep_reads(inputs: Inputs, work: Workspace) -> list[Lot]:
    def lot_of(fragments: Fragments) -> Lot:
        return Lot(fragments.path, work.scratch.hold(pack(fragments.merged(), named=True)), fragments.records)

    lots, records = [], 0
    for lot in work.workers.stream(lot_of, (fragments for fragments in inputs.fragments() if fragments.records)):
        lots.append(lot)
        work.workers.progress("reading reads", records := records + lot.records, None)
    return lots


def _recover(lots: Sequence[Lot], request: Request, work: Workspace) -> Run:
    def fragments() -> Iterator[Fragments]:
        return (
            Fragments.unpaired(unpack(lot.chunk))._replace(merged_before=lot.records - lot.chunk.reads) for lot in lots
        )

    preview = Preview.of([unpack(lots[number].chunk) for number in spread(len(lots), _PREVIEWED_LOTS)])
    survey = survey_preview(preview, request, work.workers)
    pieces = scan_all([ReadSet((), None, fragments, [])], request, survey, work)
    return deque(recover(start(request, survey, preview), pieces, work), maxlen=1)[0]


def _judge(run: Run, part: Part, work: Workspace) -> Found:
    report, attempt = Report(source=part.source or None), conclude(run, work.workers)
    diagnose(report, run, attempt, False, work)
    report.archive = attempt.assembly.layout.name if attempt.assembly else None
    return Found(report, attempt.assembly, part)


def _by_path(part: Part, key: Callable[[Path], str]) -> list[Part]:
    groups: dict[str, list[Lot]] = {}
    for lot in part.lots:
        groups.setdefault(key(Path(lot.path)), []).append(lot)
    return [Part(lots, source, bool(_UNSORTED.search(source))) for source, lots in groups.items()]


def _by_primers(part: Part, work: Workspace) -> list[Part]:
    share = min(_LABEL_SAMPLE / _reads_in(part), 1)
    samples = (unpack(lot.chunk).take(spread(lot.chunk.reads, round(share * lot.chunk.reads) + 1)) for lot in part.lots)
    labels = Labels.learn(join([reads.take(range(len(reads)), ends=tuning.LONGEST_SAMPLED) for reads in samples]))

    def deal(lots: Sequence[Lot]) -> dict[int, Lot]:
        reads = join([unpack(lot.chunk) for lot in lots])
        chosen = np.concatenate([labels.of(reads.part(at, at + 4096)) for at in range(0, len(reads), 4096)])
        scale = sum(lot.records for lot in lots) / len(reads)
        chunks = {
            label: pack(reads.take(np.flatnonzero(chosen == label)), named=True) for label in set(chosen.tolist())
        }
        return {label: Lot("", work.scratch.hold(chunk), round(scale * chunk.reads)) for label, chunk in chunks.items()}

    groups: dict[int, list[Lot]] = {}
    batches = [part.lots[at : at + _PREVIEWED_LOTS] for at in range(0, len(part.lots), _PREVIEWED_LOTS)]
    for dealt in work.shown("sorting reads by primers", work.workers.stream(deal, batches), len(batches)):
        for label, lot in dealt.items():
            groups.setdefault(label, []).append(lot)
    sizes = {label: sum(lot.chunk.reads for lot in groups[label]) for label in sorted(groups.keys() - {NO_LABEL})}
    least = max(_LEAST_PART[0], _LEAST_PART[1] * sum(size**2 for size in sizes.values()) / max(sum(sizes.values()), 1))
    parts = [Part(groups.pop(label), part.source) for label, size in sizes.items() if size >= least]
    rest = [lot for lots in groups.values() for lot in lots]
    return [*parts, *([Part(rest, part.source, is_rest=True)] if rest else [])] if len(parts) > 1 else []


def _split(part: Part, work: Workspace) -> list[Part]:
    """A barcode's folders under `pass` and `fail` belong together, and so do the lanes and batches of one sample."""
    keys: list[Callable[[Path], str]] = [lambda path: path.parent.name, lambda path: _FILE_NUMBERS.sub("", path.name)]
    for key in keys:
        if len(parts := _by_path(part, key)) > 1:
            return parts
    return _by_primers(part, work) or _by_path(part, str)


def _each_by_name(run: Run, mixed: Found, work: Workspace) -> list[Found]:
    """Where nothing but their banners tells the archives apart."""
    if mixed.report.cause != "several_archives":
        return [mixed]
    known = {archive.layout: archive.strands for archive in conclude(run, work.workers).choice.archives}
    for name, book in run.books.items():
        if strands := run.stores[name].sample.strands:
            known = find_in_crowd(strands.messages, book.K * book.bits, work.workers) | known
    run = replace(run, request=replace(run.request, known=tuple(known.items())), attempt=None)
    # Counts in a crowd are too rough to tell strays by.
    listed = (
        known if mixed.report.more_archives else [one.layout for one in conclude(run, work.workers).choice.contenders]
    )
    names = dict.fromkeys(layout.name for layout in listed)
    found = [_judge(replace(run, request=replace(run.request, archive=name)), mixed.part, work) for name in names]
    if not found or any(one.report.more_archives for one in found):
        found.append(mixed._replace(report=replace(mixed.report, archives=[], archive=None), assembly=None))
    return found


def _sort_out(part: Part, request: Request, work: Workspace, expected: Request | None = None) -> list[Found]:
    """Parts are tried first under the profiles of the whole, which spares each the search for its own."""
    run = _recover(part.lots, replace(expected or request, read_all=False), work)
    whole = _judge(run, part, work)
    # That first look may stop early, which could hide a small archive in a run that seemed to hold just one.
    if not (run.standing.found if expected else is_mixed(whole.report)):
        whole = _judge(_recover(part.lots, request, work), part, work)
    if not is_mixed(whole.report) or part.is_rest:
        return [whole]
    if len(parts := _split(part, work)) < 2:
        return _each_by_name(_recover(part.lots, request, work), whole, work)
    expected = replace(request, books=Books({name: numbers_of(book) for name, book in run.books.items()}), infers=False)
    results = _sort_out_each([inner for inner in parts if not inner.is_rest], request, work, expected)
    # The rest is mostly the worst reads of all the others: dear to read, and seldom an archive of its own.
    hasty, hasty_expected = (replace(one, reads_closely=False) for one in (request, expected))
    results += [_sort_out(inner, hasty, work, hasty_expected) for inner in parts if inner.is_rest]
    return [*(one for found in results for one in found), *([whole] if whole.report.recovered else [])]


def _sort_out_apart(part: Part, request: Request, expected: Request) -> list[Found]:
    """For a worker process. The caller has the reads of `part`, so they are left out of the answer."""
    found = _sort_out(part, request, Workspace(Workers(1)), expected)
    return [one._replace(part=Part(())) if one.part is part else one for one in found]


def _sort_out_each(parts: Sequence[Part], request: Request, work: Workspace, expected: Request) -> list[list[Found]]:
    def is_small(part: Part) -> bool:
        return sum(lot.chunk.size for lot in part.lots) <= _SMALL_PART

    def sort_out(part: Part) -> list[Found]:
        if not (uses_processes and is_small(part)):
            return _sort_out(part, request, Workspace(Workers(1), work.scratch), expected)
        found = processes.run(partial(_sort_out_apart, part, request, expected))
        return [one if one.part.lots else one._replace(part=part) for one in found]

    uses_processes = work.workers.threads > 1 and sum(map(is_small, parts)) >= _MANY_PARTS
    with WorkerProcesses() as processes:
        return list(work.shown("decoding archives", work.workers.stream(sort_out, parts), len(parts)))


def _reads_in(part: Part) -> int:
    return sum(lot.chunk.reads for lot in part.lots)


def _is_scrap(one: Found, usual_reads: float) -> bool:
    """Whether it is no archive at all: other DNA, or the few strays that an unused barcode gets."""
    is_small = not one.part.source or _reads_in(one.part) < _STRAY_SHARE * usual_reads
    has_few = one.report.archive is None and one.report.strands_found < _LEAST_PART[0]
    return one.report.cause == "no_strands" or (has_few and is_small)


def _only_unsorted(found: Sequence[Found]) -> list[str]:
    """Archives that show among the reads with no label, as more than strays, and that no try has accounted for."""
    known = {one.report.archive for one in found if one.report.recovered or not one.part.is_rest}
    sightings = (seen for one in found if one.part.is_rest for seen in one.report.archives)
    names = (seen.archive for seen in sightings if seen.strands_found >= _STRAY_SHARE * seen.strands_needed)
    return [name for name in dict.fromkeys(names) if name not in known]


def find_all(inputs: Inputs, request: Request, warnings: list[str], work: Workspace) -> list[Found]:
    """Each archive once. One that fell short in several parts is tried on them together, with the unsorted reads."""
    found = _sort_out(Part(_keep_reads(inputs, work)), replace(request, read_all=True, archive=None), work)
    if len(found) == 1:
        return found
    recovered = {(one.report.archive, one.report.sha256): one for one in reversed(found) if one.report.recovered}
    results = [one for one in found if recovered.get((one.report.archive, one.report.sha256)) is one]
    failed: dict[str, list[Found]] = {}
    usual_reads = min((_reads_in(one.part) for one in results), default=0)
    for number, one in enumerate(one for one in found if not one.report.recovered and not one.part.is_rest):
        is_back = one.report.cause != "name_clash" and any(one.report.archive == name for name, _ in recovered)
        if _is_scrap(one, usual_reads):
            warnings += [f"{one.part.source}: its {_reads_in(one.part):,} reads show no archive"] * bool(
                one.part.source
            )
        elif not is_back:
            failed.setdefault(one.report.archive or str(number), []).append(one)
    rest = [lot for one in found if one.part.is_rest for lot in one.part.lots]
    for name, (first, *others) in failed.items():
        parts = {id(one.part): one.part for one in (first, *others)}.values()
        if first.report.archive and (len(parts) > 1 or rest):
            together = first.part._replace(lots=[*(lot for part in parts for lot in part.lots), *rest])
            again = _judge(_recover(together.lots, replace(request, read_all=True, archive=name), work), together, work)
            first = again if again.report.recovered or len(parts) > 1 else first
        results.append(first)
    for name in _only_unsorted(found):
        unsorted = Part(rest, next(one.part.source for one in found if one.part.is_rest), is_rest=True)
        results.append(_judge(_recover(rest, replace(request, read_all=True, archive=name), work), unsorted, work))
    return results or found[:1]


def _listing(found: Sequence[Found]) -> list[ArchiveSighting]:
    return [
        replace(seen, source=report.source)
        for report, _, _ in found
        for seen in report.archives
        if seen.archive == report.archive
    ]


def _leaves_some_unnamed(found: Sequence[Found]) -> bool:
    return any(one.report.cause == "several_archives" and not one.report.archive for one in found)


def list_all(report: Report, inputs: Inputs, request: Request, work: Workspace) -> None:
    """Completes the report's list of archives."""
    found = find_all(inputs, request, report.warnings, work)
    listing = _listing(found)
    names = {seen.archive for seen in listing}
    if len(listing) < 2:  # the rest are strays
        listing += [seen for seen in report.archives if seen.archive not in names]
    report.archives, report.more_archives = listing, _leaves_some_unnamed(found)
    if report.cause == "several_archives" and len(listing) > 1:
        count = f"{'at least ' * report.more_archives}{len(listing)}"
        report.error = f"the reads hold several archives ({count}); {CHOOSE}"


def pick_out(report: Report, inputs: Inputs, request: Request, work: Workspace) -> Assembly | None:
    """The archive that was named, and was lost among many. The report becomes that of its own reads."""
    found = find_all(inputs, request, [], work)
    named = [one for one in found if one.report.archive == request.archive]
    if len(named) == 1:
        vars(report).update(vars(named[0].report), warnings=report.warnings)
        return named[0].assembly
    if named:
        report.cause = "name_clash"
        report.error = f"{len(named)} different files here have the archive name {request.archive}; take all with --all"
    elif report.cause == "several_archives" and not report.archive and not _leaves_some_unnamed(found):
        report.cause, report.archives = "archive_not_found", _listing(found)
        report.error = f"the reads hold no archive named {request.archive}; `dloco inspect` lists those that they hold"
    return None
