"""The one driver of `decode`, `inspect`, `--all` and `jobs`: it feeds the reads in, and goes through the stages.

After most batches of the scan nothing is due. The stages are gone through

- at a checkpoint, where one round runs if the reads so far are already deep. The decode ends there only if the preview
  shows no other archive in the rest;
- in a pause, where the costly ones run only if the file is near, and until more reads come;
- at the end of the reads. If the file is not back then, each other way to read the run is tried before it is given up.
"""

import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import replace
from itertools import chain

from dloco_cli.archive.store import Store
from dloco_cli.base.log import log, log_guess
from dloco_cli.formats.inputs import ReadSet
from dloco_cli.formats.sampling import Preview
from dloco_cli.recovery import tuning
from dloco_cli.recovery.conditions import is_mostly_damaged
from dloco_cli.recovery.stages import READING_STAGES, SECOND_LOOKS, SORTING_STAGES, Stage
from dloco_cli.recovery.state.decode_state import DecodeState, LastTry, Survey, Unexplained
from dloco_cli.recovery.state.request import Request
from dloco_cli.recovery.state.turn import Occasion, Turn, never
from dloco_cli.recovery.state.way import Cut
from dloco_cli.recovery.steps.look_ahead import hold_back
from dloco_cli.recovery.steps.scan import scan_all, take_in
from dloco_cli.recovery.survey.preview import survey_preview
from dloco_cli.recovery.survey.ways import Ranked, rank_ways
from dloco_cli.work.workers import NEARNESS
from dloco_cli.work.workspace import Workspace

Steps = Generator[DecodeState, None, DecodeState]
"""Yields the state after each stage, and returns the last."""


def _describe(state: DecodeState) -> str:
    needed = f" of {state.last_try.needed:,} needed" if state.last_try.needed else ""
    waiting = sum(chunk.reads for chunk in (*state.damaged, *state.unexplained.chunks))
    return f"{state.last_try.usable:,} strands at the last count{needed}; {waiting:,} reads left"


def _go_through(stages: Iterable[Stage], state: DecodeState, work: Workspace) -> Steps:
    for stage in stages:
        if state.last_try.finished:
            break
        unmet = [condition for condition in stage.conditions if not condition.holds(state)]
        if binding := [condition for condition in unmet if state.request.may_give_up or not condition.is_a_guess]:
            log.info("skip %s: %s", stage.name, binding[0].otherwise)
            state = replace(state, gave_up=state.gave_up or all(condition.is_a_guess for condition in unmet))
            continue
        log.info("start %s", stage.name)
        started = time.perf_counter()
        state = stage.step(state, work)
        log.info("done %s in %.2f s: %s", stage.name, time.perf_counter() - started, _describe(state))
        yield state
    return state


def _afresh(state: DecodeState, turn: Turn) -> DecodeState:
    """The state as it was before any damaged read had been cut, but with all that has been learnt of the code."""
    return replace(
        state,
        stores={name: store.clean_only for name, store in state.stores.items()},
        damaged=(*state.taken_up, *state.damaged, *state.spare),
        spare=(),
        taken_up=(),
        contigs=(),
        unexplained=Unexplained(),
        last_try=LastTry(),
        attempt=None,
        rounds=0,
        forecast=None,
        gave_up=False,
        turn=turn,
    )


def _is_better(state: DecodeState, than: DecodeState) -> bool:
    """Whether another way came nearer to the file by more than luck.

    The first was the likeliest, and is reported on otherwise.
    """
    share, strands = tuning.BETTER_WAY_SHARE, tuning.BETTER_WAY_STRANDS
    is_nearer = state.last_try.usable > (1 + share) * than.last_try.usable + strands
    return state.last_try.finished or is_nearer or bool(state.last_try.needed and not than.last_try.needed)


def _other_ways(state: DecodeState, tried: tuple[Cut, ...], work: Workspace) -> list[Ranked]:
    return work.keep("rank ways", lambda _: rank_ways(state, tried))


