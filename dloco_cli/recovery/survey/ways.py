"""The ways in which damaged reads can be cut before they are decoded, ranked by what a sample says of each.

The commonest reads may be dimers, a control genome or someone else's pool. So all is learnt from the reads that hold
codewords, if there are any, and a cut that loses codewords goes to the end of the list.
"""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from itertools import takewhile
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
from dloco_cli.recovery.tuning import FLANK_SAMPLE, PILOT_READS, SAMPLE, SHORT_READS


class Ranked(NamedTuple):
    """A way to cut the reads, and what speaks for it."""

    way: Way
    evidence: str


def are_fragments(reads: Batch, strand: int = 0, ell: int = max(HOMOPOLYMER_LIMITS)) -> bool:
    """Whether our reads are mostly short of a `strand` or, with none known, far from all alike."""
    reads = reads.take(np.flatnonzero(reads.lengths >= SHORTEST_FRAGMENT))
    short, usual, long = usual_lengths(reads, ell, (0.1, 0.5, 0.9))
    if strand:
        return 0 < usual < tuning.FRAGMENT_SHARE * strand
    return long - short > tuning.FRAGMENT_SPREAD * usual and long < tuning.LONGEST_FRAGMENTS


def _thinned(reads: Batch, most: int) -> Batch:
    return reads.take(spread(len(reads), most))


def _own_reads(state: DecodeState, sample: Batch) -> tuple[Batch, CommonKmers]:
    """The reads that may be ours, without dimers and strands that took over, and what those have in common."""
    holders = sample.take(np.flatnonzero(holds_codewords(sample, state.survey.codes)))
    for reads in (holders, sample):
        shared = CommonKmers.learn(_thinned(reads, tuning.JUDGED_READS), tuning.COMMON_SHARE)
        rows = shared.stretches(reads)[0]
        # Errors leave unmasked stretches in the copies of a plentiful strand too, but hardly a codeword in them.
        proven = rows[holds_codewords(shared.cut(reads), state.survey.codes)] if reads is holders else rows[:0]
        if len(rows) >= tuning.LEAST_OWN:
            return reads.take(proven if tuning.LEAST_PROVEN <= len(proven) < len(rows) / 2 else rows), shared
    return sample, shared


def _strand_lengths(state: DecodeState) -> list[int]:
    return [book.length for name, book in state.books.items() if name not in state.survey.unsure]


def _homopolymer_limit(state: DecodeState) -> int:
    return max((code.ell for code in state.survey.codes), default=max(HOMOPOLYMER_LIMITS))


def _with_lengths(way: Way, state: DecodeState, own: Batch, sample: Batch) -> Way:
    """Adds the usual length of a read that is cut this way, and whether the reads of the `sample` are short."""
    strands, ell = _strand_lengths(state), _homopolymer_limit(state)
    (long,) = usual_lengths(way.cut_ends(sample), ell, [tuning.LONG_READS])
    way = replace(way, are_short=long < SHORT_READS * min(strands, default=0))
    if way.cut is Cut.NONE:
        return replace(way, usual_length=tuning.MOST_USUAL_LENGTH)
    own = way.cut_ends(own)
    (usual,), strand = usual_lengths(own, ell, [0.5]), max(strands, default=0)
    least, most = (
        (strand, strand + tuning.MOST_EXTRA_BASES) if strand else (tuning.LEAST_USUAL_LENGTH, tuning.MOST_USUAL_LENGTH)
    )
    if strand and (joined := int(usual / strand + tuning.SHORTENED)) > 1:  # most reads are ligated
        return replace(way, usual_length=min(ligated_period(own.lengths, usual / joined), most))
    return replace(way, usual_length=min(max(usual, least), most))


def _cuts_more(way: Way, than: Way, reads: Batch) -> bool:
    """Whether it makes a difference to some of the reads that it keeps."""
    bases, share = tuning.SOME_SHORTER, tuning.SOME_SHORTER_SHARE
    longest = np.zeros((2, len(reads)), np.int64)
    for row, cut in zip(longest, (way.cut_ends(numbered(reads)), than.trim(numbered(reads))), strict=True):
        np.maximum.at(row, cut.names, cut.lengths)
    return bool(np.count_nonzero((longest[0] > 0) & (abs(longest[1] - longest[0]) > bases)) > share * len(reads))


