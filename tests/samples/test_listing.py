import csv
import io
import random
import unicodedata
from pathlib import Path

import openpyxl
import pytest
from helpers import as_fastq, random_dna
from random_batches import put

from dloco_cli.base.sequences import reverse_complement
from dloco_cli.samples.listing import list_samples
from dloco_cli.samples.sample import safe_names

HASH = "0e" * 32


def reads(seed, turn=str):
    generator = random.Random(seed)
    names = [f"{generator.getrandbits(60):x}" for _ in range(40)]
    return as_fastq([turn(random_dna(generator, 100)) for _ in names], names)


def make(*paths):
    for path in paths:
        put(path, reads(path))


def listed(*paths, warnings=None):
    samples = list_samples(list(map(Path, paths)), set(), ([] if warnings is None else warnings).append)
    return {one.name: sorted(path.name for path in (*one.named, *one.found)) for one in samples}


@pytest.mark.parametrize("seed", range(40))
def test_a_sheet_as_people_save_it(here, seed):
    generator, name = random.Random(seed), "Müller  2"
    make(
        "data/one/a.fq",
        "data/one/b.fq",
        "data/x [1].fq",
        unicodedata.normalize("NFD", "data/é  1.fq"),
        "data/c_1.fq",
        "data/c_2.fq",
    )
    spell, slash = generator.choice([str, str.upper, " {} ".format]), generator.choice("/\\")
    rows = [
        [*map(spell, ("sample", "reads")), generator.choice(["sha256", "SHA-256"]), "remark"],
        [name, "one", spell(HASH), "a, b; c"],
        [7, f"..{slash}data{slash}x [1].fq", "", ""],
        ["", "", "", ""],
        ["#3", "c_?.fq", "", ""],
        [7, "é  1.fq", f"{HASH}  file.bin", ""],
        ["gone", "gone/*.fq", "", ""],
    ]
    order = generator.sample(range(4), 4)
    rows = [*generator.choice([[], [["Run 17"], []], [["# a remark"]]]), *([row[at] for at in order] for row in rows)]
    if generator.random() < 0.25:
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save("data/sheet")
    else:
        dialect = {"delimiter": generator.choice(",;\t"), "lineterminator": generator.choice(["\n", "\r\n", "\r"])}
        csv.writer(text := io.StringIO(), quoting=generator.choice([0, 1]), **dialect).writerows(rows)
        put("data/sheet", text.getvalue().encode(generator.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))
    samples = list_samples([Path("data/sheet")], set(), pytest.fail)
    assert [(one.name, len(one.named), len(one.found), one.expected) for one in samples] == [
        (name, 0, 2, [HASH]),
        ("7", 2, 0, [HASH]),
        ("#3", 0, 2, []),
        ("gone", 0, 0, []),
    ]


def test_nf_core(here):
    make("run/a1.fq", "run/a2.fq", "run/a3.fq", "run/b.fq")
    put("sheet.csv", "sample,fastq_1,fastq_2,strandedness\nA,a1.fq,a2.fq,auto\nB,b.fq,,auto\nA,a3.fq,,auto\n")
    assert listed("sheet.csv", "run") == {"A": ["a1.fq", "a2.fq", "a3.fq"], "B": ["b.fq"]}


