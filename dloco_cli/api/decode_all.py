"""Every archive of a pool or run, as files in a folder."""

import contextlib
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from dloco_cli.api.decoding import make_request
from dloco_cli.api.endpoints import Reads, as_sources, check_folder, refuse_overlap, writing
from dloco_cli.archive.assemble import Assembly
from dloco_cli.base.errors import DlocoError, OptionError
from dloco_cli.demultiplex.found import Found
from dloco_cli.demultiplex.listing import find_all
from dloco_cli.design.profiles import ProfileLike
from dloco_cli.diagnosis.report import Report
from dloco_cli.formats.input_file import path_of
from dloco_cli.formats.inputs import Inputs
from dloco_cli.formats.unpacking.streams import Source
from dloco_cli.samples.folders import find_groups, labels_of
from dloco_cli.work.stopping import TimeLimitReached
from dloco_cli.work.workers import Progress, Workers
from dloco_cli.work.workspace import Workspace

Folder = str | os.PathLike[str]


@dataclass(kw_only=True)
class Collection:
    """What `decode_all` found."""

    recovered: bool = False
    """Whether every archive was."""
    error: str | None = None
    warnings: list[str] = field(default_factory=list)
    archives: list[Report] = field(default_factory=list)


def _free_names(found: Sequence[Found]) -> Iterator[tuple[Report, Assembly, str]]:
    """The archives that are back, each with a name of its own."""
    names = Counter[str]()
    for report, assembly in ((one.report, one.assembly) for one in found):
        if assembly and report.archive and report.size is not None:
            names[report.archive] += 1
            yield report, assembly, report.archive + (f"-{names[report.archive]}" if names[report.archive] > 1 else "")


def _unpack(report: Report, assembly: Assembly, name: str, folder: Folder, warnings: list[str]) -> Path | None:
    """Into the folder or, if a name at its top is taken there, into one that is called after the archive.

    Returns where it went, or None if it is no packed folder that can be unpacked.
    """
    from dloco_cli.api import tarball

    size = report.size or 0
    stored = partial(assembly.file, size)
    try:
        if not tarball.is_packed(stored()):
            return None
        place = Path(folder, name) if tarball.taken_names(stored(), size, folder) else Path(folder)
        tarball.extract(stored, size, place)
    except DlocoError as error:
        warnings.append(f"{name} is kept as a file, since {error}")
        return None
    return place


def _dead_samples(sources: Sequence[Source], inputs: Inputs) -> Iterator[str]:
    folders = [path for path in map(path_of, sources) if path and path.is_dir()]
    groups, read = find_groups(folders, set(), lambda warning: None), set(map(path_of, inputs.sources))
    for group, label in labels_of(groups).items():
        if read.isdisjoint(groups[group]):
            yield f"{label}: this sample has no reads, and gave nothing; `dloco batch` gives a row for each sample"


def decode_all(
    reads: Reads,
    folder: Folder | None = None,
    *,
    profile: ProfileLike | None = None,
    primers: str | Sequence[str] | None = None,
    extract: Folder | None = None,
    exhaustive: bool = False,
    time_limit: float | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Collection:
    """Recover every archive, each as a file with the archive's name. One that fails raises nothing: see its report.

    Packed folders are also unpacked into `extract`. With no `folder`, the other archives go there as files.
    """
    places = [place for place in (folder, extract) if place is not None]
    if not places or not all(isinstance(place, str | os.PathLike) for place in places):
        raise OptionError("the archives need a folder to go into; name one with -o or --extract")
    for place in places:
        check_folder(place)
    request, collection = make_request(profile, primers, None, True, exhaustive, time_limit), Collection()
    sources = as_sources(reads)
    try:
        with (
            Workers(threads, progress) as workers,
            contextlib.closing(Inputs(sources, collection.warnings, deadline=request.deadline)) as inputs,
        ):
            found = find_all(inputs, request, collection.warnings, Workspace(workers))
    except TimeLimitReached as limit:
        collection.error = f"{limit} before all reads had been read; allow more time"
        collection.archives = [Report(cause="time_limit", error=collection.error)]
        return collection
    collection.archives = [one.report for one in found]
    collection.warnings += _dead_samples(sources, inputs)
    for report, assembly, name in _free_names(found):
        path = None if extract is None else _unpack(report, assembly, name, extract, collection.warnings)
        if folder is not None or path is None:
            path = Path(places[0], name)
            refuse_overlap(inputs.sources, [path])
            path.parent.mkdir(parents=True, exist_ok=True)
            with writing(path) as file:
                file.writelines(assembly.file(report.size or 0))
        report.file = str(path)
    failed = [report for report in collection.archives if not report.recovered]
    collection.recovered = not failed
    if failed:
        errors = {report.error for report in failed}
        count = f"{len(failed)} of {len(found)} archives were not recovered"
        if len(found) == 1:
            collection.error = failed[0].error
        else:
            collection.error = f"{count}: {errors.pop()}" if len(errors) == 1 < len(failed) else count
    return collection
