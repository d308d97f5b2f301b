"""The pages and the decoder that are kept with the tube."""

import contextlib
import os
from pathlib import Path

from dloco_cli.api.decoding import make_request
from dloco_cli.api.endpoints import Reads, as_sources, check_folder, refuse_overlap, writing
from dloco_cli.api.tarball import is_packed
from dloco_cli.box.pages import Archive, decoder, format_page, readme
from dloco_cli.demultiplex.listing import find_all
from dloco_cli.design.profiles import ProfileLike
from dloco_cli.diagnosis.report import RecoveryError, Report
from dloco_cli.formats.inputs import Inputs
from dloco_cli.work.workers import Progress, Workers
from dloco_cli.work.workspace import Workspace

_SHARED_PRIMERS = (
    "some archives have the same code and primers, so decode.py cannot tell their strands apart, though dloco can; "
    "keep them in separate tubes, or order them with `dloco pool`"
)


def label(
    order: Reads,
    folder: str | os.PathLike[str],
    *,
    profile: ProfileLike | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> list[Report]:
    """Write README.txt, format.md and decode.py for an order into `folder`. Returns the report of each archive.

    The order is decoded first. If any of its archives fails, that raises `RecoveryError`, and nothing is written.
    """
    check_folder(folder)
    warnings: list[str] = []
    paths = [Path(folder, name) for name in ("README.txt", "format.md", "decode.py")]
    with Workers(threads, progress) as workers, contextlib.closing(Inputs(as_sources(order), warnings)) as inputs:
        refuse_overlap(inputs.sources, paths)
        found = find_all(inputs, make_request(profile, None, None, read_all=True), warnings, Workspace(workers))
    archives = []
    for one in found:
        if one.assembly is None or one.report.size is None:
            raise RecoveryError(f"the order does not decode, so it gets no label: {one.report.error}", one.report)
        archives.append(Archive(one.report, is_packed(one.assembly.file(one.report.size))))
    reports = [archive.report for archive in archives]
    if len({(one.m, one.ell, one.K, one.R, one.primers) for one in reports}) < len(reports):
        warnings.append(_SHARED_PRIMERS)
    reports[0].warnings += warnings
    Path(folder).mkdir(parents=True, exist_ok=True)
    with contextlib.ExitStack() as stack:
        for path, text in zip(paths, (readme(archives), format_page(), decoder(archives)), strict=True):
            stack.enter_context(writing(path)).write(text.encode())
    return reports
