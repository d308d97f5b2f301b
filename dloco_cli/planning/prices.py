"""Reads a vendor's price list rightly, or refuses it with the cell and the reason."""

import contextlib
import os
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from dloco_cli.base.errors import InputError
from dloco_cli.formats.tables.shown_cells import Unreadable
from dloco_cli.formats.tables.small_tables import Cell, Reading, Row, read_tables
from dloco_cli.planning import tuning
from dloco_cli.planning.amounts import Bounds, bounds_in, currency_in, decimal_mark_in, price_in, unit_words_in
from dloco_cli.planning.price_layouts import Entry, Spot, Table, find_tables
from dloco_cli.planning.price_words import (
    Meaning,
    StatedUnit,
    meaning_of,
    mentions_a_charge,
    refuse_scale,
    unit_in,
    unit_in_remark,
    without_price_words,
)
from dloco_cli.planning.tiers import PriceList, Tier, Unit

_LAYOUTS = "give it the columns oligos, length and price, or lay it out as a grid of counts by lengths"
_SAY_THE_UNIT = "say in the header what they are for: `price per pool`, `price per oligo` or `price per base`"
_CODES = {"US$": "USD", "€": "EUR", "£": "GBP"}


class _Priced(NamedTuple):
    spot: Spot
    price: float
    unit: StatedUnit | None
    bounds: dict[Meaning, Bounds]

    def most(self, meaning: Meaning) -> float:
        return self.bounds.get(meaning, Bounds(None, None)).most or float("inf")

    def holds(self, other: "_Priced") -> bool:
        """Whether it is at least as large in every way."""
        return all(self.most(meaning) >= other.most(meaning) for meaning in {*self.bounds, *other.bounds})


@contextlib.contextmanager
def _reading(spot: Spot) -> Iterator[Cell]:
    try:
        if isinstance(spot.cell, Unreadable):
            raise ValueError(spot.cell.problem)
        yield spot.cell
    except ValueError as error:
        raise InputError(f"{spot}: {error}") from None


def _spots(rows: Sequence[Row]) -> list[Spot]:
    return [
        Spot(row, at)
        for row in rows
        for at, cell in enumerate(row.cells)
        if isinstance(cell, str) and not isinstance(cell, Unreadable)
    ]


def _unit_of_remarks(rows: Sequence[Row]) -> Unit | None:
    units: dict[Unit | None, Spot] = {}
    for spot in _spots(rows):
        with _reading(spot) as cell:
            units.setdefault(unit_in_remark(cell), spot)
    units.pop(None, None)
    if len(units) > 1:
        raise InputError(
            f"{' and '.join(map(str, units.values()))} disagree on what the prices are for; {_SAY_THE_UNIT}"
        )
    return next(iter(units), None)


def _unit(entry: Entry, remarks: Sequence[Sequence[Row]]) -> StatedUnit | None:
    """The nearest words decide: those in the cell, its header, the table's titles, and the sheet's other remarks."""
    with _reading(entry.price) as cell:
        units = [unit_in(unit_words_in(cell))]
    for header in entry.headers:
        with _reading(header) as cell:
            units.append(unit_in(cell) if meaning_of(cell) == "price" else None)
    stated = next(filter(None, units), None)
    from_remarks = next(filter(None, map(_unit_of_remarks, remarks)), None) if stated in (None, "each") else None
    return from_remarks or stated


def _bounds(entry: Entry) -> dict[Meaning, Bounds]:
    bounds: dict[Meaning, Bounds] = {}
    for size in entry.sizes:
        with _reading(size.header) as cell:
            refuse_scale(cell if size.header != size.spot else "")
        if size.spot.cell == "" and sum(other.meaning == size.meaning for other in entry.sizes) > 1:
            continue  # an open end, beside the other bound
        with _reading(size.spot) as cell:
            least, most = bounds_in(without_price_words(cell), size.is_lower)
            if size.meaning == "length" and (most or 0) > tuning.LONGEST_SOLD:
                raise ValueError(f"no oligo has {most:,} bases; if those are the whole pool's, call them `total bases`")
        other = bounds.get(size.meaning, Bounds(None, None))
        bounds[size.meaning] = Bounds(least or other.least, most or other.most)
    return bounds


