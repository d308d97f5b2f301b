"""The chance that a file is lost, if each strand comes back with a chance that was itself measured on a sample."""

import math
from typing import NamedTuple

import numpy as np

from dloco_cli.archive.plan import Plan
from dloco_cli.base.errors import OptionError
from dloco_cli.planning.tuning import FINEST_CHANCE

_STEPS = np.linspace(-12, 12, 193)
"""In deviations, over which the share of strands is integrated."""
_LEAST_SHARE = 1e-9
"""Stands in for a share or a deviation of 0, whose logarithm cannot be taken."""
_LARGEST_LOGIT = 30
"""Not far beyond it, a share rounds to 1."""
_LEAST_SAMPLED = 2
"""Strands that an estimate is worth, at least: a flat beta distribution."""
_NEARLY_CERTAIN = math.nextafter(1, 0)


class Share(NamedTuple):
    """Of the strands, that come back."""

    mean: float
    variance: float
    """Of that estimate."""


def check_chances(certainty: float, allowance: float) -> None:
    if not 0 < certainty < 1:
        raise OptionError(f"the certainty must lie between 0 and 1, such as 0.999 or 99.9%, unlike {certainty:g}")
    if not 0 <= allowance < 1:
        raise OptionError(f"the allowance is a share from 0 to below 1, such as 0.08 or 8%, not {allowance:g}")


def as_known(chance: float, certainty: float) -> float:
    """A chance of failure, no finer than the evidence allows."""
    return max(chance, min(FINEST_CHANCE, 1 - certainty))


def failure_chance(plan: Plan, share: Share, allowance: float = 0) -> float:
    """The chance that some block has too few rows, if a further share `allowance` of the strands is lost.

    The true share has a beta distribution with the estimate's mean and variance.
    """
    from scipy.special import bdtr

    rows, needed = plan.rows, plan.layout.data_rows
    doubt = max(math.sqrt(share.variance / 2), _LEAST_SHARE)  # no sample shows that nothing is lost, or everything
    mean = min(max(share.mean, doubt), 1 - doubt)
    sampled = max(mean * (1 - mean) / max(share.variance, _LEAST_SHARE**2), _LEAST_SAMPLED)
    back, lost = mean * sampled, (1 - mean) * sampled
    logits = (math.log(back / lost) + _STEPS * math.sqrt(1 / back + 1 / lost)).clip(-_LARGEST_LOGIT, _LARGEST_LOGIT)
    shares = 1 / (1 + np.exp(-logits))
    weights = back * np.log(shares) + lost * np.log1p(-shares)
    weights = np.exp(weights - weights.max())
    short = bdtr(needed - 1, rows, shares * (1 - allowance)).clip(max=_NEARLY_CERTAIN)
    return float(weights @ -np.expm1(plan.layout.blocks * np.log1p(-short)) / weights.sum())
