"""What holds for one pass through the table of stages."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum

from dloco_cli.recovery.tuning import ROUNDS, Round


class Occasion(Enum):
    """Why the reads in hand are being tried."""

    CHECKPOINT = "at a checkpoint"
    PAUSE = "in a pause of the reads"
    END = "at the end of the reads"


def never() -> bool:
    return False


@dataclass(frozen=True)
class Turn:
    """What holds for one pass through the stages."""

    occasion: Occasion = Occasion.END
    more_has_come: Callable[[], bool] = never
    """In a pause: whether there are new reads, to which the costly stages give way."""
    tries_every_read: bool = False
    """While set, the file is not assembled, so that each read has a first try and the report describes the run."""
    is_deep: bool = True
    """At a checkpoint: whether a probe has shown the reads so far to be worth a try."""
    first_round: Round = ROUNDS[0]
    """At a checkpoint, the one under which they are."""
    last_round: Round | None = None
    """That has run."""
    foreign_clustered: int = 0
    """Reads that a round left in clusters of other DNA, which were too small to be set aside."""
    left_much: bool = False
    """Whether a try that failed found no archive, or left most reads unexplained."""
    to_beat: int | None = None
    """The strands that the best way so far has found, if this is another way to read the same reads."""
