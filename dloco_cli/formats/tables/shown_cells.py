"""A small workbook as its user sees it: without what is hidden or struck out, and with merged cells filled in."""

import re
from collections.abc import Iterator
from typing import IO, Any, NamedTuple
from xml.etree import ElementTree

from dloco_cli.formats.tables.workbooks import in_the_library, open_sheets

_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].|([$€£¥%])')
"""What a number format shows as it stands, and its colours and padding, which show nothing."""
_DIGITS = re.compile(r"General|[#0?][#0?,. ]*(?:E[+-]0+)?", re.IGNORECASE)
_TRUE = ("1", "true")


class Unreadable(str):
    """A cell whose value cannot be known. It passes for a number, so that no reader takes it for a remark."""

    problem: str

    def __new__(cls, problem: str) -> "Unreadable":
        cell = super().__new__(cls, "0?")
        cell.problem = problem
        return cell


class _Layout(NamedTuple):
    """What openpyxl leaves out when it streams a sheet. Loaded whole, it would make every merged cell."""

    hidden_rows: set[int]
    hidden_columns: list[range]
    merged: list[tuple[int, int, int, int]]
    unworked: set[tuple[int, int]]
    """The row and column of each formula that was saved without its value."""

    @classmethod
    def of(cls, sheet: Any) -> "_Layout":
        from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

        with sheet._get_source() as source:
            root = ElementTree.parse(source).getroot()
        rows = enumerate(root.iterfind("{*}sheetData/{*}row"), 1)
        columns = (
            one for one in root.iterfind("{*}cols/{*}col") if one.get("hidden") in _TRUE or one.get("width") == "0"
        )
        formulas = (cell for cell in root.iterfind(".//{*}c[@r]") if cell.find("{*}f") is not None)
        return cls(
            {int(row.get("r", number)) for number, row in rows if row.get("hidden") in _TRUE or row.get("ht") == "0"},
            [range(int(one.attrib["min"]), int(one.attrib["max"]) + 1) for one in columns],
            [range_boundaries(one.attrib["ref"]) for one in root.iterfind("{*}mergeCells/{*}mergeCell")],  # type: ignore[misc]
            {
                coordinate_to_tuple(cell.attrib["r"])
                for cell in formulas
                if not cell.findtext("{*}v") and cell.get("t") != "str"
            },
        )


def _with_format(value: float, number_format: str) -> object:
    """A format may add a currency or a unit to a number. One that scales it, as "0.0," does, only shortens it."""
    section = re.split(r';(?=(?:[^"]*"[^"]*")*[^"]*$)', number_format)[0]
    digits = _DIGITS.search(_LITERAL.sub(lambda literal: "\0" * len(literal[0]), section))
    if not digits or digits[0].rstrip().endswith(","):
        return value
    before, after = (
        "".join(map("".join, _LITERAL.findall(part))) for part in (section[: digits.start()], section[digits.end() :])
    )
    if not (before + after).strip():
        return value
    number = f"{value:.0f}" if float(value).is_integer() else f"{value:.8f}"
    return f"{before}{number}{' ' * digits[0].endswith(' ')}{after}"


def _shown(cell: Any) -> object:
    if cell.data_type == "e" and cell.value != "#N/A":
        return Unreadable(f"its formula gives {cell.value}; mend it")
    if cell.font and cell.font.strike:
        return None
    is_number = isinstance(cell.value, int | float) and not isinstance(cell.value, bool)
    return _with_format(cell.value, cell.number_format) if is_number else cell.value


def _shown_rows(sheet: Any) -> list[tuple[int, list[object]]]:
    layout = _Layout.of(sheet)
    sheet.reset_dimensions()
    values = {
        (cell.row, cell.column): _shown(cell) for row in sheet.iter_rows() for cell in row if cell.value is not None
    }
    values |= dict.fromkeys(
        layout.unworked, Unreadable("its formula has no saved value; open the workbook and save it again")
    )
    rows, columns = (sorted({place[axis] for place in values}) for axis in (0, 1))
    for left, top, right, bottom in layout.merged:
        within = (
            [row for row in rows if top <= row <= bottom],
            [column for column in columns if left <= column <= right],
        )
        values |= {(row, column): values.get((top, left)) for row in within[0] for column in within[1]}
    shown: dict[int, list[object]] = {}
    for (row, column), value in sorted(values.items()):
        if row not in layout.hidden_rows and not any(column in span for span in layout.hidden_columns):
            cells = shown.setdefault(row, [])
            cells += [*[None] * (column - 1 - len(cells)), value]
    return list(shown.items())


def shown_sheets(file: IO[bytes], most_bytes: int) -> Iterator[tuple[str, list[tuple[int, list[object]]]]]:
    """The title and the numbered rows of each sheet that is not hidden."""
    for sheet in open_sheets(file, most_bytes):
        if sheet.sheet_state == "visible":
            with in_the_library():
                rows = _shown_rows(sheet)
            yield sheet.title, rows
