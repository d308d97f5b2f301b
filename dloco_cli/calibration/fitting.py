"""Fits a channel to a pilot. Reads of the pilot's own designs are simulated and counted just as its reads were, and the
channel is corrected until the two agree.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dloco_cli.base.arrays import Floats, Ints, spread
from dloco_cli.base.errors import InputError
from dloco_cli.base.solving import solve
from dloco_cli.calibration import tuning
from dloco_cli.calibration.abundances import fit_pool
from dloco_cli.calibration.figures import Figures
from dloco_cli.census.counting import DELETION, INSERTION, Census, take_census
from dloco_cli.census.index import Index
from dloco_cli.channel.lab import Lab, Pilot, Texture
from dloco_cli.channel.lab_files import CONTEXTS
from dloco_cli.channel.model import Channel
from dloco_cli.channel.sequencer import sequence
from dloco_cli.work.workers import Workers


def _refuse_if_blind(census: Census, counts: Ints) -> None:
    reads, designs = int(counts.sum()), len(counts)
    if designs < tuning.LEAST_DESIGNS:
        problem = (
            f"it has {designs} designs that can be told apart, and needs {tuning.LEAST_DESIGNS}; use a larger pool"
        )
    elif reads < max(tuning.LEAST_READS, tuning.LEAST_DEPTH * designs):
        way_out = "check that these are its designs" if census.strangers > reads else "sequence it deeper"
        problem = f"only {reads:,} of its {census.seen:,} reads are of the {designs:,} designs; {way_out}"
    elif counts.max() == 1:
        problem = "no design has two reads; give the raw reads, and not a sheet or reads that were collapsed"
    elif census.covered.sum() < tuning.LEAST_COVERED * (census.reads @ census.index.lengths):
        problem = "its reads cover under half of an oligo each; use whole reads of fresh DNA"
    else:
        return
    raise InputError(f"this pilot can tell nothing: {problem}")


def _longer(by_length: Ints) -> float:
    """The chance that an error takes one more base, which gives these lengths their mean."""
    return 1 - (int(by_length.sum()) + 1) / (int(by_length @ np.arange(len(by_length))) + 1)


def _with_rates(channel: Channel, rates: Floats) -> Channel:
    substitution, insertion, deletion = (rates / max(rates.sum(), 1)).tolist()
    return replace(channel, substitution=substitution, insertion=insertion, deletion=deletion)


def _first_guess(census: Census, pilot: Pilot, seen: Figures) -> Channel:
    """With all errors made by the sequencer."""
    deletions, hits, inserted = census.by_length[DELETION], int(census.hits.sum()), seen.rates[INSERTION]
    is_nanopore = bool(inserted > max(tuning.NANOPORE_INSERTIONS, tuning.NANOPORE_INSERTED_SHARE * seen.rates.sum()))
    short = deletions if is_nanopore else deletions[: tuning.LONG_DELETION]
    texture = Texture(
        longer_insertion=_longer(census.by_length[INSERTION]),
        longer_deletion=_longer(short),
        long_deletion=int(deletions.sum() - short.sum()) / (int(deletions.sum()) + 2),
    )
    description = f"Fitted to {pilot.pilot_designs:,} designs at depth {pilot.pilot_depth:.3g}"
    channel = Channel(
        model="nanopore-r9" if is_nanopore else "illumina",
        lab=Lab(
            name="", description=description, texture=texture, contexts=CONTEXTS if is_nanopore else None, pilot=pilot
        ),
        depth=Channel.preset("illumina").depth,
        foreign=min(census.strangers / hits, tuning.MOST_JUNK),
        shuffle=True,
        both_ways=min(census.turned, hits - census.turned) > tuning.BOTH_WAYS_SHARE * hits,
        untrimmed=is_nanopore and 2 * census.untrimmed > hits,
    )
    return _with_rates(channel, seen.rates)


class _Mirror:
    """Simulates a pilot."""

    def __init__(self, census: Census, pilot: Pilot, workers: Workers) -> None:
        index, distinct = census.index, np.flatnonzero(census.is_distinct)
        self._depth, self._workers = min(pilot.pilot_depth, census.most_kept), workers.quiet()
        affordable = int(tuning.SIMULATED_BASES / (self._depth * index.designs.longest)) + 1
        rows = distinct[spread(len(distinct), min(tuning.SIMULATED_DESIGNS, affordable))]
        self._index = Index.of(index.designs.take(rows), (index.begins[rows], index.ends[rows]))

    def census(self, channel: Channel) -> Census:
        channel = replace(channel, depth=self._depth, foreign=0)
        reads = (batch for batch, *_ in sequence(self._index.designs, channel, None, False, 1, self._workers))
        return take_census(self._index, reads, self._workers)


def _same_molecule(pilot: Pilot, molecules: float, reads: int) -> float:
    """The chance that so many reads of one design are all of one molecule, among the designs with three reads."""
    abundances, chances = map(np.array, pilot.distribution)
    depths, means = abundances * pilot.pilot_depth, (abundances * molecules).clip(1)
    weights = chances * (1 - np.exp(-depths) * (1 + depths + depths**2 / 2))
    fewer = np.floor(means)
    return float(
        weights
        @ ((fewer + 1 - means) / fewer ** (reads - 1) + (means - fewer) / (fewer + 1) ** (reads - 1))
        / weights.sum()
    )


def _with_synthesis(channel: Channel, pilot: Pilot, seen: Figures, by_chance: Figures) -> Channel:
    """Errors that reads share more often than by chance are their molecule's. Triples tell the count of molecules."""
    lab, in_pairs = channel.traits, (seen.in_pairs - by_chance.in_pairs).clip(0)
    if (seen.in_pairs - by_chance.in_pairs).sum() <= tuning.SHARING_DEVIATIONS * math.hypot(
        seen.pair_doubt, by_chance.pair_doubt
    ):
        return channel
    pairs_a_triple = in_pairs.sum() / max(seen.in_triples - by_chance.in_triples, 1e-9)
    molecules = solve(
        lambda count: _same_molecule(pilot, count, 2) / _same_molecule(pilot, count, 3),
        pairs_a_triple,
        tuning.FEWEST_MOLECULES,
        tuning.MOST_MOLECULES,
    )
    if molecules >= tuning.MOST_MOLECULES:
        return channel
    shares = (in_pairs / _same_molecule(pilot, molecules, 2) / seen.events.clip(1e-12)).clip(
        max=tuning.MOST_FROM_SYNTHESIS
    )
    rates = np.array([channel.substitution, channel.insertion, channel.deletion])
    made = shares * rates
    lab = replace(
        lab, molecules=molecules, synthesis=lab.synthesis._replace(synthesis_mix=tuple((made / made.sum()).tolist()))
    )
    return replace(_with_rates(channel, rates - made), synthesis_errors=float(made.sum()), lab=lab)


