"""The ways in which damaged reads can be cut before they are decoded, ranked by what a sample says of each.

The commonest reads may be dimers, a control genome or someone else's pool. So all is learnt from the reads that hold
codewords, if there are any, and a cut that loses codewords goes to the end of the list.
"""

import math
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import distinct, quantile, spread
from dloco_cli.base.log import log_guess
from dloco_cli.base.sequences import numbered
from dloco_cli.code.dloco import HOMOPOLYMER_LIMITS
from dloco_cli.code.ecdloco import BRIDGE
from dloco_cli.inner.codewords import count_codewords, find_codewords, holds_codewords
from dloco_cli.reads.cluster.linking import evened_out
from dloco_cli.reads.homopolymers import lack_homopolymers, usual_lengths
from dloco_cli.reads.trim.common_kmers import CommonKmers
from dloco_cli.reads.trim.flank_discovery import learn_flanks
from dloco_cli.reads.trim.flanks import ligated_period
from dloco_cli.reads.trim.fragment_ends import cut_to_fragments, learn_fragment_ends
from dloco_cli.reads.trim.tuning import SHORTEST_FRAGMENT
from dloco_cli.recovery.state.decode_state import DecodeState
from dloco_cli.recovery.state.way import Cut, Way
from dloco_cli.recovery.survey import tuning
from dloco_cli.recovery.tuning import PILOT_READS, SAMPLE, SHORT_READS, SMALL_SAMPLE
from dloco_cli.work.workspace import Workspace

_ROUGHNESS = {Cut.FLANKS: 0, Cut.COMMON_KMERS: 1, Cut.NONE: 2, Cut.LESS_COMMON_KMERS: 4}
_DEAREST = 1e9


class Ranked(NamedTuple):
    """A way to cut the reads, and what speaks for it."""

    way: Way
    evidence: str
    cost: float


def are_fragments(reads: Batch, strand: int = 0, ell: int = max(HOMOPOLYMER_LIMITS)) -> bool:
    """Whether our reads are mostly short of a `strand` or, with none known, far from all alike."""
    reads = reads.take(np.flatnonzero(reads.lengths >= SHORTEST_FRAGMENT))
    short, usual, long = usual_lengths(reads, ell, (0.1, 0.5, 0.9))
    if strand:
        return 0 < usual < tuning.FRAGMENT_SHARE * strand
    return long - short > tuning.FRAGMENT_SPREAD * usual and long < tuning.LONGEST_FRAGMENTS


def _thinned(reads: Batch, most: int) -> Batch:
    return reads.take(spread(len(reads), most))


def _own_reads(state: DecodeState, sample: Batch, work: Workspace) -> tuple[Batch, CommonKmers]:
    """The reads that may be ours, without dimers and strands that took over, and what those have in common."""
    holders = sample.take(np.flatnonzero(holds_codewords(sample, state.survey.codes, work.workers)))
    for reads in (holders, sample):
        shared = CommonKmers.learn(_thinned(reads, tuning.JUDGED_READS), tuning.COMMON_SHARE)
        if len(rows := shared.stretches(reads)[0]) >= tuning.LEAST_OWN:
            return reads.take(distinct(rows)), shared
    return sample, shared


def _strand_lengths(state: DecodeState) -> list[int]:
    return [book.length for name, book in state.books.items() if name not in state.survey.unsure]


