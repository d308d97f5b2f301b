"""Reads to a file."""

import contextlib
import hashlib
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import BinaryIO

import numpy as np

from dloco_cli import __version__
from dloco_cli.base.arrays import Words
from dloco_cli.base.calls import CERTAIN_TRUST
from dloco_cli.base.errors import OptionError
from dloco_cli.base.sequences import from_rows
from dloco_cli.base.workers import Progress, Workers
from dloco_cli.base.workspace import WorkFolder, Workspace
from dloco_cli.code._codebook import Codebook
from dloco_cli.diagnosis import describe_unfinished, diagnose
from dloco_cli.endpoints import Reads, Target, as_sources, refuse_overlap, writing, writing_sequences
from dloco_cli.formats.inputs import Inputs
from dloco_cli.formats.watching import WatchedRun
from dloco_cli.formats.writer import SequenceWriter
from dloco_cli.primers import parse_primers
from dloco_cli.profiles import ProfileLike, codebook, list_profiles, load_profile
from dloco_cli.recovery.attempt import conclude
from dloco_cli.recovery.preview import survey_preview
from dloco_cli.recovery.run import Attempt, Request, Run
from dloco_cli.recovery.scan import scan_all
from dloco_cli.recovery.schedule import recover
from dloco_cli.recovery.survey import start
from dloco_cli.report import RecoveryError, Report

IDLE_SECONDS = 7200
"""Twice the hour that MinKNOW takes by default from one file to the next."""


def make_request(
    profile: ProfileLike | None, primers: str | Sequence[str] | None, archive: str | None, read_all: bool
) -> Request:
    profiles = list_profiles() if profile is None else [load_profile(profile)]
    # A profile's primers pick its reads out too, unless the reads have been trimmed.
    flanks = parse_primers(primers) if primers is not None else None if profile is None else profiles[0].primers
    books = {candidate.name: codebook(candidate) for candidate in profiles}
    return Request(books, flanks, primers is None, archive and archive.strip().lower(), read_all)


def pieces_folder(work: str | os.PathLike[str]) -> Path:
    """Each version of dloco has a folder of its own, even one that kept its number."""
    if Path(work).exists() and not Path(work).is_dir():
        raise OptionError(f"{work} is a file; --work takes a folder, which need not exist yet")
    source = hashlib.sha256()
    for path in sorted(Path(__file__).parent.rglob("*.py")):
        source.update(path.read_bytes())
    return Path(work) / f"dloco-{__version__}-{source.hexdigest()[:12]}"


def _corrected_strands(run: Run, attempt: Attempt) -> Iterator[tuple[Codebook, Words]]:
    """The chosen archive's strands or, from a shard too thin or mixed to choose in, all that are certain."""
    if attempt.assembly:
        book = run.books[attempt.choice.contenders[0].profile]
        return ((book, known.messages[known.certain]) for known in attempt.assembly.strands())
    return (
        (run.books[name], np.unique(calls.messages[calls.least_trust >= CERTAIN_TRUST], axis=0))
        for name, store in run.stores.items()
        for calls in store
    )


def _save_strands(run: Run, attempt: Attempt, file: BinaryIO) -> None:
    writer = SequenceWriter(file, "fasta", "strand", run.survey.primers)
    for book, messages in _corrected_strands(run, attempt):
        writer.write(from_rows(book.write(messages)))


def _recover(inputs: Inputs | WatchedRun, request: Request, report: Report, work: Workspace) -> tuple[Run, Attempt]:
    """Fills in the report, as far as it gets."""
    preview = inputs.preview()
    survey = survey_preview(preview, request, work.workers)
    run = start(request, survey, preview)
    try:
        for latest in recover(run, scan_all(inputs.read_sets(), request, survey, work), work, inputs.more_has_come):
            run = latest
        attempt = conclude(run, work.workers)
    except BaseException:
        describe_unfinished(report, run)
        raise
    finally:
        inputs.close()
        report.warnings[:] = dict.fromkeys([*report.warnings, *run.warnings])
    diagnose(report, run, attempt, isinstance(inputs, Inputs) and inputs.raw_size is not None, work)
    if isinstance(inputs, WatchedRun) and inputs.ending and report.error:
        report.cause = report.cause if run.counts.records else "too_few_reads"
        report.error = f"{inputs.ending}: {report.error if run.counts.records else 'no reads came; check the folder'}"
    return run, attempt


def decode_into(
    report: Report,
    reads: Reads,
    output: Target,
    request: Request,
    *,
    profile: ProfileLike | None,
    strands_out: Target | None,
    work: str | os.PathLike[str] | None,
    watch: bool,
    idle: float,
    threads: int | None,
    progress: Progress | None,
) -> None:
    """`decode`, for a caller who wants the report however it ends."""
    folder = None if work is None else pieces_folder(work)
    with contextlib.ExitStack() as stack:
        workers = stack.enter_context(Workers(threads, progress))
        inputs: Inputs | WatchedRun
        if watch:
            skipped = {folder.resolve()} if folder else set()
            inputs = WatchedRun(as_sources(reads), report.warnings, idle, skipped, workers.progress)
        else:
            inputs = stack.enter_context(contextlib.closing(Inputs(as_sources(reads), report.warnings, follow=True)))
        refuse_overlap([*inputs.sources, profile], [output, strands_out])
        # The outputs are opened first, so that a wrong path does not cost a long decode.
        file = stack.enter_context(writing(output))
        workspace = Workspace(workers) if folder is None else WorkFolder(workers, folder)
        with contextlib.nullcontext() if strands_out is None else writing_sequences(strands_out) as saved:
            run, attempt = _recover(inputs, request, report, workspace)
            if saved:
                _save_strands(run, attempt, saved)
        if attempt.assembly is None or report.size is None:
            raise RecoveryError(str(report.error), report)
        for chunk in attempt.assembly.file(report.size):
            file.write(chunk)


def decode(
    reads: Reads,
    output: Target,
    *,
    profile: ProfileLike | None = None,
    primers: str | Sequence[str] | None = None,
    archive: str | None = None,
    strands_out: Target | None = None,
    read_all: bool = False,
    work: str | os.PathLike[str] | None = None,
    watch: bool = False,
    idle: float = IDLE_SECONDS,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Report:
    """Recover the file from reads: paths of files or folders, open binary files, or bytes.

    See `dloco decode --help`. Writes nothing to `output` before the SHA-256 has checked.
    Raises `RecoveryError` if it never does.
    """
    report = Report()
    decode_into(
        report,
        reads,
        output,
        make_request(profile, primers, archive, read_all),
        profile=profile,
        strands_out=strands_out,
        work=work,
        watch=watch,
        idle=idle,
        threads=threads,
        progress=progress,
    )
    return report


def inspect(
    reads: Reads,
    *,
    profile: ProfileLike | None = None,
    primers: str | Sequence[str] | None = None,
    archive: str | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Report:
    """What a pool or a run holds. `Report.recovered` says whether `decode` would give the file back."""
    report, request = Report(), make_request(profile, primers, archive, read_all=True)
    with Workers(threads, progress) as workers:
        _recover(Inputs(as_sources(reads), report.warnings), request, report, Workspace(workers))
    return report
