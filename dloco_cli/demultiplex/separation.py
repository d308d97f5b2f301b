"""Recovers every archive of a run: by its folders and files, by the primers in its reads, and by the strands' banners.

The whole run is tried first, since folders may as well be lanes of one archive. A part that proves to hold several is
parted in the likeliest way and, if no file comes of that, in the next. The reads that the recovered archives leave
over are then a part of their own, so a small or thin archive is not lost behind a large one.
"""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from dloco_cli.archive.assemble import Assembly
from dloco_cli.archive.first_strands import find_by_first_strands
from dloco_cli.archive.store import fingerprints
from dloco_cli.base._packed import PackedReads
from dloco_cli.base.arrays import Words, spread
from dloco_cli.base.log import log, log_guess
from dloco_cli.code.books import numbers_of, shown_name
from dloco_cli.demultiplex.parts import Part, split_by_file, split_by_primers, split_by_sample, without_strands
from dloco_cli.diagnosis.diagnose import diagnose, sighting_of
from dloco_cli.diagnosis.primer_pairs import share_primers
from dloco_cli.diagnosis.report import Report, is_mixed
from dloco_cli.recovery.driver import outcome, recover
from dloco_cli.recovery.state.choice import Candidate, Choice, holds_unlisted, is_nearly_complete
from dloco_cli.recovery.state.decode_state import Attempt, DecodeState, Request
from dloco_cli.recovery.steps.assemble import choose_archive, conclude, try_only
from dloco_cli.recovery.steps.unexplained import spell_out
from dloco_cli.work.processes import WorkerProcesses
from dloco_cli.work.workers import Workers
from dloco_cli.work.workspace import Workspace

_SMALL_PART = 1 << 25
"""Bases. A larger one spends its time in kernels, which threads share well."""
_MANY_PARTS = 12
"""Small ones, from which worker processes repay their start."""
_PARTED_BY_BANNERS = 5
"""So many archives always can be. Among more, one that fails is put down to the crowd."""
_MOST_FAILURES = 6
"""Among the archives of a crowd, the most complete first. The others would fail too."""
_LEAST_LEFT = 2
"""Reads. An archive has at least so many strands."""
_KEPT_PRINTS = 1024
_TOO_MANY = (
    "the reads hold too many archives with the same primers for their strands to be told apart; sequence the orders "
    "in separate tubes, or with a barcode for each"
)


class Found(NamedTuple):
    report: Report
    assembly: Assembly | None
    part: Part
    prints: Words
    """Of some of the strands in the part, which tell whether they are only another part's strays."""
    is_leftover: bool = False
    """Whether it showed only once other archives were taken out, and is far from complete."""


class _Peeled(NamedTuple):
    back: list[Found]
    meant: list[Candidate]
    """The archives that were no strays at the start."""
    unparted: list[Found]
    """What is left, if that is too many archives to part."""


def _decode(part: Part, request: Request, work: Workspace) -> DecodeState:
    log.info("decode %d reads%s", part.reads, f" of {part.source}" if part.source else "")
    return outcome(recover(request, part.preview(), [part.read_set()], work))


def _prints(state: DecodeState) -> Words:
    samples = (store.sample.strands for store in state.stores.values())
    prints = (fingerprints(strands.messages[spread(len(strands), _KEPT_PRINTS)]) for strands in samples if strands)
    return np.concatenate([np.zeros(0, np.uint64), *prints])


def _judge(state: DecodeState, part: Part, work: Workspace, attempt: Attempt | None = None) -> Found:
    report, attempt = Report(source=part.source or None), attempt or conclude(state, work.workers)
    diagnose(report, state, attempt, False, work)
    report.archive = attempt.assembly.layout.name if attempt.assembly else None
    return Found(report, attempt.assembly, part, _prints(state))


def decode_named(part: Part, request: Request, name: str, work: Workspace) -> Found:
    """With full effort for this one archive."""
    return _judge(_decode(part, replace(request, read_all=True, archive=name), work), part, work)


def _too_many_to_part(part: Part, choice: Choice, state: DecodeState) -> list[Found]:
    """One for each archive that could be named, and one for all that could not."""
    reports = [
        Report(archive=archive.layout.name, profile=shown_name(archive.profile), archives=[sighting_of(archive, None)])
        for archive in choice.archives
    ]
    if holds_unlisted(state.stores, state.books, choice.archives):
        reports.append(Report(more_archives=True))
    shared = {"source": part.source or None, "reads_seen": state.counts.records, "read_to_end": state.read_to_end}
    return [
        Found(replace(report, cause="several_archives", error=_TOO_MANY, **shared), None, part, _prints(state))  # type: ignore[arg-type]
        for report in reports
    ]


