"""The conditions on which stages run, each with the reason that the log gives where it does not hold."""

from collections.abc import Callable
from typing import NamedTuple

from dloco_cli.recovery import tuning
from dloco_cli.recovery.state.decode_state import DecodeState
from dloco_cli.recovery.state.turn import Occasion
from dloco_cli.recovery.steps.assemble import has_new_strands
from dloco_cli.recovery.tuning import ROUNDS, TWO_WAY_ROUNDS, Round


class Condition(NamedTuple):
    """A test of the state, and the reason to log if it fails."""

    holds: Callable[[DecodeState], object]
    otherwise: str
    is_a_guess: bool = False
    """Whether the stage might help even so. An exhaustive decode then runs it."""


def _at_checkpoint(state: DecodeState) -> bool:
    return state.turn.occasion is Occasion.CHECKPOINT


def is_mostly_damaged(state: DecodeState) -> bool:
    """Whether too few reads are clean for those alone to be deep enough soon."""
    return state.counts.clean <= tuning.MOSTLY_DAMAGED * state.counts.reads


def _falls_short(state: DecodeState, round_: Round) -> bool:
    """Whether this round and those after it surely would."""
    return (
        state.links_easily and state.last_try.shortfall > round_.reach * state.last_try.needed + tuning.PARTIAL_STRANDS
    )


def gives_way(state: DecodeState, round_: Round) -> bool:
    """New reads are the cheaper way to more strands, unless they are so noisy that they need this round too."""
    return (
        round_ != ROUNDS[0]
        and not state.turn.tries_every_read
        and (round_.two_way or state.links_easily or not round_.always)
    )


CHECKPOINT = Condition(_at_checkpoint, "this is no checkpoint")
NO_CHECKPOINT = Condition(lambda state: not _at_checkpoint(state), "it is too costly for a checkpoint")
DEEP = Condition(lambda state: state.turn.is_deep, "the reads so far are not deep")
CLEAN_STRANDS = Condition(lambda state: state.counts.clean, "no read is clean")
DAMAGED_READS = Condition(lambda state: state.damaged, "no damaged reads are waiting")
NAMED_READS = Condition(lambda state: any(len(chunk.names) for chunk in state.damaged), "no damaged read has a name")
UNEXPLAINED_READS = Condition(lambda state: state.unexplained.chunks, "no trimmed reads are unexplained")
NEW_STRANDS = Condition(has_new_strands, "no strand is new")
A_PROFILE = Condition(lambda state: state.stores, "no profile is known")
WHOLE_READS = Condition(lambda state: not state.way.fragment_ends, "the reads are taken for fragments")
MANY_MAY_BE_DEEP = Condition(
    lambda state: (
        sum(chunk.reads for chunk in state.damaged) >= tuning.MANY_READS
        and (state.strands_a_record is not None or _at_checkpoint(state))
        and not state.turn.tries_every_read
    ),
    "the reads are few, or were not deep at any checkpoint",
)
FRAGMENTS = Condition(lambda state: state.way.fragment_ends, "the reads are not taken for fragments")
AN_ANSWER = Condition(
    lambda state: not state.turn.tries_every_read or state.request.stops_if_mixed, "every read is to have a first try"
)
PROFILES_IN_DOUBT = Condition(
    lambda state: (
        not (_at_checkpoint(state) and (state.survey.scanned_for or (state.survey.searched and not state.survey.codes)))
    ),
    "what the first reads showed will do until the reads end",
)
WAY_IN_DOUBT = Condition(
    lambda state: not (_at_checkpoint(state) and state.way.learnt_from), "the first choice will do until the reads end"
)
MOSTLY_DAMAGED = Condition(
    lambda state: not _at_checkpoint(state) or is_mostly_damaged(state), "the clean reads will soon be deep enough"
)
MUCH_UNEXPLAINED = Condition(lambda state: state.turn.left_much, "the strands in hand account for most reads")
A_NEW_CODE = Condition(
    lambda state: set(state.survey.codes) - set(state.survey.joined_under), "no code has shown since"
)
WHOLE_READS_DUE = (
    MOSTLY_DAMAGED,
    DEEP,
    Condition(lambda state: not _at_checkpoint(state) or WHOLE_READS.holds(state), WHOLE_READS.otherwise),
)
_ON_A_BETTER_WAY = Condition(
    lambda state: state.turn.to_beat is None or state.last_try.found > state.turn.to_beat,
    "this way has found no more strands than an earlier one",
    is_a_guess=True,
)


def _is_due_at_checkpoint(state: DecodeState, round_: Round) -> bool:
    """Whether this is the round under which the reads are deep or, if they proved too noisy for that, the second."""
    first = state.turn.first_round
    return round_ == first or (round_ == ROUNDS[1] and not first.suits(state.survey.error_rate))


