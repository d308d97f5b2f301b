"""The table of stages: their order, and the conditions on which each runs. `driver.py` goes through it.

The cheapest come first, and a decode ends at whichever stage the file is back. What a stage finds stays found, and the
reads that it explains are gone, so no try starts over. Lulls aside, every decision is made from kept results, so a
second process that goes through this table takes the same path.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from dloco_cli.base.log import log_guess
from dloco_cli.recovery import conditions as need
from dloco_cli.recovery.conditions import Condition
from dloco_cli.recovery.state.decode_state import Occasion, Run, never
from dloco_cli.recovery.steps.assemble import try_archive
from dloco_cli.recovery.steps.fragments import overlap_pieces
from dloco_cli.recovery.steps.mates import join_apart_mates, merge_distant_mates
from dloco_cli.recovery.steps.repair import repair_damaged, repair_unexplained, trim_damaged
from dloco_cli.recovery.steps.rounds import run_round
from dloco_cli.recovery.steps.scan import find_profiles
from dloco_cli.recovery.steps.unexplained import drop_foreign, drop_known
from dloco_cli.recovery.survey.depth import clean_reads_are_deep, pieces_are_deep, round_for_deep_reads
from dloco_cli.recovery.survey.identity import THOROUGH
from dloco_cli.recovery.survey.ways import rank_ways
from dloco_cli.recovery.tuning import CLOSE_ROUNDS, ROUNDS, Round
from dloco_cli.work.workspace import Workspace


class Stage(NamedTuple):
    name: str
    step: Callable[[Run, Workspace], Run]
    conditions: tuple[Condition, ...] = ()
    """It runs if all of them hold."""


def _probe_clean(run: Run, work: Workspace) -> Run:
    return run.with_turn(is_deep=work.keep("probe clean", lambda _: clean_reads_are_deep(run)))


def _choose_way(run: Run, work: Workspace) -> Run:
    way, evidence = work.keep("rank ways", lambda _: rank_ways(run)[0])
    log_guess("reads", way.cut, evidence)
    return replace(run, way=way)


def _probe_damaged(run: Run, work: Workspace) -> Run:
    if run.way.piece_ends:
        return run.with_turn(is_deep=work.keep("probe pieces", partial(pieces_are_deep, run)))
    round_ = work.keep("probe damaged", partial(round_for_deep_reads, run))
    return run.with_turn(is_deep=round_ is not None, first_round=round_ or ROUNDS[0])


def _join_pieces(run: Run, work: Workspace) -> Run:
    """At a checkpoint, pieces that gave nothing may be first mates, which must keep their names for the second ones."""
    joined = overlap_pieces(run, work)
    is_early = run.turn.occasion is Occasion.CHECKPOINT
    return run if is_early and joined.standing.found <= run.standing.found else joined


def _round(run: Run, work: Workspace, round_: Round) -> Run:
    """After an earlier round, many of the reads are of strands in hand."""
    gives_way = run.turn.more_has_come if need.gives_way(run, round_) else never
    return run_round(drop_known(run, work) if run.rounds else run, work, round_, gives_way)


def _repair_lone_reads(run: Run, work: Workspace) -> Run:
    before = run.standing.found
    run = try_archive(repair_unexplained(run, work), work)
    return replace(run, gain=run.gain + run.standing.found - before)


def _end_first_try(run: Run, work: Workspace) -> Run:
    return try_archive(run.with_turn(tries_every_read=False), work)


def _rounds() -> Iterator[Stage]:
    for number, round_ in enumerate(ROUNDS, 1):
        yield Stage(f"round {number}", partial(_round, round_=round_), need.for_round(round_))
        yield Stage("repair lone reads", _repair_lone_reads, need.for_lone_reads(round_))
        if round_ in ROUNDS[:2]:
            yield Stage("assemble all first tries", _end_first_try, need.for_end_of_first_try(round_))


def _close_rounds() -> Iterator[Stage]:
    yield Stage("set foreign reads aside", drop_foreign, need.for_close_round(CLOSE_ROUNDS[0]))
    for number, round_ in enumerate(CLOSE_ROUNDS, 1):
        yield Stage(f"close round {number}", partial(_round, round_=round_), need.for_close_round(round_))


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
    Stage("join pieces", _join_pieces, (need.PIECES, need.DAMAGED_READS, need.MOSTLY_DAMAGED, need.DEEP)),
    Stage("repair reads", repair_damaged, (need.NO_CHECKPOINT, need.DAMAGED_READS, need.A_PROFILE)),
    Stage("assemble repaired strands", try_archive, (need.NO_CHECKPOINT, need.NEW_STRANDS, need.AN_ANSWER)),
    Stage("trim reads", trim_damaged, (need.DAMAGED_READS, *need.WHOLE_READS_DUE)),
    *_rounds(),
    *_close_rounds(),
)
"""They decode the damaged reads in one way. If that fails, they are run again in the next."""
SECOND_LOOKS = (
    Stage("search harder for profiles", partial(find_profiles, effort=THOROUGH), (need.MUCH_UNEXPLAINED,)),
    Stage("join mates under a new code", join_apart_mates, (need.NAMED_READS, need.A_NEW_CODE)),
)
"""After a try has failed, they go over the damaged reads again, as those were before they were cut."""
