"""Learns the channel from the strands in hand, and judges by it whether the two-way beam can close the gap."""

import math
from collections.abc import Iterable, Mapping
from functools import partial

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Words, spread
from dloco_cli.base.calls import Calls, chance_of
from dloco_cli.inner.rebuild import rebuild
from dloco_cli.inner.two_way.decoder import TwoWayBeam
from dloco_cli.inner.two_way.learnt_channel import LearntChannel
from dloco_cli.reads.cluster.clusters import Clusters
from dloco_cli.reads.noise import Noise
from dloco_cli.recovery import tuning
from dloco_cli.recovery.state.decode_state import DecodeState
from dloco_cli.recovery.state.known_strands import match_sample
from dloco_cli.work.workspace import Workspace


def _likely_strands(calls: Calls) -> Words:
    is_likely = (calls.least_trust > 0) & (chance_of(calls.trust).mean(axis=1) > 1 - tuning.MOST_WRONG_SHARE)
    return calls.take(is_likely).messages


def worth(parts: Iterable[Calls]) -> float:
    """What some calls are worth to the outer code, in whole strands. A wrong codeword undoes a right one."""
    by_place = np.sum([(2 * chance_of(calls.trust) - 1).clip(0).sum(axis=0) for calls in parts], axis=0)
    return float(min(by_place.mean(), tuning.WEAKEST_PLACE * by_place.min()))


def _learn(
    reads: Batch, state: DecodeState, found: Mapping[str, Iterable[Calls]], guess: Noise, work: Workspace
) -> LearntChannel:
    """Learns the channel from those of the `reads` that are of a strand that was `found`."""
    known = ((state.books[name], _likely_strands(calls)) for name, parts in found.items() for calls in parts)
    _, strands, rows, owners, flips, diagonals = match_sample(
        reads, known, max(guess.rate, tuning.LEAST_MATCHING_RATE), work
    )
    if len(rows) < tuning.LEAST_MEASURED_READS:
        return LearntChannel.plain(guess)
    # Errors depend on the direction of the read, so here it is the strand that is turned.
    diagonals = np.where(flips, strands.lengths(owners) - diagonals - reads.lengths[rows], diagonals)
    return LearntChannel.learn(reads.take(rows), strands.take(owners, flips.astype(np.uint8)), flips, diagonals, guess)


def learn_channel(state: DecodeState, guess: Noise, work: Workspace) -> LearntChannel:
    """Learns the channel from a sample of the run and the strands in hand.

    A large run gives a share of its strands, and so many more reads.
    """
    sample = state.sample(tuning.SAMPLE * max(store.sample.weight for store in state.stores.values()))
    reads = state.way.trim(sample.take(range(len(sample)), ends=tuning.LONGEST_SAMPLED))
    found = {
        name: filter(None, [store.sample.strands, *store.sampled_provisional]) for name, store in state.stores.items()
    }
    return _learn(reads, state, found, guess, work)


def _lack(state: DecodeState) -> float:
    return state.last_try.needed - state.last_try.found - tuning.PARTIAL_STRANDS


def probe(
    state: DecodeState, clusters: Clusters, guess: Noise, width: int, can_widen: bool, work: Workspace
) -> LearntChannel | None:
    """The channel, unless a sample of the clusters shows that all of them would not be enough under any beam."""
    if len(clusters) < _lack(state):
        return None
    channel = learn_channel(state, guess, work)
    least, most_probed = tuning.LEAST_PROBED_CLUSTERS, tuning.MOST_PROBED_CLUSTERS
    if len(clusters) <= 2 * least:
        return channel
    count = min(max(len(clusters) // tuning.PROBE_ONE_IN, least), most_probed)
    reads, sample = state.unexplained.reads, spread(len(clusters), count)
    chosen = [clusters.choose(reads, sample[part :: tuning.PROBE_PARTS]) for part in range(tuning.PROBE_PARTS)]
    decode = partial(rebuild, state.books, TwoWayBeam(guess, channel, width))
    found = [result.decodings.all_calls() for result in work.workers.stream(decode, chosen)]
    share = max(worth(part[name] for part in found) for name in state.books) / len(sample)
    if can_widen:
        most = len(clusters) * min(tuning.PROBE_GROWTH * share, share + tuning.PROBE_REST * (1 - share))
    else:
        most = len(clusters) * (share + tuning.PROBE_DEVIATIONS * math.sqrt(share * (1 - share) / len(sample)))
    if most < (_lack(state) if state.last_try.needed else tuning.WORTH_WITHOUT_ARCHIVE * len(clusters)):
        return None
    if state.last_try.found >= tuning.FAIR_SHARE * len(clusters):
        return channel
    own = reads.take(np.concatenate([part.rows for part in chosen]))
    return _learn(own, state, {name: [part[name] for part in found] for name in state.books}, guess, work)


def widen(state: DecodeState, clusters: Clusters, guess: Noise, share: float, work: Workspace) -> LearntChannel | None:
    """The channel, unless what the last round left in doubt shows that a wider beam would not be enough.

    That beam makes up at most this `share` of what the clusters are not yet worth.
    """
    doubtful = sum(worth(store.provisional) for store in state.stores.values())
    growth = min(share * (len(clusters) - doubtful), tuning.ROUND_GROWTH * doubtful + state.gain)
    found, needed = state.last_try.found, state.last_try.needed
    if needed:
        promises = found + doubtful + growth + tuning.LUCKY_STRANDS >= needed
    else:
        promises = state.gain > tuning.LUCKY_STRANDS and found + doubtful + growth >= tuning.WORTH_WITHOUT_ARCHIVE * (
            found + len(clusters)
        )
    return learn_channel(state, guess, work) if promises else None
