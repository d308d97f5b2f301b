"""Trying a design before paying for it."""

import contextlib
import io
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from statistics import NormalDist
from typing import Literal

import numpy as np

from dloco_cli.api import tuning
from dloco_cli.api.decoding import decode, inspect
from dloco_cli.api.endpoints import Content, Reads, Target, as_sources, refuse_overlap, writing_sequences
from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import spread
from dloco_cli.base.errors import OptionError
from dloco_cli.base.sequences import join
from dloco_cli.channel.model import Channel, LabLike, channel_for
from dloco_cli.channel.sequencer import Copies, read_tube, sequence, whole_strands
from dloco_cli.channel.substitutions import Substitutions, Where
from dloco_cli.code.codebook import MAX_LENGTH
from dloco_cli.design.library import as_files, as_read, gap_between_mates
from dloco_cli.design.profiles import ProfileLike, list_profiles, load_profile
from dloco_cli.diagnosis.report import Cause, RecoveryError, Report
from dloco_cli.formats.inputs import Inputs
from dloco_cli.formats.records.writer import SequenceWriter
from dloco_cli.formats.unpacking.streams import Source
from dloco_cli.reads.noise import ErrorCounts
from dloco_cli.work.stopping import Stopped, leave
from dloco_cli.work.workers import Progress, Workers


@dataclass(frozen=True, kw_only=True)
class Injected:
    """What `inject_errors` read and wrote."""

    strands: int
    reads: int
    warnings: list[str]


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """How the trials at one setting of the channel went."""

    depth: float
    error_rate: float
    trials: int
    recovered: int
    half_lives: float = 0
    copies: float | None = None
    obstacle: str | None = None
    """What no depth would overcome, in words."""
    interval: tuple[float, float] = (0, 1)
    """In which the chance of recovery lies, with 95% confidence."""
    margin: int | None = None
    """The `best_margin` of the first trial."""
    measured_error_rate: float | None = None
    """The edits a base that the model really makes in these strands, where `error_rate` is only its setting."""
    cause: Cause | None = None
    """If no trial recovered, why most failed."""


def _interval(recovered: int, trials: int) -> tuple[float, float]:
    """Wilson's, which holds for none and for all too."""
    z, share = NormalDist().inv_cdf(0.975), recovered / trials
    half = z * math.sqrt(share * (1 - share) / trials + (z / trials / 2) ** 2)
    low, high = ((share + z**2 / trials / 2 + sign * half) / (1 + z**2 / trials) for sign in (-1, 1))
    return max(round(low, 4), 0.0), min(round(high, 4), 1.0)


