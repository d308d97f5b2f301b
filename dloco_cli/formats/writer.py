"""Writes sequences as FASTA, FASTQ, one a line, or CSV."""

import re
from typing import BinaryIO, Literal

from dloco_cli.base._batch import Batch
from dloco_cli.base.errors import OptionError
from dloco_cli.formats._render import render

Format = Literal["fasta", "fastq", "txt", "csv"]
_MAX_NAME = 200


def plain_name(name: str) -> str:
    """A name that no FASTA reader splits and no spreadsheet takes for a formula: other characters become _."""
    if not 0 < len(name) <= _MAX_NAME:
        raise OptionError(f"a name must have 1 to {_MAX_NAME} characters")
    return re.sub(r"[^\w.-]|^-", "_", name)


class SequenceWriter:
    """Numbers the records from 1. `flanks` go around each sequence; a `raw_size` goes into each header."""

    def __init__(
        self,
        file: BinaryIO,
        format: Format,
        name: str,
        flanks: tuple[str, str] | None = None,
        raw_size: int | None = None,
    ) -> None:
        name, (before, after) = plain_name(name), flanks or ("", "")
        comment = "" if raw_size is None else f" bytes={raw_size}"
        layouts = {
            "fasta": (f">{name}_", f"{comment}\n{before}", f"{after}\n"),
            "fastq": (f"@{name}_", f"{comment}\n", "\n+\n"),
            "csv": (f"{name}_", f",{before}", f"{after}\n"),
            "txt": ("", before, f"{after}\n"),
        }
        if format not in layouts:
            raise OptionError(f"the format must be one of {', '.join(layouts)}, not {format!r}")
        self._opening, self._middle, self._closing = (part.encode() for part in layouts[format])
        self._file, self._format = file, format
        self.count = 0

    def write(self, sequences: Batch) -> None:
        if self._format == "csv" and not self.count and len(sequences):
            self._file.write(b"name,sequence\n")
        self._file.write(
            render(sequences, self._opening, self.count + 1, self._middle, self._closing, self._format == "fastq")
        )
        self.count += len(sequences)
