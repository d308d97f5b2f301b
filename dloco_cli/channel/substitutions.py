"""The paper's error models: an exact number of substitutions in every concatenable."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base.errors import OptionError
from dloco_cli.base.sequences import UNSCORED, bases_of
from dloco_cli.code.ecdloco import BRIDGE

Where = Literal["anywhere", "codeword", "adjacent"]


@dataclass(frozen=True)
class Substitutions:
    """A fixed count of substitutions in each concatenable.

    `anywhere` is the paper's Assumption 1; `codeword` spares the bridge (Assumption 2), as does `adjacent`.
    """

    count: int
    where: Where
    m: int

    def __post_init__(self) -> None:
        if self.where not in ("anywhere", "codeword", "adjacent"):
            raise OptionError(f"where must be anywhere, codeword or adjacent, not {self.where!r}")
        if not 0 <= self.count <= self._places:
            raise OptionError(f"a concatenable has room for 0 to {self._places} substitutions, not {self.count}")

    @property
    def _places(self) -> int:
        return self.m + BRIDGE * (self.where == "anywhere")

    def check(self, strands: Batch) -> None:
        if odd := [length for length in np.unique(strands.lengths).tolist() if length % (self.m + BRIDGE)]:
            raise OptionError(
                f"a strand of {odd[0]} bases is not made of concatenables of {self.m + BRIDGE}; "
                "give its profile with -p or -m, and no primers"
            )

    def apply(self, strands: Batch, random: np.random.Generator) -> Batch:
        bases = bases_of(strands).reshape(-1, self.m + BRIDGE).copy()
        if self.where == "adjacent":
            places = random.integers(self.m - self.count + 1, size=(len(bases), 1)) + np.arange(self.count)
        else:
            places = np.argsort(random.random((len(bases), self._places), np.float32), axis=1)[:, : self.count]
        rows = np.arange(len(bases))[:, None]
        bases[rows, places] = (bases[rows, places] + random.integers(1, 4, places.shape)) & 3 | UNSCORED
        return Batch(bases.reshape(-1), strands.offsets - strands.offsets[0])
