"""A census in the figures by which labs judge a pool."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dloco_cli.base.arrays import Floats, Ints, ranges, ranks_among_equals
from dloco_cli.base.sequences import ALPHABET, LETTER, bases_of
from dloco_cli.census import tuning
from dloco_cli.census.counting import DELETION, KINDS, SUBSTITUTION, Census
from dloco_cli.census.index import Index

_DEEPEST = 10_000
"""The last class of the histogram of depths."""


@dataclass(frozen=True, kw_only=True)
class PoolQuality:
    """What the reads say of a pool. docs/commands.md describes each field."""

    designs: int
    reads_seen: int
    reads_matched: int
    reads_ambiguous: int
    reads_unexpected: int
    depth: float
    unread: int
    unread_share: float
    percentile_95_over_5: float | None
    gini: float
    depth_histogram: list[int]
    perfect_share: float
    substitution_rate: float
    insertion_rate: float
    deletion_rate: float
    errors_by_base: dict[str, dict[str, float]]
    substitutions: dict[str, float]
    errors_by_position: dict[str, list[float]]
    by_gc: list[dict[str, float]]
    deletion_lengths: list[int]
    shared_errors: int
    designs_with_shared_errors: int
    unexpected: list[dict[str, str | int]]
    indistinguishable: list[list[str]]


def reads_by_row(census: Census) -> Ints:
    """Designs that are alike share their reads evenly, since nothing tells whose they are."""
    first = census.index.first_alike
    sizes = np.bincount(first)[first]
    return (census.reads[first] + sizes - 1 - ranks_among_equals(first)) // sizes


def shared_by_row(census: Census) -> Ints:
    """The errors that all reads of each design have, if it has more than one."""
    variants = census.variants
    is_shared = (variants.reads == variants.of_reads) & (census.reads[variants.designs] > 1)
    return np.bincount(variants.designs[is_shared], minlength=len(census.reads))


def letters_by_row(index: Index) -> Ints:
    """How often each core has each letter."""
    counts = []
    for span in ranges(len(index.designs), tuning.READS_A_TASK):
        cores = index.cores(np.array(span))
        keys = np.repeat(8 * np.arange(len(cores)), cores.lengths) + (bases_of(cores) & LETTER)
        counts.append(np.bincount(keys, minlength=8 * len(cores)).reshape(-1, 8)[:, :4])
    return np.vstack(counts)


def _gini(counts: Ints) -> float:
    ranks = 2 * np.arange(1, len(counts) + 1) - len(counts) - 1
    return float(ranks @ np.sort(counts).astype(np.float64) / max(len(counts) * int(counts.sum()), 1))


def _rates(errors: Ints, bases: Ints | Floats | int) -> list[float]:
    return [float(f"{rate:.4g}") for rate in np.atleast_1d(errors / np.maximum(bases, 1))]


def _by_gc(census: Census, letters: Ints, reads: Ints) -> list[dict[str, float]]:
    classes = 100 * letters[:, 2:].sum(axis=1) // letters.sum(axis=1).clip(1) // tuning.GC_STEP
    return [
        {
            "gc": tuning.GC_STEP * int(gc) / 100,
            "designs": int((own := classes == gc).sum()),
            "depth": round(float(reads[own].mean()), 2),
            "unread_share": round(float(np.mean(reads[own] == 0)), 4),
            "error_rate": _rates(census.errors[:, own].sum(), census.covered[own].sum())[0],
        }
        for gc in np.flatnonzero(np.bincount(classes))
    ]


def quality_of(census: Census, name: Callable[[int], str]) -> PoolQuality:
    """`name` gives that of each design."""
    index, reads, letters = census.index, reads_by_row(census), letters_by_row(census.index)
    letters_read = (census.covered / index.lengths.clip(1)) @ letters
    low, high = np.percentile(reads, [5, 95])
    substitution, insertion, deletion = _rates(census.errors.sum(axis=1), int(census.covered.sum()))
    shared, alike = shared_by_row(census), dict[int, list[str]]()
    for row in np.flatnonzero(~census.is_distinct).tolist():
        alike.setdefault(int(index.first_alike[row]), []).append(name(row))
    return PoolQuality(
        designs=len(reads),
        reads_seen=census.seen - len(census.second_mates),
        reads_matched=int(reads.sum()),
        reads_ambiguous=census.doubtful,
        reads_unexpected=census.strangers,
        depth=float(reads.mean()),
        unread=int(np.count_nonzero(reads == 0)),
        unread_share=float(np.mean(reads == 0)),
        percentile_95_over_5=float(high / low) if low else None,
        gini=_gini(reads),
        depth_histogram=np.bincount(reads.clip(max=_DEEPEST)).tolist(),
        perfect_share=int(census.perfect.sum()) / max(int(census.hits.sum()), 1),
        substitution_rate=substitution,
        insertion_rate=insertion,
        deletion_rate=deletion,
        errors_by_base={
            kind: dict(zip(ALPHABET, _rates(counts.sum(axis=1), letters_read), strict=True))
            for kind, counts in zip(KINDS, census.by_letter, strict=True)
        },
        substitutions={
            f"{written}>{read}": rate
            for written, counts, bases in zip(ALPHABET, census.by_letter[SUBSTITUTION], letters_read, strict=True)
            for read, rate in zip(ALPHABET, _rates(counts, bases), strict=True)
            if read != written
        },
        errors_by_position={
            kind: _rates(counts, census.cover_steps.cumsum())[:-1]
            for kind, counts in zip(KINDS, census.by_place, strict=True)
        },
        by_gc=_by_gc(census, letters, reads),
        deletion_lengths=np.trim_zeros(census.by_length[DELETION], "b").tolist(),
        shared_errors=int(shared.sum()),
        designs_with_shared_errors=int(np.count_nonzero(shared)),
        unexpected=[
            {"sequence": text, "reads": count} for text, count in census.unexpected.most_common(tuning.SHOWN_STRANGERS)
        ],
        indistinguishable=list(alike.values()),
    )
