"""What happens between the designed strands and the reads."""

import math
import os
from dataclasses import dataclass, replace
from functools import cache
from typing import get_args

from dloco_cli.base.errors import OptionError
from dloco_cli.channel.lab import Lab, Model
from dloco_cli.channel.lab_files import MAX_COPIES, MAX_DEPTH, MAX_HALF_LIVES, read_lab

LabLike = str | os.PathLike[str]
_preset = cache(read_lab)


def _check_model(model: str) -> None:
    if model not in get_args(Model):
        raise OptionError(f"the model must be one of {', '.join(get_args(Model))}, not {model!r}")


def _out_of_range(name: str, value: float, most: float) -> OptionError:
    hint = f"; for {value:g}% give {value / 100:g}" if most == 1 < value <= 100 else ""
    return OptionError(f"{name} must be from 0 to {most:,}, not {value:g}{hint}")


@dataclass(frozen=True, kw_only=True)
class Channel:
    """The default changes nothing. `preset` gives a model, `from_lab` a real lab; `dataclasses.replace` adjusts."""

    model: Model = "iid"
    """How errors clump."""
    substitution: float = 0
    insertion: float = 0
    deletion: float = 0
    depth: float = 1
    """Mean reads for each strand that is not lost."""
    unevenness: float | None = None
    """The spread of copy numbers beyond Poisson sampling, as a coefficient of variation. None for exact copies, or
    a fitted lab's own."""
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
    lab: Lab | None = None
    """What `from_lab` read beyond the fields above. None for the model's own."""

    def __post_init__(self) -> None:
        _check_model(self.model)
        limits = {"substitution": 1, "insertion": 1, "deletion": 1, "dropout": 1, "depth": MAX_DEPTH, "foreign": 1000}
        limits |= {"unevenness": 10, "copies": MAX_COPIES, "half_lives": MAX_HALF_LIVES, "synthesis_errors": 1}
        for name, most in limits.items():
            if not 0 <= (getattr(self, name) or 0) <= most:
                raise _out_of_range(name, getattr(self, name), most)
        if self.copies == 0:
            raise OptionError("copies must be above 0; to lose strands, use --dropout")
        if self.error_rate > 1 + 1e-9:
            raise OptionError("the rates of substitution, insertion and deletion must add up to 1 at most")

    @classmethod
    def preset(cls, model: Model) -> "Channel":
        _check_model(model)
        return cls(**_preset(model).settings)

    @classmethod
    def from_lab(cls, lab: LabLike) -> "Channel":
        """A shipped lab or model by its name, or the file that `calibrate` wrote."""
        if lab in get_args(Model):
            return cls(**_preset(str(lab)).settings)
        traits, settings = read_lab(lab)
        try:
            return cls(**settings, lab=traits)
        except OptionError as error:
            raise OptionError(f"{lab}: {error}") from error

    @property
    def traits(self) -> Lab:
        return self.lab or _preset(self.model).lab

    @property
    def error_rate(self) -> float:
        return math.fsum((self.substitution, self.insertion, self.deletion))

    @property
    def is_aged(self) -> bool:
        """Whether the molecules are broken, and read through a single-stranded library."""
        return self.traits.is_broken or self.half_lives > 0

    def with_error_rate(self, rate: float) -> "Channel":
        """The same mix of errors at another total. With none yet: 53% substituted, 2% inserted, 45% deleted."""
        if not 0 <= rate <= 1:
            raise _out_of_range("the error rate", rate, 1)
        mix = (self.substitution, self.insertion, self.deletion) if self.error_rate else (53, 2, 45)
        substitution, insertion, deletion = (rate * share / sum(mix) for share in mix)
        return replace(self, substitution=substitution, insertion=insertion, deletion=deletion)


def channel_for(channel: Channel | None, lab: LabLike | None) -> Channel | None:
    """For the functions that take either."""
    if channel and lab is not None:
        raise OptionError("give a channel or a lab, not both; `Channel.from_lab` makes a channel that can be adjusted")
    return channel if lab is None else Channel.from_lab(lab)
