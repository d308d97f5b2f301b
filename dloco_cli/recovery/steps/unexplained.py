"""Sets aside the reads that a known strand or other DNA accounts for, so that each round works on fewer."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from dloco_cli.base._packed import PackedReads
from dloco_cli.base.arrays import Bytes, Ints, Words, offsets_of, ranges
from dloco_cli.base.calls import SURE_TRUST, Calls
from dloco_cli.base.chunks import Chunk, pack
from dloco_cli.base.sequences import from_rows
from dloco_cli.code._codebook import Codebook
from dloco_cli.reads.cluster.linking import find_owners
from dloco_cli.reads.homopolymers import is_foreign
from dloco_cli.recovery import tuning
from dloco_cli.recovery.state.decode_state import Run, Status, Unexplained
from dloco_cli.work.workspace import Workspace

_STRANDS_A_CHUNK = 1 << 14
_BASES_AT_ONCE = 1 << 20
_LONE_TRUST = 28
"""Odds of a thousand to one, for a strand that rests on one read."""


class Update(NamedTuple):
    """What a piece learnt of some unexplained reads."""

    rows: Ints
    status: Bytes


def apply_updates(run: Run, updates: Iterable[Update], work: Workspace) -> Run:
    """Packs the reads anew, without those that are now explained."""
    reads = run.unexplained.reads

    @cache
    def status() -> Bytes:
        merged = run.unexplained.status
        for rows, new in updates:
            merged[rows] = np.maximum(merged[rows], new)
        return merged

    def list_pieces(_: Workspace) -> Ints:
        """Bounds between which a chunk's worth of reads stay."""
        spans = ranges(len(reads), _STRANDS_A_CHUNK)
        staying = offsets_of([np.count_nonzero(status()[span.start : span.stop] < Status.EXPLAINED) for span in spans])
        cuts = np.flatnonzero(np.diff(staying // tuning.PIECE_READS, prepend=-1))
        return np.append(np.minimum(cuts * _STRANDS_A_CHUNK, len(reads)), len(reads))

    def piece(number: int) -> tuple[Chunk, Bytes]:
        rows = bounds[number] + np.flatnonzero(status()[bounds[number] : bounds[number + 1]] < Status.EXPLAINED)
        return pack(reads.take(rows)), status()[rows]

    bounds = work.keep("list unexplained", list_pieces)
    # Too light to be worth jobs of their own.
    pieces = [part for part in work.map("pack unexplained", piece, range(len(bounds) - 1), reads=0) if part[0].reads]
    return replace(run, unexplained=Unexplained(*zip(*pieces, strict=True)))


def spell_out(book: Codebook, messages: Iterable[Words], work: Workspace) -> list[Chunk]:
    """The strands of these messages."""
    parts = (part[span.start : span.stop] for part in messages for span in ranges(len(part), _STRANDS_A_CHUNK))
    return list(work.workers.stream(lambda part: work.scratch.hold(pack(from_rows(book.write(part)))), parts))


def _beyond_doubt(calls: Calls) -> Words:
    """A wrong strand would swallow the very reads that could put it right."""
    least = np.where(calls.reads > 1, SURE_TRUST, _LONE_TRUST)
    return calls.messages[calls.least_trust >= least]


def _known_strands(run: Run, work: Workspace) -> list[Chunk]:
    chunks = []
    for name, store in run.stores.items():
        strands, weight, _ = store.sample
        # While the sample is all strands, it has each only once.
        parts: Iterable[Calls] = [strands] if strands and weight == 1 else store.lasting_only
        chunks += spell_out(run.request.books[name], map(_beyond_doubt, parts), work)
    return chunks


def drop_known(run: Run, work: Workspace) -> Run:
    """Reads of strands that are already in hand would only waste a search."""
    if not run.unexplained.chunks or not any(store.lasting for store in run.stores.values()):
        return run

    def find(inner: Workspace) -> Update:
        strands = PackedReads(inner.keep("spell out", lambda innermost: _known_strands(run, innermost)))
        owners = find_owners(run.unexplained.reads, strands, run.survey.error_rate, inner)
        rows = np.flatnonzero(owners["leader"] < len(strands))
        return Update(rows, np.full(len(rows), Status.EXPLAINED, np.uint8))

    return apply_updates(run, [work.keep("match", find)], work)


def drop_foreign(run: Run, work: Workspace) -> Run:
    """A beam takes longest on a read in which there is nothing to find."""
    reads = run.unexplained.reads

    def piece(rows: range) -> Update:
        part = reads.take(rows)
        verdicts = [is_foreign(part, book, run.survey.error_rate) for book in run.books.values()]
        foreign = rows.start + np.flatnonzero(np.all(verdicts, axis=0))
        return Update(foreign, np.full(len(foreign), Status.EXPLAINED, np.uint8))

    pieces = ranges(len(reads), _BASES_AT_ONCE * len(reads) // max(reads.size, 1) + 1)
    updates = [update for update in work.map("find foreign", piece, pieces, reads=0) if len(update.rows)]
    return apply_updates(run, updates, work) if updates else run
