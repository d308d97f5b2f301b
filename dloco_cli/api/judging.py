"""Judges one sample of a batch on its own reads."""

import contextlib
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from dloco_cli.api import counting
from dloco_cli.api.decoding import Inspected, inspect_archive, make_request
from dloco_cli.api.endpoints import writing
from dloco_cli.api.ordered import open_order
from dloco_cli.archive.assemble import Assembly
from dloco_cli.base.errors import DlocoError
from dloco_cli.base.exhaustion import what_ran_out
from dloco_cli.census.quality import PoolQuality, quality_of
from dloco_cli.demultiplex.listing import find_all
from dloco_cli.diagnosis.report import Cause, Report
from dloco_cli.formats.inputs import Inputs
from dloco_cli.formats.unpacking.sniff import is_named_like_reads
from dloco_cli.recovery.state.request import Request
from dloco_cli.samples.results import Job, Sighting, Verdict, inputs_of, keep, set_aside
from dloco_cli.samples.rows import Status, status_of
from dloco_cli.samples.sample import Sample
from dloco_cli.work.stopping import TimeLimitReached
from dloco_cli.work.workers import Workers
from dloco_cli.work.workspace import Workspace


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


def broken_off(why: str) -> Verdict:
    return _failure("failed", "system_error", why)


def judge(job: Job) -> None:
    """Whatever goes wrong with a sample becomes its report."""
    inputs: list[object] = []
    try:
        inputs = inputs_of(job)  # first, since its files may be growing
        with contextlib.ExitStack() as stack:
            verdict, assembly = _examined(job, stack)
            if verdict.status == "ok" and assembly:
                set_aside(job, verdict.report.sha256)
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