def _whole_ways(
    state: DecodeState, sample: Batch, own: Batch, flanks: Way, shared: Mapping[Cut, CommonKmers]
) -> Iterator[Ranked]:
    """Ranks the ways that take each read for a whole strand, or several."""
    ways = [flanks, *(replace(flanks, cut=cut, shared=found) for cut, found in shared.items() if len(found.kmers))]
    judged = _thinned(own, tuning.JUDGED_READS)
    ways = [_with_lengths(way, state, judged, sample) for way in (*ways, replace(flanks, cut=Cut.NONE))]
    whole = count_codewords(judged, state.survey.codes)
    kept = {way.cut: count_codewords(way.trim(judged), state.survey.codes) for way in ways}
    lengths = {way.cut: quantile(way.cut_ends(judged).lengths, 0.5) for way in ways}
    is_judged = whole >= tuning.LEAST_CODEWORDS
    rows = np.concatenate(
        [np.zeros(0, np.int64), *(found.rows for found in find_codewords(judged, state.survey.codes))]
    )
    least_kept = whole * (1 - tuning.LOST_CODEWORDS * len(distinct(rows)) / max(len(rows), 1))
    spoils = {cut: not lengths[cut] or (is_judged and kept[cut] < least_kept) for cut in kept}
    if Cut.COMMON_KMERS in spoils and lengths[Cut.COMMON_KMERS] >= max(_strand_lengths(state), default=math.inf):
        spoils[Cut.COMMON_KMERS] = False  # it leaves whole strands, and loses only those that took over the PCR
    leaves_much = (
        not spoils.get(Cut.COMMON_KMERS, True) and lengths[Cut.COMMON_KMERS] + tuning.MUCH_SHORTER < lengths[Cut.FLANKS]
    )

    def is_worth_a_try(way: Way) -> bool:
        if way.cut is Cut.FLANKS or spoils[Cut.FLANKS]:
            return True
        if way.cut is Cut.NONE and (is_judged or not spoils.get(Cut.COMMON_KMERS, True)):
            return False  # the flanks are known to do no harm, or the common k-mers leave a margin for it
        earlier = takewhile(lambda other: other is not way, ways)
        return bool(lengths[way.cut]) and all(_cuts_more(way, other, own) for other in earlier if not spoils[other.cut])

    for way in sorted(ways, key=lambda way: (spoils[way.cut], not (leaves_much and way.cut is Cut.COMMON_KMERS))):
        if is_worth_a_try(way):
            yield Ranked(way, f"leaves {lengths[way.cut]} bases of a read, and {kept[way.cut]} of {whole} codewords")


def _seems_noisy(state: DecodeState, own: Batch) -> bool:
    """Whether these reads have room for codewords, yet so few are undamaged that fragments could not be joined."""
    least = 0.0
    for code in state.survey.codes:
        span = code.m + BRIDGE
        least += (own.lengths - span).clip(0).sum() / span * math.exp(-tuning.WORST_FRAGMENT_ERRORS * span)
    return least >= tuning.LEAST_EXPECTED and count_codewords(own, state.survey.codes) < least


def _partial_ways(state: DecodeState, sample: Batch, whole: Way) -> tuple[list[Ranked], list[Ranked]]:
    """Lists the ways for reads that hold only part of a strand: those to try before all others, and those to
    try after.
    """
    ends = learn_fragment_ends(_thinned(sample, PILOT_READS), [*whole.flanks, *(state.survey.primers or ())])
    fragments = cut_to_fragments(sample, ends)
    ell = _homopolymer_limit(state)
    strand = min(_strand_lengths(state), default=0)
    usual, long = usual_lengths(fragments, ell, [0.5, tuning.LONG_READS])
    evidence = f"half of our reads have under {usual} bases, and the longest about {long}"
    short = fragments.take(
        np.flatnonzero(fragments.lengths < (tuning.FRAGMENT_SHARE * strand or tuning.LONGEST_FRAGMENTS))
    )
    ways = []
    if state.survey.error_rate <= tuning.WORST_FRAGMENT_ERRORS and lack_homopolymers(short, ell):
        ways.append(Ranked(replace(whole, cut=Cut.FRAGMENTS, fragment_ends=ends), evidence))
    if usual < SHORT_READS * long and not whole.are_short:
        least = int(SHORT_READS * min(long, strand or long))
        ways.append(Ranked(replace(whole, cut=Cut.SHORT_READS, least_length=least), evidence))
    if not (ways and are_fragments(fragments, strand, ell) and state.counts.clean < state.counts.reads / 2):
        return [], ways
    if len(ways) > 1 and _seems_noisy(state, _thinned(fragments, FLANK_SAMPLE)):
        ways.reverse()
    return ways[:1], ways[1:]


def rank_ways(state: DecodeState, tried: Collection[Cut] = ()) -> list[Ranked]:
    """Lists the ways to cut the damaged reads.

    The likeliest first. Ways that are only ever a last resort are listed once another has been `tried`.
    """
    learns_flanks = bool(tried) or state.way.learnt_from < min(state.counts.reads, FLANK_SAMPLE)
    own, common = _own_reads(state, state.sample(SAMPLE if learns_flanks else FLANK_SAMPLE))
    flanks = Way(flanks=state.way.flanks, learnt_from=state.way.learnt_from)
    if learns_flanks:
        learnt = learn_flanks(_thinned(own, FLANK_SAMPLE))
        if not learnt and len(common.kmers):  # a few strands that took over the PCR may hide them
            evened = evened_out(own)
            # Reads that share a vector all cluster together, and then too few are left to learn anything from.
            if learnt := learn_flanks(_thinned(evened, FLANK_SAMPLE)):
                own, common = evened, CommonKmers.learn(_thinned(evened, tuning.JUDGED_READS), tuning.COMMON_SHARE)
        flanks = Way(flanks=learnt, learnt_from=state.counts.reads)
        log_guess("flanks", " ".join(learnt) or "none", f"common k-mers of {len(own):,} reads that may be ours")
    shared = {Cut.COMMON_KMERS: common}
    if tried:
        shared[Cut.LESS_COMMON_KMERS] = CommonKmers.learn(_thinned(own, FLANK_SAMPLE), tuning.LESS_COMMON_SHARE)
    sample = state.sample_damaged(SAMPLE)
    ranked = list(_whole_ways(state, _thinned(sample, FLANK_SAMPLE), own, flanks, shared))
    first, last = _partial_ways(state, sample, next(one.way for one in ranked if one.way.cut is Cut.FLANKS))
    # Reads that share a vector are far from all alike, whole as they may be.
    ranked = [*first, *ranked, *last] if ranked[0].way.cut is Cut.FLANKS else [*ranked, *first, *last]
    return [one for one in ranked if one.way.cut not in tried]