def _all_archives(state: DecodeState, work: Workspace) -> tuple[Choice, bool]:
    """And whether they are a crowd, in which a vote names too few, and the others are sought by their first strands."""
    choice = choose_archive(state)
    if not holds_unlisted(state.stores, state.books, choice.archives):
        return choice, len(choice.archives) > _PARTED_BY_BANNERS
    known = {archive.layout: archive.strands for archive in choice.archives}
    for name, book in state.books.items():
        if strands := state.stores[name].sample.strands:
            known = find_by_first_strands(strands.messages, book.K * book.bits, work.workers) | known
    return choose_archive(state, tuple(known.items())), True


def prints_of(assemblies: Iterable[Assembly | None]) -> Words:
    """The fingerprints of all strands that these archives have shown."""
    blocks = (known for assembly in assemblies if assembly for known in assembly.strands())
    return np.concatenate([np.zeros(0, np.uint64), *(fingerprints(known.messages) for known in blocks)])


def _sifted(state: DecodeState, prints: Words, invert: bool = False) -> DecodeState:
    return replace(state, stores={name: store.sifted(prints, invert) for name, store in state.stores.items()})


def _try_each(part: Part, state: DecodeState, choice: Choice, work: Workspace) -> Iterator[Found]:
    """The archives that the strands in hand give, each reported on as if it were alone."""
    failures = 0
    for archive in sorted(choice.archives, key=lambda archive: -archive.coverage):
        if attempt := try_only(state, choice, archive, work.workers):
            alone = attempt._replace(choice=attempt.choice._replace(archives=[archive]))
            yield _judge(_sifted(state, prints_of([attempt.assembly])), part, work, alone)
        elif (failures := failures + 1) == _MOST_FAILURES:
            return


def _peel(part: Part, state: DecodeState, work: Workspace) -> _Peeled:
    """Each archive that comes back thins the crowd for the others, which are then tried again."""
    found: list[Found] = []
    meant: list[Candidate] = []
    while True:
        choice, are_too_many = _all_archives(state, work)
        back = [one for one in _try_each(part, state, choice, work) if one.report.recovered]
        log.info("%d of %d named archives are back", len(back), len(choice.archives))
        meant = meant or choice.contenders
        if not back:
            return _Peeled(found, meant, _too_many_to_part(part, choice, state) if are_too_many else [])
        found += back
        state = _sifted(state, prints_of(one.assembly for one in back), invert=True)


def sort_strands(state: DecodeState, work: Workspace) -> list[Found]:
    """For reads that cannot be read again: the archives that the strands in hand give, and the crowd that is left."""
    back, _, unparted = _peel(Part(()), replace(state, request=replace(state.request, archive=None)), work)
    return [*back, *unparted]


def _by_banners(part: Part, state: DecodeState, request: Request, work: Workspace) -> list[Found]:
    """`state` is the first look at the part, which may have stopped as soon as it saw several archives."""
    if state.turn.tries_every_read or not state.request.read_all:
        state = _decode(part, replace(request, read_all=True), work)
    state = replace(state, request=replace(state.request, stops_if_mixed=False))
    found, meant, unparted = _peel(part, state, work)
    if unparted:
        return [*found, *unparted]
    found = found or list(_each_in_full(part, request, meant, work))
    if recovered := [one for one in found if one.report.recovered]:
        return [*recovered, *_in_the_rest(part, state, recovered, request, work, meant)]
    return found


def _each_in_full(part: Part, request: Request, archives: list[Candidate], work: Workspace) -> Iterator[Found]:
    """The nearest first, until one is back: with its strands out of the way, the others have a better chance."""
    for archive in sorted(archives, key=lambda archive: -archive.coverage):
        yield (found := decode_named(part, request, archive.layout.name, work))
        if found.report.recovered:
            return


