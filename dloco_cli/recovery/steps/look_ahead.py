"""Before a decode ends early, looks in the preview for another archive among the reads that are still to come."""

from dataclasses import replace

import numpy as np

from dloco_cli.base.arrays import spread
from dloco_cli.base.log import log_guess
from dloco_cli.base.sequences import numbered
from dloco_cli.reads.trim.flanks import cut_at_primers
from dloco_cli.reads.trim.fragment_ends import cut_to_fragments
from dloco_cli.recovery import tuning
from dloco_cli.recovery.state.decode_state import DecodeState
from dloco_cli.recovery.state.known_strands import match_sample
from dloco_cli.recovery.survey.identity import identify
from dloco_cli.recovery.survey.preview import CAREFUL, spot_shares
from dloco_cli.work.workspace import Workspace


def _shows_another_archive(state: DecodeState, work: Workspace) -> bool:
    assert state.attempt and state.preview
    choice, assembly, _ = state.attempt()
    if assembly is None or not state.preview.chunk.reads:
        return False
    reads, error_rate = numbered(state.preview.reads), state.survey.error_rate
    reads = cut_at_primers(reads, *state.survey.primers, state.survey.takes_bare) if state.survey.primers else reads
    book = state.request.books[choice.contenders[0].profile]
    strands = ((book, known.messages) for known in assembly.strands())
    ends = state.way.fragment_ends
    reads = cut_to_fragments(reads, ends) if ends else reads
    rows = match_sample(reads, strands, max(error_rate, tuning.LEAST_PREVIEW_ERRORS), work, ends is not None).rows
    explained = np.zeros(state.preview.chunk.reads, bool)
    explained[reads.names[rows]] = True
    shares = spot_shares(state.preview, explained)
    is_strange = (shares < tuning.STRANGE_SHARE * shares.max())[state.preview.spots] & ~explained
    strange = reads.take(np.flatnonzero(is_strange[reads.names]))
    if not len(strange) or ends or error_rate > tuning.UNRECOGNISABLE_RATE:
        return len(strange) > 0
    strange = strange.take(spread(len(strange), CAREFUL.repaired))
    return bool(identify(state.request, strange, work.workers, effort=CAREFUL).codes)


def hold_back(state: DecodeState, work: Workspace) -> DecodeState:
    """Keeps a decode going that has its file before its reads end, if the rest may be of another archive."""
    if not state.last_try.finished or state.request.archive or state.preview is None:
        return state
    if not work.keep("look ahead", lambda inner: _shows_another_archive(state, inner.aside())):
        return state
    log_guess("archives", "there may be another", "a part of the preview holds other reads")
    return replace(state, awaits_others=True, last_try=state.last_try._replace(finished=False, calls=None))
