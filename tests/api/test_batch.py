import csv
import json
import os
import random
import shutil
from pathlib import Path

import pytest
from helpers import random_bytes, shell
from random_batches import STATUSES, assert_true_rows, fastq_of, make_batch, put, sha256, write_sheet

import dloco_cli as dloco
from dloco_cli.api import batching

FIRST, SECOND = random_bytes(900, 1), random_bytes(900, 2)


def statuses(*paths, **options):
    return [row.status for row in dloco.batch(paths, "out", **options).samples]


def test_every_fate_gets_its_true_row(here):
    fates = list(STATUSES)
    files = make_batch(fates, 1)
    done = shell("dloco batch samples.csv -o out --json", expect=1)
    result = json.loads(done.stdout)
    assert "2 of 10 samples ok" in done.stderr and not result["passed"]
    with Path("out/summary.tsv").open(newline="") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    assert [(row["sample"], row["status"]) for row in rows] == [
        (row["sample"], row["status"]) for row in result["samples"]
    ]
    assert float(rows[0]["depth"]) == pytest.approx(12, rel=0.2) and int(rows[0]["margin"]) > 0 > int(rows[1]["margin"])
    again = dloco.batch("samples.csv", "out")
    assert_true_rows(again, fates, files)
    assert (
        again.reused == 2
        and "the file of s4" not in again.samples[5].next_step
        and "also hold" in again.samples[5].next_step
    )


@pytest.mark.slow
def test_96_samples_get_96_true_rows(here):
    fates = random.Random(96).choices(list(STATUSES), [8, *[1] * (len(STATUSES) - 1)], k=96)
    files = make_batch(fates, 96)
    assert_true_rows(dloco.batch("samples.csv", "out"), fates, files)


def test_a_thin_sample_is_not_helped_by_its_twin(here):
    put("run/deep.fq", fastq_of(FIRST))
    put("run/thin.fq", fastq_of(FIRST, 0.4))
    assert statuses("run") == ["ok", "thin"]


def test_a_second_run_does_only_what_changed(here):
    files = make_batch(["whole"] * 5, 2, 600)
    assert shell("dloco batch samples.csv -o out").stdout.count(b" ok ") == 5
    assert dloco.batch("samples.csv", "out").reused == 5
    put("out/files/s0", b"tampered")
    put("out/reports/s1.report.json", "[")
    put("run/s2_S3_L001_R1_001.fastq.gz", fastq_of(SECOND))
    kept = Path("out/files/s3").stat().st_ino
    result = dloco.batch("samples.csv", "out")
    assert result.reused == 2 and [row.status for row in result.samples] == ["ok", "ok", "wrong_file", "ok", "ok"]
    assert Path("out/files/s0").read_bytes() == files[0] and Path("out/files/s3").stat().st_ino == kept
    assert not Path("out/files/s2").exists() and files[2] in map(Path.read_bytes, Path("out/earlier").iterdir())
    put("samples.csv", Path("samples.csv").read_text().replace(sha256(files[4]), sha256(FIRST)))
    assert statuses("samples.csv")[4] == "wrong_file"


def test_an_order_or_primers_tell_what_is_expected(here):
    put("a", FIRST), put("b", SECOND)
    first, second = dloco.pool(["a", "b"], "pool.csv", "primers.csv")
    dloco.encode("a", "order.csv", format="csv")
    put("a.fq", fastq_of(FIRST)), put("b.fq", fastq_of(SECOND, primers=second.primers))
    shell("dloco inject-errors pool.csv --model illumina --depth 10 -o pool.fq")
    rows = [
        ["ordered", "a.fq", "order.csv", ""],
        ["other", "b.fq", "order.csv", ""],
        ["primed", "b.fq", "", " ".join(second.primers)],
        ["misprimed", "b.fq", "", ",".join(first.primers)],
        ["picked", "pool.fq", "pool.csv", " ".join(first.primers)],
        ["undecided", "pool.fq", "pool.csv", ""],
    ]
    write_sheet("samples.csv", rows, ("sample", "reads", "order", "primers"))
    rows = dloco.batch("samples.csv", "out").samples
    assert [row.status for row in rows] == ["ok", "wrong_file", "ok", "wrong_file", "ok", "mixed"]
    assert rows[4].sha256 == sha256(FIRST) and "primed" in rows[3].seems_to_be
    census = json.loads(Path("out/reports/ordered.report.json").read_text())["census"]
    assert census["depth"] == pytest.approx(12, rel=0.25) and "Against the order" in Path("out/report.html").read_text()


