"""The sheet that an order is written as: a plain format, or a vendor's."""

import contextlib
import os
import zipfile
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import BinaryIO, Literal, cast, get_args

from dloco_cli.api.endpoints import Target, writing_sequences
from dloco_cli.base.errors import OptionError
from dloco_cli.design.vendors import VENDORS
from dloco_cli.formats.records.writer import Format, SequenceWriter

OrderFormat = Literal["fasta", "txt", "csv", "xlsx", "twist", "idt", "opools", "agilent"]


def check_format(format: str) -> None:
    """Refuses a format in which orders are not written."""
    if format not in get_args(OrderFormat):
        raise OptionError(f"the format must be one of {', '.join(get_args(OrderFormat))}, not {format!r}")


def _suffixes(output: Target) -> list[str]:
    return Path(os.fspath(output).lower()).suffixes if isinstance(output, str | os.PathLike) else []


def format_of(output: Target) -> Literal["fasta", "txt", "csv", "xlsx"]:
    """The format that an output's name suggests."""
    formats: tuple[Literal["txt", "csv", "xlsx"], ...] = ("csv", "xlsx", "txt")
    return next((format for format in formats if f".{format}" in _suffixes(output)), "fasta")


def usual_suffix(format: str) -> str:
    return "zip" if format == "agilent" else "csv" if format in VENDORS else format


def _is_zipped(format: str, output: Target) -> bool:
    return format == "agilent" and _suffixes(output)[-1:] == [".zip"]


def vendor_warnings(format: str, output: Target, lengths: Collection[int], count: int) -> Iterator[str]:
    """Why the vendor whose sheet this is would refuse it."""
    if format in VENDORS:
        yield from VENDORS[format].objections(lengths, count)
    if format == "agilent" and not _is_zipped(format, output):
        yield "Agilent takes this CSV sheet only in a zip file; zip it, or end the output's name in .zip"


@contextlib.contextmanager
def _in_zip(file: BinaryIO) -> Iterator[BinaryIO]:
    entry = zipfile.ZipInfo("order.csv")  # with no date, so that the same order gives the same bytes
    entry.compress_type, entry.external_attr = zipfile.ZIP_DEFLATED, 0o644 << 16
    with zipfile.ZipFile(file, "w") as archive, archive.open(entry, "w") as member:
        yield cast("BinaryIO", member)


@contextlib.contextmanager
def writing_order(
    output: Target, format: OrderFormat, name: str, flanks: tuple[str, str] | None = None
) -> Iterator[SequenceWriter]:
    """A vendor's sheet is CSV, unless the output's name asks for a workbook or a zip file that the vendor takes."""
    with contextlib.ExitStack() as stack:
        file = stack.enter_context(writing_sequences(output))
        if vendor := VENDORS.get(format):
            file = stack.enter_context(_in_zip(file)) if _is_zipped(format, output) else file
            kind: Format = "xlsx" if vendor.takes_workbooks and format_of(output) == "xlsx" else "csv"
            yield stack.enter_context(SequenceWriter(file, kind, name, flanks, columns=vendor.columns))
        else:
            yield stack.enter_context(SequenceWriter(file, cast("Format", format), name, flanks))
