"""Trying a design before paying for it."""

import contextlib
import io
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Literal

from dloco_cli.api.decoding import decode
from dloco_cli.api.endpoints import Content, Target, as_source, refuse_overlap, writing_sequences
from dloco_cli.base._batch import Batch
from dloco_cli.base.errors import OptionError
from dloco_cli.base.sequences import bases_of, join, reverse_complement, to_text
from dloco_cli.channel.model import TEXTURES, Channel
from dloco_cli.channel.sequencer import MATE_LENGTH, sequence
from dloco_cli.channel.substitutions import Substitutions, Where
from dloco_cli.design.primers import PRESETS
from dloco_cli.design.profiles import ProfileLike, list_profiles, load_profile
from dloco_cli.diagnosis.report import RecoveryError
from dloco_cli.formats.inputs import Inputs
from dloco_cli.formats.streams import Source
from dloco_cli.formats.writer import SequenceWriter
from dloco_cli.work.stopping import Stopped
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


def _as_read(pool: Batch, channel: Channel) -> tuple[Batch, tuple[str, str] | None]:
    """What the sequencer reads of each oligo, and the adapters that follow it in the two mates."""
    if not channel.after_flanks:
        return pool, None
    first = to_text(bases_of(pool.part(0, 1)))
    for forward, reverse in PRESETS.values():
        if first.startswith(forward) and first.endswith(reverse):
            inserts = pool.take(range(len(pool)), begins=len(forward), ends=pool.lengths - len(reverse))
            return inserts, (reverse, reverse_complement(forward))
    raise OptionError(f"reads can start after the flanks only of strands with --primers {' or '.join(PRESETS)}")


def _gap_between_mates(pool: Batch, channel: Channel) -> str | None:
    if pool.longest <= 2 * MATE_LENGTH or channel.half_lives:
        return None
    return (
        f"2x{MATE_LENGTH} pairs cannot span the {pool.longest} bases of these oligos, so their middle is never read; "
        "choose a shorter profile, or longer reads"
    )


def inject_errors(
    strands: Source | Content,
    output: Target,
    channel: Channel,
    *,
    substitutions: int = 0,
    where: Where = "anywhere",
    profile: ProfileLike | None = None,
    mate: Target | None = None,
    format: Literal["fasta", "fastq"] = "fastq",
    seed: int = 1,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Injected:
    """Write simulated reads of `strands`. With `mate` they are 2x150 pairs. See `dloco inject-errors --help`.

    `substitutions` puts exactly so many into each concatenable of `profile` (by default a shipped one of this length).
    """
    warnings: list[str] = []
    inputs = Inputs([as_source(strands)], warnings)
    refuse_overlap([*inputs.sources, profile], [output, mate])
    pool, adapters = _as_read(join(list(inputs.batches())), channel)
    if mate is not None and (gap := _gap_between_mates(pool, channel)):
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
    channel: Channel,
    *,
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
    pool, adapters = _as_read(join(list(Inputs([as_source(strands)], []).batches())), channel)
    obstacle = _gap_between_mates(pool, channel) if paired else None
    channels = [
        replace(channel, depth=depth, half_lives=age, copies=molecules).with_error_rate(rate)
        for age, molecules, rate, depth in product(
            half_lives or [channel.half_lives],
            list[float | None](copies) or [channel.copies],
            error_rates or [channel.error_rate],
            depths or [channel.depth],
        )
    ]

    def recover(variant: Channel, paired: bool, trial_seed: int, workers: Workers) -> str | None:
        """The hash of what came back."""
        files = [io.BytesIO() for _ in range(1 + paired)]
        writers = [
            SequenceWriter(file, "fastq" if TEXTURES[variant.model].by_context else "fasta", "read") for file in files
        ]
        for batches in sequence(pool, variant, None, paired, trial_seed, workers, adapters):
            for writer, reads in zip(writers, batches, strict=True):
                writer.write(reads)
        for file in files:
            file.seek(0)
        return decode(files, io.BytesIO(), profile=profile, threads=threads).sha256 if writers[0].count else None

    outcomes: list[Outcome] = []
    with Workers(threads) as workers:
        expected = recover(Channel(), False, seed, workers)  # a pool that is no archive fails here, with the reason
        try:
            for number, variant in enumerate(channels):
                setting = {name: getattr(variant, name) for name in ("depth", "error_rate", "half_lives", "copies")}
                recovered = 0
                for trial in range(trials):
                    with contextlib.suppress(RecoveryError):
                        trial_seed = (seed * len(channels) + number) * trials + trial
                        recovered += recover(variant, paired, trial_seed, workers) == expected
                    outcomes[number:] = [Outcome(trials=trial + 1, recovered=recovered, obstacle=obstacle, **setting)]
                    if progress:
                        progress("running trials", number * trials + trial + 1, len(channels) * trials)
        except Stopped as stop:
            stop.so_far = outcomes
            raise
    return outcomes
