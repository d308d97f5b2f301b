"""A round: unexplained reads → links → clusters → strands. Rebuilding splits by range of clusters.

The outer code needs k strands and not all of them. So the clusters are taken in portions, largest first, and the
archive is tried between portions. A close round first learns the channel, and runs only if that promises the file.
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
from dloco_cli.inner.decodings import Decodings
from dloco_cli.inner.readings import Readings
from dloco_cli.inner.rebuild import Rebuilt, rebuild
from dloco_cli.reads.cluster.clusters import Chosen, Clusters
from dloco_cli.reads.cluster.linking import cluster
from dloco_cli.reads.noise import Noise
from dloco_cli.recovery import tuning
from dloco_cli.recovery.state.decode_state import ByProfile, Run, Standing, Status, never
from dloco_cli.recovery.steps.assemble import Effort, try_archive
from dloco_cli.recovery.steps.unexplained import Update, apply_updates
from dloco_cli.recovery.survey.profiles import survey_clusters, with_identified
from dloco_cli.recovery.tuning import Round
from dloco_cli.work.workspace import Workspace

_READS_AN_ERROR = 14
"""Times the error rate: a cluster of fewer reads than this decodes too seldom to be worth a try."""
_GOOD_DRAFT = 8
"""Reads. With errors that the first round can link, their draft has hardly any."""
_PIECE_COST = 2048
"""In reads of a large cluster, under the narrowest beam: some 30 ms. Wider beams get fewer reads,"""
_LEAST_PIECE_COST = 128
_PIECES = 256
"""and large rounds more, so as to have about this many pieces,"""
_MOST_PIECE_GROWTH = 16
"""but not so many more that a piece takes over a second."""
_CLOSE_PIECE_COST = 8192
_CLOSE_PIECE_CLUSTERS = (2, 32)
"""Clusters times the width, and the least and most clusters, in a piece of a close reading: under a second."""
_LEFT_TO_WIDEN = 2
"""The first close round may leave as few as one in so many reads to the next."""
_LEAST_PORTION = 16
"""Pieces. A try between fewer would cost more than it could save."""
_MOST_PORTIONS = 16
_CLUSTERS_A_STRAND = 1.01
"""Of the large ones, a few fail or repeat a strand."""
_SMALL_ROUND = 128
"""Pieces. A first round of fewer runs whole, which tells the most about what else the pool holds."""
_SCOUT_STRIDE = 16
"""One in so many later pieces goes with the first portion, so that an archive with fewer reads is not overlooked."""


class _Rebuilt(NamedTuple):
    settled: ByProfile
    doubtful: ByProfile
    update: Update


Rebuild = Callable[[Chosen], Rebuilt[Decodings] | Rebuilt[Readings]]


def _rebuild_piece(names: list[str], reads: PackedReads, clusters: Clusters, decode: Rebuild, part: range) -> _Rebuilt:
    chosen = clusters.choose(reads, np.arange(part.start, part.stop))
    result = decode(chosen)
    settled, doubtful = result.calls(names, True), result.calls(names, False)
    explained, in_company = result.settled[chosen.owners], result.sizes[chosen.owners] > 1
    status = np.select([explained, in_company], [Status.EXPLAINED, Status.TRIED], Status.NEW).astype(np.uint8)
    return _Rebuilt(settled, doubtful, Update(chosen.rows[result.fits], status[result.fits]))


def _pieces_of(clusters: Clusters, noise: Noise, width: int) -> list[range]:
    cost = max(_PIECE_COST * tuning.NARROWEST_BEAM // width, _LEAST_PIECE_COST)
    cost = min(max(clusters.cost // _PIECES, cost), _MOST_PIECE_GROWTH * cost)
    return clusters.ranges(range(clusters.count_from(_READS_AN_ERROR * noise.rate)), cost)


def _first_portion(pieces: list[range], standing: Standing) -> list[range]:
    """Until the strands have told how many are needed, it is a small one."""
    count = _covering(pieces, standing.ample - standing.usable, len(pieces) // _MOST_PORTIONS)
    return pieces[:count] + pieces[count + _SCOUT_STRIDE // 2 :: _SCOUT_STRIDE]


def _covering(pieces: list[range], strands: int, least: int) -> int:
    """How many of the first pieces to take for so many strands."""
    count = int(np.searchsorted(np.cumsum([len(piece) for piece in pieces]), _CLUSTERS_A_STRAND * strands)) + 1
    return max(count, least, _LEAST_PORTION)


def run_round(run: Run, work: Workspace, round_: Round, gives_way: Callable[[], bool] = never) -> Run:
    """It ends as soon as the file is back, and is broken off once it `gives_way`."""
    reads, found = run.unexplained.reads, run.standing.found
    if not len(reads):
        return replace(run, gain=0)
    work.depend_on(repr(round_), None)
    level = round_.level_for(run.survey.error_rate)
    clusters = work.keep("cluster", lambda inner: cluster(reads, level, inner, keeps_lone=round_.two_way))
    log.info("%d reads make %d clusters, the largest of %d", len(reads), len(clusters), clusters.largest)
    identified, noise, are_foreign = work.keep("survey clusters", partial(survey_clusters, run, clusters))
    run = with_identified(replace(run, survey=replace(run.survey, noise=noise)), identified)
    if are_foreign:
        rows = clusters.members["leader"][: clusters.reads_in([range(clusters.count_from(_GOOD_DRAFT))])]
        log.info("%d reads are set aside: their clusters are of other DNA", len(rows))
        update = Update(rows.astype(np.int64), np.full(len(rows), Status.EXPLAINED, np.uint8))
        return apply_updates(replace(run, gain=0), [update], work)
    if noise is None or not run.stores or not round_.suits(noise.rate):
        log.info("none is rebuilt: %s", "this search misses most links" if noise and run.stores else "no profile shows")
        return replace(run, gain=0)
    if (plan := _plan(run, work, clusters, noise, round_)) is None:
        log.info("none is rebuilt: they would not be enough, or would take too long")
        return replace(run, gain=0)
    run, updates = _rebuild(run, work, clusters, *plan, round_, gives_way)
    run = replace(run.with_turn(last_round=round_), rounds=run.rounds + 1, gain=run.standing.found - found)
    return run if run.standing.finished else apply_updates(run, updates, work)


def _plan(
    run: Run, work: Workspace, clusters: Clusters, noise: Noise, round_: Round
) -> tuple[Rebuild, list[range]] | None:
    """How to decode a piece, and the pieces. None if a close reading is not worth its time."""
    if (width := round_.width_for(len(clusters.members) * run.way.usual_length)) is None:
        return None
    if round_.two_way:
        return _plan_closely(run, work, clusters, noise, round_, width)
    return partial(rebuild, list(run.books.values()), noise, width), _pieces_of(clusters, noise, width)


def _plan_closely(
    run: Run, work: Workspace, clusters: Clusters, noise: Noise, round_: Round, width: int
) -> tuple[Rebuild, list[range]] | None:
    # Few runs get this far, and the others should not wait for these to load.
    from dloco_cli.inner.two_way.decoder import rebuild_closely
    from dloco_cli.recovery.steps.learning import probe, widen

    books, bases = list(run.books.values()), len(clusters.members) * run.way.usual_length
    if round_.makes_up is None:
        can_widen = tuning.CLOSE_ROUNDS[1].width_for(bases // _LEFT_TO_WIDEN) is not None
        learn = partial(probe, run, clusters, noise, width, can_widen)
    else:
        learn = partial(widen, run, clusters, noise, round_.makes_up)
    if (channel := work.keep("learn channel", learn)) is None:
        return None
    size = min(max(_CLOSE_PIECE_COST // width, _CLOSE_PIECE_CLUSTERS[0]), _CLOSE_PIECE_CLUSTERS[1])
    return partial(rebuild_closely, books, noise, channel, width), ranges(len(clusters), size)


def _tried_again(store: Store, round_: Round) -> list[Calls]:
    """The provisional calls that this round replaces. Those of lone reads wait for a close round."""
    return [part for part in store.provisional if round_.two_way or Origin.REPAIRED not in part.origins]


def _rebuild(
    run: Run,
    work: Workspace,
    clusters: Clusters,
    decode: Rebuild,
    pieces: list[range],
    round_: Round,
    gives_way: Callable[[], bool],
) -> tuple[Run, list[Update]]:
    rebuild_piece, left = partial(_rebuild_piece, list(run.books), run.unexplained.reads, clusters, decode), pieces
    is_first, whole = round_.level == 0, run.turn.tries_every_read and not run.request.stops_if_mixed
    portion = left if whole or (is_first and len(left) < _SMALL_ROUND) else _first_portion(left, run.standing)
    outdated = {name: _tried_again(store, round_) for name, store in run.stores.items()}
    updates: list[Update] = []
    while portion:
        stream = work.map("rebuild", rebuild_piece, portion, clusters.reads_in(portion))
        stream = work.shown("rebuilding strands", stream, len(pieces), len(updates))
        results = list(takewhile(lambda _: not gives_way(), stream))
        updates += [result.update for result in results]
        if len(results) < len(portion):
            work.depend_on(f"broken off at {len(results)}", None)
            return run.with_calls(result.settled for result in results), updates
        run = run.with_calls((result.settled for result in results), (result.doubtful for result in results))
        taken = set(portion)
        if not (left := [piece for piece in left if piece not in taken]):
            break
        run = try_archive(run, work, Effort.IF_AMPLE if is_first else Effort.IF_POSSIBLE)
        if run.standing.finished and (run.standing.archives <= 1 or run.request.stops_if_mixed):
            return run, updates
        if run.standing.archives > 1:  # which of them is meant can be told only from all of the round
            portion = left
        else:
            gap = run.standing.ample - run.standing.usable
            # While the first round has a gap, a try is only a count. Otherwise it runs the outer code, so make few.
            least = 0 if is_first and gap > 0 else len(pieces) // _MOST_PORTIONS
            portion = left[: _covering(left, gap, least)]
    stores = {name: store.without(outdated[name]) for name, store in run.stores.items()}
    return try_archive(replace(run, stores=stores), work), updates
