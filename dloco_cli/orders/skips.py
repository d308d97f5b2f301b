"""The constraints that an order was written under, as far as the strands that its encoder skipped can show them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dloco_cli.base.arrays import Bytes, Ints, group_starts, spread
from dloco_cli.base.sequences import to_codes, to_rows, to_text
from dloco_cli.design.constraints import Constraints, lack_motifs
from dloco_cli.design.primers import shipped_pairs
from dloco_cli.design.profiles import Profile
from dloco_cli.orders import tuning
from dloco_cli.orders.order import Order, OrderedArchive


class Kept(NamedTuple):
    """What an archive's strands keep to."""

    constraints: Constraints
    motifs: list[str]
    """That were not given, but that only skipped strands hold."""
    unexplained: Ints
    """By block, the strands that meet all this and have no row. They were lost, or skipped for a rare motif."""


def _pooled_primers(order: Order, archive: OrderedArchive) -> tuple[tuple[str, str], ...]:
    """Pools take their pairs from the top of one list, so all up to the last in the order may be in the tube."""
    pairs = shipped_pairs()
    if archive.flanks not in pairs:
        return ()
    return pairs[: max(pairs.index(one.flanks) for one in order.archives if one.flanks in pairs) + 1]


def _skipped(archive: OrderedArchive, constraints: Constraints) -> tuple[Bytes, Ints]:
    """The strands that pass and have no row, up to the last row of each block, with their blocks."""
    strands, blocks, count = [], [], archive.layout.blocks
    for block, known in enumerate(archive.assembly.strands()):
        positions = archive.addresses[archive.addresses % count == block] // count
        made, passed = constraints.make(np.delete(known.messages[: positions[-1] + 1], positions, axis=0))
        strands.append(made[passed])
        blocks.append(np.full(len(strands[-1]), block))
    return np.vstack(strands), np.concatenate(blocks)


def _beyond_chance(holders: int, skipped: int, written: int, candidates: int) -> bool:
    """Whether it is no accident that all `holders` of one of so many traits are among the skipped strands."""
    return holders > 1 and holders * math.log1p(written / skipped) > math.log(candidates / tuning.FALSE_CONSTRAINT)


def _kmers(strands: Bytes, flanks: tuple[str, str], k: int) -> Ints:
    """Those of each strand and its joints, as the lesser of their numbers either way round."""
    before, after = (
        np.tile(to_codes(part) & 3, (len(strands), 1)) for part in (flanks[0][1 - k :], flanks[1][: k - 1])
    )
    windows = sliding_window_view(np.hstack([before, strands & 3, after]), k, axis=1)
    forward, backward = np.zeros((2, *windows.shape[:2]), np.int64)
    for place in range(k):
        forward, backward = forward << 2 | windows[..., place], backward << 2 | windows[..., k - 1 - place] ^ 1
    return np.asarray(np.minimum(forward, backward))


def _avoided_motifs(skipped: Bytes, written: Bytes, flanks: tuple[str, str]) -> list[str]:
    """The shortest words that many skipped strands hold, and no written one."""
    motifs: list[str] = []
    for k in tuning.MOTIF_LENGTHS:
        present = None
        while len(skipped) > 1:
            present = np.unique(_kmers(written, flanks, k)) if present is None else present
            own = np.sort(_kmers(skipped, flanks, k), axis=1)
            held = np.sort(own[np.diff(own, axis=1, prepend=-1) > 0])
            starts = group_starts(held)
            holders = np.diff(starts, append=len(held)) * ~np.isin(held[starts], present)
            if not _beyond_chance(int(holders.max()), len(skipped), len(written), len(starts)):
                break
            letters = held[starts[holders.argmax()]] >> 2 * np.arange(k)[::-1] & 3
            motifs.append(to_text(letters.astype(np.uint8)))
            skipped = skipped[lack_motifs(skipped, flanks, motifs[-1:])]
    return motifs


def constraints_kept(
    order: Order, archive: OrderedArchive, avoid: Sequence[str], gc: tuple[float, float] = Profile.gc
) -> Kept:
    """For an archive that is solved. `avoid` and `gc` are what is known beforehand."""
    length, start = archive.book.length, len(archive.flanks[0])
    flanks, pooled = archive.flanks if all(archive.flanks) else None, _pooled_primers(order, archive)
    least, most = (np.flatnonzero(archive.gc_counts)[[0, -1]] / length).tolist()
    gc = min(gc[0], least), max(gc[1], most)
    skipped, _ = _skipped(archive, Constraints(archive.book, gc, flanks, avoid, pooled))
    shares = (skipped >> 1 & 1).sum(axis=1) / length
    is_inside = (least <= shares) & (shares <= most)
    if _beyond_chance(int(np.count_nonzero(~is_inside)), len(skipped), len(archive.rows), 1):
        gc, skipped = (least, most), skipped[is_inside]
    sample = archive.rows[spread(len(archive.rows), tuning.MOTIF_STRANDS)]
    written = to_rows(order.rows.sequences.take(sample, begins=start, ends=start + length))
    motifs = _avoided_motifs(skipped[: tuning.MOTIF_STRANDS], written, archive.flanks)
    constraints = Constraints(archive.book, gc, flanks, [*avoid, *motifs], pooled)
    return Kept(constraints, motifs, np.bincount(_skipped(archive, constraints)[1], minlength=archive.layout.blocks))
