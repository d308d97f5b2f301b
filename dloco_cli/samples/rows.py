"""The row that a sample gets."""

from dataclasses import dataclass
from typing import Literal

from dloco_cli.diagnosis.report import Cause, Report

Status = Literal[
    "ok", "thin", "wrong_file", "mixed", "no_strands", "empty", "missing", "unreadable", "time_limit", "failed"
]
_STATUSES: dict[Cause | None, Status] = {
    **dict.fromkeys(("too_few_reads", "too_many_errors", "strands_lost", "unknown_profile"), "thin"),
    "several_archives": "mixed",
    "name_clash": "mixed",
    "primers_not_found": "wrong_file",
    "no_strands": "no_strands",
    "bad_input": "unreadable",
    "time_limit": "time_limit",
}


@dataclass(kw_only=True)
class SampleRow:
    """What became of a sample. docs/batches.md describes each field."""

    sample: str
    status: Status
    reads: int = 0
    depth: float | None = None
    errors: float | None = None
    margin: int | None = None
    sha256: str | None = None
    archive: str | None = None
    file: str | None = None
    seems_to_be: str | None = None
    next_step: str = ""


def status_of(report: Report) -> Status:
    """Where any file will do."""
    return "ok" if report.recovered else _STATUSES.get(report.cause, "failed")


def row_of(name: str, status: Status, report: Report) -> SampleRow:
    rates = report.substitution_rate, report.insertion_rate, report.deletion_rate
    return SampleRow(
        sample=name,
        status=status,
        reads=report.reads_seen,
        depth=None if report.depth is None else round(report.depth, 2),
        errors=None if None in rates else round(sum(rate or 0 for rate in rates), 5),
        margin=report.margin if report.best_margin is None else report.best_margin,
        sha256=report.sha256,
        archive=report.archive,
        file=report.file,
        next_step=report.error or "",
    )
