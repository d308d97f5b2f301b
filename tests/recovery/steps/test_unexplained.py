"""Reads that need no more work are set aside between rounds."""

import numpy as np
from helpers import random_bytes, strands_of

from dloco_cli.archive.store import Store
from dloco_cli.base.chunks import pack
from dloco_cli.base.sequences import from_texts, texts_of
from dloco_cli.design.profiles import shipped_books
from dloco_cli.recovery.state.decode_state import DecodeState, Survey, Unexplained
from dloco_cli.recovery.state.request import Request
from dloco_cli.recovery.steps.scan import take_clean
from dloco_cli.recovery.steps.unexplained import drop_known
from dloco_cli.work.workers import Workers
from dloco_cli.work.workspace import Workspace

STRANDS = strands_of(random_bytes(3000))


def state_of(known, reads):
    request, chunk = Request(shipped_books()), pack(from_texts(reads))
    calls, _ = take_clean({"default": request.books["default"]}, from_texts(known))
    unexplained = Unexplained((chunk,), (np.zeros(len(reads), np.uint8),))
    return DecodeState(
        request=request,
        survey=Survey((), None),
        stores={"default": Store().plus([calls["default"]])},
        unexplained=unexplained,
    )


def reads_left(state):
    return texts_of(state.unexplained.reads.take(range(len(state.unexplained.reads))))


def test_reads_of_strands_in_hand_are_set_aside():
    reads = [strand[:90] + strand[91:] for strand in STRANDS]
    assert reads_left(drop_known(state_of(STRANDS[:50], reads), Workspace(Workers(1)))) == reads[50:]
