"""Turns strands into reads. One seed gives the same reads whatever the number of threads."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Floats, Ints, offsets_of
from dloco_cli.base.errors import OptionError
from dloco_cli.base.sequences import LETTER, QUALITY_SHIFT, bases_of, from_texts, side_by_side
from dloco_cli.channel._mutate import mutate
from dloco_cli.channel._synthesise import synthesise
from dloco_cli.channel.decay import Fragments, break_up
from dloco_cli.channel.lab import Texture
from dloco_cli.channel.model import Channel
from dloco_cli.channel.nanopore import misread_in_context
from dloco_cli.channel.substitutions import Substitutions
from dloco_cli.work.workers import Workers

MATE_LENGTH = 150
MAX_READS = 500_000_000
MAX_DECAYED_BASES = 20_000_000_000
_BATCH_READS = 8192
_FOREIGN = -1
_LIGATED = 0.006
# What an Illumina mate reads past a short insert: its TruSeq adapter, then the G that stands for no signal.
_READ_THROUGH = ("AGATCGGAAGAGCACACGTCTGAACTCCAGTCA", "AGATCGGAAGAGCGTCGTGTAGGGAAAGAGTGT")
_ADAPTER_START = "AGATCGGAAGAGC"
_MOLECULE_BITS = 24
_AGED_COPIES = 10
"""As in the decay challenge."""


def _around_one(spread: float, count: int, random: np.random.Generator) -> Floats:
    return random.gamma(spread**-2, spread**2, count) if spread > 1e-6 else np.ones(count)


def _abundances(count: int, channel: Channel, random: np.random.Generator) -> Floats:
    spread, lab = channel.unevenness or 0, channel.traits
    if lab.pilot and channel.unevenness is None:
        abundances, chances = lab.pilot.distribution
        return random.choice(abundances, count, p=chances)
    if not lab.challenge:
        return _around_one(spread, count, random)
    variance = math.log1p(spread**2)
    return random.lognormal(-variance / 2, math.sqrt(variance), count)


def _survivors(count: int, channel: Channel, random: np.random.Generator) -> Ints:
    if count * channel.depth * (1 + channel.foreign) > MAX_READS:
        raise OptionError(f"that would be more than the limit of {MAX_READS:,} reads; lower the depth")
    return np.sort(random.permutation(count)[: round(count * (1 - channel.dropout))])


def _with_foreign(origins: Ints, channel: Channel, random: np.random.Generator) -> Ints:
    origins = np.append(origins, np.full(round(len(origins) * channel.foreign), _FOREIGN))
    if channel.shuffle:
        random.shuffle(origins)
    return origins


class Copies(NamedTuple):
    """How often each strand is there."""

    reads: Ints
    molecules: Ints
    """With one for each read, these are a great many."""


def draw_copies(count: int, channel: Channel, random: np.random.Generator) -> Copies:
    """The reads and the molecules of so many strands, if none is broken."""
    kept, abundances, lab = _survivors(count, channel, random), np.ones(count), channel.traits
    if not _is_exact(channel):
        abundances[kept] = _abundances(len(kept), channel, random)
    reads, molecules = np.zeros(count, np.int64), np.full(count, 1 << _MOLECULE_BITS)
    if lab.challenge:
        molecules = np.maximum((channel.copies or lab.molecules or 1) * abundances, 1).round().astype(np.int64)
    elif channel.copies:  # drawn before the reads, so that a seed gives the same molecules at any depth
        molecules = _drawn(channel.copies * abundances, channel, random)
        abundances = molecules / channel.copies
    elif lab.molecules:  # a fitted lab's abundances already hold the luck of drawing so few
        molecules = np.floor((lab.molecules * abundances).clip(1) + random.random(count)).astype(np.int64)
    reads[kept] = _drawn(channel.depth * abundances[kept], channel, random)
    return Copies(reads, molecules)


def _is_exact(channel: Channel) -> bool:
    return channel.unevenness is None and not channel.traits.pilot


def _drawn(means: Floats, channel: Channel, random: np.random.Generator) -> Ints:
    if _is_exact(channel):
        return np.floor(means + random.random(len(means))).astype(np.int64)
    return random.poisson(means)


def _random_reads(lengths: Ints, random: np.random.Generator) -> Batch:
    return Batch(random.integers(4, size=int(lengths.sum()), dtype=np.uint8), offsets_of(lengths))


def _untrim(reads: Batch, random: np.random.Generator) -> Batch:
    before, after = (_random_reads(random.integers(*span, len(reads)), random) for span in ((14, 43), (0, 25)))
    reads = side_by_side(before, reads, after)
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
    return side_by_side(fragments.take(rows, side), tails).take(rows, ends=MATE_LENGTH)


def _mate_into_noise(fragments: Batch, side: int, random: np.random.Generator) -> Batch:
    """As in the challenge: after the insert come the bases that all adapters start with, and then random ones."""
    rows = np.arange(len(fragments))
    adapters = from_texts([_ADAPTER_START]).take(0 * rows)
    noise = _random_reads(np.maximum(MATE_LENGTH - len(_ADAPTER_START) - fragments.lengths, 0), random)
    return side_by_side(fragments.take(rows, side), adapters, noise).take(rows, ends=MATE_LENGTH)


def _misread(reads: Batch, rate: float, random: np.random.Generator) -> Batch:
    return mutate(reads, np.ones(len(reads)), Texture(), (rate, 0, 0), int(random.integers(1 << 62)))


class Tube(NamedTuple):
    """What is there to be read."""

    origins: Ints
    """The strand or the fragment that each read is of."""
    make: Callable[[Ints, np.random.Generator], Batch]
    """Makes the molecules of some of those."""
    reads: Ints
    """The count of each strand's."""


