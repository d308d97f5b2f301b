"""Many samples in, and a row for each out."""

import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path

from dloco_cli.api.endpoints import check_folder, refuse_overlap, writing
from dloco_cli.api.judging import broken_off, judge
from dloco_cli.api.ordered import open_order
from dloco_cli.archive.layout import salt_of
from dloco_cli.base.errors import DlocoError, InputError, OptionError
from dloco_cli.base.paths import real_path
from dloco_cli.base.texts import first_few
from dloco_cli.design.profiles import Profile, ProfileLike, load_profile
from dloco_cli.reports.page import Section, write_page
from dloco_cli.reports.tables import TABLES
from dloco_cli.samples.listing import list_samples
from dloco_cli.samples.results import Job, Sighting, Verdict, is_done, keep, kept_verdict
from dloco_cli.samples.rows import SampleRow, row_of
from dloco_cli.samples.sample import Sample, safe_names
from dloco_cli.work.processes import WorkerLost, WorkerProcesses
from dloco_cli.work.stopping import Deadline
from dloco_cli.work.workers import Progress, Workers

Name = str | os.PathLike[str]
_PAGE = "report.html"
_SHOWN_NAMES = 3


@dataclass(kw_only=True)
class BatchReport:
    """What `batch` found."""

    passed: bool = False
    """Whether every sample is `ok`."""
    samples: list[SampleRow] = field(default_factory=list)
    reused: int = 0
    """Samples whose result an earlier run had left."""
    warnings: list[str] = field(default_factory=list)


def _expect_orders(samples: Sequence[Sample], profile: Profile | None, workers: Workers) -> None:
    """A sample that has an order must give a file of that."""

    @cache
    def files_of(sheets: tuple[Path, ...]) -> list[tuple[str, tuple[str, str]]]:
        archives = open_order(sheets, profile, [], workers.quiet()).archives
        if not (files := [(one.manifest.sha256.hex(), one.flanks) for one in archives if one.manifest]):
            raise InputError(f"{sheets[0]} does not give a file; `dloco check` says why")
        return files

    for sample in (sample for sample in samples if sample.orders):
        try:
            files = files_of(tuple(sample.orders))
            own = [
                sha256
                for sha256, flanks in files
                if sample.expected in ([], [sha256]) and sample.primers in (None, flanks)
            ]
            if not own:
                raise InputError(f"no file of {sample.orders[0]} has this row's sha256 and primers; correct the row")
        except DlocoError as error:
            raise InputError(f"the sheet's {sample.place}: {error}") from error
        sample.expected = list(dict.fromkeys(own))


def _judge_all(jobs: Sequence[Job], at_once: int, workers: Workers) -> None:
    """Each in a process apart, so that not even one that exhausts the memory stops another."""
    threads = ThreadPoolExecutor(at_once)
    try:
        with WorkerProcesses() as processes:

            def run(job: Job) -> None:
                try:
                    processes.run(partial(judge, job), or_here=False)
                except WorkerLost as lost:
                    keep(job, broken_off(f"{lost}; try fewer --threads, or `dloco decode` on this sample alone"), [])

            workers.progress("decoding samples", 0, len(jobs))
            for done, future in enumerate(as_completed([threads.submit(run, job) for job in jobs]), 1):
                future.result()
                workers.progress("decoding samples", done, len(jobs))
    finally:
        threads.shutdown(cancel_futures=True)


class _Owners:
    """Tells whose an archive is, by what the sheet expects of each sample."""

    def __init__(self, samples: Sequence[Sample]) -> None:
        self._by_salt: dict[int, list[tuple[str, str]]] = {}
        self._by_primers: dict[tuple[str, ...], list[str]] = {}
        for sample in samples:
            for sha256 in sample.expected:
                self._by_salt.setdefault(salt_of(bytes.fromhex(sha256)), []).append((sha256, sample.name))
            if sample.primers and not sample.expected:
                self._by_primers.setdefault(sample.primers, []).append(sample.name)

    def of(self, seen: Sighting) -> str | None:
        names = [name for sha256, name in self._by_salt.get(seen.salt, ()) if seen.may_be(sha256)]
        return first_few([*names, *self._by_primers.get(tuple(seen.primers or ()), ())], _SHOWN_NAMES) or None