def _with_lengths(way: Way, state: DecodeState, own: Batch, sample: Batch) -> Way:
    """Adds the usual length of a read that is cut this way, and whether the reads of the `sample` are short."""
    strands, ell = _strand_lengths(state), state.survey.homopolymer_limit
    (long,) = usual_lengths(way.cut_ends(sample), ell, [tuning.LONG_READS])
    way = replace(way, are_short=long < SHORT_READS * min(strands, default=0))
    if way.cut is Cut.NONE:
        return replace(way, usual_length=tuning.MOST_USUAL_LENGTH)
    own = way.cut_ends(own)
    strand = max(strands, default=0)
    (usual,) = usual_lengths(own, ell, [tuning.JUDGED_LENGTH if way.shared and not strand else 0.5])
    least, most = (
        (strand, strand + tuning.MOST_EXTRA_BASES) if strand else (tuning.LEAST_USUAL_LENGTH, tuning.MOST_USUAL_LENGTH)
    )
    if strand and (joined := int(usual / strand + tuning.SHORTENED)) > 1:  # most reads are ligated
        return replace(way, usual_length=min(ligated_period(own.lengths, usual / joined), most))
    return replace(way, usual_length=min(max(usual, least), most))


def _differ(way: Way, other: Way, reads: Batch) -> bool:
    """Whether a way makes a difference to some of the reads that it keeps."""
    kept = np.zeros((2, len(reads)), np.int64)
    for row, cut in zip(kept, (way.cut_ends(numbered(reads)), other.trim(numbered(reads))), strict=True):
        np.maximum.at(row, cut.names, cut.lengths)
    differ = (kept[0] > 0) & (abs(kept[1] - kept[0]) > tuning.SOME_SHORTER)
    return bool(np.count_nonzero(differ) > tuning.SOME_SHORTER_SHARE * len(reads))


def _whole_ways(state: DecodeState, ways: list[Way], own: Batch) -> list[Ranked]:
    """A way costs the bases that it leaves of a read, some more for a rough cut, and far more if it loses codewords."""
    judged, codes = _thinned(own, tuning.JUDGED_READS), state.survey.codes
    found = find_codewords(judged, codes)
    whole, rows = sum(one.different for one in found), [row for one in found for row in one.rows.tolist()]
    least = whole * (1 - tuning.LOST_CODEWORDS * len(set(rows)) / len(rows)) if whole >= tuning.LEAST_CODEWORDS else 0

    def rank(way: Way) -> Ranked:
        kept = count_codewords(way.trim(judged), codes)
        length = quantile(way.cut_ends(judged).lengths, tuning.JUDGED_LENGTH)
        # Common k-mers also take out the strands that took over the PCR, which is no loss.
        is_whole = way.cut is Cut.COMMON_KMERS and length >= max(_strand_lengths(state), default=math.inf)
        cost = (
            length + tuning.MUCH_SHORTER * _ROUGHNESS[way.cut] if length and (kept >= least or is_whole) else math.inf
        )
        return Ranked(way, f"leaves {length} bases of a read, and {kept} of {whole} codewords", cost)

    ranked: list[Ranked] = []
    for one in sorted(map(rank, ways), key=lambda one: one.cost):
        sound = [other.way for other in ranked if other.cost < math.inf]
        is_needless = one.way.cut is Cut.NONE and bool(sound) and (least or any(way.shared for way in sound))
        if one.way.cut is Cut.FLANKS or not (is_needless or any(not _differ(one.way, way, own) for way in sound)):
            ranked.append(one)
    return ranked


def _seems_noisy(state: DecodeState, own: Batch) -> bool:
    """Whether these reads have room for codewords, yet so few are undamaged that fragments could not be joined."""
    least = 0.0
    for code in state.survey.codes:
        span = code.m + BRIDGE
        least += (own.lengths - span).clip(0).sum() / span * math.exp(-tuning.WORST_FRAGMENT_ERRORS * span)
    return least >= tuning.LEAST_EXPECTED and count_codewords(own, state.survey.codes) < least


