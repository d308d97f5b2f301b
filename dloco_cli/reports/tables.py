"""The rows of a batch for other programs: a spreadsheet, MultiQC and CI. A name stays text in each."""

import csv
import dataclasses
import html
import io
import json
from collections.abc import Callable, Sequence
from functools import partial
from xml.etree import ElementTree

from dloco_cli.base.texts import as_cell, one_line
from dloco_cli.samples.rows import SampleRow

_HEADERS: dict[str, dict[str, object]] = {
    "status": {
        "title": "Status",
        "description": "ok if the file is back, and is the one expected",
        "cond_formatting_rules": {"pass": [{"s_eq": "ok"}], "fail": [{"s_ne": "ok"}]},
    },
    "reads": {"title": "Reads", "format": "{:,.0f}"},
    "depth": {"title": "Depth", "description": "Reads for each oligo", "format": "{:,.1f}"},
    "errors": {"title": "Errors", "description": "For each base", "format": "{:.2%}"},
    "margin": {"title": "Margin", "description": "Strands to spare", "format": "{:,.0f}"},
    "next_step": {"title": "What to do"},
}


def _summary(rows: Sequence[SampleRow]) -> str:
    table = csv.writer(text := io.StringIO(), delimiter="\t", lineterminator="\n")
    table.writerow(field.name for field in dataclasses.fields(SampleRow))
    table.writerows([as_cell(cell) if isinstance(cell, str) else cell for cell in vars(row).values()] for row in rows)
    return text.getvalue()


def _multiqc(name: str, plot_type: str, columns: Sequence[str], rows: Sequence[SampleRow]) -> str:
    def as_text(cell: object) -> object:
        """MultiQC puts a table's text into its page as it is."""
        return html.escape(one_line(cell)) if isinstance(cell, str) else cell

    # MultiQC takes a name for a file's, and cuts off its folder and its ending. It also drops words such as
    # "_trimmed". Where two names then agree, the later row stands, so the failures come last.
    data = {
        str(as_text(row.sample)).replace("/", "&#47;").replace(".", "&#46;"): {
            column: as_text(cell) for column in columns if (cell := getattr(row, column)) not in (None, "")
        }
        for row in sorted(rows, key=lambda row: row.status != "ok")
    }
    content = {
        "id": name,
        "section_name": "dloco",
        "description": "Whether each sample gave back the file that was stored in its DNA.",
        "plot_type": plot_type,
        "pconfig": {"id": f"{name}_table", "title": "dloco: samples", "namespace": "dloco", "no_violin": True},
        "headers": {column: _HEADERS[column] for column in columns},
        "data": data,
    }
    return json.dumps(content, indent=1) + "\n"


def _junit(rows: Sequence[SampleRow]) -> str:
    counts = {"name": "dloco batch", "tests": str(len(rows)), "failures": str(sum(row.status != "ok" for row in rows))}
    suites = ElementTree.Element("testsuites", counts, errors="0")
    suite = ElementTree.SubElement(suites, "testsuite", counts, errors="0", skipped="0")
    for row in rows:
        case = ElementTree.SubElement(suite, "testcase", classname="dloco.batch", name=one_line(row.sample))
        if row.status != "ok":
            message = one_line(f"{row.status}: {row.next_step}")
            ElementTree.SubElement(case, "failure", type=row.status, message=message).text = message
    ElementTree.indent(suites)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{ElementTree.tostring(suites, "unicode")}\n'


TABLES: dict[str, Callable[[Sequence[SampleRow]], str]] = {
    "summary.tsv": _summary,
    "dloco_mqc.json": partial(_multiqc, "dloco", "table", list(_HEADERS)),
    "dloco_general_mqc.json": partial(_multiqc, "dloco_general", "generalstats", ["status", "depth", "margin"]),
    "junit.xml": _junit,
}
"""By the name of each file."""
