"""Reads are counted for the right design, whoever designed it, and the figures of a pool are true."""

import csv
import io
import json
import random
from collections import Counter
from dataclasses import replace
from pathlib import Path

import pytest
from helpers import ROOT, as_fastq, paired, random_bytes, random_dna, shell, strands_of
from pilots import as_fasta, designs_of, reads_from, right_and_wrong

import dloco_cli as dloco
from dloco_cli.base.sequences import reverse_complement

ILLUMINA, NANOPORE = dloco.Channel.preset("illumina"), dloco.Channel.preset("nanopore-r9")
DESIGNS = designs_of("primed", 200, random.Random(0))


def counted(designs, *reads):
    """The result, and the rows of its table."""
    table = io.BytesIO()
    result = dloco.check(as_fasta(designs), list(reads), counts=table)
    return result, list(csv.DictReader(io.StringIO(table.getvalue().decode())))


def column(rows, name):
    return [int(row[name]) for row in rows]


@pytest.mark.parametrize(
    ("kind", "channel", "least"),
    [
        *((kind, ILLUMINA, 0.99) for kind in ("bare", "primed", "families")),
        ("guides", ILLUMINA, 0.98),
        *((kind, NANOPORE, 0.95) for kind in ("bare", "primed", "families")),
    ],
)
def test_reads_land_on_their_own_row(kind, channel, least):
    right, wrong = right_and_wrong(designs_of(kind, 1000, random.Random(kind)), replace(channel, depth=5), seed=1)
    assert right >= least and wrong < 0.001


def test_every_design_has_a_row_and_strangers_have_none():
    generator = random.Random(1)
    counts, stranger = [generator.choice([0, 1, 2, 7]) for _ in DESIGNS], random_dna(generator, 150)
    reads = [design for design, count in zip(DESIGNS, counts, strict=True) for _ in range(count)]
    reads = [generator.choice([read, reverse_complement(read)]) for read in [*reads, *[stranger] * 9]]
    result, rows = counted(DESIGNS, as_fastq(generator.sample(reads, len(reads))))
    assert [row["name"] for row in rows] == [f"d{number}" for number in range(200)] and column(rows, "reads") == counts
    census = result.census
    assert result.passed and not result.archives
    assert (census.unread, census.reads_unexpected, census.perfect_share) == (counts.count(0), 9, 1)
    assert census.depth_histogram == [counts.count(reads) for reads in range(8)]
    assert census.gini == pytest.approx(sum(abs(a - b) for a in counts for b in counts) / (400 * sum(counts)))
    assert census.unexpected[0]["reads"] == 9
    assert census.unexpected[0]["sequence"] in (stranger, reverse_complement(stranger))


def test_errors_are_counted_by_kind_and_those_of_all_reads_are_shared():
    first, second, third = DESIGNS[:3]
    substituted = first[:50] + ("A" if first[50] != "A" else "C") + first[51:]
    reads = [substituted] * 3 + [second[:60] + second[63:], second, third[:70] + "ACGTA" + third[70:], *DESIGNS[3:]]
    result, rows = counted(DESIGNS, as_fastq(reads))
    names = "reads", "perfect_reads", "substitutions", "insertions", "deletions", "shared_errors"
    assert [[int(row[name]) for name in names] for row in rows[:3]] == [
        [3, 0, 3, 0, 0, 1],
        [2, 1, 0, 0, 3, 0],
        [1, 0, 0, 5, 0, 0],
    ]
    by_place = result.census.errors_by_position["substitution"]
    assert [place for place, rate in enumerate(by_place) if rate] == [30]  # after the shared flank
    assert result.census.deletion_lengths == [0, 0, 0, 1]


def test_the_rates_are_those_of_the_channel():
    channel = dloco.Channel(substitution=0.01, insertion=0.004, deletion=0.007, depth=20, both_ways=True)
    census = counted(DESIGNS, reads_from(DESIGNS, channel))[0].census
    rates = census.substitution_rate, census.insertion_rate, census.deletion_rate
    assert rates == pytest.approx((0.01, 0.004, 0.007), rel=0.12)


