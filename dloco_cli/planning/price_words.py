"""What the words of a price list say: the meaning of a header, and what a price is for."""

import re
from typing import Literal

from dloco_cli.formats.tables.small_tables import Cell
from dloco_cli.planning.amounts import CURRENCY
from dloco_cli.planning.tiers import Unit

Meaning = Literal["label", "fee", "price", "bases", "length", "oligos"]
"""A label is a catalogue number or the like, and `bases` are those of the whole pool."""
StatedUnit = Unit | Literal["each"]
"""A bare "each" or "unit price" may be said of an oligo or of a pool."""

_BASES = r"(?:base ?pairs?|bases?|bps?|nts?|nucleotides?)"
_MONEY = rf"(?:price|cost|{CURRENCY})"
_FEE = (
    r"set.?up|surcharge|\bfees?\b|\bmin(imum|\.)? (order|charge|price|cost)|\bbase (price|cost)|fixed (price|cost)"
    r"|(further|additional|extra) (base|nt|bp|oligo)"
)
_MEANINGS: dict[Meaning, str] = {
    "fee": _FEE,
    "label": r"^(?!.*(price|cost)).*(\bcat(alog(ue)?)?\b|\bsku\b|\b(part|item|article|product|order|ref)\b|\bid\b|name"
    r"|[npfa]mol\b|yield|days|weeks)",
    "price": _MONEY,
    "bases": rf"(total|pool( size)?)\W+(number of )?({_BASES}|[km]b)\b|total length"
    rf"|{_BASES}\W+(in all|(in )?total|(per|in|in the) pool)",
    "length": r"length|\bnt\b|\bbases\b|\bbp\b|\bmer\b|nucleotides",
    "oligos": r"oligo|strands|\bcount|sequences|pool size|quantity|\bqty\b",
}
"""The first that fits decides, so `oligo length` is a length."""
_FOR_EACH = r"(?:\bper\b|/|\beach\b|\ban?\b)[ -]?"
_UNITS: dict[Unit, str] = {
    "base": rf"{_FOR_EACH}{_BASES}\b",
    "oligo": rf"{_FOR_EACH}(?:oligo(?:nucleotide)?|strand|sequence|seq)s?\b(?! (?:pool|library))",
    "pool": rf"{_FOR_EACH}(?:oligo )?(?:pool|library|order|tube)\b|\b(?:pool|total) (?:price|cost)",
}
_OTHER_UNIT = (
    rf"\bper\b(?! (?:unit|cent))|(?<!\bw)/(?! ?(?:{CURRENCY}|unit|ea|cost|price))|further|additional|\bextra\b"
)
_SCALE = (
    r"\b(?:k|m|t|tsd\.? ?|mio\.? ?)(?:[$€£¥]|(?:usd|eur|gbp|chf)\b)|[$€£¥] ?[km]\b|\(\W*[km](?:b|bp|nt)?\W*\)"
    r"|\bin [km]b?\b|thousand|million"
    r"|['\u2019(]000|\b1?000s\b|[x×] ?1[,.]?000|(?<!per )\bcents?\b|¢|\bpence\b"
)


def _has(pattern: str, text: Cell) -> bool:
    return bool(re.search(pattern, str(text).replace("_", " "), re.IGNORECASE))


def meaning_of(header: Cell) -> Meaning | None:
    return next((meaning for meaning, pattern in _MEANINGS.items() if _has(pattern, header)), None)


def names_a_lower_bound(header: Cell) -> bool:
    return _has(r"\b(min|minimum|from|at least|lower|break)\b|>|\u2265", header)


def names_a_remark(header: Cell) -> bool:
    return _has(r"^$|remark|note|comment", header)


def refuse_scale(text: Cell) -> None:
    """Raises `ValueError` if the text says that numbers stand in thousands, cents or the like."""
    if _has(_SCALE, text):
        raise ValueError(f"{text!r} gives numbers in another unit; write them out in full")


def unit_in(text: Cell) -> StatedUnit | None:
    """What a header, or the words after a price, say that it is for. Raises `ValueError` if that is not known."""
    refuse_scale(text)
    units = [unit for unit, pattern in _UNITS.items() if _has(pattern, text)]
    rest = re.sub("|".join(_UNITS.values()), " ", str(text).replace("_", " "), flags=re.IGNORECASE)
    if len(units) > 1 or _has(_OTHER_UNIT, rest):
        raise ValueError(f"{text!r} is no price for a whole pool, each oligo or each base; give one of those")
    return units[0] if units else "each" if _has(r"\b(each|ea|apiece|unit)\b", text) else None


def unit_in_remark(text: Cell) -> Unit | None:
    """A title such as "Prices in USD per base" holds for its table. "0.2 fmol per oligo" says nothing of prices."""
    if _has(r"price|cost|amount|figure|^\W*(in )?\S+( \S+ \S+)?\W*$", text):
        refuse_scale(re.sub(r"(?<![(\'\u2019x×])\b[\d,.]+ ?\w+", "", str(text)))  # "up to 2 million" scales nothing
    clauses = re.findall(rf"(?:per.\w+ )?{_MONEY}[^\d;]*", str(text), re.IGNORECASE)
    return next((unit for clause in clauses for unit, pattern in _UNITS.items() if _has(pattern, clause)), None)


def mentions_a_charge(text: Cell) -> bool:
    return _has(_FEE, text) and _has(r"\d", text)


def without_price_words(header: Cell) -> Cell:
    """The bound in a grid's header, such as "Price, up to 150 nt (USD)"."""
    if isinstance(header, float) or not _has(_MONEY, header) or not _has(rf"\d ?-?({_BASES}|mers?|oligos)\b", header):
        return header
    words = "|".join([*_UNITS.values(), _MONEY, r"\b(?:for|in)\b|[():]"])
    return re.sub(words, "", header, flags=re.IGNORECASE).strip(" ,")
