"""Turns strands into reads. One seed gives the same reads whatever the number of threads."""

import math
from collections.abc import Iterator

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Floats, Ints, offsets_of
from dloco_cli.base.errors import OptionError
from dloco_cli.base.sequences import LETTER, QUALITY_SHIFT, bases_of, from_texts, join
from dloco_cli.base.workers import Workers
from dloco_cli.channel._mutate import mutate
from dloco_cli.channel.model import TEXTURES, Channel
from dloco_cli.channel.substitutions import Substitutions

MATE_LENGTH = 150
MAX_READS = 500_000_000
_BATCH_READS = 8192
_FOREIGN = -1
_LIGATED = 0.006
# What an Illumina mate reads past a short insert: its TruSeq adapter, then the G that stands for no signal.
_READ_THROUGH = ("AGATCGGAAGAGCACACGTCTGAACTCCAGTCA", "AGATCGGAAGAGCGTCGTGTAGGGAAAGAGTGT")


def _around_one(spread: float, count: int, random: np.random.Generator) -> Floats:
    return random.gamma(spread**-2, spread**2, count) if spread > 1e-6 else np.ones(count)


def _origins(count: int, channel: Channel, random: np.random.Generator) -> Ints:
    """The strand of each read."""
    if count * channel.depth * (1 + channel.foreign) > MAX_READS:
        raise OptionError(f"that would be more than the limit of {MAX_READS:,} reads; lower the depth")
    kept = np.sort(random.permutation(count)[: round(count * (1 - channel.dropout))])
    if channel.unevenness is None:
        copies = np.floor(channel.depth + random.random(len(kept))).astype(np.int64)
    else:
        copies = random.poisson(channel.depth * _around_one(channel.unevenness, len(kept), random))
    origins = np.append(np.repeat(kept, copies), np.full(round(copies.sum() * channel.foreign), _FOREIGN))
    if channel.shuffle:
        random.shuffle(origins)
    return origins


def _random_reads(lengths: Ints, random: np.random.Generator) -> Batch:
    return Batch(random.integers(4, size=int(lengths.sum()), dtype=np.uint8), offsets_of(lengths))


def _concatenate(*columns: Batch) -> Batch:
    """Row by row."""
    pieces = join(columns).take(np.arange(len(columns) * len(columns[0])).reshape(len(columns), -1).T.reshape(-1))
    return Batch(pieces.bases, pieces.offsets[:: len(columns)].copy())


def _untrim(reads: Batch, random: np.random.Generator) -> Batch:
    before, after = (_random_reads(random.integers(*span, len(reads)), random) for span in ((14, 43), (0, 25)))
    reads = _concatenate(before, reads, after)
    ligated = np.flatnonzero(random.random(len(reads))[1:] < _LIGATED) + 1
    return Batch(reads.bases, np.delete(reads.offsets, ligated))


def _with_quality(reads: Batch, error_rate: float) -> Batch:
    phred = min(-10 * math.log10(max(error_rate, 1e-9)), 40)
    return Batch(
        bases_of(reads) & np.uint8(LETTER) | np.uint8(round(phred / 2) << QUALITY_SHIFT),
        reads.offsets - reads.offsets[0],
    )


def _mate(fragments: Batch, side: int) -> Batch:
    rows = np.arange(len(fragments))
    tails = from_texts([_READ_THROUGH[side] + "G" * MATE_LENGTH]).take(0 * rows)
    return _concatenate(fragments.take(rows, side), tails).take(rows, ends=MATE_LENGTH)


def sequence(
    strands: Batch, channel: Channel, exact: Substitutions | None, paired: bool, seed: int, workers: Workers
) -> Iterator[list[Batch]]:
    """Batches of reads: one at a time, or both mates."""
    if seed < 0:
        raise OptionError(f"the seed must be 0 or more, not {seed}")
    if exact:
        exact.check(strands)
    origins = _origins(len(strands), channel, np.random.default_rng([seed]))
    texture = TEXTURES[channel.model]
    rates = channel.substitution, channel.insertion, channel.deletion

    def reads_from(start: int) -> list[Batch]:
        random = np.random.default_rng([seed, 1 + start])
        rows = origins[start : start + _BATCH_READS]
        reads = _copies(strands, rows, random)
        reads = exact.apply(reads, random) if exact else reads
        badness = _around_one(texture.read_spread, len(reads), random)
        reads = mutate(reads, badness, texture, rates, int(random.integers(1 << 62)))
        if channel.both_ways:
            reads = reads.take(np.arange(len(reads)), random.random(len(reads)) < 0.5)
        if channel.untrimmed:
            reads = _untrim(reads, random)
        mates = [_mate(reads, side) for side in (0, 1)] if paired else [reads]
        return [_with_quality(mate, channel.error_rate) for mate in mates]

    for done, batches in enumerate(workers.stream(reads_from, range(0, len(origins), _BATCH_READS)), 1):
        yield batches
        workers.progress("simulating reads", min(done * _BATCH_READS, len(origins)), len(origins))


def _copies(strands: Batch, rows: Ints, random: np.random.Generator) -> Batch:
    reads = strands.take(np.maximum(rows, 0))
    foreign = np.repeat(rows == _FOREIGN, reads.lengths)
    reads.bases[foreign] = random.integers(4, size=int(foreign.sum()), dtype=np.uint8)
    return reads
