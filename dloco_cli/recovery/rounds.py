"""A round: unexplained reads → links → clusters → strands. Rebuilding splits by range of clusters.

The outer code needs k strands and not all of them. So the clusters are taken in portions, largest first, and the
archive is tried between portions.
"""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from dloco_cli.base._packed import PackedReads
from dloco_cli.base.findings import Origin
from dloco_cli.base.workspace import Workspace
from dloco_cli.reads.clusters import Clusters
from dloco_cli.reads.linking import cluster
from dloco_cli.reads.noise import Noise
from dloco_cli.reads.rebuild import rebuild
from dloco_cli.recovery import tuning
from dloco_cli.recovery.attempt import Effort, try_archive
from dloco_cli.recovery.run import ByProfile, Run, Standing, Status
from dloco_cli.recovery.survey import survey_clusters
from dloco_cli.recovery.tuning import Round
from dloco_cli.recovery.unexplained import Update, apply_updates

_READS_AN_ERROR = 14
"""Times the error rate: a cluster of fewer reads than this decodes too seldom to be worth a try."""
_PIECE_COST = 2048
"""In reads of a large cluster, under the narrowest beam: some 30 ms. Wider beams get fewer reads,"""
_LEAST_PIECE_COST = 128
_PIECES = 256
"""and large rounds more, so as to have about this many pieces,"""
_MOST_PIECE_GROWTH = 16
"""but not so many more that a piece takes over a second."""
_LEAST_PORTION = 16
"""Pieces. A try between fewer would cost more than it could save."""
_MOST_PORTIONS = 16
_SMALL_ROUND = 128
"""Pieces. A first round of fewer runs whole, which tells the most about what else the pool holds."""
_SCOUT_STRIDE = 16
"""One in so many later pieces goes with the first portion, so that an archive with fewer reads is not overlooked."""


class _Rebuilt(NamedTuple):
    settled: ByProfile
    doubtful: ByProfile
    update: Update


def _rebuild_piece(run: Run, reads: PackedReads, clusters: Clusters, noise: Noise, width: int, part: range) -> _Rebuilt:
    gathered = clusters.gather(reads, np.arange(part.start, part.stop))
    result = rebuild(list(run.books.values()), gathered, noise, width)
    settled, doubtful = (
        {
            name: one.findings(one.settled == wanted, Origin.REBUILT, result.misfits, result.sizes)
            for name, one in zip(run.books, result.decodings, strict=True)
        }
        for wanted in (True, False)
    )
    explained, in_company = result.settled[gathered.owners], result.sizes[gathered.owners] > 1
    status = np.select([explained, in_company], [Status.EXPLAINED, Status.TRIED], Status.NEW).astype(np.uint8)
    return _Rebuilt(settled, doubtful, Update(gathered.rows[result.fits], status[result.fits]))


def _pieces_of(clusters: Clusters, noise: Noise, width: int) -> list[range]:
    cost = max(_PIECE_COST * tuning.NARROWEST_BEAM // width, _LEAST_PIECE_COST)
    cost = min(max(clusters.cost // _PIECES, cost), _MOST_PIECE_GROWTH * cost)
    worthwhile = range(clusters.count_from(max(_READS_AN_ERROR * noise.rate, 2)))
    return clusters.ranges(worthwhile, cost) + clusters.ranges(range(clusters.count_from(2), len(clusters)), cost)


def _first_portion(pieces: list[range], standing: Standing) -> list[range]:
    """Half of the clusters, since few archives need less and the strands will tell; or those known to be needed."""
    wanted = standing.ample - standing.usable if standing.needed else sum(map(len, pieces)) // 2
    count = _covering(pieces, wanted, len(pieces))
    return pieces[:count] + pieces[count + _SCOUT_STRIDE // 2 :: _SCOUT_STRIDE]


def _covering(pieces: list[range], clusters: int, all_pieces: int) -> int:
    """How many of the first pieces to take for so many clusters."""
    least = max(_LEAST_PORTION, all_pieces // _MOST_PORTIONS)
    return max(int(np.searchsorted(np.cumsum([len(piece) for piece in pieces]), clusters)) + 1, least)


def run_round(run: Run, work: Workspace, round_: Round, whole: bool = False) -> Run:
    """Unless it is to run `whole`, it ends as soon as the file is back."""
    reads, found = run.unexplained.reads, run.standing.found

    def link(inner: Workspace) -> Clusters:
        return cluster(reads, round_.level, inner, lambda: (run.unexplained.status == Status.FRAMED).view(np.uint8))

    if not len(reads):
        return replace(run, gain=0)
    clusters = work.keep("cluster", link)
    profiles, noise = work.keep("survey clusters", partial(survey_clusters, run, clusters))
    run = replace(run.with_profiles(profiles), survey=replace(run.survey, noise=noise), gain=0)
    if noise is None or not profiles:
        return run

    affordable = round_.budget / max(len(clusters.members) * run.survey.usual_length, 1)
    width = int(min(round_.width, max(affordable, tuning.NARROWEST_BEAM)))
    pieces = left = _pieces_of(clusters, noise, width)
    is_first = round_.level == 0
    portion = left if whole or (is_first and len(left) < _SMALL_ROUND) else _first_portion(left, run.standing)
    rebuild_piece = partial(_rebuild_piece, run, reads, clusters, noise, width)
    outdated = {name: len(store.provisional) for name, store in run.stores.items()}
    updates: list[Update] = []
    while portion:
        size = sum(int(clusters.reads_before(part.stop) - clusters.reads_before(part.start)) for part in portion)
        results = work.map("rebuild", rebuild_piece, portion, size)
        settled, doubtful, new = zip(*work.shown("rebuilding strands", results, len(pieces), len(updates)), strict=True)
        run, taken = run.with_findings(settled, doubtful), set(portion)
        updates += new
        portion = left = [piece for piece in left if piece not in taken]
        if left:
            run = try_archive(run, work, Effort.IF_AMPLE if is_first else Effort.IF_POSSIBLE)
            if run.standing.archives == 1:  # which of several is meant can be told only from all of the round
                if run.standing.finished:
                    return run
                portion = left[: _covering(left, run.standing.ample - run.standing.usable, len(pieces))]
            elif not run.standing.archives:
                portion = left[: _covering(left, 0, len(pieces))]
    stores = {name: store.without_provisional(outdated[name]) for name, store in run.stores.items()}
    run = try_archive(replace(run, stores=stores), work)
    run = replace(run, gain=run.standing.found - found)
    return run if run.standing.finished and not whole else apply_updates(run, updates, work)
