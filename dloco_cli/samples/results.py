"""What a batch keeps of each sample, and whether that still holds when the batch is run again."""

import contextlib
import dataclasses
import hashlib
import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from dloco_cli import __version__
from dloco_cli.archive.layout import salt_of
from dloco_cli.base.atomic import atomic_write
from dloco_cli.census.quality import PoolQuality
from dloco_cli.design.profiles import Profile
from dloco_cli.diagnosis.report import Report
from dloco_cli.formats.input_file import identity_of
from dloco_cli.samples.rows import Status
from dloco_cli.samples.sample import Sample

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


def _sha256(path: Path) -> str | None:
    with contextlib.suppress(OSError), path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
    return None


def set_aside(job: Job, unless: str | None) -> None:
    """An earlier run's file must not pass for this one's, and may be the only copy."""
    if (earlier := _sha256(job.file)) and earlier != unless:
        (job.folder / "earlier").mkdir(exist_ok=True)
        job.file.replace(job.folder / "earlier" / f"{job.safe_name}.{earlier[:12]}")


def inputs_of(job: Job) -> list[object]:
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
        set_aside(job, None)
    record = {
        "version": RECORD_VERSION,
        "sample": job.sample.name,
        "status": verdict.status,
        **verdict.report.to_dict(),
    }
    record["unexpected_archives"] = [seen._asdict() for seen in verdict.others]
    record["census"] = verdict.census and dataclasses.asdict(verdict.census)
    with atomic_write(job.record) as file:
        file.write(json.dumps(record | {"seal": _seal(inputs, record)}).encode() + b"\n")


def kept_verdict(job: Job) -> Verdict:
    record = json.loads(job.record.read_bytes())
    report = Report(**{field.name: record[field.name] for field in dataclasses.fields(Report)})
    others = [Sighting(**seen) for seen in record["unexpected_archives"]]
    return Verdict(record["status"], report, others, record["census"] and PoolQuality(**record["census"]))


def is_done(job: Job) -> bool:
    """Whether it came back in an earlier run, and neither its reads nor its results have changed since."""
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
        record = json.loads(job.record.read_bytes())
        is_sealed = record.pop("seal") == _seal(inputs_of(job), record)
        return bool(is_sealed and record["status"] == "ok" and _sha256(job.file) == record["sha256"])
    return False
