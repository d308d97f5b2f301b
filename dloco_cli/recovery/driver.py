"""The one driver of `decode`, `inspect`, `--all` and `jobs`: it feeds the reads in, and runs the stages that are due.

After most batches of the scan nothing is. Each of these occasions has its list in `stages.py`:

- a checkpoint, where one round runs if the reads so far are already deep;
- a pause of the reads, where the costly stages give way as soon as more come;
- the end of the reads. If the file is not back then, each other way to read the run is tried before it is given up.
"""

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

from dloco_cli.archive.store import Store
from dloco_cli.base._batch import Batch
from dloco_cli.base.chunks import pack
from dloco_cli.base.log import log, log_guess
from dloco_cli.formats.inputs import ReadSet
from dloco_cli.formats.sampling import Preview
from dloco_cli.recovery import tuning
from dloco_cli.recovery.outcome import Outcome
from dloco_cli.recovery.stages import CHECKPOINT_STAGES, Stage, reading_stages, second_looks, sorting_stages
from dloco_cli.recovery.state.decode_state import Counts, DecodeState, LastTry, Sample, Survey, Unexplained
from dloco_cli.recovery.state.request import Request
from dloco_cli.recovery.state.way import Cut
from dloco_cli.recovery.steps.assemble import conclude
from dloco_cli.recovery.steps.rounds import never
from dloco_cli.recovery.steps.scan import scan_all, take_in
from dloco_cli.recovery.survey.preview import survey_preview
from dloco_cli.recovery.survey.ways import rank_ways
from dloco_cli.work.stopping import TimeLimitReached, leave, left_with
from dloco_cli.work.workers import NEARNESS
from dloco_cli.work.workspace import Workspace


def _describe(state: DecodeState) -> str:
    needed = f" of {state.last_try.needed:,} needed" if state.last_try.needed else ""
    waiting = sum(chunk.reads for chunk in (*state.damaged, *state.unexplained.chunks))
    return f"{state.last_try.usable:,} strands at the last count{needed}; {waiting:,} reads left"


def _leave_furthest(error: BaseException, state: DecodeState) -> None:
    leave(error, max(left_with(error, DecodeState) or state, state, key=lambda one: one.strands_in_hand))


def go_through(stages: Iterable[Stage], state: DecodeState, work: Workspace) -> DecodeState:
    """Runs each stage whose conditions hold, until the file is back."""
    for stage in stages:
        if state.last_try.finished:
            break
        if unmet := [condition for condition in stage.conditions if not condition.holds(state)]:
            log.info("skip %s: %s", stage.name, unmet[0].otherwise)
            state = replace(state, gave_up=state.gave_up or all(condition.is_a_guess for condition in unmet))
            continue
        log.info("start %s", stage.name)
        started = time.perf_counter()
        try:
            state = stage.step(state, work)
        except BaseException as error:
            _leave_furthest(error, state)
            raise
        log.info("done %s in %.2f s: %s", stage.name, time.perf_counter() - started, _describe(state))
    return state


def _afresh(state: DecodeState) -> DecodeState:
    """The state as it was before any damaged read had been cut, but with all that has been learnt of the code."""
    stores = {name: store.clean_only for name, store in state.stores.items()}
    before = replace(state, stores=stores, unexplained=Unexplained(), forecast=None, gave_up=False)
    return DecodeState(**before.evidence, damaged=state.all_damaged, awaits_others=state.awaits_others)


def _is_nearer(new: LastTry, old: LastTry) -> bool:
    """By more than luck, since the first way was the likeliest."""
    return new.finished or new.usable > old.usable + 1 + math.isqrt(old.usable) or bool(new.needed and not old.needed)


def _fall_back(best: DecodeState, more_has_come: Callable[[], bool], work: Workspace) -> DecodeState:
    """Takes back the guesses behind a try that failed: first the profiles, and then the way that the reads were cut."""
    is_thorough = best.request.read_all or best.awaits_others
    left_much = not best.last_try.needed or 2 * len(best.unexplained.reads) > best.counts.reads
    try:
        state = go_through(second_looks(left_much), _afresh(best), work)
        is_new = (
            state.stores.keys() - best.stores.keys()
            or (state.survey.unsure and not best.last_try.needed)  # the reads may have been cut to a wrong length
            or state.counts.molecules != best.counts.molecules
        )
        tried: list[Cut] = [] if is_new else [best.way.cut]
        if not state.damaged:  # all were clean strands of a new profile
            return go_through(reading_stages(best.request, is_thorough, more_has_come), state, work)
        while not best.last_try.finished and not more_has_come():
            if not (ranked := work.keep("rank ways", partial(rank_ways, state, tried))):
                log.info("no other way to cut the reads would make a difference")
                break
            way, evidence, _ = ranked[0]
            log_guess("reads", f"{way.cut}, since the file is not back", evidence)
            # Fragments get no costly rounds, so a tie with them will do. A new profile has no way to beat.
            to_beat = best.last_try.found - best.way.is_of_fragments if tried else -1
            tried.append(way.cut)
            stages = reading_stages(best.request, is_thorough, more_has_come, to_beat)
            other = go_through(stages, replace(state, way=way), work)
            best, state = other if _is_nearer(other.last_try, best.last_try) else best, _afresh(other)
    except BaseException as error:
        _leave_furthest(error, best)
        raise
    return best


