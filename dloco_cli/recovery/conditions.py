"""The conditions on which stages run, each with the reason that the log gives where it does not hold."""

from collections.abc import Callable
from typing import NamedTuple

from dloco_cli.recovery import tuning
from dloco_cli.recovery.state.decode_state import Occasion, Run
from dloco_cli.recovery.steps.assemble import has_new_strands
from dloco_cli.recovery.tuning import CLOSE_ROUNDS, ROUNDS, Round


class Condition(NamedTuple):
    holds: Callable[[Run], object]
    otherwise: str


def _at_checkpoint(run: Run) -> bool:
    return run.turn.occasion is Occasion.CHECKPOINT


def is_mostly_damaged(run: Run) -> bool:
    return run.counts.clean <= tuning.MOSTLY_DAMAGED * run.counts.reads


def _links_easily(run: Run) -> bool:
    """Whether the first round finds most reads of a strand, so that later ones add little."""
    return run.survey.noise is not None and ROUNDS[0].suits(run.survey.error_rate)


def _falls_short(run: Run, round_: Round) -> bool:
    """Whether this round and those after it surely would."""
    return _links_easily(run) and run.standing.shortfall > round_.reach * run.standing.needed + tuning.PARTIAL_STRANDS


def _can_read_closely(run: Run) -> bool:
    return bool(run.stores) and run.survey.noise is not None and not (run.way.are_short or run.way.piece_ends)


def gives_way(run: Run, round_: Round) -> bool:
    """New reads are the cheaper way to more strands, unless they are so noisy that they need this round too."""
    return (
        round_ != ROUNDS[0]
        and not run.turn.tries_every_read
        and (round_.two_way or _links_easily(run) or not round_.always)
    )


CHECKPOINT = Condition(_at_checkpoint, "this is no checkpoint")
NO_CHECKPOINT = Condition(lambda run: not _at_checkpoint(run), "it is too dear for a checkpoint")
DEEP = Condition(lambda run: run.turn.is_deep, "the reads so far are not deep")
CLEAN_STRANDS = Condition(lambda run: run.counts.clean, "no read is clean")
DAMAGED_READS = Condition(lambda run: run.damaged, "no damaged reads are waiting")
NAMED_READS = Condition(lambda run: any(len(chunk.names) for chunk in run.damaged), "no damaged read has a name")
UNEXPLAINED_READS = Condition(lambda run: run.unexplained.chunks, "no trimmed reads are unexplained")
NEW_STRANDS = Condition(has_new_strands, "no strand is new")
A_PROFILE = Condition(lambda run: run.stores, "no profile is known")
PIECES = Condition(lambda run: run.way.piece_ends, "the reads are not taken for pieces")
AN_ANSWER = Condition(
    lambda run: not run.turn.tries_every_read or run.request.stops_if_mixed, "every read is to have a first try"
)
PROFILES_IN_DOUBT = Condition(
    lambda run: not (_at_checkpoint(run) and run.survey.scanned_for), "the preview's will do until the reads end"
)
WAY_IN_DOUBT = Condition(
    lambda run: not (_at_checkpoint(run) and run.way.learnt_from), "the first choice will do until the reads end"
)
MOSTLY_DAMAGED = Condition(
    lambda run: not _at_checkpoint(run) or is_mostly_damaged(run), "the clean reads will soon be deep enough"
)
MUCH_UNEXPLAINED = Condition(lambda run: run.turn.left_much, "the strands in hand account for most reads")
A_NEW_CODE = Condition(lambda run: set(run.survey.codes) - set(run.survey.joined_under), "no code has shown since")
WHOLE_READS_DUE = (
    MOSTLY_DAMAGED,
    DEEP,
    Condition(lambda run: not (_at_checkpoint(run) and run.way.piece_ends), "the reads are taken for pieces"),
)
_ON_A_BETTER_WAY = Condition(
    lambda run: run.turn.to_beat is None or run.standing.found > run.turn.to_beat,
    "this way has found no more strands than an earlier one",
)