@pytest.mark.parametrize("section", ["[Data],,", "[BCLConvert_Data]"])
@pytest.mark.parametrize("called", [("1", "10", "x_y"), ("same", "same", "x-y")])
def test_illumina(here, section, called):
    head = "[Header],,\nInvestigator Name,x,\n[Reads]\n151\n"
    rows = "Lane,Sample_ID,Sample_Name\n1,1,same\n2,1,same\n1,10,same\n1,x_y,\n1,gone,\n"
    put("run/SampleSheet.csv", f"{head}{section}\n{rows}\n[Cloud_Data]\nSample_ID,ProjectName\nother,p\n")
    one, ten, last = called
    files = [
        f"{one}_S1_L001_R1_001.fastq.gz",
        f"{one}_S1_L002_R1_001.fastq.gz",
        f"{ten}_S2_R1_001.fastq",
        f"{last}_S3_R1_001.fq",
    ]
    make(*(f"run/project/{name}" for name in files), "run/Undetermined_S0_R1_001.fastq", "run/new_S9_R1_001.fastq")
    expected, warnings = {"1": files[:2], "10": files[2:3], "x_y": files[3:], "gone": []}, []
    assert listed("run/SampleSheet.csv", warnings=warnings) == expected and "reads of new," in warnings[0]
    assert listed("run") == expected | {"new": ["new_S9_R1_001.fastq"]}


def test_minknow(here):
    make(
        "run/fastq_pass/first/a.fq",
        "run/fastq_fail/first/b.fq",
        "run/fastq_pass/barcode02/c.fq",
        "run/fastq_pass/unclassified/d.fq",
    )
    rows = (
        f"FAK1,SQK-NBD114-24,all,barcode0{number},{alias}\n" for number, alias in enumerate(["first", "second", ""], 1)
    )
    put("sheet.csv", "flow_cell_id,kit,sample_id,barcode,alias\n" + "".join(rows))
    assert listed("run", "sheet.csv") == {"first": ["a.fq", "b.fq"], "second": ["c.fq"], "barcode03": []}


@pytest.mark.parametrize(
    "expected",
    [
        {"s_1": ["s_1.fq"], "s_2": ["s_2.fq"], "s_10": ["s_10.fq"]},
        {"a": ["a_L001_R1.fq.gz", "a_L001_R2.fq.gz", "a_L002_R1.fq.gz"], "a.b": ["a.b.fasta"], "c": ["c.txt"]},
        {"a": ["a/part_1.fq", "a/part_2.fq"], "b": ["b/reads.fq"]},
        {"a": ["fastq/a.fq"], "b": ["fastq/b.fq"]},
        {"barcode01": ["fail/barcode01/x.fq", "pass/barcode01/y.fq"]},
        {"run": ["fastq_pass/FAK1_pass_0123abcd_4567abcd_0.fastq", "fastq_pass/FAK1_pass_0123abcd_4567abcd_1.fastq"]},
        {"barcode07": ["FAK1_pass_barcode07_0123abcd_0.fastq", "FAK1_pass_barcode07_0123abcd_1.fastq"]},
        {"run/x/barcode01": ["x/fastq_pass/barcode01/a.fq"], "run/y/barcode01": ["y/fastq_pass/barcode01/b.fq"]},
    ],
)
def test_samples_by_the_names_of_files(here, expected):
    make(*(f"run/{path}" for paths in expected.values() for path in paths))
    put("run/md5.txt", "0" * 32 + "  a.fq\n"), put("run/a_fastqc.zip", b"PK\5\6" + bytes(18))
    put("run/order.csv", "name,sequence\nx," + "ACGT" * 30)
    assert list(listed("run").items()) == [
        (name, [Path(path).name for path in paths]) for name, paths in expected.items()
    ]


def test_only_the_reads_tell_mates_from_numbered_samples(here):
    put("run/x_1.fq", reads(1)), put("run/x_2.fq", reads(1, reverse_complement))
    assert list(listed("run")) == ["x"]


def test_safe_names_are_distinct_and_stay_in_their_folder():
    names = [
        "a",
        "A",
        "../a",
        "__/a",
        ".",
        "..",
        "-rf",
        "x" * 400,
        "x" * 401,
        "語" * 200,
        "x_mqc.json",
        "a\nb",
        "\udcff",
        "plain.1",
    ]
    safe = safe_names(names)
    assert len({name.casefold() for name in safe}) == len(names) and safe[-1] == "plain.1"
    assert all(
        Path(name).name == name and name[0] not in ".-" and len(name.encode()) < 230 and "_mqc" not in name
        for name in safe
    )