def _try(state: DecodeState, more_has_come: Callable[[], bool], work: Workspace) -> DecodeState:
    """Tries all that can help, in a pause of the reads or at their end."""
    request, is_thorough = state.request, state.request.read_all or state.awaits_others
    stages = *sorting_stages(is_thorough), *reading_stages(request, is_thorough, more_has_come)
    state = go_through(stages, replace(state, forecast=None, gave_up=False), work)
    # In a pause, a known archive shows that the reads are understood, and are only too few as yet.
    can_wait = state.last_try.needed and not state.read_to_end
    if request.seeks_file and not state.last_try.finished and not can_wait and state.all_damaged:
        state = _fall_back(state, more_has_come, work)
    return state


def _may_hold_the_file(state: DecodeState) -> bool:
    """Whether the reads so far can be of enough strands. Sorted ones are deep, but of few strands."""
    wanted = tuning.EARLY_TRY_STRANDS * state.last_try.needed
    return state.strands_a_record is None or state.strands_a_record * state.counts.records >= wanted


def follow_stages(
    request: Request,
    preview: Preview,
    read_sets: Iterable[ReadSet],
    work: Workspace,
    more_has_come: Callable[[], bool] = never,
    survey: Survey | None = None,
) -> DecodeState:
    """Scans the reads, and tries them on each occasion. A `survey` of the preview is made unless it is given."""
    state = DecodeState(request=request, survey=Survey((), None), stores={}, preview=preview)
    checkpoint, may_end_early = tuning.FIRST_CHECKPOINT, not (request.read_all or preview.hides_files)
    try:
        survey = survey or survey_preview(preview, request, work.workers)
        state = replace(state, survey=survey, stores={name: Store() for name in survey.scanned_for})
        for scanned in scan_all(read_sets, request, survey, work):
            state = take_in(state, scanned)
            records = state.counts.records
            if scanned.last:
                log.info("at the end of the reads: %d records", records)
                return _try(state, never, work)
            if may_end_early and scanned.pause:
                log.info("in a pause of the reads: %d records so far", records)
                if not (state := _try(state, more_has_come, work)).last_try.finished:
                    work.workers.progress(NEARNESS, state.last_try.usable, state.last_try.needed or None)
            elif may_end_early and records >= checkpoint and _may_hold_the_file(state) and not state.awaits_others:
                log.info("at a checkpoint: %d records so far", records)
                state = go_through(CHECKPOINT_STAGES, state, work)
                checkpoint = max(tuning.CHECKPOINT_GROWTH * records, state.thin_until)
            if state.last_try.finished:
                break
            work.workers.progress("reading reads", records, None)
    except BaseException as error:
        _leave_furthest(error, state)
        raise
    return state


def recover(
    request: Request,
    preview: Preview,
    read_sets: Iterable[ReadSet],
    work: Workspace,
    more_has_come: Callable[[], bool] = never,
) -> Outcome:
    """Decodes reads. An error that ends it is left with the `Outcome` so far."""
    state, is_late = None, False
    try:
        try:
            with work.workers.until(request.deadline):
                state = follow_stages(request, preview, read_sets, work, more_has_come)
        except TimeLimitReached as limit:
            state, is_late = left_with(limit, DecodeState), True
        assert state
        choice, assembly, last_try = conclude(state, work.workers)
    except BaseException as error:
        if state := state or left_with(error, DecodeState):
            leave(error, Outcome(**state.evidence, last_try=state.last_try))
        raise
    return Outcome(
        **state.evidence,
        choice=choice,
        assembly=assembly,
        last_try=last_try,
        damaged=state.all_damaged,
        is_late=is_late,
    )


def decode_sample(run: Outcome, reads: Batch, stands_for: float, two_way_rounds: int, work: Workspace) -> Store:
    """Decodes some damaged reads of a run anew, in its way and under its profile. See `Request.stands_for`."""
    chunk, books = pack(reads), run.request.books.only(run.profile)
    state = DecodeState(
        request=Request(books, two_way_rounds=two_way_rounds, stands_for=stands_for),
        survey=replace(run.survey, noise=None, kinds=None),
        stores={run.profile: Store()},
        way=run.way,
        counts=Counts(chunk.reads, chunk.reads, chunk.reads, bases=chunk.size),
        samples=(Sample(chunk, chunk.reads),),
        damaged=(chunk,),
        read_to_end=True,
    )
    return go_through(reading_stages(state.request, False, never), state, work).stores.get(run.profile) or Store()