def _row(sample: Sample, verdict: Verdict, owners: _Owners) -> SampleRow:
    row = row_of(sample.name, verdict.status, verdict.report)
    whose = [(seen.name, owners.of(seen)) for seen in verdict.others]
    held = first_few([f"{name} (the file of {owner})" if owner else name for name, owner in whose], _SHOWN_NAMES)
    if verdict.status == "wrong_file" and whose:
        row.seems_to_be = whose[0][1]
        hint = f"it seems to be the sample {row.seems_to_be}" if row.seems_to_be else "no sample of the sheet has that"
        row.next_step = (
            f"the reads are of archive {whose[0][0]}, and not of the file expected: {hint}; check the sheet, the "
            "barcodes and the tubes for a swap"
        )
        if not verdict.report.recovered:
            row.next_step += ". They are few, so its own library may have failed, and left only strays"
    elif verdict.status == "mixed":
        way_out = (
            "sequence it again from a clean library" if len(sample.expected) == 1 else "give its sha256 or primers"
        )
        row.next_step = (
            f"the reads hold several archives{f': {held}' * bool(held)}; {way_out}, or take all with `decode --all`"
        )
    elif verdict.status == "ok":
        remarks = [f"the reads also hold {held}; look for contamination"] * bool(held)
        row.next_step = "; ".join([*remarks, *sample.notes[:1]])
    return row


def _results_in(folder: Path) -> set[Path]:
    return {real_path(folder / name) for name in ("files", "reports", "earlier")}


def _check_output(folder: Path, paths: Sequence[Path], samples: Sequence[Sample]) -> None:
    check_folder(folder)
    own = _results_in(folder)
    inputs = {*paths, *(path for one in samples for path in (*one.named, *one.found, *one.orders))}
    if inside := [path for path in inputs if not own.isdisjoint((real := real_path(path), *real.parents))]:
        raise OptionError(f"{min(inside)} lies where the results go, and might be written over; choose another -o")
    refuse_overlap([path for path in inputs if not path.is_dir()], [folder / name for name in (_PAGE, *TABLES)])


def batch(
    samples: Name | Sequence[Name],
    folder: Name,
    *,
    profile: ProfileLike | None = None,
    exhaustive: bool = False,
    time_limit: float | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> BatchReport:
    """Decode each sample of a sheet, of a run's folder, or of a list of both, and write the results into `folder`.

    A sample that fails raises nothing: see its row. See `dloco batch --help` for the rest.
    """
    paths = [Path(path) for path in ([samples] if isinstance(samples, str | os.PathLike) else samples)]
    Deadline.after(time_limit)  # refuses a wrong one before any work
    result, output, loaded = BatchReport(), Path(folder), None if profile is None else load_profile(profile)
    with Workers(threads, progress) as workers:
        workers.progress("finding samples", 0, None)
        listed = list_samples(paths, _results_in(output), result.warnings.append)
        _check_output(output, paths, listed)
        _expect_orders(listed, loaded, workers)
        for name in ("files", "reports"):
            (output / name).mkdir(parents=True, exist_ok=True)
        names = safe_names([sample.name for sample in listed])
        jobs = [
            Job(one, output, name, loaded, exhaustive, time_limit, 1) for one, name in zip(listed, names, strict=True)
        ]
        due = [job for job in jobs if not is_done(job)]
        at_once = max(min(workers.threads, sum(bool(job.sample.named or job.sample.found) for job in due)), 1)
        _judge_all([job._replace(threads=workers.threads // at_once) for job in due], at_once, workers)
    owners = _Owners(listed)
    result.samples, result.reused = [_row(job.sample, kept_verdict(job), owners) for job in jobs], len(jobs) - len(due)
    result.passed = all(row.status == "ok" for row in result.samples)
    for name, text_of in TABLES.items():
        with writing(output / name) as file:
            file.write(text_of(result.samples).encode())

    def sections(number: int) -> list[Section]:
        verdict = kept_verdict(jobs[number])  # one at a time, so that a large batch takes no more memory
        return [Section(verdict.report, verdict.census)]

    with writing(output / _PAGE) as file:
        write_page(file, result.samples, sections, result.warnings)
    return result
