"""The stages of each occasion, in order, with the conditions on which they run. `driver.py` goes through them.

The cheapest come first, and a decode ends at whichever stage the file is back. What a stage finds stays found, and the
reads that it explains are gone, so no try starts over. Pauses aside, every decision is made from kept results, so a
second process that goes through these lists takes the same path.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from dloco_cli.recovery import tuning
from dloco_cli.recovery.state.decode_state import DecodeState
from dloco_cli.recovery.state.request import Request
from dloco_cli.recovery.steps.assemble import WhenToSolve, has_new_strands, try_archive
from dloco_cli.recovery.steps.early import try_clean_if_deep, try_damaged_if_deep
from dloco_cli.recovery.steps.fragments import overlap_fragments
from dloco_cli.recovery.steps.mates import join_apart_mates, merge_distant_mates
from dloco_cli.recovery.steps.repair import repair_damaged, repair_lone_reads, trim_damaged
from dloco_cli.recovery.steps.rounds import first_round, run_round
from dloco_cli.recovery.steps.scan import find_profiles
from dloco_cli.recovery.steps.thinning import take_up_spare, thin_deep_reads
from dloco_cli.recovery.survey.identity import THOROUGH
from dloco_cli.recovery.survey.ways import choose_way
from dloco_cli.recovery.tuning import ROUNDS, TWO_WAY_ROUNDS, Round
from dloco_cli.work.workspace import Workspace


class Condition(NamedTuple):
    holds: Callable[[DecodeState], object]
    otherwise: str
    """The reason to log if it does not."""
    is_a_guess: bool = False
    """Whether the stage might help even so."""


class Stage(NamedTuple):
    name: str
    step: Callable[[DecodeState, Workspace], DecodeState]
    conditions: tuple[Condition, ...] = ()


DAMAGED = Condition(lambda state: state.damaged, "no damaged reads are waiting")
NAMED = Condition(lambda state: any(len(chunk.names) for chunk in state.damaged), "no damaged read has a name")
UNEXPLAINED = Condition(lambda state: state.unexplained.chunks, "no trimmed reads are unexplained")
NEW_STRANDS = Condition(has_new_strands, "no strand is new")
A_PROFILE = Condition(lambda state: state.stores, "no profile is known")
FRAGMENTS = Condition(lambda state: state.way.is_of_fragments, "the reads are not taken for fragments")
CLEAN = Condition(lambda state: state.counts.clean, "no read is clean")
MOSTLY_DAMAGED = Condition(
    lambda state: state.counts.clean <= tuning.MOSTLY_DAMAGED * state.counts.reads,
    "the clean reads will soon be deep enough",
)
PROFILES_IN_DOUBT = Condition(
    lambda state: not state.survey.scanned_for and (state.survey.codes or not state.survey.searched),
    "what the first reads showed will do until the reads end",
)
NO_WAY_YET = Condition(lambda state: not state.way.learnt_from, "the first choice will do until the reads end")
WAS_DEEP = Condition(lambda state: state.strands_a_record is not None, "the reads were not deep at any checkpoint")
SPARE = Condition(lambda state: state.spare, "no reads were held back")
A_NEW_CODE = Condition(lambda state: set(state.survey.codes) - set(state.survey.joined_under), "no code is new")
SUITS_TWO_WAY = Condition(lambda state: state.suits_two_way, "it needs whole reads of a known profile")
ENOUGH_READS = Condition(
    lambda state: len(state.unexplained.reads) >= state.last_try.needed - state.last_try.found,
    "a new strand from each unexplained read would not be enough",
)
CLUSTERS_GROW = Condition(
    lambda state: state.stores or state.clustered[1] >= tuning.MORE_CLUSTERED * state.clustered[0],
    "the reads that meet have met, and show no profile",
)
SPANS_STRANDS = Condition(
    lambda state: not (state.way.are_short and state.links_easily and not state.last_try.found),
    "the reads do meet, but no cluster spans a strand",
    is_a_guess=True,
)

CHECKPOINT_STAGES = (
    Stage("merge distant mates", merge_distant_mates, (NAMED,)),
    Stage("find profiles", find_profiles, (DAMAGED, PROFILES_IN_DOUBT)),
    Stage("join mates that show no overlap", join_apart_mates, (NAMED, MOSTLY_DAMAGED)),
    Stage("try the clean reads so far", try_clean_if_deep, (CLEAN, NEW_STRANDS)),
    Stage("choose how to cut the reads", choose_way, (DAMAGED, MOSTLY_DAMAGED, NO_WAY_YET)),
    Stage("try the damaged reads so far", try_damaged_if_deep, (DAMAGED, MOSTLY_DAMAGED)),
)


def _first_tries(is_thorough: bool) -> WhenToSolve:
    """A thorough decode only counts strands until each read has had a try, so that its report describes the run."""
    return WhenToSolve.NEVER if is_thorough else WhenToSolve.IF_POSSIBLE


def sorting_stages(is_thorough: bool) -> tuple[Stage, ...]:
    """They take out what is undamaged, and find out what the rest is."""
    assemble = partial(try_archive, when=_first_tries(is_thorough))
    return (
        Stage("merge distant mates", merge_distant_mates, (NAMED,)),
        Stage("find profiles", find_profiles, (DAMAGED,)),
        Stage("assemble clean strands", assemble, (NEW_STRANDS,)),
        Stage("join mates that show no overlap", join_apart_mates, (NAMED,)),
        Stage("assemble joined strands", assemble, (NEW_STRANDS,)),
        Stage("choose how to cut the reads", choose_way, (DAMAGED,)),
    )


def _may_close_the_gap(state: DecodeState, round_: Round) -> bool:
    if not state.stores:
        return round_ != ROUNDS[-1]  # a wider search may yet show the profile, but a wider beam is no use
    if not state.last_try.needed:  # leftover reads that show no archive are worth no costly round of either kind
        return state.gain > 0 and state.request.two_way_rounds > 0
    slack = tuning.PARTIAL_SHARE * state.last_try.needed + tuning.PARTIAL_STRANDS
    return state.last_try.shortfall <= tuning.GAIN_AHEAD * state.gain + slack


def _conditions(round_: Round, request: Request, to_beat: int) -> Iterator[Condition]:
    """Of a round after the first."""
    yield UNEXPLAINED
    if round_.two_way:
        yield from (SUITS_TWO_WAY, *[ENOUGH_READS] * request.seeks_file)
        if number := TWO_WAY_ROUNDS.index(round_):
            yield Condition(lambda state: state.last_round == TWO_WAY_ROUNDS[number - 1], "the one before did not run")
    else:
        yield from (CLUSTERS_GROW, SPANS_STRANDS)
        yield Condition(lambda state: state.last_round != round_, "the first round was this one")
    if round_.least_errors and request.two_way_rounds:
        yield Condition(
            lambda state: not (state.suits_two_way and state.survey.error_rate <= round_.least_errors),
            "the two-way rounds do better",
        )
    if round_ in ROUNDS[3:]:
        yield Condition(partial(_may_close_the_gap, round_=round_), "it would not close the gap", is_a_guess=True)
        yield Condition(lambda state: request.seeks_file or state.gain > 0, "the round before gave the sample nothing")
    if round_ != ROUNDS[1]:
        reason = "this way has found no more strands than an earlier one"
        yield Condition(lambda state: state.last_try.found > to_beat, reason, is_a_guess=True)


def reading_stages(
    request: Request, is_thorough: bool, more_has_come: Callable[[], bool], to_beat: int = -1
) -> Iterator[Stage]:
    """They decode the damaged reads in one way. The costly ones run only if it finds more strands than `to_beat`."""
    when, no_new_reads = _first_tries(is_thorough), Condition(lambda state: not more_has_come(), "new reads have come")
    yield Stage("join fragments", partial(overlap_fragments, when=when), (DAMAGED, FRAGMENTS))
    if not is_thorough:
        yield Stage("hold spare reads back", thin_deep_reads, (DAMAGED, WAS_DEEP))
    yield Stage("repair reads", repair_damaged, (DAMAGED, A_PROFILE))
    yield Stage("assemble repaired strands", partial(try_archive, when=when), (NEW_STRANDS,))
    yield Stage("trim reads", trim_damaged, (DAMAGED,))
    yield Stage("round 1", partial(first_round, when=when), (UNEXPLAINED,))
    yield Stage("repair lone reads", partial(repair_lone_reads, when=when), (A_PROFILE, UNEXPLAINED))
    if is_thorough:
        yield Stage("assemble all first tries", try_archive, (NEW_STRANDS,))
    yield Stage("take up spare reads", take_up_spare, (SPARE,))
    for kind, first, rounds in (
        ("round", 2, ROUNDS[1:]),
        ("two-way round", 1, TWO_WAY_ROUNDS[: request.two_way_rounds]),
    ):
        for number, round_ in enumerate(rounds, first):
            conditions = (
                one for one in _conditions(round_, request, to_beat) if request.may_give_up or not one.is_a_guess
            )
            step = partial(run_round, round_=round_, gives_way=more_has_come)
            yield Stage(f"{kind} {number}", step, (*conditions, no_new_reads))


def second_looks(left_much: bool) -> Iterator[Stage]:
    """After a try has failed, they go over the damaged reads again, as those were before they were cut."""
    if left_much:
        yield Stage("search harder for profiles", partial(find_profiles, effort=THOROUGH))
    yield Stage("join mates under a new code", join_apart_mates, (NAMED, A_NEW_CODE))
