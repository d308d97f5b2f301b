"""Measures a run by matching a sample of its reads to the strands that were recovered."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from dloco_cli.archive.assemble import Assembly
from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Bytes, Ints, Mask
from dloco_cli.base.sequences import from_rows
from dloco_cli.base.workers import Workers
from dloco_cli.code._codebook import Codebook
from dloco_cli.reads._tally import count_errors
from dloco_cli.reads.linking import match

_STRANDS_AT_ONCE = 1 << 16


@dataclass
class Census:
    sampled: int
    errors: Ints
    """By position in the strand: bases covered, substituted, inserted and deleted."""
    gc: Ints
    """Strands found, by their count of G and C."""
    depths: Ints = field(default_factory=lambda: np.zeros(1024, np.int64))
    """Strands found, by their count of sampled reads."""
    matched: int = 0
    longest_run: int = 0


def _known_strands(assembly: Assembly, book: Codebook, workers: Workers) -> Iterator[tuple[Bytes, Mask]]:
    pieces = (
        (messages[start : start + _STRANDS_AT_ONCE], found[start : start + _STRANDS_AT_ONCE])
        for messages, found in assembly.strands()
        for start in range(0, len(messages), _STRANDS_AT_ONCE)
    )
    for messages, found in pieces:
        yield np.vstack(list(workers.stream(book.write, np.array_split(messages, 4)))), found


def _longest_run(strands: Bytes) -> int:
    run, repeats = int(bool(len(strands))), strands[:, 1:] == strands[:, :-1]
    while repeats.any():
        run, repeats = run + 1, repeats[:, 1:] & repeats[:, :-1]
    return run


def take_census(reads: Batch, assembly: Assembly, book: Codebook, error_rate: float, workers: Workers) -> Census:
    census = Census(len(reads), np.zeros((4, book.length), np.int64), np.zeros(book.length + 1, np.int64))
    for strands, found in _known_strands(assembly, book, workers):
        originals = from_rows(strands)
        rows, owners, flips, diagonals = match(reads, originals, error_rate, workers)
        if len(rows):
            census.errors += count_errors(reads.take(rows, flips), originals.take(owners), diagonals)[0][:4]
        depths = np.bincount(owners, minlength=len(strands))
        present = found | (depths > 0)
        census.depths += np.bincount(depths[present].clip(max=len(census.depths) - 1), minlength=len(census.depths))
        census.gc += np.bincount((strands[present] >> 1).sum(axis=1, dtype=np.int32), minlength=len(census.gc))
        census.longest_run = max(census.longest_run, _longest_run(strands[present]))
        census.matched += len(rows)
        reads = reads.take(np.delete(np.arange(len(reads)), rows))
    return census
