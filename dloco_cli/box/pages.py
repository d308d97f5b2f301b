"""The text of the three files that go in the box."""

import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from dloco_cli import __version__
from dloco_cli.base.configs import shipped_folder
from dloco_cli.base.sequences import reverse_complement
from dloco_cli.diagnosis.report import Report

_WIDTH = 78
_NO_ARCHIVES = "ARCHIVES: dict[str, tuple[int, int, int, int, str, str]] = {}"
_PAIRED_BASES = 290
"""The longest oligo that two mates of 150 bases span with an overlap that any program can merge."""


class Archive(NamedTuple):
    report: Report
    is_tar: bool


def _paragraph(text: str) -> str:
    return textwrap.fill(text, _WIDTH)


def _entry(archive: Archive) -> str:
    report = archive.report
    kind = "a tar file: unpack it with `tar xf`" if archive.is_tar else "not a tar file"
    forward, reverse = report.primers or ("", "")
    lines = [
        f"Archive {report.archive}: {report.size:,} bytes; {kind}",
        f"  SHA-256  {report.sha256}",
        f"  Oligos   {report.strands_written:,} of {report.oligo_length} bases, of which about "
        f"{report.strands_needed:,} are needed",
        f"  Code     m = {report.m}, ell = {report.ell}, K = {report.K}, R = {report.R}; "
        f"format {report.format_version}",
    ]
    if not report.primers:
        return "\n".join([*lines, "  Primers  none"])
    return "\n".join(
        [*lines, f"  Primers  5'-{forward}-3' (forward)", f"           5'-{reverse_complement(reverse)}-3' (reverse)"]
    )


def readme(archives: Sequence[Archive]) -> str:
    """Plain ASCII in lines of 78, which fit one page for up to three archives."""
    longest = max(archive.report.oligo_length or 0 for archive in archives)
    has_primers = all(archive.report.primers for archive in archives)
    library = "The oligos have no primers, so have adapters ligated to them. "
    if has_primers:
        library = "Amplify it by PCR with the primers above, which are written as they are to be ordered. "
    reads = "paired reads of 2x150 bases, merged" if longest <= _PAIRED_BASES else f"reads of {longest} bases or more"
    choice = " ARCHIVE" if len(archives) > 1 else ""
    parts = [
        "THIS TUBE HOLDS DIGITAL FILES, STORED IN DNA",
        _paragraph(
            f"It is synthetic DNA that was designed with dloco {__version__}. Each file (an archive) is spread over "
            "many short oligos in no order, with spares, so that it does not matter which of them are lost."
        ),
        "WHAT IT HOLDS",
        *map(_entry, archives),
        "HOW TO SEQUENCE IT",
        _paragraph(
            f"Take an aliquot with about a hundred molecules of each oligo, and keep the rest. {library}Get about 10 "
            f"accurate reads of each whole oligo: for instance, {reads}. If age has broken the DNA, PCR will fail: "
            "make a single-stranded library of the fragments, and get 30 reads for each oligo."
        ),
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


def decoder(archives: Sequence[Archive]) -> str:
    """decode.py, with the codes and primers of these archives written into it."""
    rows = ((one.archive, (one.m, one.ell, one.K, one.R, *(one.primers or ("", "")))) for one, _ in archives)
    table = "".join(f"    {name!r}: {facts!r},\n" for name, facts in rows)
    source = Path(__file__).with_name("decode.py").read_text("utf-8")
    return source.replace(_NO_ARCHIVES, f"{_NO_ARCHIVES[:-1]}\n{table}}}")


def format_page() -> str:
    return (shipped_folder("docs") / "format.md").read_text("utf-8")
