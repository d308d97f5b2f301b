"""Counts and prices as people write them: "up to 12,000", "101-200 nt", "$1,250.50", "1.250,50 EUR"."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from dloco_cli.formats.tables.small_tables import Cell

CURRENCY = (
    r"(?:[A-Z]{0,2}[$€£¥₹₩₪₽₺]|元|円|\b(?i:USD|EUR|GBP|CHF|JPY|CNY|RMB|CAD|AUD|NZD|SGD|HKD|TWD|INR|KRW|ILS|SEK|NOK|DKK|PLN"
    r"|CZK|HUF|RUB|BRL|MXN|ZAR|euros?|dollars?|kr|s?fr|rs|zł|kč)(?![^\W\d])\.?)"
)
_SIGN = rf"(?:{CURRENCY.replace(chr(92) + 'b', '')}|[\ufffd?])"
"""A sign that a code page has lost is no unit either."""
_GROUPING = r"[ '\u2019_]"
_GROUPED = rf"\d{{1,3}}(?:(?:[,.]|{_GROUPING})\d{{2,3}})*(?:[,.]|{_GROUPING})\d{{3}}"
_COUNT = rf"(?:{_GROUPED}|\d+)(?:[.,]0{{1,2}})?|\d+(?:[.,]\d+)? ?[kKM]"
_UNIT = r"[ -]?(?:nts?|bp|b|bases|mers?|nucleotides|oligos?|strands|sequences)?\*?"
_BOUND = re.compile(
    r"'?(?:(?P<above>>(?!=)|over|above|more than)|(?P<below><(?!=)|under|below|(?:less|fewer) than)"
    rf"|(?:>=|\u2265|from|at least|min\.?)(?P<least_only>)|<=|\u2264|up to|at most|max\.?"
    rf"|(?:from )?(?P<least>{_COUNT}){_UNIT} ?(?:[-\u2010-\u2015]|to))? ?(?P<count>{_COUNT})"
    rf"(?P<plus>\+)?{_UNIT}(?P<more> ?\+| (?:or|and) (?:more|up|above|over))?(?: or (?:less|fewer))?",
    re.IGNORECASE,
)
_PRICE = re.compile(
    rf"'?(?P<before>{_SIGN}{{1,2}})? ?(?P<number>\d(?:\d|[.,]|{_GROUPING}(?=\d))*?|\.\d+)(?:[.,][-\u2013]+)?"
    rf" ?(?P<after>{_SIGN}{{1,2}})?(?P<unit> ?(?:/|per |each|ea\b|an? )[^\d*]*)?\*?"
)


class Bounds(NamedTuple):
    least: int | None
    most: int | None


def _without_exponent(cell: Cell) -> Cell:
    """A spreadsheet may save 250000 as 2.5E+05."""
    is_scientific = isinstance(cell, str) and re.fullmatch(r"\d([.,]\d+)?E[+-]\d\d", cell, re.IGNORECASE)
    return float(str(cell).replace(",", ".")) if is_scientific else cell


def _count(text: str) -> int:
    if text[-1] in "kKmM":
        return round(float(text[:-1].replace(",", ".")) * (1000 if text[-1] in "kK" else 1_000_000))
    return int(re.sub(r"[.,]0{1,2}$|\D", "", text))


def bounds_in(cell: Cell, is_lower: bool = False) -> Bounds:
    """A bare number is an upper bound, unless its column `is_lower`. Raises `ValueError` if the cell is no bound."""
    if isinstance(cell := _without_exponent(cell), float) and cell.is_integer():
        cell = f"{cell:.0f}"
    if isinstance(cell, float) or not (found := _BOUND.fullmatch(cell)):
        raise ValueError(f"{cell!r} is no count; write a whole number, such as 2000")
    count = _count(found["count"]) + bool(found["above"]) - bool(found["below"])
    is_bare = found.start("count") == cell.startswith("'")
    if found["above"] or found["least_only"] is not None or found["plus"] or found["more"] or (is_lower and is_bare):
        return Bounds(max(count, 1), None)
    least = _count(found["least"]) if found["least"] else None
    if count < max(least or 1, 1):
        raise ValueError(f"{cell!r} is no count; write a whole number above 0, or a range that rises")
    return Bounds(least, count)


def is_bound(cell: Cell) -> bool:
    try:
        bounds_in(cell)
    except ValueError:
        return False
    return True


def currency_in(text: Cell) -> str:
    found = re.search(CURRENCY, re.sub(r"\d", " ", str(text)))
    return found[0] if found else ""


def unit_words_in(cell: Cell) -> str:
    """What follows a price, as in $0.07/base."""
    found = _PRICE.fullmatch(str(cell))
    return found["unit"] or "" if found else ""


def _plain_decimal_mark(number: str) -> str | None:
    """The last mark of a number is its decimal one, unless it could be one of those between thousands."""
    if not (found := re.search(r"([.,])(\d*)$", number)) or number.count(found[1]) > 1:
        return None
    could_be_thousands = len(found[2]) == 3 and re.fullmatch(r"[1-9]\d{0,2}", number[: found.start()])
    return None if could_be_thousands else found[1]


def decimal_mark_in(prices: Iterable[Cell]) -> str | None:
    """The one decimal mark that some prices plainly have."""
    numbers = (found["number"] for cell in prices if isinstance(cell, str) and (found := _PRICE.fullmatch(cell)))
    marks = set(filter(None, map(_plain_decimal_mark, numbers)))
    return marks.pop() if len(marks) == 1 else None


def price_in(cell: Cell, list_mark: str | None, is_of_pool: bool) -> float:
    """Raises `ValueError` if the cell is no price. With no decimal mark in the list, a pool's 1.250 is over 1,000."""
    if isinstance(cell := _without_exponent(cell), float) and 0 <= cell < math.inf:
        return cell
    if isinstance(cell, str) and (found := _PRICE.fullmatch(cell)):
        number = found["number"]
        mark = _plain_decimal_mark(number) or (list_mark if list_mark and number.count(list_mark) == 1 else None)
        if not (mark or list_mark or is_of_pool) and re.fullmatch(r"\d+[.,]\d+", number):
            raise ValueError(f"{cell!r} may be above or below a thousand; write it with two or four decimals")
        whole, _, cents = number.partition(mark or "/")
        if re.fullmatch(r"0*|[1-9]\d*|[1-9]\d{0,2}(\D\d{2,3})*\D\d{3}", whole) and re.fullmatch(r"\d*", cents):
            return float(re.sub(r"\D", "", whole) + "." + cents)
    raise ValueError(f"{cell!r} is no price; write it in full, such as 1250.50")