def _may_close_the_gap(state: DecodeState, round_: Round) -> bool:
    if not state.stores:
        return round_ != ROUNDS[-1]  # a wider search may yet show the profile, but a wider beam is no use
    if not state.last_try.needed:
        return state.gain > 0
    slack = tuning.PARTIAL_SHARE * state.last_try.needed + tuning.PARTIAL_STRANDS
    return not _falls_short(state, round_) and state.last_try.shortfall <= tuning.GAIN_AHEAD * state.gain + slack


def _cannot_wait(round_: Round) -> Condition:
    return Condition(
        lambda state: state.read_to_end or state.turn.tries_every_read or not _falls_short(state, round_),
        "the file is far off, and more reads are to come",
    )


def _has_clustered(round_: Round) -> Condition:
    """A round whose search does not suit the reads is passed over, and what follows it waits for the next."""
    return Condition(lambda state: round_.suits(state.survey.error_rate), "the reads are still to be clustered")


def _no_new_reads(round_: Round) -> Condition:
    return Condition(lambda state: not (gives_way(state, round_) and state.turn.more_has_come()), "new reads have come")


def for_round(round_: Round) -> tuple[Condition, ...]:
    """The conditions of a round by the one-way beam."""
    conditions = [
        *WHOLE_READS_DUE,
        Condition(
            lambda state: not _at_checkpoint(state) or _is_due_at_checkpoint(state, round_),
            "a checkpoint has one round",
        ),
        UNEXPLAINED_READS,
        Condition(lambda state: round_.suits(state.survey.error_rate), "the reads are too noisy for its search"),
    ]
    if round_ not in ROUNDS[:2]:
        conditions.append(_ON_A_BETTER_WAY)
    if round_ != ROUNDS[0]:
        conditions += [
            Condition(
                lambda state: _at_checkpoint(state) or _cannot_wait(round_).holds(state), _cannot_wait(round_).otherwise
            ),
            Condition(
                lambda state: (
                    not (state.way.are_short and state.rounds and not state.last_try.found and state.links_easily)
                ),
                "the reads do meet, but no cluster spans a strand",
                is_a_guess=True,
            ),
            _no_new_reads(round_),
        ]
    if not round_.always:
        conditions += [
            Condition(
                lambda state: not (state.suits_two_way and state.survey.error_rate <= tuning.WORST_TWO_WAY_ERRORS),
                "the two-way rounds do better",
            ),
            Condition(lambda state: _may_close_the_gap(state, round_), "it would not close the gap", is_a_guess=True),
        ]
    return tuple(conditions)


def for_lone_reads(round_: Round) -> tuple[Condition, ...]:
    """The conditions for repairing the reads that this round left alone."""
    if round_ == ROUNDS[0]:
        follows = _has_clustered(round_)
    else:
        follows = Condition(
            lambda state: state.turn.last_round == round_ or round_ == ROUNDS[1], "the round before it did not run"
        )
    return NO_CHECKPOINT, follows, A_PROFILE, UNEXPLAINED_READS, _cannot_wait(ROUNDS[1])


def for_spare_reads(round_: Round) -> tuple[Condition, ...]:
    """The conditions for taking up the reads that were held back, after this round."""
    return NO_CHECKPOINT, Condition(lambda state: state.spare, "no reads were held back"), _has_clustered(round_)


def for_end_of_first_try(round_: Round) -> tuple[Condition, ...]:
    """The conditions for the first assembly of a decode that tries every read, after this round."""
    return (
        Condition(lambda state: state.turn.tries_every_read, "strands are assembled as they come"),
        _has_clustered(round_),
    )


def for_two_way_round(round_: Round) -> tuple[Condition, ...]:
    """The conditions of a two-way round.

    Each is costlier than the last, so the first that is not worth its time ends them.
    """
    conditions = [
        NO_CHECKPOINT,
        Condition(
            lambda state: round_ in TWO_WAY_ROUNDS[: state.request.two_way_rounds],
            "these reads are only a sample, or the leftovers of others",
        ),
        Condition(lambda state: state.suits_two_way, "it needs whole reads of a known profile"),
        UNEXPLAINED_READS,
        _ON_A_BETTER_WAY,
        Condition(
            lambda state: (
                not state.request.seeks_file
                or len(state.unexplained.reads) >= state.last_try.needed - state.last_try.found
            ),
            "a new strand from each unexplained read would not be enough",
        ),
        _no_new_reads(round_),
    ]
    if round_ != TWO_WAY_ROUNDS[0]:
        before = TWO_WAY_ROUNDS[TWO_WAY_ROUNDS.index(round_) - 1]
        conditions.append(
            Condition(lambda state: state.turn.last_round == before, "the one before was not worth its time")
        )
    return tuple(conditions)
