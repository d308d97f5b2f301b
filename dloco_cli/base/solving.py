"""Finds where a rising function reaches a value."""

import math
from collections.abc import Callable

_HALVINGS = 24
"""Even across eighteen powers of ten, they give the answer to a few millionths."""


def solve(rising: Callable[[float], float], value: float, low: float, high: float) -> float:
    """The least argument between the positive `low` and `high` that gives `value` or more. `high` if there is none."""
    for _ in range(_HALVINGS):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if rising(middle) < value else (low, middle)
    return high
