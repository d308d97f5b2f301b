"""The pages and the decoder that are kept with the tube."""

import contextlib
import io
import os
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from dloco_cli.api.endpoints import Reads, as_sources, check_folder, refuse_overlap, writing
from dloco_cli.api.ordered import Reported, decode_archives, examine, lost_in_words, open_order
from dloco_cli.archive.manifest import MANIFEST_BYTES
from dloco_cli.base.errors import InputError, OptionError
from dloco_cli.base.texts import counted, wide_encoding
from dloco_cli.box.entries import Entry, Packed, entry_for
from dloco_cli.box.pages import decoder, entries_on, format_page, readme
from dloco_cli.design.profiles import ProfileLike
from dloco_cli.diagnosis.report import ArchiveSighting, RecoveryError, Report
from dloco_cli.formats.unpacking.compression import compression_of
from dloco_cli.formats.unpacking.streams import Source
from dloco_cli.orders.order import OrderedArchive
from dloco_cli.orders.rows import NoSheetError
from dloco_cli.orders.tuning import MOST_ROWS_AN_OLIGO, SHOWN_ROWS
from dloco_cli.work.workers import Progress, Workers


def _earlier_entries(page: Path) -> list[Entry]:
    try:
        data = page.read_bytes() if page.is_file() else b""
        return entries_on(data.decode(wide_encoding(data) or "utf-8-sig", "replace"))
    except InputError as error:
        raise OptionError(f"cannot add to {page}: {error}; move it away, or choose another folder") from error


def _kept(source: Source) -> Source | bytes:
    """What can be read only once is kept, since it may prove to be reads and no sheet."""
    if not isinstance(source, str | os.PathLike):
        return source.read()
    return Path(source).read_bytes() if Path(source).is_fifo() else source


def _archives(
    sources: list[Source], profile: ProfileLike | None, warnings: list[str], workers: Workers
) -> list[Reported]:
    kept, problems = list(map(_kept, sources)), list[str]()
    with contextlib.suppress(NoSheetError):
        order = open_order(kept, profile, problems, workers)
        if len(order.rows) <= MOST_ROWS_AN_OLIGO * sum(len(archive.rows) for archive in order.archives):
            findings = examine(order, profile, workers)
            warnings += [*problems, *([lost_in_words(findings, SHOWN_ROWS)] if findings.lost else [])]
            if faults := findings.faults:
                warnings.append(f"{counted(len(faults), 'row')} not as written, which `dloco check` lists: {faults[0]}")
            return findings.archives
    return decode_archives(
        [io.BytesIO(one) if isinstance(one, bytes) else one for one in kept], profile, warnings, workers
    )


def _add_figures(report: Report, archive: OrderedArchive) -> None:
    """Those that a decode of the sheet would give, where each oligo is one read with no error."""
    length, found, missing = archive.book.length, report.strands_found, report.strands_missing or 0
    report.archives = [
        ArchiveSighting(
            archive=archive.layout.name,
            profile=report.profile or "",
            approximate_size=max(archive.layout.blocks * archive.layout.block_bytes - MANIFEST_BYTES, 0),
            strands_found=found,
            strands_needed=archive.layout.data_strands,
            primers=report.primers,
        )
    ]
    report.reads_foreign, report.junk_share, report.depth = 0, 0.0, found / (found + missing)
    report.substitution_rate = report.insertion_rate = report.deletion_rate = 0.0
    report.gc_min, report.gc_max = (np.flatnonzero(archive.gc_counts)[[0, -1]] / length).tolist()
    report.gc_histogram, report.depth_histogram = archive.gc_counts.tolist(), [missing, found]
    report.longest_run = archive.book.ell
    report.errors_by_position = {kind: [0.0] * length for kind in ("substitution", "insertion", "deletion")}


def _entry(archive: Reported) -> Entry:
    from dloco_cli.api.tarball import is_packed, names_in

    report, assembly, exact = archive
    if assembly is None or report.size is None:
        raise RecoveryError(f"the order does not decode, so it gets no label: {report.error}", report)
    packed = None
    if is_packed(assembly.file(report.size)):
        compression = compression_of(next(assembly.file(report.size)))
        packed = Packed(f".tar.{compression}" if compression else ".tar", [])
        with contextlib.suppress(InputError):  # one that dloco would not unpack
            packed = packed._replace(names=names_in(assembly.file(report.size), report.size))
    if exact and exact.manifest:
        _add_figures(report, exact)
    return entry_for(report, assembly.layout.descriptor, exact.flanks if exact else None, packed)


def _box_warnings(entries: Sequence[Entry]) -> Iterator[str]:
    for entry in (entry for entry in entries if not entry.is_exact):
        doubt = "were estimated by an earlier release, and may be wrong" if entry.flanks else "are not on the page"
        yield f"the primers of archive {entry.name} {doubt}; label its order's sheet into this box to have them exact"
    archives = {(entry.code, entry.flanks, entry.sha256) for entry in entries}
    if len({archive[:2] for archive in archives}) < len(archives):
        yield (
            "some archives have the same code and primers, so decode.py needs more of their strands than dloco does, "
            "and may fail; keep them in separate tubes, or order them with `dloco pool`"
        )
    if len({(entry.name, entry.sha256) for entry in entries}) > len({entry.name for entry in entries}):
        yield "two files have the same archive name; to decode.py, name either by the start of its SHA-256"


def label(
    order: Reads,
    folder: str | os.PathLike[str],
    *,
    profile: ProfileLike | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> list[Report]:
    """Write README.txt, format.md and decode.py for an order into `folder`. Returns the report of each archive.

    What the folder's page already lists stays on it. If any archive of the order does not give its file, that raises
    `RecoveryError`, and nothing is written.
    """
    check_folder(folder)
    warnings: list[str] = []
    paths, sources = [Path(folder, name) for name in ("README.txt", "format.md", "decode.py")], as_sources(order)
    refuse_overlap(sources, paths)
    entries = _earlier_entries(paths[0])
    with Workers(threads, progress) as workers:
        archives = _archives(sources, profile, warnings, workers)
    for entry in map(_entry, archives):
        if not any(other.is_exact and other.replaces(entry) and not entry.is_exact for other in entries):
            entries = list(dict.fromkeys([*(entry if entry.replaces(other) else other for other in entries), entry]))
    reports = [archive.report for archive in archives]
    reports[0].warnings += [*warnings, *_box_warnings(entries)]
    Path(folder).mkdir(parents=True, exist_ok=True)
    with contextlib.ExitStack() as stack:
        for path, text in zip(paths, (readme(entries), format_page(), decoder(entries)), strict=True):
            file = stack.enter_context(writing(path))
            file.write(text.encode())
            file.flush()  # so that a failure comes before any of the three takes its place
    return reports
