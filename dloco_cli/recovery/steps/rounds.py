"""A round: unexplained reads → links → clusters → strands. Rebuilding splits by range of clusters.

The outer code needs k strands and not all of them. So the clusters are taken in portions, largest first, and the
archive is tried between portions. A two-way round runs only if its forecast leaves hope for the file.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from dloco_cli.base._packed import PackedReads
from dloco_cli.base.arrays import ranges
from dloco_cli.base.calls import Origin
from dloco_cli.base.log import log
from dloco_cli.inner.one_way import OneWayBeam
from dloco_cli.inner.rebuild import Rebuilt, rebuild, rebuild_easy_first
from dloco_cli.reads.cluster.clusters import Chosen, Clusters
from dloco_cli.reads.cluster.linking import cluster
from dloco_cli.reads.noise import Noise
from dloco_cli.recovery import tuning
from dloco_cli.recovery.state.decode_state import ByProfile, DecodeState, Forecast, Status
from dloco_cli.recovery.steps.assemble import WhenToSolve, try_archive
from dloco_cli.recovery.steps.outlook import Outlook
from dloco_cli.recovery.steps.unexplained import Update, apply_updates, drop_known, likeliest_first
from dloco_cli.recovery.survey.profiles import with_clusters_surveyed
from dloco_cli.recovery.tuning import Round
from dloco_cli.work.stopping import Stopped, leave
from dloco_cli.work.workspace import Workspace


class _Rebuilt(NamedTuple):
    settled: ByProfile
    doubtful: ByProfile
    update: Update


Rebuild = Callable[[Chosen], Rebuilt]


class _Plan(NamedTuple):
    decode: Rebuild | None
    """None if the round is not worth its time."""
    tasks: list[range]
    forecast: Forecast | None = None


def never() -> bool:
    return False


def _rebuild_task(reads: PackedReads, clusters: Clusters, decode: Rebuild, part: range) -> _Rebuilt:
    chosen = clusters.choose(reads, np.arange(part.start, part.stop))
    decodings, fits = decode(chosen)
    explained, in_company = decodings.settled[chosen.owners], np.asarray(decodings.reads)[chosen.owners] > 1
    status = np.select([explained, in_company], [Status.EXPLAINED, Status.TRIED], Status.NEW).astype(np.uint8)
    return _Rebuilt(decodings.settled_calls(), decodings.doubtful_calls(), Update(chosen.rows[fits], status[fits]))


def _plan(state: DecodeState, work: Workspace, clusters: Clusters, noise: Noise, round_: Round) -> _Plan:
    width = state.request.beam_width(round_, len(clusters.members) * state.way.usual_length)
    if state.request.exhaustive and (round_.two_way or round_ in tuning.ROUNDS[3:]):
        work.depend_on("exhaustive", None)
        width = round_.width
    if width is None:
        return _Plan(None, [])
    if not round_.two_way:
        cost = tuning.task_size(clusters.cost, tuning.REBUILD_TASK_COST * tuning.NARROWEST_BEAM // width)
        tasks = clusters.ranges(range(clusters.count_from(tuning.READS_AN_ERROR * noise.rate)), cost)
        return _Plan(partial(rebuild_easy_first, state.books, OneWayBeam(noise, width), noise), tasks)
    # Few runs get this far, and the others should not wait for these to load.
    from dloco_cli.inner.two_way.decoder import TwoWayBeam
    from dloco_cli.recovery.steps.forecast import judge_round

    channel, forecast = work.keep("forecast", partial(judge_round, state, clusters, noise, round_, width))
    tasks = ranges(len(clusters), tuning.task_size(len(clusters), tuning.TWO_WAY_TASK_COST // width))
    decode = None if channel is None else partial(rebuild, state.books, TwoWayBeam(noise, channel, width))
    return _Plan(decode, tasks, forecast)


def _next_portion(left: list[range], state: DecodeState, least: int) -> list[range]:
    """The tasks before the next try: enough for the strands that are lacking and, in a first round, some scouts."""
    if state.last_try.archives > 1 and not state.request.stops_if_mixed:
        return left  # which of them is meant can be told only from all of the round
    gap = state.last_try.ample - state.last_try.usable
    count = max(int(np.searchsorted(np.cumsum([len(task) for task in left]), gap)) + 1, least)
    scouts = [] if state.last_round else left[count + tuning.SCOUT_STRIDE // 2 :: tuning.SCOUT_STRIDE]
    return left[:count] + scouts


def _rebuild(
    state: DecodeState,
    work: Workspace,
    clusters: Clusters,
    plan: _Plan,
    round_: Round,
    when: WhenToSolve,
    gives_way: Callable[[], bool],
) -> DecodeState:
    assert plan.decode
    rebuild_task, left = partial(_rebuild_task, state.unexplained.reads, clusters, plan.decode), plan.tasks
    least = max(len(left) // tuning.MOST_PORTIONS, tuning.LEAST_PORTION)
    # The first round gives whole strands, whose count tells when a try is worth its cost.
    between = WhenToSolve.IF_AMPLE if round_.level == 0 and when is not WhenToSolve.NEVER else when
    outlook, updates = Outlook(state, sum(map(len, left)), work.workers.progress), list[Update]()
    # This round replaces the provisional calls of clusters. Those of lone reads wait for a two-way round.
    outdated = {
        name: [part for part in store.provisional if round_.two_way or Origin.REPAIRED not in part.origins]
        for name, store in state.stores.items()
    }
    while portion := _next_portion(left, state, least):
        stream = work.map("rebuild", rebuild_task, portion, clusters.reads_in(portion))
        stream, results = work.shown("rebuilding strands", stream, len(plan.tasks), len(updates)), list[_Rebuilt]()
        try:
            for task, result in zip(portion, takewhile(lambda _: not gives_way(), stream), strict=False):
                results.append(result)
                outlook.add(len(task), result.settled, result.doubtful)
        except Stopped as stop:
            leave(stop, state.with_calls(result.settled for result in results))
            raise
        updates += [result.update for result in results]
        if len(results) < len(portion):
            work.depend_on(f"broken off at {len(results)}", None)
            return apply_updates(state.with_calls(result.settled for result in results), updates, work)
        state = state.with_calls((result.settled for result in results), (result.doubtful for result in results))
        if left := sorted(set(left) - set(portion), key=lambda task: task.start):
            state = try_archive(state, work, between)
            if state.last_try.finished and (state.last_try.archives <= 1 or state.request.stops_if_mixed):
                return state
            outlook.correct(state)
    stores = {name: store.without(outdated[name]) for name, store in state.stores.items()}
    state = try_archive(replace(state, stores=stores), work, when)
    return state if state.last_try.finished else apply_updates(state, updates, work)


def run_round(
    state: DecodeState,
    work: Workspace,
    round_: Round,
    when: WhenToSolve = WhenToSolve.IF_POSSIBLE,
    gives_way: Callable[[], bool] = never,
) -> DecodeState:
    """Clusters the unexplained reads, and decodes the clusters.

    It ends as soon as the file is back, and is broken off once it `gives_way`.
    """
    state = drop_known(state, work) if state.last_round else state
    reads, found, level = state.unexplained.reads, state.last_try.found, round_.level_for(state.survey.error_rate)
    work.depend_on(repr(round_), None)
    clusters = work.keep("cluster", lambda inner: cluster(reads, level, inner, keeps_lone=round_.two_way))
    log.info("%d reads make %d clusters, the largest of %d", len(reads), len(clusters), clusters.largest)
    state = replace(state, gain=0, clustered=(state.clustered[1], len(clusters.members)))
    state = with_clusters_surveyed(state, clusters, work)
    if not round_.suits(state.survey.error_rate):
        log.info("none is rebuilt: this search misses most links")
        return state
    if state.survey.noise is None or not state.stores:
        log.info("none is rebuilt: none shows a profile")
        return replace(state, last_round=round_)
    doubt, count = math.inf if state.request.exhaustive else round_.doubt, len(clusters)
    if len(clusters := likeliest_first(state, clusters, doubt, round_.two_way, work)) < count:
        log.info("%d clusters wait, since they look like other DNA", count - len(clusters))
        work.depend_on(f"doubt of {doubt}", None)
    plan = _plan(state, work, clusters, state.survey.noise, round_)
    state = replace(state, forecast=plan.forecast or state.forecast)
    if plan.decode is None:
        log.info("none is rebuilt: they would not be enough, or would take too long")
        return replace(state, gave_up=True)
    state = _rebuild(state, work, clusters, plan, round_, when, gives_way)
    gave_up = state.gave_up or (len(clusters) < count and round_ == tuning.TWO_WAY_ROUNDS[-1])
    return replace(state, last_round=round_, gain=state.last_try.found - found, gave_up=gave_up)


def first_round(
    state: DecodeState, work: Workspace, when: WhenToSolve = WhenToSolve.IF_POSSIBLE, round_: Round = tuning.ROUNDS[0]
) -> DecodeState:
    """Runs this round or, if the reads prove too noisy for its search, the second."""
    if round_.suits(state.survey.error_rate):
        state = run_round(state, work, round_, when)
    is_done = round_.level > 0 or state.links_easily or state.last_try.finished
    return state if is_done else run_round(state, work, tuning.ROUNDS[1], when)
