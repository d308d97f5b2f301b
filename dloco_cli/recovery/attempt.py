"""Assemble: the strands in hand → the archive that is meant → its blocks → the file, if the SHA-256 agrees."""

import math
from dataclasses import replace
from enum import Enum, auto
from functools import cache, partial

from dloco_cli.archive.assemble import Assembly, assemble
from dloco_cli.archive.layout import Layout
from dloco_cli.base.workers import Workers
from dloco_cli.base.workspace import Workspace
from dloco_cli.recovery.choice import Choice, choose, holds_unlisted
from dloco_cli.recovery.run import Attempt, Run, Standing

_SPARE_SHARE = 0.004
"""For wrong strands, and for the error in the count of distinct ones."""
_SPARE_DEVIATIONS = 1.6
"""In roots of a block's rows. With a fifth of the strands missing, that is 3.5 deviations of its count."""
_LOST_IN_A_CROWD = 1 / 3
_SURELY_LISTED = 2000
"""Strands. Before the end of the reads, fewer may be a large archive that its strays still hide."""
_LEAST_DISPUTED = (4, 0.2)
"""Addresses, and their share."""


class Effort(Enum):
    """When the outer code is run. It is dearest when it fails."""

    IF_AMPLE = auto()
    IF_POSSIBLE = auto()
    ALWAYS = auto()
    """For the report's sake."""


def _ample(layout: Layout) -> int:
    scatter = _SPARE_DEVIATIONS / math.sqrt(layout.data_rows) if layout.blocks > 1 else 0
    return math.ceil(layout.data_strands * (1 + _SPARE_SHARE + scatter))


def _calls(run: Run) -> tuple[int, ...]:
    return tuple(count for store in run.stores.values() for count in (len(store.lasting), store.count))


def _is_crowd(run: Run, choice: Choice) -> bool:
    """Whether nearly all strands are of archives that cannot be told apart, so that more of them would not help."""
    listed = sum(archive.strands for archive in choice.archives)
    found = sum(store.distinct for store in run.stores.values())
    is_plain = (run.read_to_end or found >= _SURELY_LISTED) and listed < _LOST_IN_A_CROWD * found
    return is_plain and holds_unlisted(run.stores, run.books, choice.archives)


def is_disputed(assembly: Assembly) -> bool:
    """Whether many of its addresses have two strands, as when two files have one descriptor."""
    return assembly.disputed >= max(_LEAST_DISPUTED[0], _LEAST_DISPUTED[1] * assembly.usable)


def _attempt(run: Run, effort: Effort, workers: Workers) -> Attempt:
    choice = choose(
        run.stores, run.request.books, run.request.archive, run.survey.primers is not None, run.request.known
    )
    contenders, found = choice.contenders, sum(store.distinct for store in run.stores.values())
    standing = Standing(_calls(run), found, len(choice.archives), usable=found)
    if contenders:
        layout = min((contender.layout for contender in contenders), key=lambda layout: layout.data_strands)
        standing = standing._replace(needed=layout.data_strands, ample=_ample(layout))
    if len(contenders) != 1:
        must_act = bool(choice.newer_version and not contenders) or any(one.coverage >= 1 for one in contenders)
        return Attempt(choice, None, standing._replace(finished=must_act or _is_crowd(run, choice)))
    store, book = run.stores[contenders[0].profile], run.request.books[contenders[0].profile]
    if effort is Effort.IF_AMPLE and contenders[0].strands < standing.ample:
        return Attempt(choice, None, standing._replace(calls=(), usable=contenders[0].strands))
    if effort is Effort.IF_POSSIBLE and store.count < standing.needed:
        return Attempt(choice, None, standing)
    assembly = assemble(store, layout, choice.weigh, False, workers)
    if assembly.manifest is None and book.K > 1 and store.has_partial:
        assembly = assemble(store, layout, choice.weigh, True, workers)
    finished = bool(assembly.manifest) or _is_crowd(run, choice) or (run.read_to_end and is_disputed(assembly))
    return Attempt(choice, assembly, standing._replace(usable=assembly.usable, finished=finished))


def try_archive(run: Run, work: Workspace, effort: Effort = Effort.IF_POSSIBLE) -> Run:
    """Does nothing if nothing has been found since the last try."""
    if run.attempt and run.standing.calls == _calls(run):
        return run
    # Only the strands, so that the reads can be freed.
    strands = Run(run.request, run.survey, run.stores, read_to_end=run.read_to_end)
    attempt = cache(partial(_attempt, strands, effort, work.workers))
    return replace(run, standing=work.keep("assemble", lambda _: attempt().standing), attempt=attempt)


def conclude(run: Run, workers: Workers) -> Attempt:
    """The try to report on. One that failed is made again, soberly, since its blocks may have been solved wrongly."""
    attempt = run.attempt() if run.attempt and run.standing.calls == _calls(run) else None
    if attempt is None or (attempt.assembly is None and len(attempt.choice.contenders) == 1):
        attempt = _attempt(run, Effort.ALWAYS, workers)
    choice, assembly, _ = attempt
    if assembly is None or assembly.manifest:
        return attempt
    store = run.stores[choice.contenders[0].profile]
    return attempt._replace(
        assembly=assemble(store, assembly.layout, choice.weigh, assembly.used_partial, workers, True)
    )