def _corrected(channel: Channel, seen: Figures, simulated: Figures) -> Channel:
    lab, rates = channel.traits, np.array([channel.substitution, channel.insertion, channel.deletion])
    factors, texture = ((seen.rates + 1e-9) / (simulated.rates + 1e-9)).clip(0.5, 2), lab.texture
    made = factors * channel.synthesis_errors * np.array(lab.synthesis.synthesis_mix)
    own_errors = seen.events.sum() * channel.error_rate / max(channel.error_rate + channel.synthesis_errors, 1e-12)
    spread_squared = texture.read_spread**2 + (seen.variance - simulated.variance) / max(own_errors, 1e-9) ** 2
    texture = texture._replace(
        burst=float(np.clip(texture.burst + seen.in_bursts - simulated.in_bursts, 0, tuning.MOST_BURST)),
        read_spread=math.sqrt(np.clip(spread_squared, 0, tuning.MOST_READ_SPREAD**2)),
    )
    synthesis = (
        lab.synthesis._replace(synthesis_mix=tuple((made / made.sum()).tolist())) if made.sum() else lab.synthesis
    )
    lab = replace(lab, texture=texture, synthesis=synthesis)
    return replace(_with_rates(channel, factors * rates), synthesis_errors=float(made.sum()), lab=lab)


class Fit(NamedTuple):
    channel: Channel
    seen: Figures
    simulated: Figures


def fit_lab(census: Census, workers: Workers) -> Fit:
    """Raises `InputError` if the pilot can tell nothing."""
    counts = census.reads[census.is_distinct]
    _refuse_if_blind(census, counts)
    pilot, seen = fit_pool(counts), Figures.of(census)
    channel, mirror = _first_guess(census, pilot, seen), _Mirror(census, pilot, workers)
    for done in range(tuning.CORRECTIONS):
        workers.progress("fitting the lab", done, tuning.CORRECTIONS)
        simulated = Figures.of(mirror.census(channel))
        # The second round's reads have the right rates, and share errors only by chance.
        channel = (
            _with_synthesis(channel, pilot, seen, simulated) if done == 1 else _corrected(channel, seen, simulated)
        )
    return Fit(channel, seen, Figures.of(mirror.census(channel)))
