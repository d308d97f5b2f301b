"""What the names of files say about mates."""

import re

_PLAIN_MARK = re.compile(r"(?<![a-z0-9])((r|read|mate)[123]|forward|reverse|fwd|rev)(?![a-z0-9])", re.IGNORECASE)
_NUMBER_MARK = re.compile(r"(?<=[._-])[12](?=(\.[a-z][a-z0-9]*)+$)", re.IGNORECASE)
"""As public archives have it. A nanopore run numbers its files so too."""


def stem_of(name: str) -> str:
    """A file's name, with # for whatever may tell it from that of its mates."""
    return _NUMBER_MARK.sub("#", _PLAIN_MARK.sub("#", name))


def plainly_holds_mates(name: str) -> bool:
    """Whether a file's name marks it as one of a pair, beyond a mere number."""
    return bool(_PLAIN_MARK.search(name))


def out_of_step(first: str, second: str) -> str:
    """The warning for two such files."""
    return (
        f"{first} and {second} do not start with the same reads; "
        "reads whose mates cannot be found by name are used singly"
    )
