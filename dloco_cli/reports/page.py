"""One page that needs no network: a table of samples to sort, and the figures and plots of each."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import BinaryIO, NamedTuple

import jinja2

from dloco_cli import __version__
from dloco_cli.base.texts import one_line
from dloco_cli.census.quality import PoolQuality
from dloco_cli.diagnosis.report import Report
from dloco_cli.reports import charts
from dloco_cli.reports.summary import archive_summary, pool_summary, run_summary, years_summary
from dloco_cli.samples.rows import SampleRow, row_of, status_of


class Section(NamedTuple):
    """What a sample's part of the page shows: an archive, a census, or both."""

    report: Report | None
    census: PoolQuality | None = None

    @property
    def parts(self) -> list[tuple[str, list[tuple[str, str]], list[charts.Chart]]]:
        """Each with its heading, its labels and their text, and its plots."""
        parts = []
        if report := self.report:
            facts = [*archive_summary(report), *run_summary(report)]
            facts += years_summary(report) if report.half_life_years else ()
            facts += (("warning", warning) for warning in report.warnings)
            parts.append(("", facts, list(charts.run_charts(report))))
        if self.census:
            parts.append(
                ("Against the order", list(pool_summary(self.census)), list(charts.census_charts(self.census)))
            )
        return parts


def _shown(value: object) -> object:
    return "" if value is None else one_line(value) if type(value) is str else value


def write_page(
    file: BinaryIO,
    rows: Sequence[SampleRow],
    sections: Callable[[int], Iterable[Section]],
    warnings: Sequence[str] = (),
) -> None:
    """`sections` are those of the row with some number."""
    engine = jinja2.Environment(
        autoescape=True, finalize=_shown, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    text = engine.from_string(Path(__file__).with_name("page.html").read_text("utf-8")).generate(
        rows=sorted(enumerate(rows), key=lambda row: row[1].status == "ok"),
        counts=Counter(row.status for row in rows),
        sections=sections,
        warnings=warnings,
        version=__version__,
        width=charts.WIDTH,
        height=charts.HEIGHT,
    )
    file.writelines(part.encode() for part in text)


def write_run_page(file: BinaryIO, name: str, report: Report) -> None:
    write_page(file, [row_of(name, status_of(report), report)], lambda number: [Section(report)])


def write_check_page(
    file: BinaryIO,
    name: str,
    archives: Sequence[Report],
    census: PoolQuality | None,
    problems: Sequence[str],
    warnings: Sequence[str],
) -> None:
    """The row has the figures of the weakest archive."""
    figures = (row_of(name, status_of(report), report) for report in archives)
    row = min(
        figures, key=lambda one: (one.status == "ok", one.margin or 0), default=SampleRow(sample=name, status="ok")
    )
    row.status, row.next_step = "failed" if problems and row.status == "ok" else row.status, "; ".join(problems)
    row.reads, row.depth = (census.reads_seen, census.depth) if census else (0, None)
    write_page(file, [row], lambda number: [*map(Section, archives), Section(None, census)], warnings)
