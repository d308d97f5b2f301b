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
from dloco_cli.channel._synthesise import synthesise
from dloco_cli.channel.model import SYNTHESES, TEXTURES, Channel
from dloco_cli.channel.substitutions import Substitutions

MATE_LENGTH = 150
MAX_READS = 500_000_000
_BATCH_READS = 8192
_FOREIGN = -1
_LIGATED = 0.006
# What an Illumina mate reads past a short insert: its TruSeq adapter, then the G that stands for no signal.
_READ_THROUGH = ("AGATCGGAAGAGCACACGTCTGAACTCCAGTCA", "AGATCGGAAGAGCGTCGTGTAGGGAAAGAGTGT")
_ADAPTER_START = "AGATCGGAAGAGC"
_MOLECULE_BITS = 24


def _around_one(spread: float, count: int, random: np.random.Generator) -> Floats:
    return random.gamma(spread**-2, spread**2, count) if spread > 1e-6 else np.ones(count)


def _abundances(count: int, channel: Channel, random: np.random.Generator) -> Floats:
    spread = channel.unevenness or 0
    if channel.model not in SYNTHESES:
        return _around_one(spread, count, random)
    variance = math.log1p(spread**2)
    return random.lognormal(-variance / 2, math.sqrt(variance), count)


def _origins(count: int, channel: Channel, random: np.random.Generator) -> tuple[Ints, Floats]:
    """The strand of each read, and how plentiful each strand is."""
    if count * channel.depth * (1 + channel.foreign) > MAX_READS:
        raise OptionError(f"that would be more than the limit of {MAX_READS:,} reads; lower the depth")
    kept, abundances = np.sort(random.permutation(count)[: round(count * (1 - channel.dropout))]), np.ones(count)
    if channel.unevenness is None:
        copies = np.floor(channel.depth + random.random(len(kept))).astype(np.int64)
    else:
        abundances[kept] = _abundances(len(kept), channel, random)
        copies = random.poisson(channel.depth * abundances[kept])
    origins = np.append(np.repeat(kept, copies), np.full(round(copies.sum() * channel.foreign), _FOREIGN))
    if channel.shuffle:
        random.shuffle(origins)
    return origins, abundances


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


def _mate(fragments: Batch, side: int, adapter: str) -> Batch:
    rows = np.arange(len(fragments))
    tails = from_texts([adapter + "G" * MATE_LENGTH]).take(0 * rows)
    return _concatenate(fragments.take(rows, side), tails).take(rows, ends=MATE_LENGTH)


def _mate_into_noise(fragments: Batch, side: int, random: np.random.Generator) -> Batch:
    """As in the challenge: after the insert come the bases that all adapters start with, and then random ones."""
    rows = np.arange(len(fragments))
    adapters = from_texts([_ADAPTER_START]).take(0 * rows)
    noise = _random_reads(np.maximum(MATE_LENGTH - len(_ADAPTER_START) - fragments.lengths, 0), random)
    return _concatenate(fragments.take(rows, side), adapters, noise).take(rows, ends=MATE_LENGTH)


def _misread(reads: Batch, rate: float, random: np.random.Generator) -> Batch:
    return mutate(reads, np.ones(len(reads)), TEXTURES["iid"], (rate, 0, 0), int(random.integers(1 << 62)))


def sequence(
    strands: Batch,
    channel: Channel,
    exact: Substitutions | None,
    paired: bool,
    seed: int,
    workers: Workers,
    adapters: tuple[str, str] | None = None,
) -> Iterator[list[Batch]]:
    """Batches of reads: one at a time, or both mates. Each mate runs on into its adapter, by default TruSeq's."""
    if seed < 0:
        raise OptionError(f"the seed must be 0 or more, not {seed}")
    if exact:
        exact.check(strands)
    origins, abundances = _origins(len(strands), channel, np.random.default_rng([seed]))
    texture, synthesis = TEXTURES[channel.model], SYNTHESES.get(channel.model)
    first_molecule = np.random.default_rng([seed, 0, 1]).integers(1 << 62)
    rates = channel.substitution, channel.insertion, channel.deletion

    def reads_from(start: int) -> list[Batch]:
        random = np.random.default_rng([seed, 1 + start])
        rows = origins[start : start + _BATCH_READS]
        reads = _copies(strands, rows, random)
        reads = exact.apply(reads, random) if exact else reads
        if synthesis:
            molecules = random.integers(np.maximum(synthesis.copies * abundances[rows], 1).round().astype(np.int64))
            seeds = (first_molecule + (rows << _MOLECULE_BITS) + molecules).view(np.uint64)
            reads = _misread(synthesise(reads, seeds, synthesis, rates), synthesis.amplification, random)
        else:
            badness = _around_one(texture.read_spread, len(reads), random)
            reads = mutate(reads, badness, texture, rates, int(random.integers(1 << 62)))
        if channel.both_ways:
            reads = reads.take(np.arange(len(reads)), random.random(len(reads)) < 0.5)
        if channel.untrimmed:
            reads = _untrim(reads, random)
        if synthesis:
            mates = [_mate_into_noise(reads, side, random) for side in (0, 1)] if paired else [reads]
            return [_with_quality(_misread(mate, synthesis.sequencing, random), synthesis.sequencing) for mate in mates]
        mates = [_mate(reads, side, (adapters or _READ_THROUGH)[side]) for side in (0, 1)] if paired else [reads]
        return [_with_quality(mate, channel.error_rate) for mate in mates]

    for done, batches in enumerate(workers.stream(reads_from, range(0, len(origins), _BATCH_READS)), 1):
        yield batches
        workers.progress("simulating reads", min(done * _BATCH_READS, len(origins)), len(origins))


def _copies(strands: Batch, rows: Ints, random: np.random.Generator) -> Batch:
    reads = strands.take(np.maximum(rows, 0))
    foreign = np.repeat(rows == _FOREIGN, reads.lengths)
    reads.bases[foreign] = random.integers(4, size=int(foreign.sum()), dtype=np.uint8)
    return reads
