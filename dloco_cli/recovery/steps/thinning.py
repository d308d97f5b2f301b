"""Holds back most reads of a run that is far deeper than it need be, and could not end early.

A shuffled run ends at a checkpoint. One that comes strand by strand has to be read to its end, but every so-manyth of
its reads then make the same thin run. The others are taken up only if those fall short, and are first matched to the
strands in hand.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from dloco_cli.base.arrays import spread
from dloco_cli.base.chunks import Chunk, pack, unpack
from dloco_cli.base.log import log_guess
from dloco_cli.recovery import tuning
from dloco_cli.recovery.state.decode_state import DecodeState
from dloco_cli.recovery.steps.repair import trim_damaged
from dloco_cli.recovery.steps.rounds import first_round
from dloco_cli.recovery.survey.depth import companions_among_waiting
from dloco_cli.work.workspace import Workspace


def thin_deep_reads(state: DecodeState, work: Workspace) -> DecodeState:
    """Moves the damaged reads that their strands do not need to the spare ones."""
    if state.way.is_of_fragments or sum(chunk.reads for chunk in state.damaged) < tuning.MANY_READS:
        return state
    companions = work.keep("probe waiting", partial(companions_among_waiting, state))
    share = tuning.AMPLE_COMPANIONS / max(companions, 1)
    if share > tuning.WORTH_THINNING:
        return state
    log_guess("reads needed", f"{share:.1%}", f"each links to about {companions:.0f} others")

    def task(chunk: Chunk) -> tuple[Chunk, Chunk]:
        reads, kept = unpack(chunk), spread(chunk.reads, max(round(share * chunk.reads), 1))
        return pack(reads.take(kept), named=True), pack(reads.take(np.delete(np.arange(len(reads)), kept)), named=True)

    kept, spare = zip(*work.map("thin", task, state.damaged, reads=0), strict=True)
    return replace(state, damaged=kept, spare=(*state.spare, *(chunk for chunk in spare if chunk.reads)))


def take_up_spare(state: DecodeState, work: Workspace) -> DecodeState:
    return first_round(trim_damaged(replace(state, damaged=state.spare, spare=()), work), work)
