"""Reads to a file."""

import contextlib
from collections.abc import Iterator, Sequence
from typing import BinaryIO

import numpy as np

from dloco_cli.base.arrays import Words
from dloco_cli.base.findings import SURE_TRUST
from dloco_cli.base.sequences import from_rows
from dloco_cli.base.workers import Progress, Workers
from dloco_cli.code._codebook import Codebook
from dloco_cli.diagnosis import diagnose
from dloco_cli.endpoints import Target, as_sources, refuse_overlap, writing, writing_sequences
from dloco_cli.formats.inputs import Inputs, Source
from dloco_cli.formats.writer import SequenceWriter
from dloco_cli.primers import parse_primers
from dloco_cli.profiles import ProfileLike, codebook, list_profiles, load_profile
from dloco_cli.reads.flanks import cut_at_primers
from dloco_cli.recovery.census import take_census
from dloco_cli.recovery.intake import Intake, Lane
from dloco_cli.recovery.session import Session
from dloco_cli.report import RecoveryError, Report

_SAMPLED_READS = 2048
_SAMPLED_READS_THOROUGH = 250_000


def _corrected_strands(session: Session) -> Iterator[tuple[Codebook, Words]]:
    """The chosen archive's strands or, from a shard too thin or mixed to choose in, all that are sure."""
    if session.assembly:
        book = session.choice.contenders[0].lane.book
        return ((book, messages[found]) for messages, found in session.assembly.strands())
    return (
        (lane.book, np.unique(findings.messages[findings.least_trust >= SURE_TRUST], axis=0))
        for lane in session.intake.lanes
        for findings in lane.store
    )


def _save_strands(session: Session, file: BinaryIO) -> None:
    writer = SequenceWriter(file, "fasta", "strand", session.intake.primers)
    for book, messages in _corrected_strands(session):
        writer.write(from_rows(book.write(messages)))


def _recover(
    inputs: Inputs,
    report: Report,
    profile: ProfileLike | None,
    primers: str | Sequence[str] | None,
    archive: str | None,
    thorough: bool,
    workers: Workers,
) -> Session:
    profiles = list_profiles() if profile is None else [load_profile(profile)]
    stream = inputs.fragments()
    flanks = None if primers is None else parse_primers(primers)
    if flanks is None and profile is not None and profiles[0].primers:
        # A profile's primers pick its reads out, unless the reads have been trimmed.
        head = inputs.head()
        flanks = profiles[0].primers if 5 * len(cut_at_primers(head, *profiles[0].primers)) > len(head) else None
    lanes = [Lane(candidate.name, codebook(candidate)) for candidate in profiles]
    intake = Intake(lanes, flanks, _SAMPLED_READS_THOROUGH if thorough else _SAMPLED_READS, workers)
    session = Session(intake, archive and archive.strip().lower(), workers, report.warnings)
    session.run(stream, read_all=thorough)
    census = None
    if session.assembly and (thorough or intake.clean < intake.sample.seen):
        book = session.choice.contenders[0].lane.book
        census = take_census(intake.sample.reads(), session.assembly, book, session.effort.error_rate, workers)
    diagnose(report, session, census, thorough)
    report.warnings = list(dict.fromkeys(report.warnings))
    return session


def decode(
    reads: Source | Sequence[Source],
    output: Target,
    *,
    profile: ProfileLike | None = None,
    primers: str | Sequence[str] | None = None,
    archive: str | None = None,
    strands_out: Target | None = None,
    read_all: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Report:
    """Recover the file from files, folders or open binary files of reads. See `dloco decode --help`.

    Writes nothing to `output` before the SHA-256 has checked. Raises `RecoveryError` if it never does.
    """
    report = Report()
    inputs = Inputs(as_sources(reads), report.warnings)
    refuse_overlap([*inputs.sources, profile], [output, strands_out])
    # The outputs are opened first, so that a wrong path does not cost a long decode.
    with Workers(threads, progress) as workers, writing(output) as file:
        with contextlib.nullcontext() if strands_out is None else writing_sequences(strands_out) as saved:
            session = _recover(inputs, report, profile, primers, archive, read_all, workers)
            if saved:
                _save_strands(session, saved)
        if session.assembly is None or report.size is None:
            raise RecoveryError(str(report.error), report)
        for chunk in session.assembly.file(report.size):
            file.write(chunk)
    return report


def inspect(
    reads: Source | Sequence[Source],
    *,
    profile: ProfileLike | None = None,
    primers: str | Sequence[str] | None = None,
    archive: str | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Report:
    """What a pool or a run holds. `Report.recovered` says whether `decode` would give the file back."""
    report = Report()
    with Workers(threads, progress) as workers:
        _recover(Inputs(as_sources(reads), report.warnings), report, profile, primers, archive, True, workers)
    return report
