"""Tries the reads so far at a checkpoint, if they are already deep, so that the rest of a run need not be read."""

from dataclasses import replace
from functools import partial

import numpy as np

from dloco_cli.base.arrays import spread
from dloco_cli.base.log import log_guess
from dloco_cli.base.sequences import numbered
from dloco_cli.reads.trim.flanks import cut_at_primers
from dloco_cli.recovery import tuning
from dloco_cli.recovery.state.decode_state import DecodeState
from dloco_cli.recovery.state.known_strands import match_sample
from dloco_cli.recovery.steps.assemble import try_archive
from dloco_cli.recovery.steps.fragments import overlap_fragments
from dloco_cli.recovery.steps.repair import trim_damaged
from dloco_cli.recovery.steps.rounds import first_round
from dloco_cli.recovery.steps.thinning import thin_deep_reads
from dloco_cli.recovery.survey.depth import clean_reads_are_deep, depth_of_damaged
from dloco_cli.recovery.survey.identity import identify
from dloco_cli.recovery.survey.preview import CAREFUL, spot_shares
from dloco_cli.work.workspace import Workspace


def _shows_another_archive(state: DecodeState, work: Workspace) -> bool:
    assert state.attempt and state.preview
    choice, assembly, _ = state.attempt()
    if assembly is None or not state.preview.chunk.reads:
        return False
    reads, error_rate, are_fragments = numbered(state.preview.reads), state.survey.error_rate, state.way.is_of_fragments
    reads = cut_at_primers(reads, *state.survey.primers, state.survey.takes_bare) if state.survey.primers else reads
    reads = state.way.inserts(reads) if are_fragments else reads
    strands = ((state.books[choice.contenders[0].profile], known.messages) for known in assembly.strands())
    rows = match_sample(reads, strands, max(error_rate, tuning.LEAST_MATCHING_RATE), work.aside(), are_fragments).rows
    explained = np.zeros(state.preview.chunk.reads, bool)
    explained[reads.names[rows]] = True
    shares = spot_shares(state.preview, explained)
    is_strange = (shares < tuning.STRANGE_SHARE * shares.max())[state.preview.spots] & ~explained
    strange = reads.take(np.flatnonzero(is_strange[reads.names]))
    if not len(strange) or are_fragments or error_rate > tuning.UNRECOGNISABLE_RATE:
        return len(strange) > 0
    strange = strange.take(spread(len(strange), CAREFUL.repaired))
    return bool(identify(state.request, strange, work.workers.quiet(), effort=CAREFUL).codes)


def _unless_others_may_come(state: DecodeState, work: Workspace) -> DecodeState:
    """Keeps a decode going that has its file, if the preview shows that the rest may be of another archive."""
    if not state.last_try.finished or state.request.archive:
        return state
    if not work.keep("look ahead", partial(_shows_another_archive, state)):
        return state
    log_guess("archives", "there may be another", "a part of the preview holds other reads")
    return replace(state, awaits_others=True, last_try=state.last_try._replace(finished=False, calls=None))


def try_clean_if_deep(state: DecodeState, work: Workspace) -> DecodeState:
    is_deep = work.keep("probe clean", lambda _: clean_reads_are_deep(state))
    return _unless_others_may_come(try_archive(state, work), work) if is_deep else state


def try_damaged_if_deep(state: DecodeState, work: Workspace) -> DecodeState:
    if state.awaits_others:
        return state
    depth, round_ = work.keep("probe damaged", partial(depth_of_damaged, state))
    if depth < 1:
        is_far = depth * tuning.CHECKPOINT_GROWTH < 1
        return replace(state, thin_until=is_far * tuning.CHECKPOINT_GROWTH**2 * state.counts.records)
    if not state.way.is_of_fragments:
        state = first_round(trim_damaged(thin_deep_reads(state, work), work), work, round_=round_)
    elif (joined := overlap_fragments(state, work)).last_try.found > state.last_try.found:
        state = joined  # else they may be first mates, and must keep their names for the second ones
    if state.last_try.needed:  # later records bring new strands no faster than the first did
        left = sum(chunk.reads for chunk in (*state.unexplained.chunks, *state.contigs))
        explained = max(1 - left / state.counts.reads, 1 / state.counts.reads)
        state = replace(state, strands_a_record=state.last_try.found / explained / state.counts.records)
    return _unless_others_may_come(state, work)
