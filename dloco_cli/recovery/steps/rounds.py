"""A round: unexplained reads → links → clusters → strands. Rebuilding splits by range of clusters.

The outer code needs k strands and not all of them. So the clusters are taken in portions, largest first, and the
archive is tried between portions. A two-way round runs only if its forecast leaves hope for the file.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from dloco_cli.archive.store import Store
from dloco_cli.base._packed import PackedReads
from dloco_cli.base.arrays import ranges
from dloco_cli.base.calls import Calls, Origin
from dloco_cli.base.log import log
from dloco_cli.inner.one_way import OneWayBeam
from dloco_cli.inner.rebuild import Rebuilt, rebuild, rebuild_easy_first
from dloco_cli.reads.cluster.clusters import Chosen, Clusters
from dloco_cli.reads.cluster.linking import cluster
from dloco_cli.reads.noise import Noise
from dloco_cli.recovery import tuning
from dloco_cli.recovery.state.decode_state import ByProfile, DecodeState, Forecast, LastTry, Status
from dloco_cli.recovery.state.turn import Occasion, never
from dloco_cli.recovery.steps.assemble import WhenToSolve, try_archive
from dloco_cli.recovery.steps.outlook import Outlook
from dloco_cli.recovery.steps.unexplained import Update, apply_updates
from dloco_cli.recovery.survey.profiles import survey_clusters, with_identified
from dloco_cli.recovery.tuning import Round
from dloco_cli.work.stopping import Stopped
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


def _rebuild_task(reads: PackedReads, clusters: Clusters, decode: Rebuild, part: range) -> _Rebuilt:
    chosen = clusters.choose(reads, np.arange(part.start, part.stop))
    decodings, fits = decode(chosen)
    explained, in_company = decodings.settled[chosen.owners], np.asarray(decodings.reads)[chosen.owners] > 1
    status = np.select([explained, in_company], [Status.EXPLAINED, Status.TRIED], Status.NEW).astype(np.uint8)
    return _Rebuilt(decodings.settled_calls(), decodings.doubtful_calls(), Update(chosen.rows[fits], status[fits]))


def _tasks_of(clusters: Clusters, noise: Noise, width: int) -> list[range]:
    cost = max(tuning.REBUILD_TASK_COST * tuning.NARROWEST_BEAM // width, tuning.LEAST_REBUILD_TASK_COST)
    cost = min(max(clusters.cost // tuning.REBUILD_TASKS, cost), tuning.MOST_TASK_GROWTH * cost)
    return clusters.ranges(range(clusters.count_from(tuning.READS_AN_ERROR * noise.rate)), cost)


def _first_portion(tasks: list[range], last_try: LastTry, least: int) -> list[range]:
    """The tasks to do before the first try. Until the strands have told how many are needed, they are few."""
    count = _covering(tasks, last_try.ample - last_try.usable, max(len(tasks) // tuning.MOST_PORTIONS, least))
    return tasks[:count] + tasks[count + tuning.SCOUT_STRIDE // 2 :: tuning.SCOUT_STRIDE]


def _covering(tasks: list[range], strands: int, least: int) -> int:
    """How many of the first tasks to take for so many strands."""
    count = int(np.searchsorted(np.cumsum([len(task) for task in tasks]), tuning.CLUSTERS_A_STRAND * strands)) + 1
    return max(count, least)


def _is_left_to_two_way(state: DecodeState, clusters: Clusters, round_: Round) -> bool:
    """Whether this round cannot close the gap, and a two-way round would read the same clusters again, and better."""
    is_second_try = state.turn.last_round is not None and state.turn.occasion is Occasion.END and not round_.two_way
    follows = state.request.two_way_rounds > 0 and state.suits_two_way and state.links_easily
    return is_second_try and follows and tuning.HARD_YIELD * len(clusters) < state.last_try.shortfall


def run_round(state: DecodeState, work: Workspace, round_: Round, gives_way: Callable[[], bool] = never) -> DecodeState:
    """Clusters the unexplained reads, and decodes the clusters.

    It ends as soon as the file is back, and is broken off once it `gives_way`.
    """
    reads, found = state.unexplained.reads, state.last_try.found
    if not len(reads):
        return replace(state, gain=0)
    work.depend_on(repr(round_), None)
    level = round_.level_for(state.survey.error_rate)
    clusters = work.keep("cluster", lambda inner: cluster(reads, level, inner, keeps_lone=round_.two_way))
    log.info("%d reads make %d clusters, the largest of %d", len(reads), len(clusters), clusters.largest)
    is_foreign_again = len(clusters.members) < tuning.MORE_THAN_FOREIGN * state.turn.foreign_clustered
    if is_foreign_again and state.request.may_give_up:
        log.info("none is rebuilt: they are the clusters of other DNA that the last round found")
        return replace(state, gain=0)
    if _is_left_to_two_way(state, clusters, round_):
        log.info("none is rebuilt: they would not be enough, so they are left to the two-way beam")
        return state
    identified, noise, are_foreign = work.keep("survey clusters", partial(survey_clusters, state, clusters))
    state = with_identified(replace(state, survey=replace(state.survey, noise=noise)), identified)
    if are_foreign:
        rows = clusters.members["leader"][: clusters.reads_in([range(clusters.count_from(tuning.GOOD_DRAFT))])]
        log.info("%d reads are set aside: their clusters are of other DNA", len(rows))
        update = Update(rows.astype(np.int64), np.full(len(rows), Status.EXPLAINED, np.uint8))
        state = state.with_turn(foreign_clustered=len(clusters.members) - len(rows))
        return apply_updates(replace(state, gain=0), [update], work)
    if noise is None or not state.stores or not round_.suits(noise.rate):
        log.info(
            "none is rebuilt: %s", "this search misses most links" if noise and state.stores else "no profile shows"
        )
        return replace(state, gain=0)
    decode, tasks, forecast = _plan(state, work, clusters, noise, round_)
    state = replace(state, forecast=forecast or state.forecast)
    if decode is None:
        log.info("none is rebuilt: they would not be enough, or would take too long")
        return replace(state, gain=0, gave_up=True)
    state, updates = _rebuild(state, work, clusters, decode, tasks, round_, gives_way)
    state = replace(state.with_turn(last_round=round_), rounds=state.rounds + 1, gain=state.last_try.found - found)
    return state if state.last_try.finished else apply_updates(state, updates, work)


def _plan(state: DecodeState, work: Workspace, clusters: Clusters, noise: Noise, round_: Round) -> _Plan:
    """How to decode a task, and the tasks."""
    request = state.request
    width = request.beam_width(round_, len(clusters.members) * state.way.usual_length)
    if request.exhaustive and (round_.two_way or not round_.always):
        work.depend_on("exhaustive", None)
        width = round_.width
    if width is None:
        return _Plan(None, [])
    if not round_.two_way:
        decode = partial(rebuild_easy_first, state.books, OneWayBeam(noise, width), noise)
        return _Plan(decode, _tasks_of(clusters, noise, width))
    # Few runs get this far, and the others should not wait for these to load.
    from dloco_cli.inner.two_way.decoder import TwoWayBeam
    from dloco_cli.recovery.steps.forecast import judge_round

    channel, forecast = work.keep("forecast", partial(judge_round, state, clusters, noise, round_, width))
    if channel is None:
        return _Plan(None, [], forecast)
    tasks = ranges(len(clusters), tuning.two_way_task_size(width))
    return _Plan(partial(rebuild, state.books, TwoWayBeam(noise, channel, width)), tasks, forecast)


def _tried_again(store: Store, round_: Round) -> list[Calls]:
    """The provisional calls that this round replaces. Those of lone reads wait for a two-way round."""
    return [part for part in store.provisional if round_.two_way or Origin.REPAIRED not in part.origins]


def _rebuild(
    state: DecodeState,
    work: Workspace,
    clusters: Clusters,
    decode: Rebuild,
    tasks: list[range],
    round_: Round,
    gives_way: Callable[[], bool],
) -> tuple[DecodeState, list[Update]]:
    rebuild_task, left = partial(_rebuild_task, state.unexplained.reads, clusters, decode), tasks
    is_first, fewest = round_.level == 0, tuning.LEAST_TWO_WAY_PORTION if round_.two_way else tuning.LEAST_PORTION
    whole = (state.turn.tries_every_read and not state.request.stops_if_mixed) or not state.request.seeks_file
    whole = whole or (is_first and len(left) < tuning.SMALL_ROUND)
    portion = left if whole else _first_portion(left, state.last_try, fewest)
    outlook = Outlook(state, sum(map(len, tasks)), work.workers.progress)
    outdated = {name: _tried_again(store, round_) for name, store in state.stores.items()}
    updates: list[Update] = []
    while portion:
        stream = work.map("rebuild", rebuild_task, portion, clusters.reads_in(portion))
        stream = work.shown("rebuilding strands", stream, len(tasks), len(updates))
        results: list[_Rebuilt] = []
        try:
            for task, result in zip(portion, takewhile(lambda _: not gives_way(), stream), strict=False):
                results.append(result)
                outlook.add(len(task), result.settled, result.doubtful)
        except Stopped as stop:
            stop.so_far = state.with_calls(result.settled for result in results)
            raise
        updates += [result.update for result in results]
        if len(results) < len(portion):
            work.depend_on(f"broken off at {len(results)}", None)
            return state.with_calls(result.settled for result in results), updates
        state = state.with_calls((result.settled for result in results), (result.doubtful for result in results))
        taken = set(portion)
        if not (left := [task for task in left if task not in taken]):
            break
        state = try_archive(state, work, WhenToSolve.IF_AMPLE if is_first else WhenToSolve.IF_POSSIBLE)
        if state.last_try.finished and (state.last_try.archives <= 1 or state.request.stops_if_mixed):
            return state, updates
        outlook.correct(state)
        if state.last_try.archives > 1:  # which of them is meant can be told only from all of the round
            portion = left
        else:
            gap = state.last_try.ample - state.last_try.usable
            # While the first round has a gap, a try is only a count. Otherwise it runs the outer code, so make few.
            least = 0 if is_first and gap > 0 else len(tasks) // tuning.MOST_PORTIONS
            portion = left[: _covering(left, gap, max(least, fewest))]
    stores = {name: store.without(outdated[name]) for name, store in state.stores.items()}
    return try_archive(replace(state, stores=stores), work), updates
