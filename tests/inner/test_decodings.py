"""The results of the inner decoders."""

import numpy as np

from dloco_cli.base.calls import Origin
from dloco_cli.inner.decodings import Decodings


def decodings_of(*odds, message=1):
    return Decodings(np.full((len(odds), 1), message, np.uint64), np.array(odds, float))


def calls_of(decodings):
    count = len(decodings.odds)
    return decodings.calls(np.ones(count, bool), Origin.REBUILT, np.zeros(count, np.uint8))


def test_the_two_way_beam_is_held_to_higher_odds():
    decodings = decodings_of([1000, 20], [1000, 50], [1000, 300])
    assert decodings.settled.tolist() == [False, True, True]
    assert decodings.with_rivals().settled.tolist() == [False, False, True]


def test_only_the_two_way_beam_gives_calls_without_an_address():
    decodings = decodings_of([0, 1000], [1000, 0.1], [0, 0])
    assert calls_of(decodings).trust.tolist() == [[28, 0]]
    assert calls_of(decodings.with_rivals()).trust.tolist() == [[0, 28], [28, 0]]


def test_a_result_is_replaced_only_by_one_that_promises_more():
    decodings = decodings_of([9, 9], [9, 9], [9, 0])
    decodings.improve(np.arange(3), decodings_of([99, 99], [0, 999], [9, 1], message=2))
    assert decodings.messages[:, 0].tolist() == [2, 1, 2]
