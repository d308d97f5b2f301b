"""Judges one sample of a batch on its own reads, and keeps its file and its report."""

import contextlib
import dataclasses
import hashlib
import json
import os
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from dloco_cli import __version__
from dloco_cli.api import counting
from dloco_cli.api.decoding import Inspected, inspect_archive, make_request
from dloco_cli.api.endpoints import writing
from dloco_cli.api.ordered import open_order
from dloco_cli.archive.assemble import Assembly
from dloco_cli.archive.layout import salt_of
from dloco_cli.base.errors import DlocoError
from dloco_cli.base.exhaustion import what_ran_out
from dloco_cli.census.quality import PoolQuality, quality_of
from dloco_cli.demultiplex.listing import find_all
from dloco_cli.design.profiles import Profile
from dloco_cli.diagnosis.report import Cause, Report
from dloco_cli.formats.input_file import identity_of
from dloco_cli.formats.inputs import Inputs
from dloco_cli.formats.unpacking.sniff import is_named_like_reads
from dloco_cli.recovery.state.request import Request
from dloco_cli.samples.rows import Status, status_of
from dloco_cli.samples.sample import Sample
from dloco_cli.work.stopping import TimeLimitReached
from dloco_cli.work.workers import Workers
from dloco_cli.work.workspace import Workspace

RECORD_VERSION = 1


class Job(NamedTuple):
    """All that a worker process needs."""

    sample: Sample
    folder: Path
    safe_name: str
    profile: Profile | None
    exhaustive: bool
    time_limit: float | None
    threads: int

    @property
    def file(self) -> Path:
        return self.folder / "files" / self.safe_name

    @property
    def record(self) -> Path:
        return self.folder / "reports" / f"{self.safe_name}.report.json"


class Sighting(NamedTuple):
    """An archive in a sample's reads that is not the one expected."""

    name: str
    salt: int
    sha256: str | None
    primers: tuple[str, str] | None

    def may_be(self, sha256: str) -> bool:
        """One that is not back still shows the start of its SHA-256."""
        return self.sha256 == sha256 if self.sha256 else self.salt == salt_of(bytes.fromhex(sha256))


class Verdict(NamedTuple):
    status: Status
    report: Report
    others: Sequence[Sighting] = ()
    census: PoolQuality | None = None


def _sighting(report: Report, assembly: Assembly) -> Sighting:
    return Sighting(assembly.layout.name, assembly.layout.salt, report.sha256, report.primers)


def _is_expected(sample: Sample, seen: Sighting) -> bool:
    return not sample.expected or any(map(seen.may_be, sample.expected))


def _among_several(
    sample: Sample, first: Inspected, inputs: Inputs, request: Request, work: Workspace
) -> tuple[Verdict, Assembly | None]:
    found = [(one.report, one.assembly) for one in find_all(inputs, request, [], work) if one.assembly]
    seen = [_sighting(*one) for one in found]
    back = [number for number, one in enumerate(seen) if one.sha256 and one.sha256 in sample.expected]
    if len({seen[number].sha256 for number in back}) == 1:
        report, assembly = found[back[0]]
        report = replace(report, warnings=first.report.warnings, reads_seen=first.report.reads_seen)
        return Verdict("ok", report, [one for one in seen if one.sha256 != report.sha256]), assembly
    if first.assembly and not any(_is_expected(sample, one) for one in seen):
        return Verdict("wrong_file", first.report, [_sighting(first.report, first.assembly)]), None
    is_late = request.deadline.has_passed
    return Verdict("time_limit" if is_late else "mixed", first.report, seen), None


def _decoded(
    sample: Sample, inputs: Inputs, request: Request, warnings: list[str], work: Workspace
) -> tuple[Verdict, Assembly | None]:
    first = inspect_archive(inputs, request, warnings, work)
    report, assembly, outcome = first
    if report.cause == "primers_not_found":  # then it is of use to know what the reads are
        other = inspect_archive(inputs, replace(request, primers=None), warnings, work)
        if other.assembly:
            return Verdict("wrong_file", other.report, [_sighting(other.report, other.assembly)]), None
        return Verdict(status_of(other.report), other.report), None
    is_expected = assembly and _is_expected(sample, _sighting(report, assembly))
    if outcome.is_mixed and not outcome.is_late and not is_expected:
        return _among_several(sample, first, inputs, request, work)
    if assembly and not is_expected:
        return Verdict("wrong_file", report, [_sighting(report, assembly)]), None
    return Verdict(status_of(report), report), assembly


def _census(job: Job, inputs: Inputs, workers: Workers) -> PoolQuality:
    order = open_order(job.sample.orders, job.profile, [], workers)
    return quality_of(counting.count_reads(counting.index_of(order), inputs, workers), partial(counting.name_of, order))


def _failure(status: Status, cause: Cause, error: str, warnings: Sequence[str] = ()) -> Verdict:
    return Verdict(status, Report(cause=cause, error=error, warnings=list(warnings)))


