"""Learns the channel for a two-way round, from the reads of the strands in hand."""

from collections.abc import Iterable, Mapping

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Words
from dloco_cli.base.calls import Calls, chance_of
from dloco_cli.inner.two_way.learnt_channel import LearntChannel
from dloco_cli.reads.noise import Noise
from dloco_cli.recovery import tuning
from dloco_cli.recovery.state.decode_state import Evidence
from dloco_cli.recovery.state.known_strands import match_sample
from dloco_cli.work.workspace import Workspace


def _likely_strands(calls: Calls) -> Words:
    is_likely = (calls.least_trust > 0) & (chance_of(calls.trust).mean(axis=1) > 1 - tuning.MOST_WRONG_SHARE)
    return calls.take(is_likely).messages


def learn_from(
    reads: Batch, state: Evidence, found: Mapping[str, Iterable[Calls]], guess: Noise, work: Workspace
) -> LearntChannel | None:
    """Learns the channel from those of the `reads` that are of a strand that was `found`, if they are enough."""
    known = ((state.books[name], _likely_strands(calls)) for name, parts in found.items() for calls in parts)
    _, strands, rows, owners, flips, diagonals = match_sample(
        reads, known, max(guess.rate, tuning.LEAST_MATCHING_RATE), work
    )
    if len(rows) < tuning.LEAST_MEASURED_READS:
        return None
    # Errors depend on the direction of the read, so here it is the strand that is turned.
    diagonals = np.where(flips, strands.lengths(owners) - diagonals - reads.lengths[rows], diagonals)
    return LearntChannel.learn(reads.take(rows), strands.take(owners, flips.astype(np.uint8)), flips, diagonals, guess)


def learn_channel(state: Evidence, guess: Noise, work: Workspace) -> LearntChannel:
    """Learns the channel from a sample of the run and the strands in hand.

    A large run gives a share of its strands, and so many more reads.
    """
    sample = state.sample(tuning.SAMPLE * max(store.sample.weight for store in state.stores.values()))
    reads = state.way.trim(sample.take(range(len(sample)), ends=tuning.LONGEST_SAMPLED))
    found = {
        name: filter(None, [store.sample.strands, *store.sampled_provisional]) for name, store in state.stores.items()
    }
    return learn_from(reads, state, found, guess, work) or LearntChannel.plain(guess)