def _between_neighbours(entries: list[_Priced], meaning: Meaning) -> list[_Priced]:
    """A tier ends where the next begins, among those that differ only in this size."""
    lines: dict[object, list[Bounds]] = {}
    keys = [frozenset(item for item in entry.bounds.items() if item[0] != meaning) for entry in entries]
    for key, entry in zip(keys, entries, strict=True):
        lines.setdefault(key, []).extend([entry.bounds[meaning]] if meaning in entry.bounds else [])

    def closed(own: Bounds, line: list[Bounds]) -> Bounds:
        most = own.most or min((least - 1 for least, _ in line if least and least > (own.least or 0)), default=None)
        return Bounds(own.least or max((end + 1 for _, end in line if end and most and end < most), default=None), most)

    return [
        entry._replace(bounds=entry.bounds | {meaning: closed(entry.bounds[meaning], lines[key])})
        if meaning in entry.bounds
        else entry
        for key, entry in zip(keys, entries, strict=True)
    ]


def _settled_units(entries: list[_Priced]) -> Iterator[_Priced]:
    """A price with no unit is a pool's, and "each" is an oligo, unless the numbers say otherwise."""
    unsure = [entry for entry in entries if entry.unit in (None, "each") and entry.price]
    changes = [
        larger.price - smaller.price
        for larger in unsure
        for smaller in unsure
        if larger.bounds != smaller.bounds and larger.most("length") == smaller.most("length") and larger.holds(smaller)
    ]
    dearest = max((entry.price for entry in unsure), default=0)
    may_be_small = dearest < tuning.DEAREST_OLIGO and all(change <= 0 for change in changes)
    for entry in entries:
        if entry.unit == "each" and not may_be_small:
            raise InputError(f"{entry.spot}: these prices may be for each pool or for each oligo; {_SAY_THE_UNIT}")
        if entry.unit is None and entry.price and (dearest < 1 or (may_be_small and any(changes))):
            raise InputError(f"{entry.spot}: these prices seem too low for whole pools; {_SAY_THE_UNIT}")
        yield entry._replace(unit="oligo" if entry.unit == "each" else entry.unit or "pool")


def _priced(table: Table, remarks: list[Row], mark: str | None) -> Iterator[_Priced]:
    for spot in (spot for spot in _spots([table.header]) if meaning_of(spot.cell) == "fee"):
        if any(Spot(row, spot.column).has_digits for row in table.rows):
            raise InputError(f"{spot}: {spot.cell!r} would change the prices; work it into them, and delete the column")
    units: dict[tuple[int, str], StatedUnit | None] = {}
    for entry in table.entries():
        with _reading(entry.price) as cell:
            if entry.price.has_digits:  # the others are not on offer
                if (key := (entry.price.column, unit_words_in(cell))) not in units:
                    _unit_of_remarks(table.titles)
                    units[key] = _unit(entry, [table.titles, remarks])
                yield _Priced(
                    entry.price, price_in(cell, mark, units[key] in (None, "pool")), units[key], _bounds(entry)
                )


def _refuse_contradictions(entries: Sequence[_Priced]) -> None:
    for entry in entries:
        for other in (other for other in entries if entry.price < other.price and entry.holds(other)):
            if other.holds(entry):
                raise InputError(f"{entry.spot} and {other.spot} give two prices for one tier; keep one")
            if entry.unit == other.unit == "pool" and entry.price * tuning.STEEPEST_FALL < other.price:
                raise InputError(
                    f"{entry.spot}: {entry.price:g} is far below the price of a smaller pool in {other.spot}; check "
                    "its unit, and that no comma has split it"
                )