def _molecules(strands: Batch, numbers: Ints, channel: Channel, seed: int) -> Batch:
    """The same number gives the same errors."""
    first = np.random.default_rng([seed, 0, 1]).integers(1 << 62)
    rates = channel.synthesis_errors * np.array(channel.traits.synthesis.synthesis_mix)
    if channel.traits.challenge:
        rates += channel.substitution, channel.insertion, channel.deletion
    return synthesise(strands, (first + numbers).view(np.uint64), channel.traits.synthesis, tuple(rates))


def _with_even_errors(reads: Batch, channel: Channel, random: np.random.Generator) -> Batch:
    """The sequencer's errors, unless they depend on the sequence or were made with the molecules."""
    texture = channel.traits.texture
    if channel.traits.challenge or channel.traits.contexts:
        return reads
    badness = _around_one(texture.read_spread, len(reads), random)
    rates = channel.substitution, channel.insertion, channel.deletion
    return mutate(reads, badness, texture, rates, int(random.integers(1 << 62)))


def whole_strands(
    strands: Batch, channel: Channel, seed: int, exact: Substitutions | None = None, copies: Copies | None = None
) -> Tube:
    """A tube of unbroken molecules. Their `copies` are drawn unless they are given."""
    random = np.random.default_rng([seed])
    counts, molecules = copies or draw_copies(len(strands), channel, random)

    def make(rows: Ints, random: np.random.Generator) -> Batch:
        reads = _made_foreign(strands.take(np.maximum(rows, 0)), rows, random)
        reads = exact.apply(reads, random) if exact else reads
        if channel.traits.challenge or channel.synthesis_errors:
            numbers = (rows << _MOLECULE_BITS) + random.integers(np.maximum(molecules[rows], 1))
            reads = _molecules(reads, numbers, channel, seed)
        return _with_even_errors(reads, channel, random)

    return Tube(_with_foreign(np.repeat(np.arange(len(strands)), counts), channel, random), make, counts)


