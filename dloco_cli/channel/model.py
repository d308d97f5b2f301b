"""What happens between the designed strands and the reads."""

import math
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from dloco_cli.base.errors import OptionError

Model = Literal["iid", "illumina", "nanopore", "nanopore-r9", "nanopore-r10", "photolithography", "decay"]
_MAX_DEPTH = 1_000_000
_MAX_COPIES = 100_000
_MAX_HALF_LIVES = 50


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
    by_context: bool = False
    """Whether errors depend on the bases around them, and show in the quality values."""


# Fitted to the statistics of two public data sets, which docs/benchmarks.md lists.
TEXTURES: dict[Model, Texture] = {
    "iid": Texture(),
    "illumina": Texture(burst=0.055, longer_deletion=0.145, long_deletion=0.1, read_spread=1.15),
    "nanopore": Texture(burst=0.175, longer_insertion=0.2, longer_deletion=0.25, read_spread=0.2),
    "nanopore-r9": Texture(burst=0.25, longer_insertion=0.2, longer_deletion=0.25, read_spread=0.2, by_context=True),
    "nanopore-r10": Texture(burst=0.25, longer_insertion=0.2, longer_deletion=0.25, read_spread=0.4, by_context=True),
    "photolithography": Texture(),
    "decay": Texture(),
}


class Synthesis(NamedTuple):
    """Errors that are made with the molecules, so that all reads of one molecule share them."""

    copies: float
    """Molecules of a strand in the sample, on average. Their count is log-normal."""
    substituted: tuple[int, ...]
    inserted: tuple[int, ...]
    deleted: tuple[int, ...]
    """For each kind of error, the weights of bursts of 1, 2, ... bases."""
    clipped: tuple[int, ...]
    """The weights of 0, 1, ... bases missing at each end."""
    amplification: float
    sequencing: float
    """Substitutions a base that each pair, and each mate, adds on top."""


# The figures of the two challenges of Gimpel, Stark, Heckel and Grass (2024).
SYNTHESES: dict[Model, Synthesis] = {
    "photolithography": Synthesis(
        copies=200,
        substituted=(842, 128, 23, 7),
        inserted=(928, 45, 13, 15),
        deleted=(856, 103, 23, 19),
        clipped=(488, 119, 64, 34, 20, 14, 12, 11, 10, 9),
        amplification=0.00164,
        sequencing=0.0018,
    ),
    "decay": Synthesis(
        copies=10,
        substituted=(1,),
        inserted=(1,),
        deleted=(860, 61, 18, 11, 8, 7, 6, 5, 5, 4, 4, 3, 2, 2, 2, 1),
        clipped=(1,),
        amplification=0.00164,
        sequencing=0.0018,
    ),
}
COLUMN_SYNTHESIS = SYNTHESES["decay"]
"""The bursts of errors in the molecules of any other model."""
SYNTHESIS_MIX = (0.2, 0.1, 0.7)
"""Of `Channel.synthesis_errors`: substituted, inserted and deleted. Assumed; a missed coupling is the usual fault."""


def _out_of_range(name: str, value: float, most: float) -> OptionError:
    hint = f"; for {value:g}% give {value / 100:g}" if most == 1 < value <= 100 else ""
    return OptionError(f"{name} must be from 0 to {most:,}, not {value:g}{hint}")


@dataclass(frozen=True, kw_only=True)
class Channel:
    """The default changes nothing. `Channel.preset` gives a real process; `dataclasses.replace` adjusts it."""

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
    after_flanks: bool = False
    """Whether reads start after the flanks of a preset, which are Illumina's own adapters."""
    copies: float | None = None
    """Mean molecules of each strand in the sample. None for the model's own, or else one for each read."""
    half_lives: float = 0
    """The age, under any model. In one, half of all strands of 150 bases break."""
    synthesis_errors: float = 0
    """For each base of a molecule, on top of the model's errors. All reads of that molecule share them."""

    def __post_init__(self) -> None:
        if self.model not in TEXTURES:
            raise OptionError(f"the model must be one of {', '.join(TEXTURES)}, not {self.model!r}")
        limits = {"substitution": 1, "insertion": 1, "deletion": 1, "dropout": 1, "depth": _MAX_DEPTH, "foreign": 1000}
        limits |= {"unevenness": 10, "copies": _MAX_COPIES, "half_lives": _MAX_HALF_LIVES, "synthesis_errors": 1}
        for name, most in limits.items():
            if not 0 <= (getattr(self, name) or 0) <= most:
                raise _out_of_range(name, getattr(self, name), most)
        if self.copies == 0:
            raise OptionError("copies must be above 0; to lose strands, use --dropout")
        if self.error_rate > 1 + 1e-9:
            raise OptionError("the rates of substitution, insertion and deletion must add up to 1 at most")

    @classmethod
    def preset(cls, model: Model) -> "Channel":
        preset = cls(model=model, depth=10, shuffle=True, both_ways=True)
        if model == "illumina":
            return replace(preset, substitution=0.00124, insertion=0.00005, deletion=0.001, unevenness=0.52)
        if model in ("nanopore", "nanopore-r9"):
            return replace(
                preset, substitution=0.0193, insertion=0.0179, deletion=0.0208, unevenness=0.64, untrimmed=True
            )
        if model == "nanopore-r10":  # an assumption: the errors of R9, at about a quarter of their rate
            return replace(cls.preset("nanopore-r9"), model=model).with_error_rate(0.015)
        if model == "photolithography":
            preset = replace(preset, depth=50, both_ways=False)
            return replace(preset, substitution=0.0232, insertion=0.014, deletion=0.082, unevenness=0.46)
        if model == "decay":
            preset = replace(preset, depth=30, both_ways=False, copies=SYNTHESES[model].copies, half_lives=5)
            return replace(preset, substitution=0.00164, deletion=0.00089, unevenness=0.307)
        return cls(model=model)

    @property
    def error_rate(self) -> float:
        return math.fsum((self.substitution, self.insertion, self.deletion))

    @property
    def is_aged(self) -> bool:
        """Whether the molecules are broken, and read through a single-stranded library."""
        return self.model == "decay" or self.half_lives > 0

    def with_error_rate(self, rate: float) -> "Channel":
        """The same mix of errors at another total. With none yet: 53% substituted, 2% inserted, 45% deleted."""
        if not 0 <= rate <= 1:
            raise _out_of_range("the error rate", rate, 1)
        mix = (self.substitution, self.insertion, self.deletion) if self.error_rate else (53, 2, 45)
        substitution, insertion, deletion = (rate * share / sum(mix) for share in mix)
        return replace(self, substitution=substitution, insertion=insertion, deletion=deletion)
