"""What happens between the designed strands and the reads."""

import math
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from dloco_cli.base.errors import OptionError

Model = Literal["iid", "illumina", "nanopore"]
_MAX_DEPTH = 1_000_000


class Texture(NamedTuple):
    """How errors clump. All zero for independent ones."""

    burst: float = 0
    """The chance that another error follows within three bases, beyond what the rate gives."""
    longer_insertion: float = 0
    longer_deletion: float = 0
    """The chance that a deletion takes the next base too."""
    long_deletion: float = 0
    """The share of deletions that take five bases or more."""
    read_spread: float = 0
    """The coefficient of variation of the error rate between reads."""


# Fitted to the statistics of two public data sets, which docs/benchmarks.md lists.
TEXTURES: dict[Model, Texture] = {
    "iid": Texture(),
    "illumina": Texture(burst=0.055, longer_deletion=0.145, long_deletion=0.1, read_spread=1.15),
    "nanopore": Texture(burst=0.175, longer_insertion=0.2, longer_deletion=0.25, read_spread=0.2),
}


@dataclass(frozen=True, kw_only=True)
class Channel:
    """The default changes nothing. `Channel.preset` gives a sequencer; `dataclasses.replace` adjusts it."""

    model: Model = "iid"
    """How errors clump."""
    substitution: float = 0
    insertion: float = 0
    deletion: float = 0
    depth: float = 1
    """Mean reads for each strand that is not lost."""
    unevenness: float | None = None
    """The spread of copy numbers beyond Poisson sampling, as a coefficient of variation. None for exact copies."""
    dropout: float = 0
    foreign: float = 0
    """Random reads added for each true one."""
    shuffle: bool = False
    both_ways: bool = False
    untrimmed: bool = False
    """Random bases around each read, and a few reads ligated to the next."""

    def __post_init__(self) -> None:
        if self.model not in TEXTURES:
            raise OptionError(f"the model must be one of {', '.join(TEXTURES)}, not {self.model!r}")
        limits = {"substitution": 1, "insertion": 1, "deletion": 1, "dropout": 1, "depth": _MAX_DEPTH, "foreign": 1000}
        for name, most in {**limits, "unevenness": 10}.items():
            if not 0 <= (getattr(self, name) or 0) <= most:
                raise OptionError(f"{name} must be from 0 to {most:,}, not {getattr(self, name)}")
        if self.error_rate > 1 + 1e-9:
            raise OptionError("the rates of substitution, insertion and deletion must add up to 1 at most")

    @classmethod
    def preset(cls, model: Model) -> "Channel":
        run = cls(model=model, depth=10, shuffle=True, both_ways=True)
        if model == "illumina":
            return replace(run, substitution=0.00124, insertion=0.00005, deletion=0.001, unevenness=0.52)
        if model == "nanopore":
            return replace(run, substitution=0.0193, insertion=0.0179, deletion=0.0208, unevenness=0.64, untrimmed=True)
        return cls(model=model)

    @property
    def error_rate(self) -> float:
        return math.fsum((self.substitution, self.insertion, self.deletion))

    def with_error_rate(self, rate: float) -> "Channel":
        """The same mix of errors at another total. With none yet: 53% substituted, 2% inserted, 45% deleted."""
        mix = (self.substitution, self.insertion, self.deletion) if self.error_rate else (53, 2, 45)
        substitution, insertion, deletion = (rate * share / sum(mix) for share in mix)
        return replace(self, substitution=substitution, insertion=insertion, deletion=deletion)