def _currency(tables: Sequence[Table], remarks: Sequence[Row]) -> str:
    entries = (entry for table in tables for entry in table.entries() if entry.price.has_digits)
    spots = dict.fromkeys(
        (currency_in(spot.cell), str(spot)) for entry in entries for spot in (entry.price, *entry.headers)
    )
    signs = {_CODES.get(sign, sign.upper()): (sign, place) for sign, place in reversed(spots) if sign}
    if any(code.endswith("D") for code in signs):  # a bare $ is that dollar
        signs.pop("$", None)
    if len(signs) > 1:
        named = " and ".join(f"{sign} ({place})" for sign, place in signs.values())
        raise InputError(f"it has prices in {named}; give them all in one currency")
    in_titles = {currency_in(spot.cell) for spot in _spots(remarks) if not spot.has_digits} - {""}
    return next((sign for sign, _ in signs.values()), in_titles.pop() if len(in_titles) == 1 else "")


def _tier(entry: _Priced) -> Tier | None:
    """None if it has no end."""
    oligos, length, bases = (entry.bounds.get(meaning, Bounds(None, None)) for meaning in ("oligos", "length", "bases"))
    assert entry.unit in ("pool", "oligo", "base")
    if not length.most or (entry.unit == "pool" and not (oligos.most or bases.most)):
        return None
    return Tier(
        oligos.most,
        length.most,
        entry.price,
        entry.unit,
        bases.most,
        oligos.least or 1,
        length.least or 1,
        bases.least or 1,
    )


def _remarks_of(tables: Sequence[Table], rest: list[Row]) -> list[Row]:
    return [*(row for table in tables for row in table.titles), *rest]


def _price_list(reading: Reading) -> PriceList | None:
    sheets = [find_tables(rows) for rows in reading.sheets]
    if not (tables := [table for own, _ in sheets for table in own]):
        return None
    for table in tables if reading.is_cut_at_commas else ():
        table.refuse_split_numbers()
    if sum(len(table.rows) * len(table.prices) for table in tables) > tuning.MOST_TIERS:
        raise InputError(f"it has more than the limit of {tuning.MOST_TIERS:,} tiers; keep those that you would order")
    mark = decimal_mark_in(entry.price.cell for table in tables for entry in table.entries())
    entries, remarks, warnings = list[_Priced](), list[Row](), list[str]()
    for own, rest in (sheet for sheet in sheets if sheet[0]):
        remarks += _remarks_of(own, rest)
        _unit_of_remarks(rest)
        for table in own:
            entries += _settled_units(list(_priced(table, [*own[0].titles, *rest], mark)))
    for meaning in ("oligos", "bases", "length"):
        entries = _between_neighbours(entries, meaning)
    currency = _currency(tables, remarks)
    _refuse_contradictions([entry for entry in entries if entry.price and _tier(entry)])
    for entry in entries:
        if not entry.price:
            warnings.append(
                f"{entry.spot} of the price list has a price of 0, so that tier is taken not to be on offer"
            )
        elif not _tier(entry):
            warnings.append(
                f"{entry.spot.row.place} of the price list has a tier with no upper bound, which is left out"
            )
    warnings += [
        f"the prices leave out what {spot} says: {spot.cell}"
        for spot in _spots(remarks)
        if mentions_a_charge(spot.cell)
    ]
    warnings += [
        f"{row.place} of the price list has numbers but no tier, and is left out"
        for row in remarks
        if sum(isinstance(cell, float) or str(cell)[:1].isdigit() for cell in row.cells[1:]) > 1
    ]
    if not (tiers := [tier for entry in entries if entry.price and (tier := _tier(entry))]):
        raise InputError("none of its tiers has a count, a length and a price; fill them in")
    return PriceList(list(dict.fromkeys(tiers)), currency, list(dict.fromkeys(warnings)))


def read_prices(path: str | os.PathLike[str]) -> PriceList:
    """Reads all tables of a CSV file, or of the sheets that a workbook shows."""
    try:
        for price_list in filter(None, map(_price_list, read_tables(path, as_shown=True))):
            return price_list
        raise InputError(f"no tiers were found in it; {_LAYOUTS}")
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