def _in_the_rest(
    part: Part,
    state: DecodeState,
    recovered: list[Found],
    request: Request,
    work: Workspace,
    meant: Sequence[Candidate] = (),
) -> list[Found]:
    """The archives in the reads that the `recovered` ones leave over. Those that are not `meant` may be strays."""
    if len(recovered) == 1 and recovered[0].report.reads_foreign == 0 and state.read_to_end and len(meant) < 2:
        return []
    chunks = []
    for report, assembly, *_ in recovered:
        assert assembly
        book = next(
            book for book in state.books.values() if numbers_of(book) == (report.m, report.ell, report.K, report.R)
        )
        chunks += spell_out(book, (known.messages for known in assembly.strands()), work)
    rest = without_strands(
        part, PackedReads(chunks), state.survey.error_rate, bool(state.way.fragment_ends), work.aside()
    )
    names, back = {archive.layout.name for archive in meant}, {one.report.archive for one in recovered}
    log.info("%d of %d reads are of no archive that is back", rest.reads, part.reads)
    if not _LEAST_LEFT <= rest.reads < part.reads:
        return []
    # They are mostly the worst reads of what is back: costly to read, and seldom an archive of their own.
    found = sort_out(rest, replace(request, tries_two_way=request.tries_two_way and bool(names - back)), work)
    return [
        one._replace(part=part, is_leftover=not _is_meant(one.report, names))
        for one in found
        if one.report.archive or one.report.more_archives
    ]


def _is_meant(report: Report, names: set[str]) -> bool:
    own = (seen for seen in report.archives if seen.archive == report.archive)
    is_near = any(is_nearly_complete(seen.strands_found / seen.strands_needed) for seen in own)
    return report.recovered or report.more_archives or report.archive in names or is_near


def _by_parts(
    split: Callable[[Part, Workspace], list[Part]], part: Part, request: Request, work: Workspace
) -> list[Found]:
    parts, request = split(part, work), replace(request, read_all=False)
    found = _sort_out_each([inner for inner in parts if not inner.is_rest], request, work)
    # The rest is mostly the worst reads of all the others.
    hasty = replace(request, tries_two_way=False)
    return [*found, *(_first_look(inner, hasty, work)[1] for inner in parts if inner.is_rest)]


def _first_look(part: Part, request: Request, work: Workspace) -> tuple[DecodeState, Found]:
    state = _decode(part, replace(request, stops_if_mixed=True), work)
    return state, _judge(state, part, work)


def sort_out(part: Part, request: Request, work: Workspace) -> list[Found]:
    """What became of each archive in the part. One that lies in several of its parts is listed for each."""
    state, whole = _first_look(part, request, work)
    if not is_mixed(whole.report):
        return [whole, *(_in_the_rest(part, state, [whole], request, work) if whole.report.recovered else ())]
    if found := _by_parts(split_by_sample, part, request, work):
        log_guess("archives", "lie in folders or files of their own", f"{len(found)} were tried")
        return [*found, whole] if whole.report.recovered else found
    are_shared = share_primers(state, work)
    ways = {
        "primers": partial(_by_parts, partial(split_by_primers, are_shared=are_shared), part, request, work),
        "files": partial(_by_parts, split_by_file, part, request, work),
        "banners": partial(_by_banners, part, state, request, work),
    }
    is_few = not whole.report.more_archives and whole.report.cause != "name_clash"
    order = ["files", "primers", "banners"] if are_shared else ["primers", "files", "banners"]
    order = ["banners", *order[:-1]] if are_shared and is_few else order
    failures: list[Found] = []
    for way in order:
        log_guess(
            "archives", f"are parted by their {way}", f"the strands {'' if are_shared else 'do not '}share primers"
        )
        found = ways[way]()
        if any(one.report.recovered for one in found):
            return [*found, whole] if whole.report.recovered else found
        if any(one.report.archive or one.report.more_archives for one in found):
            failures = failures or found
    return failures or [whole]


def _sort_out_apart(part: Part, request: Request) -> list[Found]:
    """For a worker process. The caller has the reads of `part`, so they are left out of the answer."""
    found = sort_out(part, request, Workspace(Workers(1)))
    return [one._replace(part=Part(())) if one.part is part else one for one in found]


def _sort_out_each(parts: Sequence[Part], request: Request, work: Workspace) -> list[Found]:
    def is_small(part: Part) -> bool:
        return sum(batch.chunk.size for batch in part.batches) <= _SMALL_PART

    def sort_out_one(part: Part) -> list[Found]:
        if not (uses_processes and is_small(part)):
            return sort_out(part, request, Workspace(Workers(1), work.scratch))
        found = processes.run(partial(_sort_out_apart, part, request))
        return [one if one.part.batches else one._replace(part=part) for one in found]

    if log.isEnabledFor(logging.INFO):  # one at a time, so that the log can be followed
        return [one for part in parts for one in sort_out(part, request, work.aside())]
    uses_processes = work.workers.threads > 1 and sum(map(is_small, parts)) >= _MANY_PARTS
    with WorkerProcesses() as processes:
        results = work.shown("decoding archives", work.workers.stream(sort_out_one, parts), len(parts))
        return [one for found in results for one in found]
