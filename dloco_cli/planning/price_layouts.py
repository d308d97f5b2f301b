"""Finds the tables of a price list: rows under named columns, or grids of counts by lengths."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from dloco_cli.base.errors import InputError
from dloco_cli.formats.tables.small_tables import Cell, Row
from dloco_cli.planning.amounts import bounds_in, is_bound
from dloco_cli.planning.price_words import (
    Meaning,
    meaning_of,
    names_a_lower_bound,
    names_a_remark,
    unit_in,
    without_price_words,
)

_SIZES: tuple[Meaning, ...] = ("oligos", "length", "bases")
_NUMBER_TAIL = re.compile(r"\d+(\.\d+)? ?\D{0,4}")
"""What a comma would split off a price or a count."""


class Spot(NamedTuple):
    """A cell, with where it stands."""

    row: Row
    column: int

    @property
    def cell(self) -> Cell:
        return self.row.cells[self.column] if self.column < len(self.row.cells) else ""

    @property
    def has_digits(self) -> bool:
        return bool(re.search(r"\d", str(self.cell)))

    def __str__(self) -> str:
        return f"column {_letters(self.column)} of {self.row.place}"


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


class Size(NamedTuple):
    """A cell that bounds a tier."""

    meaning: Meaning
    spot: Spot
    header: Spot

    @property
    def is_lower(self) -> bool:
        return self.header != self.spot and names_a_lower_bound(self.header.cell)


class Entry(NamedTuple):
    """One price, with all cells that say what it buys."""

    price: Spot
    headers: list[Spot]
    """That may say what it is for."""
    sizes: list[Size]


@dataclass
class Table:
    """A header with its rows. A list has one column of prices, and a grid one for each bound in its header."""

    header: Row
    sizes: list[tuple[Meaning | None, int]]
    """The columns of bounds. A grid's may have no name."""
    prices: list[int]
    is_grid: bool
    titles: list[Row] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)

    def takes(self, row: Row) -> bool:
        sizes, prices = [Spot(row, at) for _, at in self.sizes], [Spot(row, at) for at in self.prices]
        if self.is_grid:
            return any(size.has_digits for size in sizes) and (
                is_bound(sizes[0].cell) or any(one.has_digits for one in prices)
            )
        return (
            any(is_bound(size.cell) for size in sizes)
            or len({one.cell for one in (*sizes, *prices) if one.has_digits}) > 1
        )

    def _grid_meanings(self) -> tuple[Meaning, Meaning]:
        """Of the side and of the top: by their units if they have any, and else by size."""
        side = [Spot(row, self.sizes[0][1]).cell for row in self.rows]
        top = [without_price_words(self.header.cells[at]) for at in self.prices]
        named, down, across = (
            self.sizes[0][0],
            *(next(filter(None, map(meaning_of, cells)), None) for cells in (side, top)),
        )
        if named == "bases":
            return "bases", "length"
        if across or down:
            is_turned = across == "oligos" or (down == "length" and not across)
        else:  # pools have more oligos than an oligo has bases
            largest = [
                max(max(bound or 0 for bound in bounds_in(cell)) for cell in ["1", *cells] if is_bound(cell))
                for cells in (side, top)
            ]
            is_turned = named == "length" if named else largest[1] > largest[0]
        return ("length", "oligos") if is_turned else ("oligos", "length")

    def entries(self) -> Iterator[Entry]:
        side, top = self._grid_meanings() if self.is_grid else (None, None)
        corner = [spot for at in range(self.prices[0]) if meaning_of((spot := Spot(self.header, at)).cell) == "price"]
        for row in self.rows:
            sizes = [
                Size(side or meaning or "oligos", Spot(row, at), Spot(self.header, at)) for meaning, at in self.sizes
            ]
            for above in (Spot(self.header, at) for at in self.prices):
                headers = [above, *corner] if top else [above]
                yield Entry(Spot(row, above.column), headers, [*sizes, Size(top, above, above)] if top else sizes)

    def refuse_split_numbers(self) -> None:
        """Without quotes, the comma in 1,090 starts a new cell, and pushes what follows into the columns beside it."""
        used = {*self.prices, *(at for _, at in self.sizes)}
        for at in sorted({*range(min(used), max(len(row.cells) for row in self.rows))} - used):
            header, spots = Spot(self.header, at).cell, [Spot(row, at) for row in self.rows]
            numbers = [spot for spot in spots if _NUMBER_TAIL.fullmatch(str(spot.cell))]
            thousands = [spot for spot in numbers if re.match(r"\d{3}\b", str(spot.cell))]
            is_odd = len(numbers) < len(spots) or any(str(spot.cell).startswith("0") for spot in thousands)
            for spot in numbers if names_a_remark(header) else thousands if is_odd and not meaning_of(header) else ():
                problem = (
                    "has more cells than the header"
                    if at >= len(self.header.cells)
                    else f"has {spot.cell} in column {_letters(at)}"
                )
                raise InputError(
                    f"{spot.row.place} {problem}, so a comma may have split a number; put such numbers in quotes, or "
                    "leave their commas out"
                )


