"""Random orders, their sheets as people save them again, and single faults. benchmarks/sheets.py draws many more."""

import csv
import gzip
import io
import random
import subprocess
import textwrap
import zipfile
from pathlib import Path
from typing import NamedTuple

import openpyxl
from helpers import PROFILES, random_dna

import dloco_cli as dloco
from dloco_cli.base.sequences import reverse_complement


class Ordered(NamedTuple):
    data: bytes
    pool: dloco.Pool
    rows: list[list[str]]


def _profile(generator):
    if generator.random() < 0.6:
        return dloco.load_profile(generator.choice(PROFILES))
    m, ell = generator.randint(14, 120), generator.randint(1, 3)
    profile = dloco.load_profile(m=m, ell=ell, K=generator.randint(1, 3) + 130 // m)
    if generator.random() < 0.4:  # an R that is in no table
        R = next(R for R in range(3 * profile.R + 1, 9 * profile.R) if not dloco.find_collision(m, ell, R))
        profile = dloco.load_profile(profile, R=R)
    return profile


def draw_order(generator, primers=..., name="strand"):
    """Any profile, length, primers and size. Draws again where `encode` refuses."""
    while True:
        data = generator.randbytes(generator.choice([0, 1, 60, 700, generator.randint(0, 9000)]))
        own = [random_dna(generator, generator.choice([8, 20, 20, generator.randint(8, 70)])) for _ in range(2)]
        options = {
            "primers": generator.choice([None, "truseq", "nextera", own, own]) if primers is ... else primers,
            "length": generator.choice([None, None, generator.randint(120, 350)]),
            "avoid": generator.choice([[], [], ["GAATTC"]]),
            "redundancy": generator.choice([None, None, 0.05, 0.5]),
        }
        sheet = io.BytesIO()
        try:
            pool = dloco.encode(
                data, sheet, profile=_profile(generator), format="csv", name=name, check=False, **options
            )
        except dloco.OptionError:
            continue
        return Ordered(data, pool, [line.split(",") for line in sheet.getvalue().decode().split()[1:]])


def _table(generator, rows):
    header, rows = ["name", "sequence"], [list(row) for row in rows]
    if generator.random() < 0.4:
        header = ["No.", *header, "Length", "Remark"]
        rows = [[str(number), *row, str(len(row[1])), "desalt, dry"] for number, row in enumerate(rows, 1)]
    if generator.random() < 0.3:
        header, rows = header[::-1], [row[::-1] for row in rows]
    titles = generator.choice([[], [["Order 17"], []]])
    return [*titles, *[header] * (generator.random() < 0.8), *rows, *generator.choice([[], [[], ["Total", "1"]]])]


def save_again(generator, rows, path):
    """Shuffled, in any format and dialect. Returns whether the names are kept."""
    rows = generator.sample(rows, len(rows))
    spell = generator.choice([str, str, str.lower, lambda oligo: f" {oligo} ", lambda oligo: f"/5Phos/{oligo}"])
    rows = [[name, oligo and spell(oligo)] for name, oligo in rows]
    kind, content = generator.choice(["csv", "csv", "fasta", "txt", "xlsx"]), io.BytesIO()
    if kind == "xlsx":
        book = openpyxl.Workbook()
        for row in _table(generator, rows):
            book.active.append(row)
        book.save(path)
        return True
    text = io.StringIO()
    if kind == "csv":
        quoting = generator.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        dialect = {"delimiter": generator.choice(",;\t"), "quoting": quoting, "lineterminator": "\n"}
        csv.writer(text, **dialect).writerows(_table(generator, rows))
    width = generator.choice([60, 10_000])
    text.writelines(f">{name}\n{textwrap.fill(oligo, width)}\n" for name, oligo in rows if kind == "fasta")
    text.writelines(f"{oligo}\n" for _, oligo in rows if kind == "txt")
    saved = text.getvalue()[: generator.choice([None, -1])].replace("\n", generator.choice(["\n", "\r\n", "\r"]))
    data = saved.encode(generator.choice(["utf-8", "utf-8", "utf-8-sig", "utf-16"]))
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("order.csv", data)
    Path(path).write_bytes(generator.choice([data, data, gzip.compress(data), content.getvalue()]))
    return kind != "txt"


def _substituted(generator, oligo):
    at = generator.choice([generator.randrange(len(oligo)), 0, len(oligo) - 1])
    return oligo[:at] + generator.choice("ACGT".replace(oligo[at], "")) + oligo[at + 1 :]


def _at_random(change):
    return lambda generator, oligo: change(oligo, generator.randrange(len(oligo)))


CHANGES = {
    "substituted": _substituted,
    "cut": _at_random(lambda oligo, at: oligo[:at]),
    "cut at its start": _at_random(lambda oligo, at: oligo[at + 1 :]),
    "deleted": _at_random(lambda oligo, at: oligo[:at] + oligo[at + 1 :]),
    "inserted": _at_random(lambda oligo, at: oligo[:at] + "A" + oligo[at:]),
    "unknown": _at_random(lambda oligo, at: oligo[:at] + "N" + oligo[at + 1 :]),
    "garbled": _at_random(lambda oligo, at: oligo[:at] + "?" + oligo[at + 1 :]),
    "turned": lambda generator, oligo: reverse_complement(oligo),
    "overwritten": lambda generator, oligo: "#VALUE!",
}
FAULTS = [*CHANGES, "lost", "doubled", "foreign"]


def with_fault(generator, rows, fault):
    """The rows with one fault, and the name of the row that it concerns."""
    at = generator.choice([generator.randrange(len(rows)), 0, len(rows) - 1])
    name, oligo = rows[at]
    if fault == "foreign":
        return [*rows, ["other_1", draw_order(generator).rows[0][1]]], "other_1"
    changed = (
        [] if fault == "lost" else [rows[at]] * 2 if fault == "doubled" else [[name, CHANGES[fault](generator, oligo)]]
    )
    return [*rows[:at], *changed, *rows[at + 1 :]], name


def try_check(seed, fault=None):
    """Asserts that `check` passes a sound sheet, or fails one with this fault and names its row."""
    generator = random.Random(seed)
    data, pool, rows = draw_order(generator)
    Path("file").write_bytes(data)
    rows, name = with_fault(generator, rows, fault) if fault else (rows, None)
    has_names = save_again(generator, rows, "sheet")
    result = dloco.check("sheet", file="file", primers=generator.choice([pool.primers, None]))
    assert result.passed == (fault is None), result.problems
    (report,) = (report for report in result.archives if report.archive == pool.archive)
    assert (report.primers, report.strands_written, report.sha256) == (pool.primers, pool.strands_written, pool.sha256)
    assert report.margin == pool.strands_written - pool.strands_needed - (fault not in (None, "doubled", "foreign"))
    if fault and has_names:
        assert [*result.lost_names, *(one.name for one in result.faults)] == [name]


def try_box(seed, python):
    """Labels one to three orders. Returns for each whether decode.py gave its file. It must give no other."""
    generator, box = random.Random(seed), Path(f"box{seed}")
    primers = generator.choice([..., ..., ..., None, "truseq"])
    orders = [draw_order(generator, primers) for _ in range(generator.randint(1, 3))]
    sheets = (
        [[row for order in orders for row in order.rows]] if generator.random() < 0.5 else [one.rows for one in orders]
    )
    for rows in sheets:
        save_again(generator, rows, "sheet")
        dloco.label("sheet", box)
    page, outcomes = (box / "README.txt").read_text(), []
    oligos = [oligo for order in orders for _, oligo in order.rows * 2]
    Path("reads").write_text("\n".join(generator.choice([str, reverse_complement])(oligo) for oligo in oligos))
    for data, pool, _ in orders:
        flanks = (
            pool.primers and f"5'-{pool.primers[0]}-3' (forward)\n{' ' * 11}5'-{reverse_complement(pool.primers[1])}-3'"
        )
        entries = [entry for entry in page.split("\n\n") if entry.startswith(f"Archive {pool.archive}")]
        assert any(pool.sha256 in entry and f"Primers  {flanks or 'none'}" in entry for entry in entries)
        done = subprocess.run([python, "-I", "-S", box / "decode.py", "reads", pool.archive], capture_output=True)
        assert done.stdout == (b"" if done.returncode else data) and b"Traceback" not in done.stderr
        outcomes.append(not done.returncode)
    return outcomes
