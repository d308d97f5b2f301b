"""Codebooks by the name of their profile. One that was read off the strands is named by its four numbers."""

import re

from dloco_cli.code._codebook import Codebook
from dloco_cli.code.codebook import compile_code
from dloco_cli.code.ecdloco import Code

CUSTOM = "custom"
_NUMBERS = re.compile(r"m=(\d+) ell=(\d+) K=(\d+) R=(\d+)")


def numbers_of(book: Codebook) -> tuple[int, int, int, int]:
    return book.m, book.ell, book.K, book.R


def with_K(book: Codebook, K: int) -> Codebook:
    return compile_code(Code(book.m, book.ell, book.R), K)


def shown_name(name: str) -> str:
    return CUSTOM if _NUMBERS.fullmatch(name) else name


class Books(dict[str, Codebook]):
    """Lists the known profiles, and gives any other that is asked for by its numbers."""

    def __missing__(self, name: str) -> Codebook:
        if not (numbers := _NUMBERS.fullmatch(name)):
            raise KeyError(name)
        m, ell, K, R = map(int, numbers.groups())
        return compile_code(Code(m, ell, R), K)

    def name_of(self, book: Codebook) -> str:
        known = (name for name, other in self.items() if numbers_of(other) == numbers_of(book))
        return next(known, "m={} ell={} K={} R={}".format(*numbers_of(book)))
