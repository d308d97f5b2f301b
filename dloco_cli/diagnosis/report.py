"""What a decode found, for people and for scripts. docs/commands.md describes each field."""

import dataclasses
import html
from dataclasses import dataclass, field
from typing import Any, Literal

from dloco_cli.base.errors import DlocoError

CHOOSE = "choose one with --primers FWD REV or --archive NAME or by its folder, or take all with --all"
MIXED = ("several_archives", "name_clash")
"""The causes that sorting the reads may overcome."""
Cause = Literal[
    "too_few_reads",
    "too_many_errors",
    "strands_lost",
    "reads_too_short",
    "several_archives",
    "name_clash",
    "archive_not_found",
    "primers_not_found",
    "wrong_profile",
    "unknown_profile",
    "raw_strands",
    "newer_format",
    "no_strands",
    "hash_mismatch",
    "bad_input",
    "system_error",
    "interrupted",
    "time_limit",
]


@dataclass(frozen=True, kw_only=True)
class ArchiveSighting:
    """One of the archives in a pool."""

    archive: str
    profile: str
    approximate_size: int
    strands_found: int
    strands_needed: int
    primers: tuple[str, str] | None = None
    source: str | None = None


@dataclass(kw_only=True)
class Report:
    """What a decode found. A field is None where the reads did not tell."""

    recovered: bool = False
    error: str | None = None
    cause: Cause | None = None
    warnings: list[str] = field(default_factory=list)
    profile: str | None = None
    m: int | None = None
    ell: int | None = None
    K: int | None = None
    R: int | None = None
    format_version: int | None = None
    archive: str | None = None
    archives: list[ArchiveSighting] = field(default_factory=list)
    more_archives: bool = False
    primers: tuple[str, str] | None = None
    source: str | None = None
    file: str | None = None
    holes: list[list[int]] | None = None
    size: int | None = None
    sha256: str | None = None
    strand_length: int | None = None
    oligo_length: int | None = None
    total_bases: int | None = None
    net_rate: float | None = None
    loss_tolerated: float | None = None
    reads_seen: int = 0
    reads_used: int = 0
    reads_foreign: int | None = None
    reads_unexplained: int | None = None
    junk_share: float | None = None
    read_to_end: bool = False
    strands_written: int | None = None
    strands_needed: int | None = None
    strands_found: int = 0
    strands_clean: int = 0
    strands_repaired: int = 0
    strands_rebuilt: int = 0
    strands_partial: int = 0
    strands_missing: int | None = None
    margin: int | None = None
    best_margin: int | None = None
    least_sequencing: float | None = None
    gave_up_early: bool = False
    more_sequencing: float | None = None
    depth: float | None = None
    substitution_rate: float | None = None
    insertion_rate: float | None = None
    deletion_rate: float | None = None
    breaks_per_base: float | None = None
    piece_lengths: list[int] | None = None
    gc_min: float | None = None
    gc_max: float | None = None
    longest_run: int | None = None
    gc_histogram: list[int] | None = None
    depth_histogram: list[int] | None = None
    errors_by_position: dict[str, list[float]] | None = None
    half_life_years: float | None = None
    half_life_range: tuple[float, float] | None = None
    copies: float | None = None
    years_left: float | None = None
    years_left_range: tuple[float, float] | None = None
    years_left_with_more: dict[str, float] | None = None
    margin_by_year: list[tuple[float, int]] | None = None

    def to_dict(self) -> dict[str, Any]:
        """The fields, as the JSON report has them."""
        return dataclasses.asdict(self)

    def _repr_html_(self) -> str:
        """How Jupyter shows it: the verdict, and each figure that is known."""
        verdict = f"Recovered {self.size:,} bytes" if self.recovered else f"Not recovered: {self.error}"
        cells = [
            *((name, _in_a_cell(value)) for name, value in vars(self).items() if name not in ("recovered", "error"))
        ]
        cells += [("warning", warning) for warning in self.warnings]
        left = 'style="text-align: left; overflow-wrap: anywhere"'
        rows = (f"<tr><th {left}>{name}</th><td {left}>{html.escape(text)}</td></tr>" for name, text in cells if text)
        return f"<p><b>{html.escape(verdict)}</b></p><table>{''.join(rows)}</table>"


def _in_a_cell(value: object) -> str:
    """Nothing for what is unknown, or is a whole histogram."""
    if isinstance(value, tuple):
        return ", ".join(map(_in_a_cell, value))
    if isinstance(value, bool | str):
        return str(value)
    return f"{value:,}" if isinstance(value, int) else f"{value:.4g}" if isinstance(value, float) else ""


class RecoveryError(DlocoError):
    """The file cannot be recovered from these reads. `report` says how close it came."""

    def __init__(self, message: str, report: Report | None = None) -> None:
        super().__init__(message)
        self.report = report or Report(error=message)
