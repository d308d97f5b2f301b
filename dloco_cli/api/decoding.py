"""Reads to a file."""

import contextlib
import hashlib
import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from dloco_cli import __version__
from dloco_cli.api.endpoints import Reads, Target, as_sources, check_folder, refuse_overlap, writing, writing_sequences
from dloco_cli.api.salvage import save_salvage, save_strands
from dloco_cli.archive.assemble import Assembly
from dloco_cli.base.configs import configs_folder
from dloco_cli.base.errors import OptionError
from dloco_cli.base.paths import real_path
from dloco_cli.design.primers import parse_primers
from dloco_cli.design.profiles import ProfileLike, books_of, load_profile, shipped_books
from dloco_cli.diagnosis.diagnose import diagnose, unfinished_report
from dloco_cli.diagnosis.report import MIXED, RecoveryError, Report
from dloco_cli.formats.inputs import Inputs
from dloco_cli.formats.watching import WatchedRun
from dloco_cli.recovery.driver import recover
from dloco_cli.recovery.outcome import Outcome
from dloco_cli.recovery.state.request import Request
from dloco_cli.work.stopping import Deadline, Stopped, TimeLimitReached, leave, left_with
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
    time_limit: float | None = None,
) -> Request:
    """Turns the options of a decode into the request that its stages follow."""
    loaded = None if profile is None else load_profile(profile)
    # A profile's primers pick its reads out too, unless the reads have been trimmed.
    flanks = parse_primers(primers) if primers is not None else loaded.primers if loaded else None
    books = books_of(loaded) if loaded else shipped_books()
    name = archive and archive.strip().lower()
    deadline = Deadline.after(time_limit)
    return Request(books, flanks, primers is None, name, read_all, not loaded, exhaustive=exhaustive, deadline=deadline)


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


def _recover(inputs: Inputs | WatchedRun, request: Request, strands_out: Target | None, work: Workspace) -> Outcome:
    """Decodes the reads, and saves the strands even if a signal ends that."""
    with contextlib.nullcontext() if strands_out is None else writing_sequences(strands_out) as saved:
        stop, outcome = None, None
        try:
            outcome = recover(request, inputs.preview(), inputs.read_sets(), work, inputs.more_has_come)
        except Stopped as error:
            if not (outcome := left_with(stop := error, Outcome)):
                raise
        finally:
            inputs.close()
        if saved:
            save_strands(outcome, saved)
    if stop:
        raise stop
    return outcome


def _report_on(
    outcome: Outcome, inputs: Inputs | WatchedRun, warnings: list[str], work: Workspace
) -> tuple[Report, Assembly | None]:
    """With the assembly of the archive that is meant, unless its rows cannot be trusted."""
    is_raw = isinstance(inputs, Inputs) and inputs.raw_size is not None
    report, cause, _ = diagnose(outcome, work, is_raw, warnings=warnings)
    if isinstance(inputs, WatchedRun) and inputs.ending and cause:
        came = report.error if outcome.counts.records else "no reads came; check the folder"
        report = replace(
            report, cause=cause if outcome.counts.records else "too_few_reads", error=f"{inputs.ending}: {came}"
        )
    if outcome.request.archive and cause and outcome.is_mixed and not outcome.is_late:
        from dloco_cli.demultiplex.listing import pick_out

        again = inputs if isinstance(inputs, Inputs) and inputs.can_be_read_again else None
        report, picked = pick_out(report, outcome, again, work.aside())
        if picked and report.cause not in (*MIXED, "hash_mismatch"):
            return report, picked
        cause = report.cause
    return report, None if cause in (*MIXED, "hash_mismatch") else outcome.assembly


