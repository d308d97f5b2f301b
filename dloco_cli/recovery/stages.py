"""The table of stages: their order, and the conditions on which each runs. `driver.py` goes through it.

The cheapest come first, and a decode ends at whichever stage the file is back. What a stage finds stays found, and the
reads that it explains are gone, so no try starts over. Pauses aside, every decision is made from kept results, so a
second process that goes through this table takes the same path.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from dloco_cli.base.log import log_guess
from dloco_cli.recovery import conditions as need
from dloco_cli.recovery.conditions import Condition
from dloco_cli.recovery.state.decode_state import DecodeState
from dloco_cli.recovery.state.turn import Occasion, never
from dloco_cli.recovery.steps.assemble import try_archive
from dloco_cli.recovery.steps.fragments import overlap_fragments
from dloco_cli.recovery.steps.mates import join_apart_mates, merge_distant_mates
from dloco_cli.recovery.steps.repair import repair_damaged, repair_unexplained, trim_damaged
from dloco_cli.recovery.steps.rounds import run_round
from dloco_cli.recovery.steps.scan import find_profiles
from dloco_cli.recovery.steps.thinning import thin_deep_reads
from dloco_cli.recovery.steps.unexplained import drop_foreign, drop_known
from dloco_cli.recovery.survey.depth import clean_reads_are_deep, fragments_are_deep, round_for_deep_reads
from dloco_cli.recovery.survey.identity import THOROUGH
from dloco_cli.recovery.survey.ways import rank_ways
from dloco_cli.recovery.tuning import ROUNDS, TWO_WAY_ROUNDS, Round
from dloco_cli.work.workspace import Workspace


class Stage(NamedTuple):
    """One row of the table."""

    name: str
    step: Callable[[DecodeState, Workspace], DecodeState]
    conditions: tuple[Condition, ...] = ()
    """It runs if all of them hold."""


def _probe_clean(state: DecodeState, work: Workspace) -> DecodeState:
    return state.with_turn(is_deep=work.keep("probe clean", lambda _: clean_reads_are_deep(state)))


def _choose_way(state: DecodeState, work: Workspace) -> DecodeState:
    way, evidence = work.keep("rank ways", lambda _: rank_ways(state)[0])
    log_guess("reads", way.cut, evidence)
    return replace(state, way=way)


def _probe_damaged(state: DecodeState, work: Workspace) -> DecodeState:
    if state.way.fragment_ends:
        return state.with_turn(is_deep=work.keep("probe fragments", partial(fragments_are_deep, state)))
    round_ = work.keep("probe damaged", partial(round_for_deep_reads, state))
    return state.with_turn(is_deep=round_ is not None, first_round=round_ or ROUNDS[0])


def _join_fragments(state: DecodeState, work: Workspace) -> DecodeState:
    """Joins fragments into strands.

    At a checkpoint, those that gave nothing stay as they were: they may be first mates, and must keep their names for
    the second ones.
    """
    joined = overlap_fragments(state, work)
    is_early = state.turn.occasion is Occasion.CHECKPOINT
    return state if is_early and joined.last_try.found <= state.last_try.found else joined


def _round(state: DecodeState, work: Workspace, round_: Round) -> DecodeState:
    """Runs a round. After an earlier one, the reads of strands in hand are first set aside."""
    gives_way = state.turn.more_has_come if need.gives_way(state, round_) else never
    return run_round(drop_known(state, work) if state.rounds else state, work, round_, gives_way)


def _repair_lone_reads(state: DecodeState, work: Workspace) -> DecodeState:
    before = state.last_try.found
    state = try_archive(repair_unexplained(state, work), work)
    return replace(state, gain=state.gain + state.last_try.found - before)


def _trim_spare(state: DecodeState, work: Workspace) -> DecodeState:
    return trim_damaged(replace(state, damaged=state.spare, spare=()), work)


def _end_first_try(state: DecodeState, work: Workspace) -> DecodeState:
    return try_archive(state.with_turn(tries_every_read=False), work)


def _rounds() -> Iterator[Stage]:
    for number, round_ in enumerate(ROUNDS, 1):
        yield Stage(f"round {number}", partial(_round, round_=round_), need.for_round(round_))
        yield Stage("repair lone reads", _repair_lone_reads, need.for_lone_reads(round_))
        if round_ in ROUNDS[:2]:
            yield Stage("trim spare reads", _trim_spare, need.for_spare_reads(round_))
            yield Stage("assemble all first tries", _end_first_try, need.for_end_of_first_try(round_))


def _two_way_rounds() -> Iterator[Stage]:
    yield Stage("set foreign reads aside", drop_foreign, need.for_two_way_round(TWO_WAY_ROUNDS[0]))
    for number, round_ in enumerate(TWO_WAY_ROUNDS, 1):
        yield Stage(f"two-way round {number}", partial(_round, round_=round_), need.for_two_way_round(round_))


_ASSEMBLE_CLEAN = (
    Stage("probe the depth of clean reads", _probe_clean, (need.CHECKPOINT, need.CLEAN_STRANDS)),
    Stage("assemble clean strands", try_archive, (need.NEW_STRANDS, need.DEEP, need.AN_ANSWER)),
)
SORTING_STAGES = (
    Stage("merge distant mates", merge_distant_mates, (need.NAMED_READS,)),
    Stage("find profiles", find_profiles, (need.DAMAGED_READS, need.PROFILES_IN_DOUBT)),
    *_ASSEMBLE_CLEAN,
    Stage("join mates that show no overlap", join_apart_mates, (need.NAMED_READS,)),
    *_ASSEMBLE_CLEAN,
    Stage("choose how to cut the reads", _choose_way, (need.DAMAGED_READS, need.MOSTLY_DAMAGED, need.WAY_IN_DOUBT)),
    Stage(
        "probe the depth of damaged reads", _probe_damaged, (need.CHECKPOINT, need.DAMAGED_READS, need.MOSTLY_DAMAGED)
    ),
)
"""They take out what is undamaged, and find out what the rest is."""
READING_STAGES = (
    Stage("join fragments", _join_fragments, (need.FRAGMENTS, need.DAMAGED_READS, need.MOSTLY_DAMAGED, need.DEEP)),
    Stage("hold spare reads back", thin_deep_reads, (need.WHOLE_READS, need.DEEP, need.MANY_MAY_BE_DEEP)),
    Stage("repair reads", repair_damaged, (need.NO_CHECKPOINT, need.DAMAGED_READS, need.A_PROFILE)),
    Stage("assemble repaired strands", try_archive, (need.NO_CHECKPOINT, need.NEW_STRANDS, need.AN_ANSWER)),
    Stage("trim reads", trim_damaged, (need.DAMAGED_READS, *need.WHOLE_READS_DUE)),
    *_rounds(),
    *_two_way_rounds(),
)
"""They decode the damaged reads in one way. If that fails, they are run again in the next."""
SECOND_LOOKS = (
    Stage("search harder for profiles", partial(find_profiles, effort=THOROUGH), (need.MUCH_UNEXPLAINED,)),
    Stage("join mates under a new code", join_apart_mates, (need.NAMED_READS, need.A_NEW_CODE)),
)
"""After a try has failed, they go over the damaged reads again, as those were before they were cut."""
