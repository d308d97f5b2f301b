"""Fits the channel to a run of old DNA: its age, the molecules of its aliquot, how uneven those are, and its errors."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Ints, spread
from dloco_cli.base.sequences import bases_of, from_rows
from dloco_cli.census.breaks import Breaks, Pieces
from dloco_cli.channel.decay import break_up, half_lives_at
from dloco_cli.channel.lab_files import MAX_HALF_LIVES
from dloco_cli.channel.model import Channel
from dloco_cli.channel.sequencer import broken_strands
from dloco_cli.planning import tuning
from dloco_cli.work.workers import Workers

_PURINES = (0, 2)


class Aliquot(NamedTuple):
    channel: Channel
    """At its age now. Its dropout is the share of the oligos that were never there."""
    age_error: float
    copies_error: float
    """The standard errors of their logarithms."""


def _random_molecules(count: int, length: int) -> Batch:
    return from_rows(np.random.default_rng(0).integers(4, size=(count, length), dtype=np.uint8))


def _model_pieces(like: Pieces, half_lives: float) -> tuple[Pieces, int]:
    """Each fragment of many molecules of a few strands, once, and the count of those molecules."""
    strands, copies = tuning.MODEL_MOLECULES
    molecules = _random_molecules(strands, like.length + 2 * like.flank).take(np.repeat(np.arange(strands), copies))
    left = break_up(molecules, 0, half_lives, np.random.default_rng(0))
    begins, ends = ((place.astype(np.int64) - like.flank).clip(0, like.length) for place in (left.begins, left.ends))
    return like._replace(strands=left.molecules // copies, flips=left.flips + 0, begins=begins, ends=ends), len(
        molecules
    )


def _broken(pieces: Pieces) -> Pieces:
    """Whole molecules of a strand all look alike, so only these show how many there were."""
    counted = pieces.take(pieces.are_counted)
    return counted.take(np.flatnonzero((counted.broken_ends > 0) & (counted.ends - counted.begins < pieces.horizon)))


def _pairs(pieces: Pieces) -> tuple[float, float]:
    """The pairs of pieces that are of one strand, and those that have the same ends too, but for misread bases."""
    side, reach = pieces.length + 2 * tuning.BLURRED_END + 1, range(-tuning.BLURRED_END, tuning.BLURRED_END + 1)
    keys = np.sort((pieces.strands * side + pieces.begins) * side + pieces.ends)
    lows = (keys + shift * side - tuning.BLURRED_END for shift in reach)
    alike = sum(int((keys.searchsorted(low + len(reach)) - keys.searchsorted(low)).sum()) for low in lows)
    counts = np.bincount(pieces.strands).astype(np.float64)
    return float(counts @ (counts - 1)) / 2, (alike - len(keys)) / 2


def _distinct_fragments(broken: Pieces, model: Pieces) -> tuple[float, float]:
    """How many there were to be read, by how often one was read twice, and the standard error of its logarithm."""
    (of_one_strand, alike), (modelled, by_chance) = _pairs(broken), _pairs(model)
    chance, count = by_chance / max(modelled, 1), len(broken.strands)
    doubt = math.sqrt(alike + (tuning.MISJUDGED_CHANCE * chance * of_one_strand) ** 2 + 1)
    twins = max((alike - chance * of_one_strand) / (1 - chance), 2 * doubt)  # with fewer, this is a lower bound
    return count * (count - 1) / 2 / twins, doubt / twins


def _evenness(counts: Ints) -> tuple[float, float]:
    """The share of the strands that were read, and the squared spread of their reads."""
    read = counts[counts > 0]
    return len(read) / len(counts), float(read.var() / read.mean() ** 2) if len(read) else 0


def _as_uneven(channel: Channel, counts: Ints, length: int, workers: Workers) -> Channel:
    """With the unevenness and the dropout that give such counts of reads, at the same mean."""
    (read, scatter), depth, copies = _evenness(counts), channel.depth, channel.copies or 1
    molecules = _random_molecules(int(tuning.EVENNESS_MOLECULES / max(copies, depth, 10)), length)
    for _ in range(tuning.EVENNESS_ROUNDS):
        own_read, own_scatter = _evenness(broken_strands(molecules, replace(channel, dropout=0), 0, workers).reads)
        present = min(read / max(own_read, 1e-9), 1)
        unevenness = math.sqrt(
            np.clip((channel.unevenness or 0) ** 2 + scatter - own_scatter, 0, tuning.MOST_UNEVEN**2)
        )
        channel = replace(
            channel, unevenness=unevenness, dropout=1 - present, depth=depth / present, copies=copies / present
        )
    return channel


def _sequencer(error_rate: float) -> Channel:
    """Illumina, as in the decay challenge, unless the reads are as noisy as a nanopore's."""
    if error_rate > tuning.NOISY_READS:
        return Channel.preset("nanopore-r9").with_error_rate(error_rate)
    channel = Channel.preset("decay")
    return channel.with_error_rate(max(error_rate - sum(channel.traits.challenge or ()), 0))


def broken_share(pieces: Pieces) -> float:
    """Of the reads."""
    return float(np.count_nonzero(pieces.broken_ends[pieces.are_counted]) / max(len(pieces.are_counted), 1))


def purine_share(pieces: Pieces, strands: Batch) -> float:
    """Of the bases just before the reads' broken starts. Age breaks DNA there, and shearing anywhere."""
    broken = _broken(pieces.take(spread(len(pieces.strands), tuning.POPULATION)))
    places = np.where(broken.flips, broken.ends, broken.begins - 1)
    inside = np.flatnonzero((places >= 0) & (places < pieces.length))
    letters = bases_of(strands)[broken.strands[inside] * pieces.length + places[inside]] & 3 ^ broken.flips[inside]
    return float(np.isin(letters, _PURINES).mean()) if len(inside) else 1


def fit_aliquot(pieces: Pieces, breaks: Breaks, written: int, error_rate: float, workers: Workers) -> Aliquot:
    """From the pieces of so many `written` strands, read or not."""
    half_lives = min(half_lives_at(breaks.rate), MAX_HALF_LIVES)
    model, molecules = _model_pieces(pieces, half_lives)
    broken, modelled = _broken(pieces), _broken(model)
    distinct, copies_error = _distinct_fragments(broken, modelled)
    copies = distinct / written / (max(len(modelled.strands), 1) / molecules)
    depth = len(pieces.are_counted) / written * len(model.strands) / max(len(model.are_counted), 1)
    channel = replace(
        _sequencer(error_rate),
        half_lives=half_lives,
        copies=float(np.clip(copies, *tuning.FITTED_COPIES)),
        depth=min(depth, tuning.DEEPEST_TRIAL),
    )
    counts = np.bincount(pieces.strands)
    counts = np.random.default_rng(0).binomial(counts[counts > 0], channel.depth / depth)
    channel = _as_uneven(
        channel, np.pad(counts, (0, max(written - len(counts), 0))), pieces.length + 2 * pieces.flank, workers
    )
    return Aliquot(channel, breaks.spread * math.sqrt(1 + len(broken.strands) / max(distinct, 1)), copies_error)
