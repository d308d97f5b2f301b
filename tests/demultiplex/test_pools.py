"""Many files in one tube."""

import csv
import hashlib
import json
import logging
import random
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from helpers import (
    ROOT,
    as_fastq,
    as_file,
    failure_of,
    paired,
    random_bytes,
    random_dna,
    read_all,
    recover,
    sequenced,
    shell,
    strands_of,
)

import dloco_cli as dloco
from dloco_cli.base.patterns import find_patterns
from dloco_cli.base.sequences import from_texts, reverse_complement
from dloco_cli.design.primers import shipped_pairs

ILLUMINA, NANOPORE = dloco.Channel.preset("illumina"), dloco.Channel.preset("nanopore")
CLASHING = [random_bytes(3000, 59), random_bytes(3000, 198)]


def make_pool(files):
    names = [f"={number}.bin" for number in range(len(files))]
    for name, data in zip(names, files, strict=True):
        Path(name).write_bytes(data)
    dloco.pool(names, "order.csv", "primers.csv")
    return list(csv.DictReader(Path("primers.csv").read_text().splitlines()))


def contents(folder):
    return sorted(path.read_bytes() for path in Path(folder).iterdir())


def test_the_shipped_primers_meet_their_rules():
    shell(f"{sys.executable} {ROOT}/tools/design_primers.py --check")
    assert len(set(shipped_pairs())) == 200


def test_a_pool_and_its_table(here):
    files = [*CLASHING, *(random_bytes(9000, seed) for seed in range(14))]
    table, oligos = make_pool(files), read_all(Path("order.csv"))[0]
    assert [row["sha256"] for row in table] == [hashlib.sha256(data).hexdigest() for data in files]
    assert (len({row["archive"] for row in table}), table[0]["file"]) == (16, "'=0.bin")
    assert all(row["reverse_primer"] == reverse_complement(row["reverse_flank"]) for row in table)
    strands = from_texts(oligo[20:-20] for oligo in oligos)
    primers = [row[column] for row in table for column in ("forward_primer", "reverse_primer")]
    assert not any(
        len(find_patterns(strands, [text], [4]).rows) for text in (*primers, *map(reverse_complement, primers))
    )

    report = dloco.inspect(as_file(oligos))
    listed = sorted((seen.archive, *seen.primers) for seen in report.archives)
    assert listed == sorted((row["archive"], row["forward_flank"], row["reverse_flank"]) for row in table)
    assert shell(f"dloco decode order.csv --archive {table[5]['archive']}").stdout == files[5]
    assert recover(oligos, primers=(table[1]["forward_flank"], table[1]["reverse_flank"]))[0] == files[1]


@pytest.mark.parametrize(
    "channel",
    [ILLUMINA, pytest.param(replace(NANOPORE, depth=15), marks=pytest.mark.slow)],
    ids=["illumina", "nanopore"],
)
def test_all_files_of_a_pool(here, channel):
    files = [random_bytes(1000 + 500 * seed, seed) for seed in range(5)]
    table = make_pool(files)
    dloco.inject_errors("order.csv", "reads.fq", channel)
    collection = dloco.decode_all("reads.fq", "out")
    assert (collection.recovered, contents("out")) == (True, sorted(files))
    assert {one.primers[0] for one in collection.archives} == {row["forward_flank"] for row in table}


def test_barcode_folders_and_one_that_fails(here):
    files = [*CLASHING, random_bytes(2000), random_bytes(4000)]
    for number, data in enumerate(files):
        reads = sequenced(strands_of(data), replace(ILLUMINA, depth=1 if number == 3 else 5), seed=number)
        for place, share in (("pass", reads[::2]), ("fail", reads[1::2])):
            Path(f"run/{place}/barcode0{number}").mkdir(parents=True)
            names = [f"{place}{number}-{row}" for row in range(len(share))]
            Path(f"run/{place}/barcode0{number}/a.fq").write_bytes(as_fastq(share, names))
    Path("run/pass/barcode96").mkdir()
    Path("run/pass/barcode96/a.fq").write_bytes(as_fastq(strands_of(files[2])[:3], ["x", "y", "z"]))
    result = shell("dloco decode --all run -o out --report report.json", expect=1)
    assert contents("out") == sorted(files[:3])
    report = json.loads(Path("report.json").read_text())
    outcomes = {one["source"]: one["cause"] for one in report["archives"]}
    assert outcomes == {"barcode00": None, "barcode01": None, "barcode02": None, "barcode03": "too_few_reads"}
    assert report["warnings"] == ["barcode96: its 3 reads show no archive"]
    assert (report["recovered"], len(result.stdout.splitlines())) == (False, 5)


