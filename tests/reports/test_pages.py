"""What a batch writes, in the real programs that read it."""

import base64
import csv
import json
import os
import re
import shutil
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import pytest
from helpers import random_bytes, shell
from random_batches import fastq_of, put, write_sheet

import dloco_cli as dloco

NAMES = ["<b>x", "=1+1", "../up", 'a "b" & c', "</script><img src=x onerror=document.title=1>"]
DEPTHS = [12, 100, 0.5, 9, 0]
BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
MULTIQC = shutil.which(os.environ.get("MULTIQC", "multiqc"))
SORTING = """<script>
const names = () => [...document.querySelectorAll("tbody tr")].map(row => row.cells[0].textContent), orders = [names()];
for (const column of [2, 2, 5]) {
  document.querySelectorAll("th button")[column].click();
  orders.push(names());
}
const counts = ["b", "img", "svg"].map(tag => document.querySelectorAll(tag).length);
document.body.textContent = btoa(JSON.stringify([orders, counts, performance.getEntriesByType("resource")]));
</script>"""


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("batch")
    for number, depth in enumerate(DEPTHS[:-1]):
        put(folder / f"{number}.fq", fastq_of(random_bytes(900, number), depth))
    write_sheet(
        folder / "samples.csv", [[name, f"{number}.fq"] for number, name in enumerate(NAMES)], ("sample", "reads")
    )
    dloco.batch(folder / "samples.csv", folder / "out")
    return folder / "out"


def in_a_browser(page, tmp_path):
    options = (
        f"--headless --no-sandbox --disable-gpu --host-resolver-rules='MAP * ~NOTFOUND' --user-data-dir={tmp_path}/own"
    )
    return shell(f"{BROWSER} {options} --dump-dom {page.as_uri()}", timeout=120).stdout.decode()


def test_names_stay_text(out):
    with (out / "summary.tsv").open(newline="") as file:
        assert [row["sample"] for row in csv.DictReader(file, delimiter="\t")] == [
            name.replace("=1", "'=1", name[0] == "=") for name in NAMES
        ]
    suite = ElementTree.parse(out / "junit.xml").find("testsuite")
    assert [(case.get("name"), len(case)) for case in suite] == list(zip(NAMES, [0, 0, 1, 0, 1], strict=True))
    assert (suite.get("tests"), suite.get("failures")) == ("5", "2")
    assert len(list((out / "reports").iterdir())) == len(NAMES) and not (out / "up").exists()
    assert not re.search(r"<b>|<img|https?://", (out / "report.html").read_text())


@pytest.mark.skipif(not BROWSER, reason="no Chromium or Chrome is installed, so the page was not tried in a browser")
def test_a_browser_sorts_the_page(out, tmp_path):
    put(tmp_path / "page.html", (out / "report.html").read_text().replace("</body>", f"{SORTING}</body>"))
    told = re.search("<body>(.*)</body>", in_a_browser(tmp_path / "page.html", tmp_path), re.DOTALL)[1]
    orders, counts, fetched = json.loads(base64.b64decode(told))
    first, rising, falling, by_margin = ([NAMES.index(name) for name in order] for order in orders)
    assert (first, rising, falling) == ([2, 4, 0, 1, 3], [4, 2, 3, 0, 1], [1, 0, 3, 2, 4])
    assert (by_margin[0], by_margin[-1]) == (2, 4)
    assert counts[:2] == [0, 0] and counts[2] >= 9 and not fetched


class Cells(HTMLParser):
    """The text of each row of one table."""

    def __init__(self, page, table):
        super().__init__()
        self.rows, self.tags = [], set()
        self.feed(re.search(rf'<table id="{table}".*?<tbody>(.*?)</tbody>', page, re.DOTALL)[1])

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.rows += [[]] * (tag == "tr")

    def handle_data(self, text):
        self.rows[-1] += [text] * bool(text.strip())


def multiqc_tables(out, folder):
    if not MULTIQC:
        pytest.skip("MultiQC is not installed, so its table was not tried; `make test-slow` installs it")
    shell(f"{MULTIQC} --strict --no-version-check --no-ai --outdir {folder} {out}")
    page = (folder / "multiqc_report.html").read_text()
    return Cells(page, "dloco_table_table"), Cells(page, "general_stats_table_table")


@pytest.mark.slow
def test_multiqc_shows_the_table(out, tmp_path):
    for table in multiqc_tables(out, tmp_path):
        assert {row[0]: row[1] for row in table.rows} == dict(
            zip(NAMES, ["ok", "ok", "thin", "ok", "missing"], strict=True)
        )
        assert not table.tags & {"b", "img", "script"}


@pytest.mark.slow
def test_the_names_that_multiqc_shortens_hide_no_failure(tmp_path):
    put(tmp_path / "reads.fq", fastq_of(random_bytes(900)))
    rows = [["cat.png", "gone.fq"], ["cat.jpg", "reads.fq"], ["dog", "gone.fq"], ["dog_trimmed", "reads.fq"]]
    write_sheet(tmp_path / "samples.csv", rows, ("sample", "reads"))
    dloco.batch(tmp_path / "samples.csv", tmp_path / "out")
    for table in multiqc_tables(tmp_path / "out", tmp_path):
        assert {row[0]: row[1] for row in table.rows} == {"cat.png": "missing", "cat.jpg": "ok", "dog": "missing"}


@pytest.mark.slow
def test_inspect_and_check_write_the_page(here):
    dloco.encode(random_bytes(900), "order.csv", format="csv")
    put("<b>.fq", fastq_of(random_bytes(900)))
    shell("dloco inspect '<b>.fq' --html run.html && dloco check order.csv '<b>.fq' --html pool.html")
    shell("head -n -1 order.csv > short.csv; dloco check short.csv --html short.html", expect=1)
    run, pool, short = (Path(f"{name}.html").read_text() for name in ("run", "pool", "short"))
    assert "1 of 1 sample is ok" in run and "&lt;b&gt;.fq" in run and "<svg" in run and "Gini" in pool
    assert "0 of 1 sample is ok" in short and "1 row is missing" in short
    shell("dloco inspect order.csv --html order.csv", expect=2)
