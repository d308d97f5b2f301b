"""Counts and prices as people write them: "up to 12,000", "101-200 nt", "$1,250.50", "1.250,50 EUR"."""

import math
import re
from collections.abc import Iterable

from dloco_cli.formats.tables import Cell

_GROUPING = r"[ '\u2019_]"
_GROUPED = rf"\d{{1,3}}(?:(?:[,.]|{_GROUPING})\d{{2,3}})*(?:[,.]|{_GROUPING})\d{{3}}"
_COUNT = rf"(?:{_GROUPED}|\d+)(?:[.,]0{{1,2}})?|\d+(?:[.,]\d+)? ?[kKM]"
_UNIT = r"[ -]?(?:nts?|bp|b|bases|mers?|nucleotides|oligos?|strands|sequences)?\*?"
_BOUND = re.compile(
    rf"'?(?:(?P<open>>=?|\u2265|over|above|more than)|(?P<below><(?!=)|under|below)|<=|\u2264|up to|max\.?"
    rf"|(?:{_COUNT}){_UNIT} ?(?:[-\u2010-\u2015]|to))? ?(?P<count>{_COUNT})"
    rf"(?P<plus>\+)?{_UNIT}(?P<more> ?\+| or more)?",
    re.IGNORECASE,
)
_PRICE = re.compile(
    rf"'?(?P<before>[^\d\s.,(\u2212-]{{1,4}}\.?)? ?(?P<number>\d(?:\d|[.,]|{_GROUPING}(?=\d))*?)(?:[.,][-\u2013]+)?"
    r" ?(?P<after>[^\d\s.,*%-]{1,4})?\*?"
)


def _without_exponent(cell: Cell) -> Cell:
    """A spreadsheet may save 250000 as 2.5E+05."""
    is_scientific = isinstance(cell, str) and re.fullmatch(r"\d([.,]\d+)?E[+-]\d\d", cell, re.IGNORECASE)
    return float(str(cell).replace(",", ".")) if is_scientific else cell


def upper_bound_in(cell: Cell) -> int | None:
    """The most that a cell allows, or None if it is open-ended. Raises `ValueError` if it is no bound."""
    if isinstance(cell := _without_exponent(cell), float) and cell.is_integer() and cell > 0:
        return int(cell)
    if isinstance(cell, float) or not (found := _BOUND.fullmatch(cell)):
        raise ValueError(f"{cell!r} is no count; write a whole number, such as 2000")
    text = found["count"].lower()
    if text.endswith(("k", "m")):
        count = round(float(text[:-1].replace(",", ".")) * (1000 if text.endswith("k") else 1_000_000))
    else:
        count = int(re.sub(r"[.,]0{1,2}$|\D", "", text))
    if (count := count - bool(found["below"])) < 1:
        raise ValueError(f"{cell!r} is no count; write a whole number above 0")
    return None if found["open"] or found["plus"] or found["more"] else count


def currency_in(cell: Cell) -> str:
    found = _PRICE.fullmatch(str(cell))
    return (found["before"] or found["after"] or "").strip("'\ufffd?") if found else ""


def _plain_decimal_mark(number: str) -> str | None:
    """The last mark of a number is its decimal one, unless it could be one of those between thousands."""
    if not (found := re.search(r"([.,])(\d*)$", number)) or number.count(found[1]) > 1:
        return None
    could_be_thousands = len(found[2]) == 3 and re.fullmatch(r"[1-9]\d{0,2}", number[: found.start()])
    return None if could_be_thousands else found[1]


def decimal_mark_in(prices: Iterable[Cell]) -> str | None:
    """The one decimal mark that some prices plainly have. Without one, 1.250 is over a thousand, as pools are."""
    numbers = (found["number"] for cell in prices if isinstance(cell, str) and (found := _PRICE.fullmatch(cell)))
    marks = set(filter(None, map(_plain_decimal_mark, numbers)))
    return marks.pop() if len(marks) == 1 else None


def price_in(cell: Cell, list_mark: str | None) -> float:
    """Raises `ValueError` if the cell is no price."""
    if isinstance(cell := _without_exponent(cell), float) and 0 <= cell < math.inf:
        return cell
    if isinstance(cell, str) and (found := _PRICE.fullmatch(cell)) and (found["after"] or "").lower() not in ("k", "m"):
        number = found["number"]
        mark = _plain_decimal_mark(number) or (list_mark if list_mark and number.count(list_mark) == 1 else None)
        whole, _, cents = number.partition(mark or "/")
        if re.fullmatch(r"\d+|\d{1,3}(\D\d{2,3})*\D\d{3}", whole) and re.fullmatch(r"\d*", cents):
            return float(re.sub(r"\D", "", whole) + "." + cents)
    raise ValueError(f"{cell!r} is no price; write one such as 1250.50")
