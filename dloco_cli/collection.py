"""Every archive of a pool or run, as files in a folder."""

import contextlib
import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from dloco_cli.base.errors import OptionError
from dloco_cli.base.workers import Progress, Workers
from dloco_cli.base.workspace import Workspace
from dloco_cli.decoding import make_request
from dloco_cli.endpoints import Reads, as_sources, check_folder, refuse_overlap, writing
from dloco_cli.formats.inputs import Inputs
from dloco_cli.profiles import ProfileLike
from dloco_cli.report import Report
from dloco_cli.sorting import find_all


@dataclass(kw_only=True)
class Collection:
    """What `decode_all` found."""

    recovered: bool = False
    """Whether every archive was."""
    error: str | None = None
    warnings: list[str] = field(default_factory=list)
    archives: list[Report] = field(default_factory=list)


def decode_all(
    reads: Reads,
    folder: str | os.PathLike[str],
    *,
    profile: ProfileLike | None = None,
    primers: str | Sequence[str] | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Collection:
    """Recover every archive, each as a file with the archive's name. One that fails raises nothing: see its report."""
    if not isinstance(folder, str | os.PathLike):
        raise OptionError("the archives need a folder to go into; name one with -o")
    check_folder(folder)
    request, collection = make_request(profile, primers, None, read_all=True), Collection()
    with (
        Workers(threads, progress) as workers,
        contextlib.closing(Inputs(as_sources(reads), collection.warnings)) as inputs,
    ):
        found, names = find_all(inputs, request, collection.warnings, Workspace(workers)), Counter[str]()
    for report, assembly, _ in found:
        collection.archives.append(report)
        if assembly and report.archive and report.size is not None:
            names[report.archive] += 1
            path = Path(folder, report.archive + (f"-{names[report.archive]}" if names[report.archive] > 1 else ""))
            refuse_overlap(inputs.sources, [path])
            path.parent.mkdir(parents=True, exist_ok=True)
            with writing(path) as file:
                file.writelines(assembly.file(report.size))
            report.file = str(path)
    failed = [report for report in collection.archives if not report.recovered]
    collection.recovered = not failed
    if failed:
        collection.error = (
            f"{len(failed)} of {len(found)} archives were not recovered" if len(found) > 1 else failed[0].error
        )
    return collection