def broken_strands(strands: Batch, channel: Channel, seed: int, workers: Workers) -> Tube:
    """Draws reads from the fragments of old molecules. The fragments are the same at any depth."""
    random, lab = np.random.default_rng([seed]), channel.traits
    copies = channel.copies or (lab.molecules if lab.challenge else None) or _AGED_COPIES
    if strands.size * copies > MAX_DECAYED_BASES:
        raise OptionError(f"decay takes at most {MAX_DECAYED_BASES:,} bases in all copies together")
    kept = _survivors(len(strands), channel, random)
    strand_of = np.repeat(kept, random.poisson(copies * _abundances(len(kept), channel, random)))

    def molecules(numbers: Ints) -> Batch:
        return _molecules(strands.take(strand_of[numbers]), numbers, channel, seed)

    def fragments_from(first: int) -> Fragments:
        numbers = np.arange(first, min(first + _BATCH_READS, len(strand_of)))
        return break_up(molecules(numbers), first, channel.half_lives, np.random.default_rng([seed, first, 2]))

    parts = workers.map("breaking molecules", fragments_from, range(0, max(len(strand_of), 1), _BATCH_READS))
    fragments = Fragments(*map(np.concatenate, zip(*parts, strict=True)))
    count = round(channel.depth * len(kept)) if len(fragments.molecules) else 0
    origins = _with_foreign(np.sort(random.integers(max(len(fragments.molecules), 1), size=count)), channel, random)

    def make(rows: Ints, random: np.random.Generator) -> Batch:
        chosen = fragments.take(np.maximum(rows, 0))
        inserts, tails = chosen.cut_from(molecules(chosen.molecules))
        return _with_even_errors(side_by_side(_made_foreign(inserts, rows, random), tails), channel, random)

    owners = strand_of[fragments.molecules[origins[origins != _FOREIGN]]]
    return Tube(origins, make, np.bincount(owners, minlength=len(strands)))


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
    if exact and channel.is_aged:
        raise OptionError("decay takes no -n; leave one of them out")
    if exact:
        exact.check(strands)
    if channel.is_aged:
        tube = broken_strands(strands, channel, seed, workers)
    else:
        tube = whole_strands(strands, channel, seed, exact)
    yield from read_tube(tube, channel, paired, seed, workers, adapters)


def read_tube(
    tube: Tube, channel: Channel, paired: bool, seed: int, workers: Workers, adapters: tuple[str, str] | None = None
) -> Iterator[list[Batch]]:
    """As `sequence`, for a tube that has been filled."""
    if paired and channel.traits.contexts:
        raise OptionError(
            f"{channel.model} reads come in no pairs; leave out --mate or --paired, or use --model illumina"
        )
    texture, challenge, origins = channel.traits.texture, channel.traits.challenge, tube.origins

    def reads_from(start: int) -> list[Batch]:
        random = np.random.default_rng([seed, 1 + start])
        reads = tube.make(origins[start : start + _BATCH_READS], random)
        reads = _misread(reads, challenge.amplification, random) if challenge else reads
        if channel.both_ways:
            reads = reads.take(np.arange(len(reads)), random.random(len(reads)) < 0.5)
        if channel.untrimmed:
            reads = _untrim(reads, random)
        if channel.traits.contexts:  # last, since it matters which way round a molecule goes through the pore
            badness = _around_one(texture.read_spread, len(reads), random)
            return [misread_in_context(reads, badness, channel, int(random.integers(1 << 62)))]
        if challenge:
            mates = [_mate_into_noise(reads, side, random) for side in (0, 1)] if paired else [reads]
            return [_with_quality(_misread(mate, challenge.sequencing, random), challenge.sequencing) for mate in mates]
        mates = [_mate(reads, side, (adapters or _READ_THROUGH)[side]) for side in (0, 1)] if paired else [reads]
        return [_with_quality(mate, channel.error_rate) for mate in mates]

    for done, batches in enumerate(workers.stream(reads_from, range(0, len(origins), _BATCH_READS)), 1):
        yield batches
        workers.progress("simulating reads", min(done * _BATCH_READS, len(origins)), len(origins))


def _made_foreign(reads: Batch, rows: Ints, random: np.random.Generator) -> Batch:
    foreign = np.repeat(rows == _FOREIGN, reads.lengths)
    reads.bases[foreign] = random.integers(4, size=int(foreign.sum()), dtype=np.uint8)
    return reads
