"""The one driver of `decode`, `inspect`, `--all` and `jobs`: it feeds the reads in, and goes through the stages.

After most batches of the scan nothing is due. The stages are gone through

- at a checkpoint, where one round runs if the reads so far are already deep. The decode ends there only if the preview
  shows no other archive in the rest;
- in a lull, where the dear ones run only if the file is near, and until more reads come;
- at the end of the reads. If the file is not back then, each other way to read the run is tried before it is given up.
"""

import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain

from dloco_cli.archive.store import Store
from dloco_cli.base.log import log, log_guess
from dloco_cli.formats.inputs import ReadSet
from dloco_cli.formats.sampling import Preview
from dloco_cli.recovery import tuning
from dloco_cli.recovery.conditions import is_mostly_damaged
from dloco_cli.recovery.stages import READING_STAGES, SECOND_LOOKS, SORTING_STAGES, Stage
from dloco_cli.recovery.state.decode_state import (
    Cut,
    Occasion,
    Request,
    Run,
    Standing,
    Survey,
    Turn,
    Unexplained,
    never,
)
from dloco_cli.recovery.steps.scan import scan_all, take_in
from dloco_cli.recovery.survey.preview import hold_back, survey_preview
from dloco_cli.recovery.survey.ways import Ranked, rank_ways
from dloco_cli.work.workers import NEARNESS
from dloco_cli.work.workspace import Workspace

Steps = Generator[Run, None, Run]
"""Yields the run after each stage, and returns the last."""


def _describe(run: Run) -> str:
    needed = f" of {run.standing.needed:,} needed" if run.standing.needed else ""
    waiting = sum(chunk.reads for chunk in (*run.damaged, *run.unexplained.chunks))
    return f"{run.standing.usable:,} strands at the last count{needed}; {waiting:,} reads left"


def _go_through(stages: Iterable[Stage], run: Run, work: Workspace) -> Steps:
    for stage in stages:
        if run.standing.finished:
            break
        if unmet := next((condition for condition in stage.conditions if not condition.holds(run)), None):
            log.info("skip %s: %s", stage.name, unmet.otherwise)
            continue
        log.info("start %s", stage.name)
        started = time.perf_counter()
        run = stage.step(run, work)
        log.info("done %s in %.2f s: %s", stage.name, time.perf_counter() - started, _describe(run))
        yield run
    return run


def _afresh(run: Run, turn: Turn) -> Run:
    """As it was before any damaged read had been cut, but with all that has been learnt of the code."""
    return replace(
        run,
        stores={name: store.clean_only for name, store in run.stores.items()},
        damaged=(*run.taken_up, *run.damaged),
        taken_up=(),
        contigs=(),
        unexplained=Unexplained(),
        standing=Standing(),
        attempt=None,
        rounds=0,
        turn=turn,
    )


def _is_better(run: Run, than: Run) -> bool:
    """By more than luck: the first way was the likeliest, and is the one to report on otherwise."""
    share, strands = tuning.BETTER_WAY
    is_nearer = run.standing.usable > (1 + share) * than.standing.usable + strands
    return run.standing.finished or is_nearer or bool(run.standing.needed and not than.standing.needed)


def _rank(run: Run, tried: tuple[Cut, ...], work: Workspace) -> list[Ranked]:
    return rank_ways(run, tried)


def _fall_back(best: Run, turn: Turn, work: Workspace) -> Steps:
    """Takes back the guesses behind a try that failed: first the profiles, and then the way that the reads were cut."""
    tried: list[Cut] = [best.way.cut]
    left_much = not best.standing.needed or 2 * len(best.unexplained.reads) > best.counts.reads
    run = _afresh(best, replace(turn, left_much=left_much))
    run = outcome(chain([run], _go_through(SECOND_LOOKS, run, work)))
    if run.stores.keys() - best.stores.keys() or run.counts.fragments != best.counts.fragments:  # mates were joined
        tried = []
    while not best.standing.finished and not turn.more_has_come() and run.damaged:
        if not (ranked := work.keep("rank ways", partial(_rank, run, tuple(tried)))):
            log.info("no other way to cut the reads would make a difference")
            break
        way, evidence = ranked[0]
        log_guess("reads", f"{way.cut}, since the file is not back", evidence)
        # Pieces get no dear rounds, and nor does a new profile have a way to beat.
        to_beat = best.standing.found if tried and not best.way.piece_ends else None
        tried.append(way.cut)
        other = yield from _go_through(READING_STAGES, replace(run, way=way).with_turn(to_beat=to_beat), work)
        best = other if _is_better(other, best) else best
        run = _afresh(other, turn)
    if not run.damaged:  # all were clean strands of a new profile
        best = yield from _go_through(READING_STAGES, run, work)
    return best


def _try(run: Run, turn: Turn, work: Workspace) -> Steps:
    log.info("%s: %d records so far", turn.occasion.value, run.counts.records)
    run = yield from _go_through((*SORTING_STAGES, *READING_STAGES), replace(run, turn=turn), work)
    if turn.occasion is Occasion.CHECKPOINT:
        return hold_back(run, work)
    # In a lull, a known archive shows that the reads are understood, and are only too few as yet.
    can_wait = turn.occasion is Occasion.LULL and run.standing.needed
    if not run.standing.finished and not can_wait and (run.taken_up or run.damaged):
        run = yield from _fall_back(run, turn, work)
    if turn.occasion is Occasion.LULL and not run.standing.finished:
        work.workers.progress(NEARNESS, run.standing.usable, run.standing.needed or None)
    return run


def recover(
    request: Request,
    preview: Preview,
    read_sets: Iterable[ReadSet],
    work: Workspace,
    more_has_come: Callable[[], bool] = never,
    survey: Survey | None = None,
) -> Iterator[Run]:
    """The run after each step; the last one is the outcome. A `survey` of the preview is made unless it is given."""
    survey = survey or survey_preview(preview, request, work.workers)
    yield (run := Run(request, survey, {name: Store() for name in survey.scanned_for}, preview))
    checkpoint = tuning.FIRST_CHECKPOINT
    for scanned in scan_all(read_sets, request, survey, work):
        yield (run := take_in(run, scanned))
        is_thorough, turn = request.read_all or run.awaits_others, None
        if scanned.last:
            turn = Turn(Occasion.END, tries_every_read=is_thorough)
        elif request.read_all or preview.hides_files:
            pass
        elif scanned.lull:
            turn = Turn(Occasion.LULL, more_has_come, tries_every_read=is_thorough)
        elif run.counts.records >= checkpoint:
            growth = tuning.CHECKPOINT_GROWTH if is_mostly_damaged(run) else tuning.CLEAN_CHECKPOINT_GROWTH
            turn, checkpoint = Turn(Occasion.CHECKPOINT, is_deep=False), growth * run.counts.records
        if turn:
            yield (run := (yield from _try(run, turn, work)))
            if run.standing.finished:
                return
        work.workers.progress("reading reads", run.counts.records, None)


def outcome(steps: Iterator[Run]) -> Run:
    """Of `recover`."""
    return deque(steps, maxlen=1)[0]
