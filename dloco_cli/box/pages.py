"""The text of the three files that go in the box."""

import re
import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path

from dloco_cli import __version__
from dloco_cli.base.configs import shipped_folder
from dloco_cli.base.errors import InputError
from dloco_cli.box.entries import Entry, parse_entry
from dloco_cli.design.primers import PRESETS

_TITLE = "THIS TUBE HOLDS DIGITAL FILES, STORED IN DNA"
_WIDTH = 78
_NO_ARCHIVES = "ARCHIVES: list[Archive] = []"
_MATE_LENGTHS = (150, 250, 300)
"""Of Illumina's kits."""
_OVERLAP = 30
"""Bases by which two mates must overlap for fastp to merge them by default. NGmerge wants 20."""
_KITS = {PRESETS["truseq"]: "TruSeq", PRESETS["nextera"]: "Nextera"}


def _paragraph(text: str) -> str:
    return textwrap.fill(text, _WIDTH, break_on_hyphens=False)


def _library(entry: Entry) -> str:
    if entry.flanks in _KITS:
        kit = _KITS[entry.flanks]
        return (
            f"The primers are the inner ends of Illumina's {kit} adapters, so make the library by PCR with {kit} index "
            "primers, and ligate nothing. The reads will start after them. For another sequencer, amplify with the "
            "primers above."
        )
    if entry.flanks and all(entry.flanks):
        return (
            "Amplify by PCR with the primers above, which are written as they are to be ordered, and add the "
            "sequencer's adapters to the product."
        )
    return (
        f"{'There are no primers' if entry.flanks else 'The primers are not known'}, so PCR cannot be used. The oligos "
        "are single strands: make the library with a kit for single-stranded DNA."
    )


def _reading(entries: Sequence[Entry]) -> str:
    longest = max(one.strand_length + sum(map(len, () if one.flanks in _KITS else one.flanks or ())) for one in entries)
    reads = f"Get about 10 accurate reads for each oligo, which each cover {longest} bases"
    if longest <= _MATE_LENGTHS[0]:
        return f"{reads}: for instance, single reads of {_MATE_LENGTHS[0]}."
    if mate := next((mate for mate in _MATE_LENGTHS if longest <= 2 * mate - _OVERLAP), None):
        return f"{reads}: for instance, pairs of 2x{mate}, merged."
    return f"{reads}. Illumina's pairs are too short to merge, so use long reads."


def _lab_steps(entries: Sequence[Entry]) -> Iterator[str]:
    by_library: dict[str, list[Entry]] = {}
    for entry in entries:
        by_library.setdefault(_library(entry), []).append(entry)
    yield "Take an aliquot with about a hundred molecules of each oligo, and keep the rest."
    for library, alike in by_library.items():
        which = f"For {', '.join(dict.fromkeys(one.name for one in alike))}: " if len(by_library) > 1 else ""
        yield f"{which}{library} {_reading(alike)}"
    yield "If age has broken the DNA, make a single-stranded library of the fragments, and get 30 reads for each oligo."


def readme(entries: Sequence[Entry]) -> str:
    """In lines of 78, which fit one page for two archives. It is ASCII, but for the names of files."""
    choice = " ARCHIVE" if len({entry.sha256 for entry in entries}) > 1 else ""
    steps = list(_lab_steps(entries))
    parts = [
        _TITLE,
        _paragraph(
            f"It is synthetic DNA that was designed with dloco {__version__}. Each file (an archive) is spread over "
            "many short oligos in no order, with spares, so that it does not matter which of them are lost."
        ),
        "WHAT IT HOLDS",
        *(entry.text for entry in entries),
        "HOW TO SEQUENCE IT",
        *map(_paragraph, steps if len(steps) > 3 else [" ".join(steps)]),
        "HOW TO GET THE FILES BACK",
        _paragraph("If dloco can still be had, it is best, since it also uses reads with errors and fragments:"),
        "    dloco decode --all READS -o files/",
        _paragraph(
            "Otherwise decode.py, kept with this page, needs only Python 3. It uses the reads that have no errors:"
        ),
        f"    python3 decode.py READS{choice} > file",
        _paragraph(
            "Failing both, format.md says all that is needed to write a decoder. A file is right if its SHA-256 is the "
            "one above."
        ),
    ]
    return "\n\n".join(parts) + "\n"


def entries_on(page: str) -> list[Entry]:
    """Reads a page back, so that a later order can join it."""
    if page.strip() and _TITLE not in page:
        raise InputError("it is no page that dloco wrote")
    page = re.sub(r"[ \t\r]+$", "", page, flags=re.MULTILINE)
    return list(map(parse_entry, re.findall(r"^Archive [0-9a-f]{8}:.*(?:\n  .*)*", page, re.MULTILINE)))


def decoder(entries: Sequence[Entry]) -> str:
    """decode.py, with these archives written into it."""
    rows = (
        f"    Archive(\n        {one.name!r}, {one.code}, 0x{one.descriptor:016X},\n"
        f"        {one.sha256!r},\n        {one.flanks or ('', '')},\n    ),\n"
        for one in entries
    )
    source = Path(__file__).with_name("decode.py").read_text("utf-8")
    return source.replace(_NO_ARCHIVES, f"{_NO_ARCHIVES[:-1]}\n{''.join(rows)}]")


def format_page() -> str:
    return (shipped_folder("docs") / "format.md").read_text("utf-8")