@pytest.mark.parametrize("length", [90, 250, 330])
def test_a_pair_counts_once_whether_or_not_its_mates_overlap(length):
    generator = random.Random(length)
    designs = [random_dna(generator, length) for _ in range(100)]
    mates = paired(designs, replace(ILLUMINA, depth=3, unevenness=None))
    assert Counter(column(counted(designs, *mates)[1], "reads"))[3] >= 98


def test_each_oligo_of_a_chain_counts():
    chains = [
        reverse_complement(DESIGNS[at]) + "ACGTTGCA" + DESIGNS[at + 1] + DESIGNS[at - 1] for at in range(0, 200, 2)
    ]
    assert column(counted(DESIGNS, as_fastq(chains))[1], "reads") == [1, 2] * 100


def test_designs_that_cannot_be_told_apart_are_reported_as_such():
    designs = [*DESIGNS, DESIGNS[5]]
    result, rows = counted(designs, as_fastq(designs * 2))
    assert result.census.indistinguishable == [["d5", "d200"]] and "d5 = d200" in result.warnings[0]
    assert [(rows[at]["reads"], rows[at]["same_as"]) for at in (5, 200)] == [("2", "d200"), ("2", "d5")]


def test_variants_of_one_gene_keep_their_own_reads():
    gene = random_dna(random.Random(2), 120)
    designs = [gene, *(gene[:at] + base + gene[at + 1 :] for at in range(120) for base in "ACGT" if base != gene[at])]
    counts = [number % 3 for number in range(1, len(designs) + 1)]
    reads = [design for design, count in zip(designs, counts, strict=True) for _ in range(count)]
    assert column(counted(designs, as_fastq(reads))[1], "reads") == counts


def test_a_name_stays_text_in_the_table():
    sheet = "name,sequence\n" + "".join(f"=A{number},{design}\n" for number, design in enumerate(DESIGNS))
    dloco.check(sheet.encode(), as_fastq(DESIGNS), counts=(table := io.BytesIO()))
    assert table.getvalue().splitlines()[1].startswith(b"'=A0,1,")


def test_reads_of_another_pool_fail():
    result = counted(DESIGNS, as_fastq(designs_of("bare", 50, random.Random(9))))[0]
    assert not result.passed and "belong together" in result.problems[0]


@pytest.mark.parametrize(("lost", "comes_back"), [(10, True), (60, False)])
def test_an_order_of_ours_says_whether_its_file_comes_back(lost, comes_back):
    strands = strands_of(random_bytes(3000), primers="truseq")
    result = counted(strands, as_fastq(strands[lost:] * 2))[0]
    assert result.passed == result.recovered == comes_back and result.census.unread == lost
    assert result.margin == len(strands) - lost - result.archives[0].strands_needed


def test_the_command(here):
    Path("file").write_bytes(random_bytes(3000))
    shell("dloco encode file --primers truseq --format csv -o order.csv --no-check")
    shell("dloco inject-errors order.csv --lab deposition-10 -o R1.fq --mate R2.fq")
    said = shell("dloco check order.csv R1.fq R2.fq --counts counts.csv --plot pool.svg").stdout.decode()
    assert "comes back from these reads" in said and "Gini" in said and Path("pool.svg").stat().st_size
    census = json.loads(shell("dloco check order.csv R1.fq R2.fq --json").stdout)["census"]
    with Path("counts.csv").open() as table:
        assert sum(column(csv.DictReader(table), "reads")) == census["reads_matched"] > 1000
    manual = (ROOT / "docs/commands.md").read_text()
    assert [field for field in census if f"`{field}`" not in manual] == []
    assert "name the reads" in shell("dloco check order.csv --counts counts.csv", expect=2).stderr
