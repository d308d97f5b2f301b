"""Recovers every archive of a run: by its folders and files, by the primers in its reads, and by the strands' banners.

The whole run is tried first, since folders may as well be lanes of one archive. A part that proves to hold several is
parted in the likeliest way and, if no file comes of that, in the next. The reads that the recovered archives leave
over are then a part of their own, so a small or thin archive is not lost behind a large one.
"""

import logging
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from dloco_cli.base._packed import PackedReads
from dloco_cli.base.log import log, log_guess
from dloco_cli.demultiplex import tuning
from dloco_cli.demultiplex.found import Found, decode_named, decode_part, first_look
from dloco_cli.demultiplex.parts import Part, split_by_file, split_by_primers, split_by_sample, without_strands
from dloco_cli.demultiplex.peeling import peel
from dloco_cli.diagnosis.primer_pairs import share_primers
from dloco_cli.recovery.outcome import Outcome
from dloco_cli.recovery.state.choice import Candidate, is_nearly_complete
from dloco_cli.recovery.state.known_strands import spell_out
from dloco_cli.recovery.state.request import Request
from dloco_cli.work.processes import WorkerProcesses
from dloco_cli.work.workers import Workers
from dloco_cli.work.workspace import Workspace


def _by_banners(part: Part, outcome: Outcome, request: Request, work: Workspace) -> list[Found]:
    """Parts the archives by their strands alone.

    `outcome` is the first look at the part, which may have stopped as soon as it saw several archives.
    """
    if len(outcome.choice.contenders) != 1 or outcome.has_unlisted or not outcome.request.read_all:
        outcome = decode_part(part, replace(request, read_all=True), work)
    outcome = replace(outcome, request=replace(outcome.request, stops_if_mixed=False))
    found, meant, unparted = peel(part, outcome, work)
    if unparted:
        return [*found, *unparted]
    found = found or list(_each_in_full(part, request, meant, work))
    if recovered := [one for one in found if one.is_back]:
        return [*recovered, *_in_the_rest(part, outcome, recovered, request, work, meant)]
    return found


def _each_in_full(part: Part, request: Request, archives: list[Candidate], work: Workspace) -> Iterator[Found]:
    """The nearest first, until one is back: with its strands out of the way, the others have a better chance."""
    for archive in sorted(archives, key=lambda archive: -archive.coverage):
        yield (found := decode_named(part, request, archive.layout.name, work))
        if found.is_back:
            return


def _in_the_rest(
    part: Part,
    outcome: Outcome,
    recovered: list[Found],
    request: Request,
    work: Workspace,
    meant: Sequence[Candidate] = (),
) -> list[Found]:
    """The archives in the reads that the `recovered` ones leave over. Those that are not `meant` may be strays."""
    if len(recovered) == 1 and not recovered[0].has_foreign_reads and outcome.read_to_end and len(meant) < 2:
        return []
    known = (
        (outcome.request.books[one.profile], block.messages)
        for one in recovered
        if one.assembly
        for block in one.assembly.strands()
    )
    chunks = spell_out(known, work)
    rest = without_strands(
        part, PackedReads(chunks), outcome.survey.error_rate, outcome.way.is_of_fragments, work.aside()
    )
    names, back = {archive.layout.name for archive in meant}, {one.name for one in recovered}
    log.info("%d of %d reads are of no archive that is back", rest.reads, part.reads)
    if not tuning.LEAST_LEFT <= rest.reads < part.reads:
        return []
    # They are mostly the worst reads of what is back: costly to read, and seldom an archive of their own.
    found = sort_out(rest, replace(request, two_way_rounds=request.two_way_rounds if names - back else 0), work)
    return [
        one._replace(part=part, is_leftover=not _is_meant(one, names))
        for one in found
        if one.shows_an_archive or one.cause == "time_limit"
    ]


