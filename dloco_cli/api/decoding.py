"""Reads to a file."""

import contextlib
import hashlib
import os
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from dloco_cli import __version__
from dloco_cli.api.endpoints import Reads, Target, as_sources, check_folder, refuse_overlap, writing, writing_sequences
from dloco_cli.api.reporting import recover_and_report
from dloco_cli.api.salvage import save_salvage, save_strands
from dloco_cli.base.configs import configs_folder
from dloco_cli.base.errors import OptionError
from dloco_cli.design.primers import parse_primers
from dloco_cli.design.profiles import ProfileLike, books_of, load_profile, shipped_books
from dloco_cli.diagnosis.report import MIXED, RecoveryError, Report, is_mixed
from dloco_cli.formats.inputs import Inputs
from dloco_cli.formats.watching import WatchedRun
from dloco_cli.recovery.state.request import Request
from dloco_cli.work.stopping import time_limited
from dloco_cli.work.workers import Progress, Workers
from dloco_cli.work.workspace import WorkFolder, Workspace

_PACKAGE = Path(__file__).parents[1]
_DECIDING = (".py", ".so", ".pyx", ".pxd", ".h", ".yaml", ".txt")
"""The kinds of file on which a result can depend."""
IDLE_SECONDS = 7200
"""Twice the hour that MinKNOW takes by default from one file to the next."""


def make_request(
    profile: ProfileLike | None,
    primers: str | Sequence[str] | None,
    archive: str | None,
    read_all: bool,
    exhaustive: bool = False,
) -> Request:
    """Turns the options of a decode into the request that its stages follow."""
    loaded = None if profile is None else load_profile(profile)
    # A profile's primers pick its reads out too, unless the reads have been trimmed.
    flanks = parse_primers(primers) if primers is not None else loaded.primers if loaded else None
    books = books_of(loaded) if loaded else shipped_books()
    name = archive and archive.strip().lower()
    return Request(books, flanks, primers is None, name, read_all, infers=not loaded, exhaustive=exhaustive)


def results_folder(work: str | os.PathLike[str]) -> Path:
    """Names the folder within `work` in which finished tasks are kept.

    Each version of dloco has a folder of its own, even one that kept its number and differs only in a kernel or a
    table.
    """
    if Path(work).exists() and not Path(work).is_dir():
        raise OptionError(f"{work} is a file; --work takes a folder, which need not exist yet")
    source, files = hashlib.sha256(), {*_PACKAGE.rglob("*"), *configs_folder().iterdir()}
    for path in sorted(path for path in files if path.suffix in _DECIDING):
        source.update(path.read_bytes())
    return Path(work) / f"dloco-{__version__}-{source.hexdigest()[:12]}"


def decode_into(
    report: Report,
    reads: Reads,
    output: Target | None,
    request: Request,
    *,
    profile: ProfileLike | None,
    strands_out: Target | None,
    salvage: Target | None,
    extract: str | os.PathLike[str] | None,
    work: str | os.PathLike[str] | None,
    watch: bool,
    idle: float,
    threads: int | None,
    progress: Progress | None,
    time_limit: float | None = None,
) -> None:
    """Does the work of `decode`, filling in a report that the caller has however it ends.

    A `time_limit` uses the process's alarm signal, so only the command line gives one.
    """
    if output is None and extract is None:
        raise OptionError("give an output for the file, or a folder to extract it into")
    folder = None if work is None else results_folder(work)
    with contextlib.ExitStack() as stack:
        workers = stack.enter_context(Workers(threads, progress))
        call_off_limit = stack.enter_context(time_limited(time_limit))
        inputs: Inputs | WatchedRun
        if watch:
            skipped = {folder.resolve()} if folder else set()
            inputs = WatchedRun(as_sources(reads), report.warnings, idle, skipped, workers.progress)
        else:
            inputs = stack.enter_context(contextlib.closing(Inputs(as_sources(reads), report.warnings, follow=True)))
        refuse_overlap([*inputs.sources, profile], [output, strands_out, salvage])
        # The outputs are opened or checked first, so that a wrong path does not cost a long decode.
        file = None if output is None else stack.enter_context(writing(output))
        if extract is not None:
            check_folder(extract)
        if isinstance(salvage, str | os.PathLike):
            check_folder(Path(salvage).parent, must_exist=True)
        workspace = Workspace(workers) if folder is None else WorkFolder(workers, folder)
        with contextlib.nullcontext() if strands_out is None else writing_sequences(strands_out) as saved:
            state, attempt, stop = recover_and_report(inputs, request, report, workspace, call_off_limit)
            if saved:
                save_strands(state, attempt, saved)
        if attempt is None:
            assert stop
            raise stop
        assembly = attempt.assembly
        if request.archive and not report.recovered and is_mixed(report) and not stop:
            from dloco_cli.demultiplex.listing import pick_out

            again = inputs if isinstance(inputs, Inputs) and inputs.can_be_read_again else None
            assembly = pick_out(report, again, state, workspace.aside()) or assembly
        call_off_limit()
        if assembly is None or report.size is None:
            if assembly and salvage is not None and report.cause not in (*MIXED, "hash_mismatch"):
                save_salvage(report, assembly, salvage)
            raise RecoveryError(str(report.error), report)
        if file is not None:
            for chunk in assembly.file(report.size):
                file.write(chunk)
    if extract is not None:
        from dloco_cli.api import tarball

        tarball.extract(partial(assembly.file, report.size), report.size, extract)


def decode(
    reads: Reads,
    output: Target | None = None,
    *,
    profile: ProfileLike | None = None,
    primers: str | Sequence[str] | None = None,
    archive: str | None = None,
    strands_out: Target | None = None,
    salvage: Target | None = None,
    extract: str | os.PathLike[str] | None = None,
    read_all: bool = False,
    exhaustive: bool = False,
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
        make_request(profile, primers, archive, read_all, exhaustive),
        profile=profile,
        strands_out=strands_out,
        salvage=salvage,
        extract=extract,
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
    exhaustive: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Report:
    """What a pool or a run holds. `Report.recovered` says whether `decode` would give the file back."""
    report, request = Report(), make_request(profile, primers, archive, read_all=True, exhaustive=exhaustive)
    with (
        Workers(threads, progress) as workers,
        contextlib.closing(Inputs(as_sources(reads), report.warnings)) as inputs,
    ):
        return inspect_inputs(inputs, request, report, Workspace(workers))


def inspect_inputs(inputs: Inputs, request: Request, report: Report, work: Workspace) -> Report:
    """Does the work of `inspect`, filling in the `report`."""
    from dloco_cli.diagnosis.health import check_health

    if not inputs.can_be_read_again:
        inputs.make_rereadable()
    state, attempt, stop = recover_and_report(inputs, request, report, work)
    if stop:
        raise stop
    assert attempt
    check_health(report, state, attempt, work)
    if is_mixed(report) and not (request.archive and report.recovered):
        from dloco_cli.demultiplex.listing import list_all, pick_out

        if request.archive:
            pick_out(report, inputs, state, work)
        else:
            list_all(report, inputs, request, work)
    return report
