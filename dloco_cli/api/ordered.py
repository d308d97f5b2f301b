"""Opens the sheets of an order for the commands that are given one, and reports on each of its archives."""

import contextlib
import io
import os
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dloco_cli.api.endpoints import Reads, as_sources
from dloco_cli.archive.assemble import Assembly
from dloco_cli.archive.layout import FORMAT_VERSION
from dloco_cli.archive.plan import Plan
from dloco_cli.code.books import numbers_of, shown_name
from dloco_cli.design.profiles import ProfileLike, books_of, load_profile, shipped_books
from dloco_cli.diagnosis.report import Report
from dloco_cli.formats.unpacking.streams import Source
from dloco_cli.orders.faults import Fault, faulty_rows, losses_of
from dloco_cli.orders.order import Order, OrderedArchive
from dloco_cli.orders.reading import read_order
from dloco_cli.orders.rows import read_rows
from dloco_cli.work.workers import Workers


def open_order(sheets: Reads, profile: ProfileLike | None, warnings: list[str], workers: Workers) -> Order:
    """A folder stands for the sequence files in it."""
    loaded, sources = None if profile is None else load_profile(profile), list[Source]()
    for source in as_sources(sheets):
        if isinstance(source, str | os.PathLike) and os.path.isdir(source):  # noqa: PTH112 (Path.is_dir may raise)
            from dloco_cli.formats.inputs import Inputs

            sources += Inputs([Path(source)], warnings).sources
        else:
            sources.append(source)
    workers.progress("reading rows", 0, None)
    return read_order(read_rows(sources, warnings, workers), workers, loaded)


class Reported(NamedTuple):
    """One archive of an order."""

    report: Report
    assembly: Assembly | None
    exact: OrderedArchive | None
    """None if only the decoder could find it."""


def _report(archive: OrderedArchive, written: int | None, profile: ProfileLike | None) -> Report:
    book, layout, manifest, found = archive.book, archive.layout, archive.manifest, len(archive.rows)
    books = shipped_books() if profile is None else books_of(load_profile(profile))
    report = Report(
        profile=shown_name(books.name_of(book)),
        format_version=FORMAT_VERSION,
        archive=layout.name,
        primers=archive.flanks if any(archive.flanks) else None,
        strand_length=book.length,
        oligo_length=archive.oligo_length,
        reads_seen=found,
        reads_used=found,
        read_to_end=True,
        strands_needed=layout.data_strands,
        strands_found=found,
        strands_clean=found,
        margin=archive.margin,
    )
    report.m, report.ell, report.K, report.R = numbers_of(book)
    if manifest and written:
        report.recovered, report.size, report.sha256 = True, manifest.size, manifest.sha256.hex()
        report.strands_written, report.strands_missing = written, written - found
        report.total_bases, report.net_rate = (
            written * archive.oligo_length,
            8 * manifest.size / (written * book.length),
        )
        report.loss_tolerated = Plan(layout, max(manifest.rows, int(archive.rows_by_block.min()))).loss_tolerated
    else:
        report.cause = "strands_lost"
        report.error = (
            f"the sheet has {found:,} of its oligos, and they do not give the file; {layout.data_strands:,} are "
            "needed. If it is a top-up, give the order's other sheets with it"
        )
    return report


def decode_archives(reads: Reads, profile: ProfileLike | None, warnings: list[str], workers: Workers) -> list[Reported]:
    """What the decoder makes of rows that cannot be read exactly. It mends what it can, and guesses at the primers."""
    from dloco_cli.api.decoding import make_request
    from dloco_cli.demultiplex.listing import find_all
    from dloco_cli.formats.inputs import Inputs
    from dloco_cli.work.workspace import Workspace

    with contextlib.closing(Inputs(as_sources(reads), warnings)) as inputs:
        found = find_all(inputs, make_request(profile, None, None, read_all=True), warnings, Workspace(workers))
    return [Reported(one.report, one.assembly, None) for one in found]


class Findings(NamedTuple):
    """How far a sheet is the order that was written."""

    archives: list[Reported]
    faults: list[Fault]
    lost: int
    """Oligos that have no row at all, as far as can be told."""
    lost_names: list[str]


def _with_mended_rows(
    order: Order, exact: list[Reported], profile: ProfileLike | None, workers: Workers
) -> list[Reported]:
    """Faulty rows may still be of use to a decode, which alone can say so."""
    from dloco_cli.base.sequences import texts_of

    rows = np.concatenate([order.other_rows, *(archive.rows for archive in order.archives if not archive.manifest)])
    text = "".join(f">\n{oligo}\n" for oligo in texts_of(order.rows.sequences.take(rows)) if oligo)
    decoded = decode_archives(io.BytesIO(text.encode()), profile, [], workers) if text else []
    by_name = {one.report.archive: one for one in decoded if one.report.recovered}
    archives = []
    for one in exact:
        if (mended := by_name.pop(one.report.archive, None)) and not one.report.recovered:
            mended.report.primers, mended.report.oligo_length = one.report.primers, one.report.oligo_length
            one = mended._replace(exact=one.exact)
        archives.append(one)
    for one in by_name.values():
        one.report.primers = None
    return [*archives, *by_name.values()]


def examine(order: Order, profile: ProfileLike | None, workers: Workers, avoid: Sequence[str] = ()) -> Findings:
    """Finds the faults of a sheet, and whether each file would come back from it."""
    faults, losses = faulty_rows(order), [losses_of(order, archive, avoid) for archive in order.archives]
    archives = [
        Reported(_report(archive, written, profile), archive.assembly, archive)
        for archive, (written, _) in zip(order.archives, losses, strict=True)
    ]
    damaged = [fault.name for fault in faults if fault.kind != "doubled"]
    missing = sum(one.report.strands_missing or 0 for one in archives)
    if len(damaged) > missing or (damaged and not all(one.report.recovered for one in archives)):
        archives = _with_mended_rows(order, archives, profile, workers)
    has_row = set(damaged)
    names = [name for _, lost in losses for name in lost if name not in has_row]
    return Findings(archives, faults, max(missing - len(damaged), len(names)), names)


def lost_in_words(findings: Findings, most: int) -> str:
    from dloco_cli.base.texts import counted, first_few

    names = f": {first_few(findings.lost_names, most)}" if findings.lost_names else ""
    if not names and any(one.exact and one.exact.is_topped_up for one in findings.archives):
        names = ", unless the order was written with an --avoid that is not given here"
    return f"{counted(findings.lost, 'row')} {'is' if findings.lost == 1 else 'are'} missing{names}"
