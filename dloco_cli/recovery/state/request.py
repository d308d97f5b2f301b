"""What the user asked a decode for."""

from dataclasses import dataclass, field

from dloco_cli.code.books import Books
from dloco_cli.recovery import tuning
from dloco_cli.work.stopping import NO_DEADLINE, Deadline


@dataclass(frozen=True)
class Request:
    """What the user asked for."""

    books: Books
    """The profiles that the reads may be of, by name."""
    primers: tuple[str, str] | None = None
    primers_optional: bool = False
    """Whether they are only a profile's, which the reads may have been trimmed of."""
    archive: str | None = None
    read_all: bool = False
    infers: bool = False
    """Whether the reads may be of any other profile too."""
    two_way_rounds: int = len(tuning.TWO_WAY_ROUNDS)
    """How many of those may run."""
    stops_if_mixed: bool = False
    """Whether to end as soon as the reads prove to hold several archives, since they will then be parted."""
    exhaustive: bool = field(default=False, repr=False)
    """Whether to do all work, however hopeless or costly. It is no part of the identity, so kept work serves either."""
    deadline: Deadline = field(default=NO_DEADLINE, repr=False)
    stands_for: float = 0
    """If the reads are of only a sample of a run's strands: how many strands each of those stands for."""
    are_fragments: bool = False
    """Whether such a sample is known to be of old DNA. It gets one way to cut its reads, where a run tries all."""

    @property
    def seeks_file(self) -> bool:
        """If not, the reads are a sample: all its strands are wanted, and the outer code is never run."""
        return not self.stands_for

    def beam_width(self, round_: tuning.Round, bases: int) -> int | None:
        """What a round can afford for reads of so many bases, if any. A sample gets what its whole run would."""
        return round_.width_for(bases * max(self.stands_for, 1))

    @property
    def may_give_up(self) -> bool:
        """Whether a forecast may end the work."""
        return self.seeks_file and not self.exhaustive

    @property
    def identity(self) -> str:
        return repr(self)

    def sample_size(self, reads: int) -> int:
        """Out of so many."""
        if self.read_all:
            return tuning.THOROUGH_SAMPLE
        return min(max(reads // tuning.SAMPLE_ONE_IN, tuning.SAMPLE), tuning.THOROUGH_SAMPLE)