def _partial_ways(state: DecodeState, sample: Batch, whole: Ranked) -> Iterator[Ranked]:
    """The ways for reads that hold part of a strand. If most do, the likelier one costs just less than the flanks."""
    way, ell, strand = whole.way, state.survey.homopolymer_limit, min(_strand_lengths(state), default=0)
    ends = learn_fragment_ends(_thinned(sample, PILOT_READS), [*way.flanks, *(state.survey.primers or ())])
    fragments = cut_to_fragments(sample, ends)
    usual, long = usual_lengths(fragments, ell, [0.5, tuning.LONG_READS])
    is_short = fragments.lengths < (tuning.FRAGMENT_SHARE * strand or tuning.LONGEST_FRAGMENTS)
    ways = []
    if state.survey.error_rate <= tuning.WORST_FRAGMENT_ERRORS and lack_homopolymers(
        fragments.take(np.flatnonzero(is_short)), ell
    ):
        ways.append(replace(way, cut=Cut.FRAGMENTS, fragment_ends=ends))
    if usual < SHORT_READS * long and not way.are_short:
        ways.append(replace(way, cut=Cut.SHORT_READS, least_length=int(SHORT_READS * min(long, strand or long))))
    most_are_parts = (
        bool(ways) and are_fragments(fragments, strand, ell) and state.counts.clean < state.counts.reads / 2
    )
    if most_are_parts and ways[1:] and _seems_noisy(state, _thinned(fragments, SMALL_SAMPLE)):
        ways.reverse()
    evidence = f"half of our reads have under {usual} bases, and the longest about {long}"
    for number, one in enumerate(ways):
        yield Ranked(one, evidence, min(whole.cost, _DEAREST) - 1 if most_are_parts and not number else math.inf)


def rank_ways(state: DecodeState, tried: Collection[Cut], work: Workspace) -> list[Ranked]:
    """Lists the ways to cut the damaged reads that have not been `tried`, the cheapest first."""
    learns_flanks = bool(tried) or state.way.learnt_from < min(state.counts.reads, SMALL_SAMPLE)
    own, common = _own_reads(state, state.sample(SAMPLE if learns_flanks else SMALL_SAMPLE), work)
    flanks = Way(flanks=state.way.flanks, learnt_from=state.way.learnt_from)
    if learns_flanks:
        learnt = learn_flanks(_thinned(own, SMALL_SAMPLE))
        # What else is common may be a few strands that took over the PCR, and hide some flanks. But reads that share a
        # vector all cluster together too, and then too few are left to learn anything from.
        if len(common.kmers) > sum(map(len, learnt)):
            evened = evened_out(own)
            if len(more := learn_flanks(_thinned(evened, SMALL_SAMPLE))) > len(learnt):
                learnt, own = more, evened
                common = CommonKmers.learn(_thinned(own, tuning.JUDGED_READS), tuning.COMMON_SHARE)
        flanks = Way(flanks=learnt, learnt_from=state.counts.reads)
        log_guess("flanks", " ".join(learnt) or "none", f"common k-mers of {len(own):,} reads that may be ours")
    shared = {Cut.COMMON_KMERS: common}
    if tried:
        shared[Cut.LESS_COMMON_KMERS] = CommonKmers.learn(_thinned(own, SMALL_SAMPLE), tuning.LESS_COMMON_SHARE)
    ways = [flanks, *(replace(flanks, cut=cut, shared=found) for cut, found in shared.items() if len(found.kmers))]
    sample, judged = state.sample_damaged(SAMPLE), _thinned(own, tuning.JUDGED_READS)
    ways = [
        _with_lengths(way, state, judged, _thinned(sample, SMALL_SAMPLE))
        for way in (*ways, replace(flanks, cut=Cut.NONE))
    ]
    ranked = _whole_ways(state, ways, own)
    ranked += _partial_ways(state, sample, next(one for one in ranked if one.way.cut is Cut.FLANKS))
    return sorted((one for one in ranked if one.way.cut not in tried), key=lambda one: one.cost)


def choose_way(state: DecodeState, work: Workspace) -> DecodeState:
    ranked = work.keep("rank ways", partial(rank_ways, state, ()))
    way, evidence, _ = max(ranked, key=lambda one: state.request.are_fragments and one.way.is_of_fragments)
    log_guess("reads", way.cut, evidence)
    return replace(state, way=way)
