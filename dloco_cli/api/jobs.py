"""One decode as jobs for a cluster. `recovery/jobs.py` has the idea; this is its way in."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from dloco_cli.api.decoding import results_folder
from dloco_cli.base.errors import InputError, OptionError
from dloco_cli.base.paths import real_path
from dloco_cli.formats.folders import walk
from dloco_cli.formats.input_file import identity_of
from dloco_cli.formats.inputs import Inputs, ReadSet
from dloco_cli.formats.pairs.mates import ParsedReads
from dloco_cli.formats.sampling import Preview
from dloco_cli.recovery.driver import follow_stages
from dloco_cli.recovery.jobs import Handover, Job, Planner, job_names
from dloco_cli.recovery.state.decode_state import Survey
from dloco_cli.recovery.state.request import Request
from dloco_cli.recovery.steps.scan import kept_scans, scan, scan_name
from dloco_cli.recovery.survey.preview import survey_preview
from dloco_cli.work.workers import Progress, Workers
from dloco_cli.work.workspace import Workspace, digest_of


class _Listing(NamedTuple):
    """What the planner learnt from a preview of every file, so that a job need open none but its own."""

    survey: Survey
    preview: Preview
    read_sets: list[tuple[tuple[str, ...], str | None]]
    """The paths and the identity of each."""


def _listing_name(reads: Sequence[str], work: str, request: Request) -> str:
    identities: list[str] = []
    for path in map(Path, reads):
        if path.exists() and not path.is_dir() and not path.is_file():
            raise OptionError(f"{path} is no file or folder; jobs must be able to read their reads more than once")
        try:
            identities += map(identity_of, walk(path, {real_path(work)}) if path.is_dir() else [path])
        except OSError as error:
            raise InputError(f"cannot read {error.filename}: {error.strerror}; check the path") from error
    return f"listing-{digest_of(identities, request.identity)}"


def _list(reads: Sequence[str], request: Request, workers: Workers) -> _Listing:
    inputs = Inputs(reads, [])
    read_sets = [(read_set.paths, read_set.identity) for read_set in inputs.read_sets()]
    preview = inputs.preview()
    return _Listing(survey_preview(preview, request, workers), preview, read_sets)


def _unopened(paths: tuple[str, ...], identity: str | None) -> ReadSet:
    warnings: list[str] = []

    def parse() -> Iterator[ParsedReads]:
        return Inputs(paths, warnings, may_be_empty=True).parse()

    return ReadSet(paths, identity, parse, warnings)


def _follow_stages(listing: _Listing, request: Request, work: Workspace) -> None:
    read_sets = [_unopened(*read_set) for read_set in listing.read_sets]
    follow_stages(request, listing.preview, read_sets, work, survey=listing.survey)


def _scan_stages(listing: _Listing, request: Request) -> dict[str, ReadSet]:
    read_sets = (_unopened(*read_set) for read_set in listing.read_sets)
    return {str(scan_name(read_set, request, listing.survey)): read_set for read_set in read_sets}


def list_jobs(
    reads: Sequence[str],
    work: str,
    request: Request,
    reads_per_job: int,
    threads: int | None,
    progress: Progress | None,
) -> list[str]:
    """The jobs that can run now. None are left when `decode` has only to assemble the file and report."""
    with Workers(threads, progress) as workers:
        planner, name = Planner(workers, results_folder(work), reads_per_job), _listing_name(reads, work, request)
        listing: _Listing = planner.load(name) or planner.save(name, _list(reads, request, workers))
        stages = _scan_stages(listing, request)
        if due := [stage for stage in stages if not any(scanned.last for scanned in kept_scans(stage, planner))]:
            return [job for stage in due for job in job_names(stage, 1)]
        try:
            _follow_stages(listing, request, planner)
        except Handover as handover:
            return handover.jobs
    return []


def run_job(
    name: str, reads: Sequence[str], work: str, request: Request, threads: int | None, progress: Progress | None
) -> None:
    """Does one of the jobs that `list_jobs` has named."""
    with Workers(threads, progress) as workers:
        job = Job(workers, results_folder(work), name)
        listing: _Listing = job.load(_listing_name(reads, work, request)) or job.refuse()
        stages = _scan_stages(listing, request)
        if job.stage in stages:
            records = 0
            for scanned in scan(stages[job.stage], request, listing.survey, job):
                workers.progress("reading reads", records := records + scanned.counts.records, None)
            return
        if job.stage.startswith("scan-"):
            job.refuse()
        try:
            _follow_stages(listing, request, job)
        except Handover:
            return
        job.refuse()