def test_lanes_of_one_archive_stay_together(here):
    for lane in range(4):
        Path(f"run/{lane}").mkdir(parents=True)
        Path(f"run/{lane}/a.txt").write_text("\n".join(strands_of(CLASHING[0])[lane::4]))
    assert dloco.decode_all("run", "out").recovered and contents("out") == CLASHING[:1]


def test_a_clash_of_names_is_named(here):
    first, second = map(strands_of, CLASHING)
    for reads in (first + second, first * 3 + second):
        error = failure_of(reads)
        assert (error.report.cause, "deeper" in str(error) or "more reads" in str(error)) == ("name_clash", False)
    oligos = [
        one for data, pair in zip(CLASHING, shipped_pairs(), strict=False) for one in strands_of(data, primers=pair)
    ]
    assert dloco.decode_all(as_file(oligos), "out").recovered and contents("out") == sorted(CLASHING)


@pytest.mark.slow
def test_twenty_archives_that_only_their_banners_tell_apart(monkeypatch):
    monkeypatch.setattr("dloco_cli.archive.tuning.MOST_UNNAMED_ROWS", 280)  # these have fewer, and it is quicker
    pools = [
        (dloco.encode(data, order := as_file([]), format="txt"), order)
        for data in map(random_bytes, [8500] * 20, range(20))
    ]
    report = dloco.inspect(b"".join(order.getvalue() for _, order in pools))
    assert {seen.archive for seen in report.archives} == {pool.archive for pool, _ in pools}


def test_all_reports_an_input_that_it_cannot_read(here):
    Path("reads.fastq").write_bytes(b"\x89PNG\r\n\x1a\n" + bytes(100))
    result = shell("dloco decode --all reads.fastq -o out --report report.json", expect=2)
    report = json.loads(Path("report.json").read_text())
    assert (report["recovered"], report["error"] in result.stderr) == (False, True)


def test_worker_processes_change_no_result(here, monkeypatch):
    monkeypatch.setattr("dloco_cli.demultiplex.tuning.MANY_PARTS", 2)
    files = [random_bytes(2000, seed) for seed in range(4)]
    make_pool(files)
    dloco.inject_errors("order.csv", "reads.fq", replace(ILLUMINA, depth=4))
    alone, shared = (dloco.decode_all("reads.fq", "out", threads=threads) for threads in (1, 2))
    assert (alone == shared, contents("out")) == (True, sorted(files))


@pytest.mark.parametrize("share", [1, 0.5])
def test_an_archive_that_has_no_barcode_is_not_passed_over(here, share):
    files = [random_bytes(3000, seed) for seed in range(3)]
    first, second, third = map(strands_of, files)
    folders = {"barcode01": first, "barcode02": second, "unclassified": third[: int(share * len(third))] + first[:9]}
    for name, reads in folders.items():
        Path(f"run/{name}").mkdir(parents=True)
        Path(f"run/{name}/a.txt").write_text("\n".join(reads))
    collection = dloco.decode_all("run", "out")
    outcomes = {one.source: one.recovered for one in collection.archives}
    assert outcomes == {"barcode01": True, "barcode02": True, "unclassified": share == 1}
    assert (collection.recovered, contents("out")) == (share == 1, sorted(files if share == 1 else files[:2]))