def _fall_back(best: DecodeState, turn: Turn, work: Workspace) -> Steps:
    """Takes back the guesses behind a try that failed: first the profiles, and then the way that the reads were cut."""
    tried: list[Cut] = [best.way.cut]
    left_much = not best.last_try.needed or 2 * len(best.unexplained.reads) > best.counts.reads
    state = _afresh(best, replace(turn, left_much=left_much))
    state = outcome(chain([state], _go_through(SECOND_LOOKS, state, work)))
    if state.stores.keys() - best.stores.keys() or state.counts.molecules != best.counts.molecules:  # mates were joined
        tried = []
    while not best.last_try.finished and not turn.more_has_come() and state.damaged:
        if not (ranked := _other_ways(state, tuple(tried), work)):
            log.info("no other way to cut the reads would make a difference")
            break
        way, evidence = ranked[0]
        log_guess("reads", f"{way.cut}, since the file is not back", evidence)
        # Fragments get no costly rounds, and nor does a new profile have a way to beat.
        to_beat = best.last_try.found if tried and not best.way.fragment_ends else None
        tried.append(way.cut)
        other = yield from _go_through(READING_STAGES, replace(state, way=way).with_turn(to_beat=to_beat), work)
        best = other if _is_better(other, best) else best
        state = _afresh(other, turn)
    if not state.damaged:  # all were clean strands of a new profile
        best = yield from _go_through(READING_STAGES, state, work)
    return best


def _strands_a_record(state: DecodeState) -> float:
    """Later records bring new strands no faster than the first did, so this bounds the strands at any checkpoint."""
    left = sum(chunk.reads for chunk in (*state.unexplained.chunks, *state.contigs))
    explained = max(1 - left / state.counts.reads, 1 / state.counts.reads)
    return state.last_try.found / explained / state.counts.records


def _may_hold_the_file(state: DecodeState) -> bool:
    """Whether the reads so far can be of enough strands. Sorted ones are deep, but of few strands."""
    wanted = tuning.EARLY_TRY_STRANDS * state.last_try.needed
    return state.strands_a_record is None or state.strands_a_record * state.counts.records >= wanted


def _try(state: DecodeState, turn: Turn, work: Workspace) -> Steps:
    log.info("%s: %d records so far", turn.occasion.value, state.counts.records)
    before = replace(state, turn=turn, forecast=None, gave_up=False)
    state = yield from _go_through((*SORTING_STAGES, *READING_STAGES), before, work)
    if turn.occasion is Occasion.CHECKPOINT:
        has_tried = len(state.taken_up) > len(before.taken_up) and state.last_try.needed
        return hold_back(replace(state, strands_a_record=_strands_a_record(state)) if has_tried else state, work)
    if not state.request.seeks_file:
        return state
    # In a pause, a known archive shows that the reads are understood, and are only too few as yet.
    can_wait = turn.occasion is Occasion.PAUSE and state.last_try.needed
    if not state.last_try.finished and not can_wait and (state.taken_up or state.damaged):
        state = yield from _fall_back(state, turn, work)
    if turn.occasion is Occasion.PAUSE and not state.last_try.finished:
        work.workers.progress(NEARNESS, state.last_try.usable, state.last_try.needed or None)
    return state


def recover(
    request: Request,
    preview: Preview,
    read_sets: Iterable[ReadSet],
    work: Workspace,
    more_has_come: Callable[[], bool] = never,
    survey: Survey | None = None,
) -> Iterator[DecodeState]:
    """Decodes reads, and yields the state after each step; the last one is the outcome.

    A `survey` of the preview is made unless it is given.
    """
    survey = survey or survey_preview(preview, request, work.workers)
    yield (state := DecodeState(request, survey, {name: Store() for name in survey.scanned_for}, preview))
    checkpoint = tuning.FIRST_CHECKPOINT
    for scanned in scan_all(read_sets, request, survey, work):
        yield (state := take_in(state, scanned))
        is_thorough, turn = request.read_all or state.awaits_others, None
        if scanned.last:
            turn = Turn(Occasion.END, tries_every_read=is_thorough)
        elif request.read_all or preview.hides_files:
            pass
        elif scanned.pause:
            turn = Turn(Occasion.PAUSE, more_has_come, tries_every_read=is_thorough)
        elif state.counts.records >= checkpoint and _may_hold_the_file(state):
            growth = tuning.CHECKPOINT_GROWTH if is_mostly_damaged(state) else tuning.CLEAN_CHECKPOINT_GROWTH
            turn, checkpoint = Turn(Occasion.CHECKPOINT, is_deep=False), growth * state.counts.records
        if turn:
            yield (state := (yield from _try(state, turn, work)))
            if state.last_try.finished:
                return
        work.workers.progress("reading reads", state.counts.records, None)


def read_sample(state: DecodeState, work: Workspace) -> DecodeState:
    """Decodes the damaged reads of a sample of strands, with the way and the profiles that the state has."""
    assert not state.request.seeks_file
    return outcome(chain([state], _go_through(READING_STAGES, replace(state, turn=Turn()), work)))


def outcome(steps: Iterator[DecodeState]) -> DecodeState:
    """Runs `recover` to its end, and returns the last state."""
    return deque(steps, maxlen=1)[0]
