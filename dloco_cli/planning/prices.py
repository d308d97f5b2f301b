"""Reads a vendor's price list: rows of oligos, length and price, or a grid of counts by lengths."""

import os
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from dloco_cli.base.errors import InputError
from dloco_cli.formats.tables import Cell, Row, read_tables
from dloco_cli.planning import tuning
from dloco_cli.planning.amounts import currency_in, decimal_mark_in, price_in, upper_bound_in

_NAMES = {
    "price": r"price|cost",
    "length": r"length|\bnt\b|\bbases\b|\bbp\b|\bmer\b|nucleotides",
    "oligos": r"oligo|strands|count|sequences|pool size|quantity",
}
"""What a column may be called. The first that fits decides, so `oligo length` is a length."""
_LAYOUTS = "give it the columns oligos, length and price, or lay it out as a grid of counts by lengths"


class Tier(NamedTuple):
    """Up to so many oligos of up to so many bases, for one price."""

    oligos: int | None
    """None if any number can be had."""
    length: int
    price: float | None
    """None if each base costs the same."""


class PriceList(NamedTuple):
    tiers: list[Tier]
    currency: str
    """As the list writes it, or empty."""
    warnings: list[str]


class _Entry(NamedTuple):
    place: str
    oligos: Cell
    length: Cell
    price: Cell


def _meaning(cell: Cell) -> str | None:
    text = str(cell).lower().replace("_", " ")
    return next((name for name, pattern in _NAMES.items() if re.search(pattern, text)), None)


def _has_digits(cell: Cell) -> bool:
    return bool(re.search(r"\d", str(cell)))


def _check_width(row: Row, width: int) -> None:
    if len(row.cells) > width and _has_digits(row.cells[width]):
        raise InputError(
            f"{row.place} has more cells than the header, so a comma may have split a number; put such numbers in "
            "quotes, or leave their commas out"
        )


def _column(header: Row, name: str) -> int:
    """Where a list has a lower bound beside the upper one, or a price for each oligo beside the pool's, those yield."""
    columns = [at for at, cell in enumerate(header.cells) if _meaning(cell) == name]
    unwanted = r"(\bper\b|/) ?(oligo|base|nt)" if name == "price" else r"\b(min|from)"
    columns = [at for at in columns if not re.search(unwanted, str(header.cells[at]).lower().replace("_", " "))]
    if len(columns) > 1:
        raise InputError(f"{header.place} has several columns that may be the {name}; keep one")
    if not columns:
        wanted = "the price of a whole pool, or use --price-per-base" if name == "price" else "upper bounds"
        raise InputError(f"{header.place}: the column of the {name} must give {wanted}")
    return columns[0]


def _listed(table: list[Row]) -> Iterator[_Entry]:
    """The rows under a header that names all three columns."""
    columns, width = list[int](), 0
    for row in table:
        if set(_NAMES) <= {_meaning(cell) for cell in row.cells if not _is_bound(cell)}:
            columns, width = [_column(row, name) for name in ("oligos", "length", "price")], len(row.cells)
        elif columns and sum(map(_has_digits, cells := [[*row.cells, *[""] * width][at] for at in columns])) > 1:
            _check_width(row, width)
            yield _Entry(row.place, *cells)


def _is_bound(cell: Cell) -> bool:
    try:
        upper_bound_in(cell)
    except ValueError:
        return False
    return True


def _counts_lie_across(across: Sequence[Cell], down: Sequence[Cell]) -> bool:
    """By the units if there are any, and else by size, since pools have more oligos than an oligo has bases."""
    for cells, if_lengths in ((across, False), (down, True)):
        if (meaning := next(filter(None, map(_meaning, cells)), None)) in ("length", "oligos"):
            return if_lengths == (meaning == "length")
    return max(upper_bound_in(cell) or 0 for cell in across) > max(upper_bound_in(cell) or 0 for cell in down)


def _in_grid(table: list[Row]) -> Iterator[_Entry]:
    """The cells under the first row of bounds that has none in its corner, beside a column of bounds."""
    for number, header in enumerate(table):
        first = next((at for at, cell in enumerate(header.cells) if _is_bound(cell)), 0)
        has_corner = first > 0 and not re.fullmatch(r"\W*[\d.,]+\W*", str(header.cells[first - 1]))
        if not has_corner or not all(map(_is_bound, across := header.cells[first:])):
            continue
        rows = [row for row in table[number + 1 :] if len(row.cells) > first and _has_digits(row.cells[first - 1])]
        if not (down := [row.cells[first - 1] for row in rows if _is_bound(row.cells[first - 1])]):
            continue
        is_turned = _counts_lie_across(across, down)
        for row in rows:
            _check_width(row, len(header.cells))
            for top, price in zip(across, row.cells[first:], strict=False):
                side = row.cells[first - 1]
                yield _Entry(row.place, *((top, side) if is_turned else (side, top)), price)
        return


def _price_list(entries: list[_Entry]) -> PriceList:
    if len(entries) > tuning.MOST_TIERS:
        raise InputError(f"it has more than the limit of {tuning.MOST_TIERS:,} tiers; keep those that you would order")
    prices = [entry.price for entry in entries if _has_digits(entry.price)]
    if len(currencies := set(filter(None, map(currency_in, prices)))) > 1:
        raise InputError(f"it has prices in {' and '.join(sorted(currencies))}; give them all in one currency")
    mark, tiers, warnings = decimal_mark_in(prices), [], []
    for entry in (entry for entry in entries if _has_digits(entry.price)):  # the others are not on offer
        try:
            oligos, length, price = (
                upper_bound_in(entry.oligos),
                upper_bound_in(entry.length),
                price_in(entry.price, mark),
            )
        except ValueError as error:
            raise InputError(f"{entry.place}: {error}") from None
        if oligos and length:
            tiers.append(Tier(oligos, length, price))
        else:
            warnings.append(f"{entry.place} of the price list has a tier with no upper bound, which is left out")
    if not tiers:
        raise InputError("none of its tiers has a count, a length and a price; fill them in")
    return PriceList(tiers, currencies.pop() if currencies else "", list(dict.fromkeys(warnings)))


def read_prices(path: str | os.PathLike[str]) -> PriceList:
    """Reads the tiers of a CSV file or of a workbook's first sheet that has any."""
    try:
        tables = list(read_tables(path))
        for layout in (_listed, _in_grid):
            for table in tables:
                if entries := list(layout(table)):
                    return _price_list(entries)
        raise InputError(f"no tiers were found in it; {_LAYOUTS}")
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
