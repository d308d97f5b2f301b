"""Reads against their order: the census, its table, and whether the order's files come back."""

import contextlib
import csv
import io
import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from dloco_cli.api import tuning
from dloco_cli.api.endpoints import Target
from dloco_cli.base.errors import InputError
from dloco_cli.base.sequences import UNSCORED, bases_of
from dloco_cli.base.texts import as_cell
from dloco_cli.census.counting import Census, match, take_census
from dloco_cli.census.index import Index, between_flanks
from dloco_cli.census.quality import reads_by_row, shared_by_row
from dloco_cli.design.profiles import ProfileLike
from dloco_cli.diagnosis.report import Report
from dloco_cli.formats.input_file import InputFile
from dloco_cli.formats.inputs import Inputs
from dloco_cli.formats.pairs.mates import ParsedReads
from dloco_cli.formats.unpacking.streams import Source
from dloco_cli.orders.order import Order
from dloco_cli.orders.reading import are_exact_oligos
from dloco_cli.orders.rows import read_rows
from dloco_cli.work.workers import Workers
from dloco_cli.work.workspace import Workspace

_COLUMNS = ("name", "reads", "perfect_reads", "substitutions", "insertions", "deletions", "shared_errors", "same_as")


def index_of(order: Order) -> Index:
    """An archive's flanks are known. Those of other designs are what they all share."""
    begins, ends = between_flanks(order.rows.sequences)
    are_alike = len({tuple(map(len, archive.flanks)) for archive in order.archives}) == 1
    for archive in order.archives:
        rows = np.append(archive.rows, order.other_rows if are_alike else []).astype(np.int64)
        begins[rows] = np.minimum(len(archive.flanks[0]), lengths := order.rows.sequences.lengths[rows])
        ends[rows] = np.maximum(lengths - len(archive.flanks[1]), begins[rows])
    return Index.of(order.rows.sequences, (begins, ends))


def count_reads(index: Index, inputs: Inputs, workers: Workers) -> Census:
    return take_census(index, workers.stream(ParsedReads.merged, inputs.parse()), workers)


def name_of(order: Order, row: int) -> str:
    return order.rows.name(row) or str(row + 1)


def counts_table(order: Order, census: Census, output: Target) -> bytes:
    """CSV, or TSV if the output's name says so."""
    is_tsv = isinstance(output, str | os.PathLike) and ".tsv" in Path(output).suffixes
    rows = csv.writer(text := io.StringIO(), delimiter="\t" if is_tsv else ",", lineterminator="\n")
    rows.writerow(_COLUMNS)
    reads, first, alike = reads_by_row(census), census.index.first_alike.copy(), np.flatnonzero(~census.is_distinct)
    later = alike[first[alike] != alike][::-1]
    first[first[later]] = later  # the first of its kind names the second
    figures = np.column_stack([reads, np.minimum(census.perfect, reads), *census.errors, shared_by_row(census)])
    for row, own in enumerate(figures.tolist()):
        same_as = "" if first[row] == row else as_cell(name_of(order, int(first[row])))
        rows.writerow([as_cell(name_of(order, row)), *own, same_as])
    return text.getvalue().encode()


def _decoded(order: Order, inputs: Inputs, profile: ProfileLike | None, workers: Workers) -> list[Report]:
    from dloco_cli.api.decoding import inspect_inputs, make_request
    from dloco_cli.demultiplex.listing import find_all

    name = order.archives[0].layout.name if len(order.archives) == 1 else None
    request, work = make_request(profile, None, name, read_all=True), Workspace(workers)
    return (
        [inspect_inputs(inputs, request, [], work)]
        if name
        else [one.report for one in find_all(inputs, request, [], work)]
    )


def oligos_read(order: Order, census: Census) -> list[tuple[int, int]]:
    """For each archive: its oligos that have a read, and those of its weakest block that have a whole, perfect one."""
    rows = [census.index.first_alike[archive.rows] for archive in order.archives]
    return [
        (
            int(np.count_nonzero(census.reads[own])),
            int(np.bincount(one.addresses % one.layout.blocks, census.flawless[own] > 0).min()),
        )
        for one, own in zip(order.archives, rows, strict=True)
    ]


def outcomes(
    order: Order, read: list[tuple[int, int]], inputs: Inputs, profile: ProfileLike | None, workers: Workers
) -> Iterator[Report]:
    """What a decode of the reads gives for each archive. It is told nothing of the order but which archive is meant."""
    reports = _decoded(order, inputs, profile, workers)
    for archive, (with_reads, flawless) in zip(order.archives, read, strict=True):
        name, sha256, needed = (
            archive.layout.name,
            archive.manifest and archive.manifest.sha256.hex(),
            archive.layout.data_strands,
        )
        own = [one for one in reports if one.archive == name and (sha256 is None or one.sha256 in (None, sha256))]
        error = f"the reads do not give it: {with_reads:,} of its oligos were read, and {needed:,} are needed"
        absent = Report(
            archive=name,
            cause="archive_not_found",
            error=error,
            strands_needed=needed,
            margin=min(with_reads - needed, -1),
        )
        report = replace(max(own, key=lambda one: one.recovered, default=absent))
        if report.recovered and archive.is_topped_up:  # the DNA knows only the first order's count
            report.strands_written = len(archive.rows)
        if report.recovered and report.best_margin is None:  # a decode stops when it has enough
            report.best_margin = max(report.margin or 0, flawless - archive.layout.data_rows)
        yield report


def _is_a_sheet(path: Source, first: Source, workers: Workers) -> bool:
    """A table is. So is a plain list of dloco's oligos, unless it repeats the first sheet's, as reads would."""
    if not isinstance(path, str | os.PathLike) or not Path(path).is_file():
        return False
    with contextlib.suppress(InputError):
        file = InputFile(path, False, [])
        if bases_of(file.head).min(initial=UNSCORED) < UNSCORED or not are_exact_oligos(file.head):
            return False
        if (
            file.kind == "sheet"
            or Path(path).suffix.lower() == ".xlsx"
            or not (isinstance(first, str | os.PathLike) and Path(first).is_file())
        ):
            return file.kind in ("sheet", "container")
        found = match(Index.of(read_rows([first], [], workers).sequences), file.head)[0]
        return len(found.reads) < tuning.REPEATED_SHARE * len(file.head)
    return False


def sheets_and_reads(sources: Sequence[Source]) -> tuple[list[Source], list[Source]]:
    """Parts the arguments of `check`, of which the first is a sheet."""
    with Workers() as workers:
        are_sheets = [True, *(_is_a_sheet(source, sources[0], workers) for source in sources[1:])]
    sheets = [source for source, is_sheet in zip(sources, are_sheets, strict=True) if is_sheet]
    return sheets, [source for source in sources if source not in sheets]
