"""The figures of a census that a fitted lab has to give too."""

from typing import NamedTuple, Self

import numpy as np

from dloco_cli.base.arrays import Floats
from dloco_cli.calibration import tuning
from dloco_cli.census.counting import KINDS, Census


class Figures(NamedTuple):
    rates: Floats
    """Bases in error for each base, by kind."""
    events: Floats
    """Errors in a read, by kind, however many bases each takes."""
    variance: float
    """Of a read's errors."""
    in_bursts: float
    """The share of errors that closely follow another."""
    perfect: float
    in_pairs: Floats
    """By kind, the errors that two reads of one design share, on average."""
    in_triples: float
    """The same for three reads, of all kinds."""
    pair_doubt: float
    """The standard error of all `in_pairs` together."""

    @classmethod
    def of(cls, census: Census) -> Self:
        hits, events = max(int(census.hits.sum()), 1), census.by_length.sum(axis=1)
        mean, counts = events.sum() / hits, np.arange(len(census.by_errors))
        counts = np.minimum(counts, mean + tuning.OUTLIER_DEVIATIONS * np.sqrt(mean + 1 / 4))
        variants, deep = census.variants, max(int(np.count_nonzero(census.hits > 2)), 1)
        pairs = (
            (variants.of_reads > 2)
            * variants.reads
            * (variants.reads - 1)
            / (variants.of_reads * (variants.of_reads - 1)).clip(1)
        )
        triples = pairs * (variants.reads - 2) / (variants.of_reads - 2).clip(1)
        return cls(
            rates=census.errors.sum(axis=1) / max(int(census.covered.sum()), 1),
            events=events / hits,
            variance=float(census.by_errors @ counts**2 / hits - (census.by_errors @ counts / hits) ** 2),
            in_bursts=census.in_bursts / max(int(events.sum()), 1),
            perfect=int(census.perfect.sum()) / hits,
            in_pairs=np.bincount(variants.kinds, pairs, len(KINDS)) / deep,
            in_triples=float(triples.sum()) / deep,
            pair_doubt=float(np.linalg.norm(np.bincount(variants.designs, pairs))) / deep,
        )