def _is_due_at_checkpoint(run: Run, round_: Round) -> bool:
    """That under which the reads are deep is. If they then prove too noisy for it, the second is."""
    first = run.turn.first_round
    return round_ == first or (round_ == ROUNDS[1] and not first.suits(run.survey.error_rate))


def _may_close_the_gap(run: Run, round_: Round) -> bool:
    if not run.stores:
        return round_ != ROUNDS[-1]  # a wider search may yet show the profile, but a wider beam is no use
    if not run.standing.needed:
        return run.gain > 0
    slack = tuning.PARTIAL_SHARE * run.standing.needed + tuning.PARTIAL_STRANDS
    return not _falls_short(run, round_) and run.standing.shortfall <= tuning.GAIN_AHEAD * run.gain + slack


def _cannot_wait(round_: Round) -> Condition:
    return Condition(
        lambda run: run.read_to_end or run.turn.tries_every_read or not _falls_short(run, round_),
        "the file is far off, and more reads are to come",
    )


def _no_new_reads(round_: Round) -> Condition:
    return Condition(lambda run: not (gives_way(run, round_) and run.turn.more_has_come()), "new reads have come")


def for_round(round_: Round) -> tuple[Condition, ...]:
    conditions = [
        *WHOLE_READS_DUE,
        Condition(
            lambda run: not _at_checkpoint(run) or _is_due_at_checkpoint(run, round_), "a checkpoint has one round"
        ),
        UNEXPLAINED_READS,
        Condition(lambda run: round_.suits(run.survey.error_rate), "the reads are too noisy for its search"),
    ]
    if round_ not in ROUNDS[:2]:
        conditions.append(_ON_A_BETTER_WAY)
    if round_ != ROUNDS[0]:
        conditions += [
            Condition(
                lambda run: _at_checkpoint(run) or _cannot_wait(round_).holds(run), _cannot_wait(round_).otherwise
            ),
            Condition(
                lambda run: not (run.way.are_short and run.rounds and not run.standing.found and _links_easily(run)),
                "the reads do meet, but no cluster spans a strand",
            ),
            _no_new_reads(round_),
        ]
    if not round_.always:
        conditions += [
            Condition(
                lambda run: not (_can_read_closely(run) and run.survey.error_rate <= tuning.WORST_CLOSE_ERRORS),
                "the close rounds do better",
            ),
            Condition(lambda run: _may_close_the_gap(run, round_), "it would not close the gap"),
        ]
    return tuple(conditions)


def for_lone_reads(round_: Round) -> tuple[Condition, ...]:
    """After this round."""
    if round_ == ROUNDS[0]:
        follows = Condition(lambda run: round_.suits(run.survey.error_rate), "the reads are still to be clustered")
    else:
        follows = Condition(
            lambda run: run.turn.last_round == round_ or round_ == ROUNDS[1], "the round before it did not run"
        )
    return NO_CHECKPOINT, follows, A_PROFILE, UNEXPLAINED_READS, _cannot_wait(ROUNDS[1])


def for_end_of_first_try(round_: Round) -> tuple[Condition, ...]:
    return (
        Condition(lambda run: run.turn.tries_every_read, "strands are assembled as they come"),
        Condition(lambda run: round_.suits(run.survey.error_rate), "the reads are still to be clustered"),
    )


def for_close_round(round_: Round) -> tuple[Condition, ...]:
    """Each is dearer than the last, so the first that is not worth its time ends them."""
    conditions = [
        NO_CHECKPOINT,
        Condition(lambda run: run.request.reads_closely, "these reads are only the leftovers of others"),
        Condition(_can_read_closely, "it needs whole reads of a known profile"),
        UNEXPLAINED_READS,
        _ON_A_BETTER_WAY,
        Condition(
            lambda run: len(run.unexplained.reads) >= run.standing.needed - run.standing.found,
            "a new strand from each unexplained read would not be enough",
        ),
        _no_new_reads(round_),
    ]
    if round_ != CLOSE_ROUNDS[0]:
        before = CLOSE_ROUNDS[CLOSE_ROUNDS.index(round_) - 1]
        conditions.append(Condition(lambda run: run.turn.last_round == before, "the one before was not worth its time"))
    return tuple(conditions)
