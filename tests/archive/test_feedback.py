"""What solved columns teach of the other codewords."""

from dataclasses import replace

import numpy as np

from dloco_cli.archive.feedback import reweigh
from dloco_cli.base.calls import Calls, Origin, trust_of


def test_solved_columns_choose_a_rival_and_find_an_address():
    """Of four codewords of 16 bits, the first is the address, and half of each other is known."""
    random = np.random.default_rng(1)
    expected = np.column_stack([np.arange(50), random.integers(1 << 16, size=(50, 3))])
    known = np.isin(np.arange(64) // 8, [0, 1, 2, 4, 6])

    def words(codewords):
        return codewords.astype(">u2").view(">u8").astype(np.uint64)

    called, rivals = expected[[7, 8, 9]], expected[[7, 8, 9]] ^ 0x0101
    called[0, 2], rivals[0, 2] = rivals[0, 2], called[0, 2]  # the second best is right
    called[1, 0] = 30  # a wrong address
    called[2, 3] ^= 0x0202  # neither is right
    calls = Calls.of(words(called), trust_of(np.full((3, 4), 0.8)), Origin.REBUILT, np.zeros(3, np.uint8))
    calls = replace(calls, rivals=words(rivals), rival_shares=np.full((3, 4), 128, np.uint8))
    positions, placed, messages, chances = reweigh(calls, [called[:, 0]], words(expected), known)
    assert positions.tolist() == [7, 8, 9] and (placed > 0.99).all()
    assert (messages[:2] == words(expected[7:9])).all()
    assert (chances[:2, 1:] > 0.99).all() and chances[2, 3] == 0