def _without_reads(sample: Sample, problems: list[str]) -> Verdict:
    files = [*sample.named, *(path for path in sample.found if is_named_like_reads(path.name))]
    if problems and (files or len(problems) > 1):
        return _failure("unreadable", "bad_input", problems[0], problems[1:])
    if files:
        return _failure(
            "empty", "bad_input", f"{files[0]} holds no reads; check the sample's library and its barcode", sample.notes
        )
    why = next(
        iter([*problems, *sample.notes]),
        "none of its files holds reads" if sample.found else "the sheet gives no reads",
    )
    return _failure("missing", "bad_input", f"{why}; check the sheet, or ask the lab for this sample", sample.notes[1:])


def _examined(job: Job, stack: contextlib.ExitStack) -> tuple[Verdict, Assembly | None]:
    sample, warnings = job.sample, list[str]()
    request = make_request(job.profile, sample.primers, None, True, job.exhaustive, job.time_limit)
    found = [path for path in sample.found if not path.is_file() or path.stat().st_size]
    inputs = Inputs(sample.named, warnings, may_be_empty=True, deadline=request.deadline, found=found)
    stack.callback(inputs.close)
    if not inputs.has_reads:
        return _without_reads(sample, warnings), None
    warnings[:0] = sample.notes
    workers = stack.enter_context(Workers(job.threads))
    verdict, assembly = _decoded(sample, inputs, request, warnings, Workspace(workers))
    with contextlib.suppress(TimeLimitReached), workers.until(request.deadline):
        verdict = verdict._replace(census=_census(job, inputs, workers) if sample.orders else None)
    return verdict, assembly


def _sha256(path: Path) -> str | None:
    with contextlib.suppress(OSError), path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
    return None


def _set_aside(job: Job, unless: str | None) -> None:
    """An earlier run's file must not pass for this one's, and may be the only copy."""
    if (earlier := _sha256(job.file)) and earlier != unless:
        (job.folder / "earlier").mkdir(exist_ok=True)
        job.file.replace(job.folder / "earlier" / f"{job.safe_name}.{earlier[:12]}")


def _inputs_of(job: Job) -> list[object]:
    """What a sample's result depends on."""
    sample = job.sample
    paths = [*sample.named, *sample.found, *sample.orders]
    files = [identity_of(path) if path.is_file() else os.urandom(8).hex() for path in paths]  # a pipe is always new
    return [__version__, sample.name, files, sample.notes, sample.expected, sample.primers, repr(job.profile)]


def _seal(inputs: list[object], record: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps([inputs, record]).encode()).hexdigest()


def keep(job: Job, verdict: Verdict, inputs: list[object]) -> None:
    """Writes a sample's report."""
    if verdict.status != "ok":
        _set_aside(job, None)
    record = {
        "version": RECORD_VERSION,
        "sample": job.sample.name,
        "status": verdict.status,
        **verdict.report.to_dict(),
    }
    record["unexpected_archives"] = [seen._asdict() for seen in verdict.others]
    record["census"] = verdict.census and dataclasses.asdict(verdict.census)
    with writing(job.record) as file:
        file.write(json.dumps(record | {"seal": _seal(inputs, record)}).encode() + b"\n")


def broken_off(why: str) -> Verdict:
    return _failure("failed", "system_error", why)


def judge(job: Job) -> None:
    """Whatever goes wrong with a sample becomes its report."""
    inputs: list[object] = []
    try:
        inputs = _inputs_of(job)  # first, since its files may be growing
        with contextlib.ExitStack() as stack:
            verdict, assembly = _examined(job, stack)
            if verdict.status == "ok" and assembly:
                _set_aside(job, verdict.report.sha256)
                with writing(job.file) as file:
                    file.writelines(assembly.file(verdict.report.size or 0))
                verdict.report.file = str(job.file.relative_to(job.folder))
    except TimeLimitReached as limit:
        verdict = _failure("time_limit", "time_limit", f"{limit}; allow more time")
    except Exception as error:
        if isinstance(error, DlocoError) and not what_ran_out(error):
            verdict = _failure("unreadable", "bad_input", str(error))
        elif isinstance(error, OSError):
            verdict = broken_off(
                f"cannot use {error.filename or 'the disk'}: {error.strerror}; mend that, and run it again"
            )
        else:
            verdict = broken_off(what_ran_out(error) or f"a fault of dloco ({error!r}); please report it")
    keep(job, verdict, inputs)


def kept_verdict(job: Job) -> Verdict:
    record = json.loads(job.record.read_bytes())
    report = Report(**{field.name: record[field.name] for field in dataclasses.fields(Report)})
    others = [Sighting(**seen) for seen in record["unexpected_archives"]]
    return Verdict(record["status"], report, others, record["census"] and PoolQuality(**record["census"]))


def is_done(job: Job) -> bool:
    """Whether it came back in an earlier run, and neither its reads nor its results have changed since."""
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
        record = json.loads(job.record.read_bytes())
        is_sealed = record.pop("seal") == _seal(_inputs_of(job), record)
        return bool(is_sealed and record["status"] == "ok" and _sha256(job.file) == record["sha256"])
    return False