def _size_columns(header: Row, meanings: Sequence[Meaning | None]) -> list[tuple[Meaning | None, int]]:
    """Each size may have a column for its lower bound, and one for its upper."""
    columns = [(meaning, at) for at, meaning in enumerate(meanings) if meaning in _SIZES]
    kinds = [(meaning, names_a_lower_bound(header.cells[at])) for meaning, at in columns]
    for meaning, _ in (kind for kind in kinds if kinds.count(kind) > 1):
        raise InputError(f"{header.place} has several columns that may be the {meaning}; keep one")
    return [*columns]


def _price_column(header: Row, columns: list[int]) -> int:
    """Where a price for each oligo stands beside the pool's, it is only that divided."""

    def is_of_pool(at: int) -> bool:
        try:
            return unit_in(header.cells[at]) in ("pool", None)
        except ValueError:
            return False

    is_graduated = any(re.search("further|additional|extra", str(header.cells[at]).lower()) for at in columns)
    chosen = columns if is_graduated else list(filter(is_of_pool, columns)) or columns
    if len(chosen) > 1:
        raise InputError(f"{header.place} has several columns that may be the price; keep one")
    return chosen[0]


def _as_list(row: Row) -> Table | None:
    meanings = [None if is_bound(without_price_words(cell)) else meaning_of(cell) for cell in row.cells]
    if not {"price", "length"} <= set(meanings):
        return None
    if any(is_bound(without_price_words(cell)) for cell in row.cells):
        return None
    prices = [at for at, meaning in enumerate(meanings) if meaning == "price"]
    return Table(row, _size_columns(row, meanings), [_price_column(row, prices)], is_grid=False)


def _as_grid(row: Row, is_within_table: bool) -> Table | None:
    """A row of bounds with a corner. Within a table it needs a name or a unit, or it could be a row of prices."""
    bounds = [at for at, cell in enumerate(row.cells) if is_bound(without_price_words(cell))]
    if not bounds or not bounds[0] or Spot(row, bounds[0] - 1).has_digits:
        return None
    meanings = [meaning_of(cell) for cell in row.cells]
    if is_within_table and not set(meanings) & set(_SIZES):
        return None
    if any(meanings[at] in _SIZES and not Spot(row, at).has_digits for at in range(bounds[0], len(row.cells))):
        raise InputError(f"{row.place} starts two tables side by side; put one below the other")
    sides = _size_columns(row, meanings[: bounds[0]])
    if len({meaning for meaning, _ in sides}) > 1:
        raise InputError(f"{row.place} has several columns that may be the count of oligos; keep one")
    unnamed = [at for at in range(bounds[0]) if meanings[at] != "label"][-1:]
    if not sides and not unnamed:
        return None
    if sides and re.search(r"[\\/×]| x | by ", str(row.cells[sides[0][1]])) and sides[0][0] != "bases":  # it names both
        sides = [(None, sides[0][1])]
    return Table(row, sides or [(None, unnamed[0])], bounds, is_grid=True)


def find_tables(rows: Sequence[Row]) -> tuple[list[Table], list[Row]]:
    """The tables of a sheet, each with the titles above it, and the remarks after the last."""
    tables: list[Table] = []
    remarks: list[Row] = []
    for row in rows:
        current = tables[-1] if tables else None
        if current and current.takes(row):
            current.rows.append(row)
        elif table := _as_list(row) or _as_grid(row, bool(current and current.rows)):
            table.titles, remarks = [*(current.titles if current and not current.rows else ()), *remarks], []
            tables.append(table)
        else:
            remarks.append(row)
    return [table for table in tables if table.rows], remarks
