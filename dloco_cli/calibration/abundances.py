"""How unevenly a pool was made: its counts of reads, with the noise of sampling taken out.

Each design's count is Poisson around its own abundance. The abundances get the distribution under which those counts
are likeliest (Kiefer and Wolfowitz, 1956), so that the pool keeps its own tail.
"""

import math
from itertools import pairwise

import numpy as np

from dloco_cli.base.arrays import Floats, Ints
from dloco_cli.calibration import tuning
from dloco_cli.channel.lab import Pilot


def _likeliest_shares(counts: Ints, abundances: Floats) -> Floats:
    values, designs = np.unique(counts, return_counts=True)
    means = (counts.mean() * abundances).clip(1e-300)
    logs = values[:, None] * np.log(means) - means
    likelihoods, shares = np.exp(logs - logs.max(axis=1, keepdims=True)), np.full(len(means), 1 / len(means))
    for _ in range(tuning.FITTING_ROUNDS):
        shares = (
            shares
            * np.einsum("v,va->a", designs / np.einsum("va,a->v", likelihoods, shares), likelihoods)
            / len(counts)
        )
    return shares


def _joined(table: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """A shorter table with the same mean. Joining two lines loses their spread, on the scale of logarithms."""
    while len(table) > 1:
        losses = [p * q / (p + q) * math.log(b / a) ** 2 for (a, p), (b, q) in pairwise(table)]
        at = int(np.argmin(losses))
        if len(table) <= tuning.MOST_ABUNDANCES and losses[at] > tuning.NEGLIGIBLE_SPREAD:
            break
        (a, p), (b, q) = table[at : at + 2]
        table[at : at + 2] = [((a * p + b * q) / (p + q), p + q)]
    return table


def fit_pool(counts: Ints) -> Pilot:
    """`counts` has the reads of each design."""
    depth, steps = float(counts.mean()), tuning.STEPS_AN_OCTAVE
    highest = math.ceil(steps * math.log2(counts.max() / depth))
    abundances = np.append(0, 2 ** (np.arange(round(steps * math.log2(tuning.RAREST)), highest + 1) / steps))
    absent, *shares = _likeliest_shares(counts, abundances).tolist()
    table = [
        (abundance, max(share / (1 - absent), 1e-12))
        for abundance, share in zip(abundances[1:].tolist(), shares, strict=True)
    ]
    return Pilot(len(counts), depth, round(absent, 4), tuple(_joined(table)))
