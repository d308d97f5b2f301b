"""Before a two-way round, foretells from a sample of its clusters whether all the work that is left can give the file.

A sample is first decoded with the round's own beam. If that falls short, another gets the widest beam that any later
round could afford, and grows until the answer is plain or its budget is spent. Only a plain no stops the decode.
"""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from dloco_cli.archive.yields import GroupNeeds
from dloco_cli.base.arrays import Floats, Ints
from dloco_cli.base.calls import chance_of
from dloco_cli.base.log import log
from dloco_cli.inner.decodings import ProfileDecodings
from dloco_cli.inner.rebuild import rebuild
from dloco_cli.inner.two_way.decoder import TwoWayBeam
from dloco_cli.inner.two_way.learnt_channel import LearntChannel
from dloco_cli.reads.cluster.clusters import Clusters
from dloco_cli.reads.cluster.linking import cluster
from dloco_cli.reads.noise import Noise
from dloco_cli.recovery import tuning
from dloco_cli.recovery.state.decode_state import DecodeState, Evidence, Forecast
from dloco_cli.recovery.steps.assemble import choose_archive
from dloco_cli.recovery.steps.learning import learn_channel, learn_from
from dloco_cli.recovery.tuning import Round
from dloco_cli.work.workspace import Workspace

_GOLDEN = (math.sqrt(5) - 1) / 2


class Verdict(NamedTuple):
    """Whether a two-way round is to run."""

    channel: LearntChannel | None
    """To decode under. None if the round is not worth its time."""
    forecast: Forecast | None = None


def _needs(state: Evidence) -> dict[str, GroupNeeds]:
    """What the archive that is meant asks of its strands or, while none has shown, what any would."""
    if contenders := choose_archive(state).contenders:
        profile, layout, _ = min(contenders, key=lambda contender: contender.layout.data_strands)
        return {profile: GroupNeeds.of(layout, state.books[profile].K)}
    return {name: GroupNeeds.unknown(book.K) for name, book in state.books.items()}


def _upper_bound(rows: Floats, deviations: float) -> Floats:
    """Of the mean of each column. A 0 and a 1 are added in thought, so that a few equal values prove little."""
    padded = np.vstack([rows, np.zeros_like(rows[:1]), np.ones_like(rows[:1])])
    return np.asarray(padded.mean(axis=0) + deviations * padded.std(axis=0, ddof=1) / math.sqrt(len(padded)))


def _by_weakest_group(rows: Floats, needs: GroupNeeds, estimate: Callable[[Floats, float], Floats]) -> float:
    """Takes the least of some estimates of what a cluster gives, each with the further deviations to allow in it.

    The weakest of many groups is likely just unlucky. So they are held against the mean of the hardest ones, and
    against the first of those, which has a strand's uncertain start and no help from solved columns.
    """
    hardest = rows[:, needs.hardest]
    foreseen = np.column_stack([hardest.mean(axis=1), hardest[:, 0]])
    return float(min(estimate(foreseen, 0).min(), estimate(rows, tuning.MANY_GROUPS_DEVIATIONS).min()))


def _most_share(chances: Floats, needs: GroupNeeds, deviations: float) -> float:
    return _by_weakest_group(needs.chances(chances), needs, lambda rows, more: _upper_bound(rows, deviations + more))


def _expected_share(chances: Floats, needs: GroupNeeds) -> float:
    def estimate(rows: Floats, deviations: float) -> Floats:
        return np.asarray(rows.mean(axis=0) + deviations * rows.std(axis=0) / math.sqrt(len(rows)))

    return _by_weakest_group(needs.worth(chances), needs, estimate)