@contextlib.contextmanager
def _reporting(warnings: list[str], outcomes: list[Outcome]) -> Iterator[None]:
    """Leaves a report with any error that ends a decode, and makes a failure of a deadline."""
    try:
        yield
    except BaseException as error:
        outcome = left_with(error, Outcome) or next(iter(outcomes), None)
        leave(error, report := unfinished_report(outcome, warnings) if outcome else Report(warnings=warnings))
        if isinstance(error, TimeLimitReached):
            message = f"{error} while the reads were opened; allow more time"
            raise RecoveryError(message, replace(report, cause="time_limit", error=message)) from None
        raise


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
    time_limit: float | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Report:
    """Recover the file from reads: paths of files or folders, open binary files, bytes, or sequences in memory.

    See `dloco decode --help`. Writes nothing to `output` before the SHA-256 has checked.
    Raises `RecoveryError` if it never does.
    """
    request = make_request(profile, primers, archive, read_all, exhaustive, time_limit)
    if output is None and extract is None:
        raise OptionError("give an output for the file, or a folder to extract it into")
    folder, warnings, outcomes = None if work is None else results_folder(work), list[str](), list[Outcome]()
    with _reporting(warnings, outcomes):
        with contextlib.ExitStack() as stack:
            workers, sources = stack.enter_context(Workers(threads, progress)), as_sources(reads)
            inputs: Inputs | WatchedRun
            if watch:
                skipped = {real_path(folder)} if folder else set()
                inputs = WatchedRun(sources, warnings, idle, skipped, workers.progress, request.deadline)
            else:
                inputs = Inputs(sources, warnings, follow=True, deadline=request.deadline)
                stack.callback(inputs.close)
                request = replace(request, deadline=request.deadline.with_last_try) if inputs.has_pipes else request
            refuse_overlap([*inputs.sources, profile], [output, strands_out, salvage])
            # The outputs are opened or checked first, so that a wrong path does not cost a long decode.
            file = None if output is None else stack.enter_context(writing(output))
            if extract is not None:
                check_folder(extract)
            if isinstance(salvage, str | os.PathLike):
                check_folder(Path(salvage).parent, must_exist=True)
            workspace = Workspace(workers) if folder is None else WorkFolder(workers, folder)
            outcomes.append(_recover(inputs, request, strands_out, workspace))
            report, assembly = _report_on(outcomes[0], inputs, warnings, workspace)
            if assembly is None or assembly.manifest is None:
                report = save_salvage(report, assembly, salvage) if assembly and salvage is not None else report
                raise RecoveryError(str(report.error), report)
            size = assembly.manifest.size
            if file is not None:
                for chunk in assembly.file(size):
                    file.write(chunk)
        if extract is not None:
            from dloco_cli.api import tarball

            tarball.extract(partial(assembly.file, size), size, extract)
    return report


def inspect(
    reads: Reads,
    *,
    profile: ProfileLike | None = None,
    primers: str | Sequence[str] | None = None,
    archive: str | None = None,
    exhaustive: bool = False,
    age: float | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Report:
    """What a pool or a run holds. `Report.recovered` says whether `decode` would give the file back.

    With the `age` of the DNA in years, it also foretells how many are left.
    """
    if age is not None and not 0 < age < math.inf:
        raise OptionError(f"the age is the years since the DNA was stored, and must be above 0, not {age:g}")
    request, warnings = make_request(profile, primers, archive, read_all=True, exhaustive=exhaustive), list[str]()
    with Workers(threads, progress) as workers, contextlib.closing(Inputs(as_sources(reads), warnings)) as inputs:
        return inspect_inputs(inputs, request, warnings, Workspace(workers), age)


class Inspected(NamedTuple):
    report: Report
    assembly: Assembly | None
    """Of the archive that is meant, unless its rows cannot be trusted."""
    outcome: Outcome


def inspect_archive(inputs: Inputs, request: Request, warnings: list[str], work: Workspace) -> Inspected:
    """Decodes all the reads, which can then be read again."""
    if not inputs.can_be_read_again:
        inputs.make_rereadable()
    outcome = _recover(inputs, request, None, work)
    return Inspected(*_report_on(outcome, inputs, warnings, work), outcome)


def inspect_inputs(
    inputs: Inputs, request: Request, warnings: list[str], work: Workspace, age: float | None = None
) -> Report:
    """Does the work of `inspect`."""
    from dloco_cli.diagnosis.health import check_health

    report, assembly, outcome = inspect_archive(inputs, request, warnings, work)
    report = replace(report, **check_health(outcome, work)._asdict())
    if age and assembly:
        from dloco_cli.api.ageing import with_years

        report = with_years(report, assembly, inputs, age, work.workers)
    if outcome.is_mixed and not request.archive:
        from dloco_cli.demultiplex.listing import with_all_listed

        return with_all_listed(report, outcome, inputs, work)
    return report