def _is_meant(one: Found, names: set[str]) -> bool:
    """Whether an archive in the leftover reads is more than strays: it was seen before, or is nearly complete."""
    is_near = any(is_nearly_complete(seen.coverage) for seen in one.archives if seen.layout.name == one.name)
    return one.is_back or one.has_unnamed or one.name in names or is_near or one.cause == "time_limit"


def _by_parts(
    split: Callable[[Part, Workspace], list[Part]], part: Part, request: Request, work: Workspace
) -> list[Found]:
    parts, request = split(part, work), replace(request, read_all=False)
    found = _sort_out_each([inner for inner in parts if not inner.is_rest], request, work)
    # The rest is mostly the worst reads of all the others.
    hasty = replace(request, two_way_rounds=0)
    looks = (first_look(inner, hasty, work) for inner in parts if inner.is_rest)
    return [*found, *(one for _, one in looks)]


def sort_out(part: Part, request: Request, work: Workspace) -> list[Found]:
    """What became of each archive in the part. One that lies in several of its parts is listed for each."""
    outcome, whole = first_look(part, request, work)
    if not outcome.is_mixed or (outcome.is_late and not whole.is_back):
        return [whole, *(_in_the_rest(part, outcome, [whole], request, work) if whole.is_back else ())]
    if found := _by_parts(split_by_sample, part, request, work):
        log_guess("archives", "lie in folders or files of their own", f"{len(found)} were tried")
        return [*found, whole] if whole.is_back else found
    # Among so few archives, the primers of one would have been learnt as flanks.
    are_bare = outcome.way.shows_no_flanks and len(outcome.choice.archives) <= tuning.PARTED_BY_BANNERS
    are_shared = are_bare or share_primers(outcome, work)
    ways = {
        "primers": partial(_by_parts, partial(split_by_primers, are_shared=are_shared), part, request, work),
        "files": partial(_by_parts, split_by_file, part, request, work),
        "banners": partial(_by_banners, part, outcome, request, work),
    }
    is_few = not whole.has_unnamed and whole.cause != "name_clash"
    order = ["files", "primers", "banners"] if are_shared else ["primers", "files", "banners"]
    order = ["banners", *order[:-1]] if are_shared and is_few else order
    failures: list[Found] = []
    for way in order:
        log_guess(
            "archives", f"are parted by their {way}", f"the strands {'' if are_shared else 'do not '}share primers"
        )
        found = ways[way]()
        if any(one.is_back for one in found) or (found and request.deadline.has_passed):
            return [*found, whole] if whole.is_back else found
        if any(one.shows_an_archive for one in found):
            failures = failures or found
    return failures or [whole]


def _sort_out_apart(part: Part, request: Request) -> list[Found]:
    """Runs `sort_out` in a worker process. The caller has the reads of `part`, so they are left out of the answer."""
    found = sort_out(part, request, Workspace(Workers(1)))
    return [one._replace(part=Part(())) if one.part is part else one for one in found]


def _sort_out_each(parts: Sequence[Part], request: Request, work: Workspace) -> list[Found]:
    def is_small(part: Part) -> bool:
        return sum(batch.chunk.size for batch in part.batches) <= tuning.SMALL_PART

    def sort_out_one(part: Part) -> list[Found]:
        if not (uses_processes and is_small(part)):
            return sort_out(part, request, Workspace(Workers(1), work.scratch))
        found = processes.run(partial(_sort_out_apart, part, request))
        return [one if one.part.batches else one._replace(part=part) for one in found]

    if log.isEnabledFor(logging.INFO):  # one at a time, so that the log can be followed
        return [one for part in parts for one in sort_out(part, request, work.aside())]
    uses_processes = work.workers.threads > 1 and sum(map(is_small, parts)) >= tuning.MANY_PARTS
    with WorkerProcesses() as processes:
        results = work.shown("decoding archives", work.workers.stream(sort_out_one, parts), len(parts))
        return [one for found in results for one in found]
