"""Trust, as the outer code takes it."""

import numpy as np
import pytest

from dloco_cli.base.calls import chance_of, trust_of


def test_trust_stands_for_a_chance():
    chances = np.array([0.3, 0.9, 0.99, 0.9999])
    assert 1 - chance_of(trust_of(chances)) == pytest.approx(1 - chances, rel=0.14)