def _measured_error_rate(pool: Batch, channel: Channel, seed: int, workers: Workers) -> float:
    """Aligns whole reads of some strands, in order, to those strands."""
    strands = pool.take(np.resize(spread(len(pool), tuning.MEASURED_READS), tuning.MEASURED_READS))
    plain = replace(channel, foreign=0, shuffle=False, both_ways=False, untrimmed=False)
    once = np.ones(len(strands), np.int64)
    tube = whole_strands(strands, plain, seed, copies=Copies(once, once))
    reads = join([batch for batch, *_ in read_tube(tube, plain, False, seed, workers)])
    reads = reads.take(range(len(reads)), ends=2 * MAX_LENGTH)
    counts = ErrorCounts.of(reads, strands, (strands.lengths - reads.lengths) // 2)
    return int(counts.substituted.sum() + counts.inserted.sum() + counts.deleted.sum()) / max(
        int(counts.covered.sum()), 1
    )


def inject_errors(
    strands: Reads,
    output: Target,
    channel: Channel | None = None,
    *,
    lab: LabLike | None = None,
    substitutions: int = 0,
    where: Where = "anywhere",
    profile: ProfileLike | None = None,
    mate: Target | None = None,
    format: Literal["fasta", "fastq", "txt"] = "fastq",
    seed: int = 1,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Injected:
    """Write simulated reads of `strands`. With `mate` they are 2x150 pairs. See `dloco inject-errors --help`.

    `substitutions` puts exactly so many into each concatenable of `profile` (by default a shipped one of this length).
    """
    warnings: list[str] = []
    channel = channel_for(channel, lab) or Channel()
    inputs = Inputs(as_sources(strands), warnings)
    refuse_overlap([*inputs.sources, profile, lab], [output, mate])
    pool, adapters = as_read(join(list(inputs.batches())), channel)
    if mate is not None and (gap := gap_between_mates(pool.longest, channel)):
        warnings.append(gap)
    exact = None
    if substitutions:
        fitting = (shipped for shipped in list_profiles() if shipped.length == pool.longest)
        exact = Substitutions(substitutions, where, load_profile(profile or next(fitting, "default")).m)
    # Raw strands stay decodable as long as they stay in order.
    raw_size = None if channel.shuffle else inputs.raw_size
    with Workers(threads, progress) as workers, contextlib.ExitStack() as stack:
        files = [stack.enter_context(writing_sequences(target)) for target in (output, mate) if target is not None]
        writers = [SequenceWriter(file, format, "read", raw_size=raw_size) for file in files]
        for batches in sequence(pool, channel, exact, mate is not None, seed, workers, adapters):
            for writer, reads in zip(writers, batches, strict=True):
                writer.write(reads)
    return Injected(strands=len(pool), reads=sum(writer.count for writer in writers), warnings=warnings)


def simulate(
    strands: Source | Content,
    channel: Channel | None = None,
    *,
    lab: LabLike | None = None,
    depths: Sequence[float] = (),
    error_rates: Sequence[float] = (),
    half_lives: Sequence[float] = (),
    copies: Sequence[float] = (),
    trials: int = 10,
    paired: bool = False,
    profile: ProfileLike | None = None,
    seed: int = 1,
    threads: int | None = None,
    progress: Progress | None = None,
) -> list[Outcome]:
    """Sequence and decode a pool `trials` times for each mix of the settings listed (by default the channel's own)."""
    if trials < 1:
        raise OptionError(f"trials must be 1 or more, not {trials}")
    channel = channel_for(channel, lab) or Channel.preset("illumina")
    pool, adapters = as_read(join(list(Inputs(as_sources(strands), []).batches())), channel)
    channels = [
        replace(channel, depth=depth, half_lives=age, copies=molecules).with_error_rate(rate)
        for age, molecules, rate, depth in product(
            half_lives or [channel.half_lives],
            list[float | None](copies) or [channel.copies],
            error_rates or [channel.error_rate],
            depths or [channel.depth],
        )
    ]

    def trial(variant: Channel, paired: bool, trial_seed: int, workers: Workers, checks_health: bool) -> Report:
        files = as_files(sequence(pool, variant, None, paired, trial_seed, workers, adapters), variant, paired)
        if not files[0].getbuffer().nbytes:
            return Report(cause="too_few_reads")
        try:
            if checks_health:
                return inspect(files, profile=profile, threads=threads)
            return decode(files, io.BytesIO(), profile=profile, threads=threads)
        except RecoveryError as error:
            return error.report

    def outcomes_of(number: int, variant: Channel, workers: Workers) -> Iterator[Outcome]:
        """The outcome so far, after each trial."""
        setting = {name: getattr(variant, name) for name in ("depth", "error_rate", "half_lives", "copies")}
        setting["obstacle"] = gap_between_mates(pool.longest, variant) if paired else None
        setting["measured_error_rate"] = _measured_error_rate(pool, variant, seed, workers)
        reports: list[Report] = []
        for done in range(1, trials + 1):
            reports.append(
                trial(variant, paired, (seed * len(channels) + number) * trials + done - 1, workers, done == 1)
            )
            recovered = sum(report.sha256 == expected.sha256 for report in reports)
            cause = None if recovered else Counter(report.cause for report in reports).most_common(1)[0][0]
            margin, interval = reports[0].best_margin, _interval(recovered, done)
            yield Outcome(trials=done, recovered=recovered, interval=interval, margin=margin, cause=cause, **setting)

    outcomes: list[Outcome] = []
    with Workers(threads) as workers:
        if not (expected := trial(Channel(), False, seed, workers, False)).recovered:  # the pool is no archive
            raise RecoveryError(str(expected.error), expected)
        try:
            for number, variant in enumerate(channels):
                for outcome in outcomes_of(number, variant, workers):
                    outcomes[number:] = [outcome]
                    if progress:
                        progress("running trials", number * trials + outcome.trials, len(channels) * trials)
        except Stopped as stop:
            leave(stop, outcomes)
            raise
    return outcomes