class _Sample:
    """Some clusters of a round, decoded with one beam. However far it grows, it is spread evenly over all sizes."""

    def __init__(self, state: Evidence, clusters: Clusters, needs: Mapping[str, GroupNeeds], beam: TwoWayBeam):
        self._state, self._clusters, self._needs, self._beam = state, clusters, needs, beam
        self.results: list[ProfileDecodings] = []
        self.rows: list[Ints] = []
        self.size = 0

    def grow(self, size: int, work: Workspace) -> None:
        numbers = (np.arange(self.size + 1, size + 1) * _GOLDEN % 1 * len(self._clusters)).astype(np.int64)
        tasks = -(-len(numbers) // max(tuning.TWO_WAY_TASK_COST // self._beam.width, 1))
        parts = np.array_split(numbers, min(max(tasks, tuning.PILOT_PARTS), len(numbers)))
        chosen = [self._clusters.choose(self._state.unexplained.reads, part) for part in parts]
        decode = partial(rebuild, {name: self._state.books[name] for name in self._needs}, self._beam)
        self.results += [result.decodings for result in work.workers.map("forecasting", decode, chosen)]
        self.rows += [part.rows for part in chosen]
        self.size = size

    def forecast(self, deviations: float = tuning.FORECAST_DEVIATIONS) -> Forecast:
        def under(name: str, needs: GroupNeeds) -> Forecast:
            decodings = [result.by_profile[name] for result in self.results]
            chances = np.vstack([one.chances for one in decodings])
            # At best, solved columns show wherever a rival is right. The first of the hardest groups has no such help.
            is_unaided = needs.codewords[needs.hardest][0]
            at_best = np.where(is_unaided, chances, np.vstack([one.chances_with_rivals for one in decodings]))
            shares = _expected_share(chances, needs), _most_share(at_best, needs, deviations)
            return Forecast(*(self._state.strands_in_hand + round(len(self._clusters) * share) for share in shares))

        return max(under(name, needs) for name, needs in self._needs.items())

    def grow_until_plain(self, wanted: float, most: int, work: Workspace) -> Forecast:
        """Grows the sample until it shows that the clusters are too few, or that `most` of them could not show so."""
        while True:
            self.grow(min(max(round(tuning.FORECAST_GROWTH * self.size), tuning.LEAST_FORECAST_CLUSTERS), most), work)
            # Each look is a chance to err, so the early ones must be plainer: the bounds of Wang and Tsiatis.
            share = self.size / most
            forecast = self.forecast(tuning.FORECAST_DEVIATIONS * share**-0.25)
            at_the_end = self.forecast(tuning.FORECAST_DEVIATIONS * math.sqrt(share) - tuning.UNLUCKY_DEVIATIONS)
            if forecast.most < wanted or at_the_end.most >= wanted or self.size == most:
                return forecast

    @property
    def unsettled_share(self) -> float:
        """Of its reads, which a later round would have to take up again."""
        settled = sum(int(np.sum(result.settled * result.reads)) for result in self.results)
        return 1 - settled / sum(map(len, self.rows))


def _widest(bases: float, at_least: int) -> int:
    """The widest beam that any two-way round can afford for reads of so many bases."""
    return max(at_least, *(round_.width_for(bases) or 0 for round_ in tuning.TWO_WAY_ROUNDS))


def _may_widen(state: DecodeState, clusters: Clusters, share: float) -> bool:
    """Whether what the last round left in doubt leaves hope for a wider beam. This takes no sample.

    That beam makes up at most this `share` of what the clusters are not yet worth.
    """
    doubtful = sum(
        float(GroupNeeds.unknown(state.books[name].K).worth(chance_of(calls.trust)).sum(axis=0).mean())
        for name, store in state.stores.items()
        for calls in store.provisional
    )
    most = state.last_try.found + doubtful + share * (len(clusters) - doubtful)
    return most >= _wanted(state, clusters) and bool(state.last_try.needed or state.gain)


def _wanted(state: DecodeState, clusters: Clusters) -> float:
    """The strands that a round must promise."""
    found, needed = state.last_try.found, state.last_try.needed
    return needed - tuning.PARTIAL_STRANDS if needed else found + tuning.WORTH_WITHOUT_ARCHIVE * len(clusters)


def judge_round(
    state: DecodeState, clusters: Clusters, noise: Noise, round_: Round, width: int, work: Workspace
) -> Verdict:
    """Learns the channel for a two-way round, unless it and all after it would plainly not give the file."""
    found, wanted, may_stop = state.last_try.found, _wanted(state, clusters), state.request.may_give_up
    has_hope = _may_widen(state, clusters, round_.makes_up) if round_.makes_up else found + len(clusters) >= wanted
    if may_stop and not has_hope:
        return Verdict(None)
    channel, needs = learn_channel(state, noise, work), _needs(state)
    bases, forecast = float(len(clusters.members) * state.way.usual_length), None
    if not round_.makes_up and len(clusters) > 2 * tuning.LEAST_PROBED_CLUSTERS:
        probe = _Sample(state, clusters, needs, TwoWayBeam(noise, channel, width))
        size = max(math.isqrt(len(clusters)), tuning.LEAST_PROBED_CLUSTERS)
        probe.grow(min(size, tuning.MOST_PROBED_CLUSTERS), work)
        bases, forecast = bases * probe.unsettled_share, probe.forecast()
        if found < tuning.FAIR_SHARE * len(clusters):
            calls = {name: [result.all_calls()[name] for result in probe.results] for name in needs}
            probed = state.unexplained.reads.take(np.concatenate(probe.rows))
            channel = learn_from(probed, state, calls, noise, work) or channel
    widest = _widest(bases, width)
    share = min(tuning.FORECAST_BUDGET * width / widest, tuning.MOST_FORECAST_SHARE)
    most = min(int(share * len(clusters)), tuning.MOST_PROBED_CLUSTERS)
    if not may_stop or most < tuning.LEAST_FORECAST_CLUSTERS or (forecast and forecast.expected >= wanted):
        return Verdict(channel, forecast)
    sample = _Sample(state, clusters, needs, TwoWayBeam(noise, channel, widest))
    forecast = sample.grow_until_plain(wanted, most, work)
    log.info("%d clusters, by a beam of %d, foretell %d strands and at most %d", sample.size, widest, *forecast)
    return Verdict(channel if forecast.most >= wanted else None, forecast)


def strands_with_full_effort(found: Evidence, work: Workspace) -> float:
    """Estimates the strands that the weakest column of a run that failed would have, if no work were left out."""
    if found.gave_up and found.suits_two_way and (noise := found.survey.noise) and found.unexplained.chunks:
        level = tuning.TWO_WAY_ROUNDS[0].level_for(noise.rate)
        clusters = cluster(found.unexplained.reads, level, work, keeps_lone=True)
        width = _widest(len(clusters.members) * found.way.usual_length, 0)
        sample = _Sample(found, clusters, _needs(found), TwoWayBeam(noise, learn_channel(found, noise, work), width))
        sample.grow(min(max(tuning.ESTIMATE_COST // width, tuning.LEAST_FORECAST_CLUSTERS), len(clusters)), work)
        return sample.forecast().expected
    (name, needs), *_ = _needs(found).items()
    in_doubt = sum(needs.worth(chance_of(calls.trust)).sum(axis=0) for calls in found.stores[name].provisional)
    return found.stores[name].distinct + float(np.min(in_doubt))
