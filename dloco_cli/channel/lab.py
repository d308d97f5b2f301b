"""What a lab does to oligos, beyond the rates and amounts that options set. Each preset and fitted lab is one value."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

Model = Literal["iid", "illumina", "nanopore", "nanopore-r9", "nanopore-r10", "photolithography", "decay"]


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


class Synthesis(NamedTuple):
    """Errors that are made with the molecules, so that all reads of one molecule share them.

    The usual bursts are those of the decay challenge of Gimpel, Stark, Heckel and Grass (2024).
    """

    synthesis_mix: tuple[float, ...] = (0.2, 0.1, 0.7)
    """Of `Channel.synthesis_errors`: substituted, inserted and deleted. A missed coupling is the usual fault."""
    substituted: tuple[float, ...] = (1,)
    inserted: tuple[float, ...] = (1,)
    deleted: tuple[float, ...] = (860, 61, 18, 11, 8, 7, 6, 5, 5, 4, 4, 3, 2, 2, 2, 1)
    """For each kind of error, the weights of bursts of 1, 2, ... bases."""
    clipped: tuple[float, ...] = (1,)
    """The weights of 0, 1, ... bases missing at each end."""


class Challenge(NamedTuple):
    """As in the two challenges, the channel's own errors are made with the molecules, and only these come later."""

    amplification: float
    sequencing: float
    """Substitutions a base that each pair, and each mate, adds."""


class Pilot(NamedTuple):
    """The run that a lab was fitted to, and how unevenly its pool was made."""

    pilot_designs: int
    pilot_depth: float
    absent: float
    """The share of the oligos that were never there."""
    abundances: tuple[tuple[float, float], ...]
    """Of the others: how plentiful some are against the mean, and their share."""

    @property
    def distribution(self) -> tuple[list[float], list[float]]:
        """The abundances of all oligos, with a mean of just 1, and their chances."""
        total = sum(share for _, share in self.abundances)
        chances = [self.absent, *((1 - self.absent) * share / total for _, share in self.abundances)]
        values = [0, *(value for value, _ in self.abundances)]
        mean = sum(value * chance for value, chance in zip(values, chances, strict=True))
        return [value / mean for value in values], chances

    def unread(self, depth: float) -> float:
        """The share of the oligos that get no read."""
        return sum(chance * math.exp(-depth * value) for value, chance in zip(*self.distribution, strict=True))


@dataclass(frozen=True, kw_only=True)
class Lab:
    name: str
    description: str = ""
    texture: Texture = Texture()  # noqa: RUF009 (it is immutable)
    synthesis: Synthesis = Synthesis()  # noqa: RUF009
    contexts: str | None = None
    """The shipped table by which errors depend on the bases around them. They then show in the quality values."""
    challenge: Challenge | None = None
    molecules: float | None = None
    """Of an oligo in the sample, on average. None for one to each read."""
    is_broken: bool = False
    """Whether even DNA of no age is read through a single-stranded library."""
    pilot: Pilot | None = None
    """None for a model."""
