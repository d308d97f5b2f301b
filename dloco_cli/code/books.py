"""Codebooks by the name of their profile. One that was read off the strands is named by its four numbers."""

import re
from collections.abc import Iterator, Mapping

from dloco_cli.code._codebook import Codebook
from dloco_cli.code.codebook import compile_code
from dloco_cli.code.ecdloco import Code

CUSTOM = "custom"
_NUMBERS = re.compile(r"m=(\d+) ell=(\d+) K=(\d+) R=(\d+)")

Numbers = tuple[int, int, int, int]
"""m, ℓ, K and R."""


def numbers_of(book: Codebook) -> Numbers:
    return book.m, book.ell, book.K, book.R


def with_K(book: Codebook, K: int) -> Codebook:
    return compile_code(Code(book.m, book.ell, book.R), K)


def shown_name(name: str) -> str:
    return CUSTOM if _NUMBERS.fullmatch(name) else name


class Books(Mapping[str, Codebook]):
    """Lists the known profiles, and gives any other that is asked for by its numbers. Each is compiled on first use."""

    def __init__(self, numbers: Mapping[str, Numbers]) -> None:
        self.numbers = numbers

    def __getitem__(self, name: str) -> Codebook:
        m, ell, K, R = self.numbers_of(name)
        return compile_code(Code(m, ell, R), K)

    def __contains__(self, name: object) -> bool:
        return name in self.numbers

    def __iter__(self) -> Iterator[str]:
        return iter(self.numbers)

    def __len__(self) -> int:
        return len(self.numbers)

    def __repr__(self) -> str:
        return repr(self.numbers)

    def numbers_of(self, name: str) -> Numbers:
        spelt = _NUMBERS.fullmatch(name)
        m, ell, K, R = map(int, spelt.groups()) if spelt else self.numbers[name]
        return m, ell, K, R

    def only(self, name: str) -> "Books":
        return Books({name: self.numbers_of(name)})

    def name_of(self, book: Codebook) -> str:
        known = (name for name, numbers in self.numbers.items() if numbers == numbers_of(book))
        return next(known, "m={} ell={} K={} R={}".format(*numbers_of(book)))