def test_an_order_among_the_reads_does_not_stand_in_for_them(here):
    put("a/reads.fq", fastq_of(FIRST, 0.5))
    dloco.encode(FIRST, "a/order.csv", format="csv")
    write_sheet("samples.csv", [["a", "a", "a/order.csv"]], ("sample", "reads", "order"))
    assert statuses("samples.csv") == ["thin"]


@pytest.mark.slow
def test_the_time_limit_is_for_each_sample(here):
    os.mkfifo("quiet.fq")
    writer = os.open("quiet.fq", os.O_RDWR)
    put("a.fq", fastq_of(FIRST))
    write_sheet("samples.csv", [["quiet", "quiet.fq"], ["a", "a.fq"]], ("sample", "reads"))
    assert statuses("samples.csv", time_limit=4, threads=1) == ["time_limit", "ok"]
    os.close(writer)


def dying_at_first(job):
    from dloco_cli.api.judging import judge

    return os.kill(os.getpid(), 9) if job.sample.name == "s0" else judge(job)


def test_a_sample_that_kills_its_process_stops_no_other(here, monkeypatch):
    make_batch(["whole"] * 2, 3, 600)
    monkeypatch.setattr(batching, "judge", dying_at_first)
    first, second = dloco.batch("samples.csv", "out", threads=1).samples
    assert (first.status, second.status) == ("failed", "ok") and "signal 9" in first.next_step


def test_results_inside_the_run_are_no_samples(here):
    put("run/a.fq", fastq_of(fastq_of(b"", 0.1)))  # a stored file that is itself reads
    assert [[row.sample for row in dloco.batch("run", "run/out").samples] for _ in range(2)] == [["a"]] * 2
    write_sheet("samples.csv", [["a", "run/*.fq"]], ("sample", "reads"))
    assert dloco.batch("samples.csv", ".").passed
    shutil.copy("run/a.fq", "run/out/files/b.fq")
    with pytest.raises(dloco.OptionError, match="written over"):
        dloco.batch("run/out/files", "run/out")


@pytest.mark.parametrize(
    ("sheet", "words"),
    [
        ("name,path\na,a.fq", "no column `sample`"),
        ("sample,notes\na,x", "no column `reads`"),
        ("sample,reads\n", "lists no sample"),
        ("sample,reads\na,a.fq\n,b.fq", "line 3 names no sample"),
        ("sample,reads,sha256\na,a.fq,1.2E+63", "line 2: '1.2E+63' is no SHA-256"),
        (f"sample,reads,sha256\na,a.fq,{'a' * 64}\na,a.fq,{'b' * 64}", "another sha256"),
        ("sample,reads,sha265\na,a.fq,x", "call it sha256"),
        ("sample,reads,reads\na,a.fq,b.fq", "two columns"),
        ("sample,reads,primers\na,a.fq,ACGTACGTACGT,ACGTACGTACGT", "more cells"),
        ("sample,reads,primers\na,a.fq,truesq", "primers must be"),
        ("sample,reads,order\na,a.fq,gone.csv", "no order at"),
        ("sample,reads,order\na,a.fq,samples.csv", "line 2"),
        ("[Data]\nSample_ID,index\nb,ACGT\n", None),
    ],
)
def test_a_bad_sheet_is_refused_before_any_work(here, sheet, words):
    put("samples.csv", sheet)
    with pytest.raises(dloco.InputError) as caught:
        dloco.batch("samples.csv", "out")
    assert (words or "name the run's folder") in str(caught.value) and not Path("out").exists()


def test_decode_all_names_a_sample_that_gave_nothing(here):
    put("run/barcode01/a.fq", fastq_of(FIRST)), put("run/barcode02/b.fq", b""), Path("run/barcode03").mkdir()
    warnings = " ".join(dloco.decode_all("run", "files").warnings)
    assert [f"barcode0{number}: this sample" in warnings for number in (1, 2, 3)] == [False, True, True]
