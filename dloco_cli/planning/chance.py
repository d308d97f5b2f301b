"""The chance that a file is lost, if each strand comes back with a chance that was itself measured on a sample."""

import math
from typing import NamedTuple

import numpy as np

from dloco_cli.archive.plan import Plan

_STEPS = np.linspace(-12, 12, 193)
"""In deviations, over which the share of strands is integrated."""


class Share(NamedTuple):
    """Of the strands, that come back."""

    mean: float
    variance: float
    """Of that estimate."""


def failure_chance(plan: Plan, share: Share, allowance: float = 0) -> float:
    """The chance that some block has too few rows, if a further share `allowance` of the strands is lost.

    The true share has a beta distribution with the estimate's mean and variance. A block's binomial tail is taken from
    the signed root of its deviance, which stays near the truth far out, where the normal curve does not.
    """
    rows, needed = plan.rows, plan.layout.data_rows
    doubt = math.sqrt(share.variance / 2)  # no sample shows that nothing at all is lost, or everything
    mean = min(max(share.mean, doubt, 1e-9), 1 - max(doubt, 1e-9))
    sampled = max(mean * (1 - mean) / max(share.variance, 1e-18), 2)
    back, lost = mean * sampled, (1 - mean) * sampled
    logits = (math.log(back / lost) + _STEPS * math.sqrt(1 / back + 1 / lost)).clip(-30, 30)
    shares = 1 / (1 + np.exp(-logits))
    weights = back * np.log(shares) + lost * np.log1p(-shares)
    weights = np.exp(weights - weights.max())
    shares, edge = shares * (1 - allowance), (needed - 0.5) / rows
    deviance = edge * np.log(edge / shares) + (1 - edge) * np.log((1 - edge) / (1 - shares))
    deviations = np.sign(shares - edge) * np.sqrt(2 * rows * deviance.clip(0))
    short = np.array([math.erfc(value / math.sqrt(2)) / 2 for value in deviations]).clip(max=1 - 1e-16)
    return float(weights @ -np.expm1(plan.layout.blocks * np.log1p(-short)) / weights.sum())
