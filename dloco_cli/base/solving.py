"""Finds where a rising function reaches a value."""

import math
from collections.abc import Callable


def solve(rising: Callable[[float], float], value: float, low: float, high: float) -> float:
    """The argument between the positive `low` and `high` that gives `value`, or else the nearer of those two."""
    from scipy.optimize import brentq  # a plain decode should not wait for SciPy to load

    if rising(high) < value or rising(low) >= value:
        return high if rising(high) < value else low
    return math.exp(brentq(lambda log: rising(math.exp(log)) - value, math.log(low), math.log(high), xtol=1e-6))