def test_five_orders_that_share_their_primers(here):
    sizes = {"default": 1000, "dense": 4500, "robust": 2000, "short": 500, "paper-320": 4000}
    files = {name: random_bytes(size, size) for name, size in sizes.items()}
    pools = [strands_of(data, profile=name, primers="truseq", length=220) for name, data in files.items()]
    mates = paired([oligo for pool in pools for oligo in pool], ILLUMINA)
    collection = dloco.decode_all(list(map(as_file, mates)), "out")
    assert (collection.recovered, contents("out")) == (True, sorted(files.values()))
    smallest = min(collection.archives, key=lambda report: report.size)
    assert recover(*mates, archive=smallest.archive)[0] == files["short"]


def test_two_orders_with_no_primers_are_not_sorted_by_primers(here, caplog):
    """Among much junk, the k-mers of each strand are as far above the ordinary as a primer's would be."""
    files, generator = [random_bytes(1500, seed) for seed in range(2)], random.Random(1)
    strands = [strand for data in files for strand in strands_of(data, profile="robust")]
    junk = [random_dna(generator, 12) for _ in range(30 * len(strands))]
    reads = sequenced(strands * 15 + junk, replace(NANOPORE, depth=1, unevenness=None))
    with caplog.at_level(logging.INFO, "dloco"):
        assert dloco.decode_all(as_file(reads), "out").recovered
    assert sorted(path.read_bytes() for path in Path("out").iterdir()) == sorted(files)
    assert "parted by their primers" not in caplog.text


def test_five_clean_orders_of_one_profile(here):
    files = [random_bytes(size, size) for size in (0, 300, 1000, 5000, 20_000)]
    oligos = [oligo for data in files for oligo in strands_of(data, primers="truseq")]
    assert dloco.decode_all(as_file(oligos), "out").recovered and contents("out") == sorted(files)


def test_five_orders_of_one_size(here):
    """Their strands claim the same rows, and a banner of two bits lets a third of the wrong claims through."""
    files = [random_bytes(10_000, seed) for seed in range(5)]
    oligos = [oligo for data in files for oligo in strands_of(data, primers="truseq")[::-1][:-8]]
    collection = dloco.decode_all(as_file(oligos), "out")
    assert (collection.recovered, contents("out")) == (True, sorted(files))
    assert recover(oligos, archive=collection.archives[3].archive)[1].sha256 == collection.archives[3].sha256


@pytest.mark.slow
def test_too_many_orders_to_part_get_that_as_the_cause(here, monkeypatch):
    monkeypatch.setattr("dloco_cli.archive.tuning.MOST_UNNAMED_ROWS", 280)  # these have fewer, and it is quicker
    oligos = [oligo for seed in range(40) for oligo in strands_of(random_bytes(8500, seed), redundancy=0.05)]
    collection = dloco.decode_all(as_file(oligos), "out")
    assert {one.cause for one in collection.archives} == {"several_archives"}
    assert "too many archives" in collection.error


def test_hopped_reads_in_a_blank_sample_only_get_a_warning(here):
    files = [random_bytes(3000, seed) for seed in range(2)]
    first, second = map(strands_of, files)
    for name, reads in {"one": first * 3, "two": second * 3, "blank": first[:25] + second[:25]}.items():
        Path(f"{name}.txt").write_text("\n".join(reads))
    collection = dloco.decode_all(["one.txt", "two.txt", "blank.txt"], "out")
    assert (collection.recovered, contents("out")) == (True, sorted(files))
    assert [warning.split(":")[0] for warning in collection.warnings] == ["blank"]


def test_all_unpacks_folders_and_writes_other_archives_as_files(here):
    for folder in ("first/photos", "second/photos"):
        Path(folder).mkdir(parents=True)
        Path(folder, "a.txt").write_text(folder)
    Path("plain").write_bytes(CLASHING[0])
    orders = "dloco encode first/photos; dloco encode second/photos; dloco encode plain"
    shell(f"({orders}) | dloco decode --all --extract out")
    found = {path.read_bytes() for path in Path("out").rglob("*") if path.is_file()}
    assert found == {b"first/photos", b"second/photos", CLASHING[0]}
    assert Path("out/photos/a.txt").is_file()
