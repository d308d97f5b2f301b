"""Users' text, such as a file's name, where it must stay text: on a terminal, a page, a sheet or a command line."""

import codecs
import os
import shlex
import unicodedata
from collections.abc import Sequence

_JOINERS = "\u200c\u200d"
"""Persian, Indic scripts and emoji need them, and they move nothing about."""


def wide_encoding(head: bytes) -> str | None:
    """The codec of UTF-16 or UTF-32 text, told by its byte-order mark or by its zero bytes."""
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd = (half.count(0) / max(len(half), 1) for half in (head[0:512:2], head[1:512:2]))
    return "utf-16-le" if odd > 0.8 and not even else "utf-16-be" if even > 0.8 and not odd else None


def is_shown(character: str) -> bool:
    """Whether it can be printed as it is. Control characters cannot, nor those that turn the direction of writing."""
    return character.isprintable() or unicodedata.category(character) == "Zs" or character in _JOINERS


def one_line(text: str) -> str:
    """With an escape for each character that cannot be shown."""
    return "".join(c if is_shown(c) else c.encode("unicode_escape").decode() for c in text)


def as_cell(text: str) -> str:
    """Marks a cell as text, so that no spreadsheet takes it for a formula."""
    text = "".join(character if is_shown(character) else "?" for character in text)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def shell_word(word: str) -> str:
    """Quotes a word so that it can be printed, and pasted into a shell."""
    if all(map(is_shown, word)):
        return shlex.quote(word)
    return (
        "$'"
        + "".join(
            c if is_shown(c) and c not in "\\'" else "".join(f"\\{byte:03o}" for byte in os.fsencode(c)) for c in word
        )
        + "'"
    )


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def first_few(names: Sequence[str], most: int) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")
