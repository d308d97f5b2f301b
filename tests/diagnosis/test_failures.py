"""What a failure says is true."""

import io
import json
import random
import re
from collections import Counter
from dataclasses import replace
from typing import get_args

import numpy as np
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
from dloco_cli.base.sequences import reverse_complement
from dloco_cli.diagnosis.advice import Shortfall, advise
from dloco_cli.diagnosis.report import Cause
from dloco_cli.reports.summary import run_summary

ILLUMINA = dloco.Channel.preset("illumina")
DATA = random_bytes(5000, 1)
STRANDS = strands_of(DATA)


def test_lone_reads_that_fall_short():
    strands, saved = strands_of(DATA, profile="dense", rate=1.2), io.BytesIO()
    channel = dloco.Channel(shuffle=True).with_error_rate(0.015)
    report = failure_of(sequenced(strands, channel), strands_out=saved).report
    kept = read_all(saved.getvalue())[0]
    assert len(kept) > 50 and set(kept) <= set(strands)
    assert (report.cause, report.margin < 0) == ("too_few_reads", True)
    assert report.depth == pytest.approx(1, rel=0.15)
    assert report.reads_foreign < 0.1 * report.reads_seen < report.reads_unexplained
    assert "unexplained (ours" in dict(run_summary(report))["reads"]
    assert recover(sequenced(strands, replace(channel, depth=report.more_sequencing), seed=2))[0] == DATA


def test_a_block_of_exactly_k_rows_is_not_believed():
    """One of them is a row of another file that has the same layout."""
    first, second = (strands_of(random_bytes(3000, seed)) for seed in (59, 198))
    saved, needed = io.BytesIO(), dloco.inspect(as_file(first)).strands_needed
    report = failure_of([*first[: needed - 1], second[needed]], strands_out=saved).report
    assert report.margin < 0
    assert set(read_all(saved.getvalue())[0]) <= {*first, second[needed]}


def test_foreign_reads_are_told_from_unexplained_ones():
    channel = dloco.Channel(shuffle=True, foreign=0.5, dropout=0.35).with_error_rate(0.02)
    report = failure_of(sequenced(STRANDS, channel)).report
    assert report.reads_foreign == pytest.approx(report.reads_seen / 3, rel=0.15)
    assert report.depth == pytest.approx(0.65, rel=0.1)


def test_the_depth_allows_for_rows_that_the_encoder_skipped():
    strands = strands_of(random_bytes(15_000), profile="no-repeat", primers="truseq")
    assert failure_of(strands[::2]).report.depth == pytest.approx(0.5, rel=0.1)


@pytest.mark.slow
def test_unreadable_strands_are_not_called_lost():
    molecules = sequenced(strands_of(DATA, profile="dense"), dloco.Channel().with_error_rate(0.015))
    error = failure_of(sequenced(molecules, replace(ILLUMINA, depth=15)))
    assert (error.report.cause, error.report.more_sequencing) == ("too_many_errors", None)
    assert "aliquot" not in str(error)


def test_never_read_and_missing_are_told_apart():
    strands, generator = strands_of(DATA, redundancy=0.5), random.Random(1)
    ruined = ["".join(base for base in strand if generator.random() > 0.06) for strand in strands[10:30]]
    report = dloco.inspect(as_file(ruined + strands[30:]))
    assert report.depth_histogram[0] == pytest.approx(10, abs=2)
    assert f"({report.depth_histogram[0]} never read" in dict(run_summary(report))["strands"]


def test_an_archive_without_parity_is_not_blamed_on_errors():
    strands = strands_of(DATA, redundancy=0)
    report = failure_of(strands[::2]).report
    assert (report.cause, report.more_sequencing > 1) == ("too_few_reads", True)


@pytest.mark.parametrize("found", [100, 300, 2000])
def test_a_few_reads_of_a_large_archive_call_for_more_reads(found):
    written = 324_000
    shortfall = Shortfall(written, 254_000, 8, found, found, np.ones(found, int), found / written, 1)
    advice = advise(shortfall)
    assert (advice.cause, 1.5 < advice.factor * shortfall.depth < 4) == ("too_few_reads", True)


def test_strands_that_were_read_once_show_no_loss():
    shortfall = Shortfall(324_000, 254_000, 20, 400, 204, np.ones(204, int), 0.0056, 0.152)  # 2,000 lone nanopore reads
    assert advise(shortfall).cause == "too_few_reads"


def raw_strands():
    raw = io.BytesIO()
    dloco.encode_raw(DATA, raw)
    return raw.getvalue()


CAUSES = {
    "too_few_reads": (lambda: STRANDS[:12], {}, "too few to tell"),
    "strands_lost": (lambda: STRANDS[::2] * 20, {}, "seem lost: try another aliquot"),
    "strands_lost with the end of the order": (lambda: STRANDS[:100], {}, "cut short"),
    "strands_lost with the end of a deep order": (lambda: STRANDS[:135] * 10, {}, "cut short"),
    "reads_too_short": (lambda: [strand[:150] for strand in STRANDS] * 3, {}, "150 bases and the strands 200"),
    "reads_too_short by little": (lambda: [strand[:180] for strand in STRANDS], {}, "180 bases and the strands 200"),
    "reads_too_short for a custom profile": (
        lambda: [oligo[:150] for oligo in strands_of(DATA, primers="truseq", length=200)],
        {},
        "second mates",
    ),
    "several_archives": (lambda: [s for n in range(20) for s in strands_of(random_bytes(3000, n))], {}, "--primers"),
    "archive_not_found": (lambda: STRANDS, {"archive": "0badf00d"}, "no archive named"),
    "primers_not_found": (lambda: strands_of(DATA, primers="nextera"), {"primers": "truseq"}, "these primers"),
    "wrong_profile": (lambda: STRANDS, {"profile": "robust"}, "give -p default"),
    "raw_strands": (raw_strands, {}, "--raw"),
    "raw_strands without headers": (lambda: read_all(raw_strands())[0], {}, "--raw"),
    "no_strands": (lambda: [random_dna(random.Random(seed), 200) for seed in range(300)], {}, "none of the 300"),
}


@pytest.mark.parametrize("case", CAUSES)
def test_each_cause_has_its_own_way_out(case):
    reads, options, way_out = CAUSES[case]
    error = failure_of(reads(), **options)
    assert (error.report.cause, way_out in str(error)) == (case.split()[0], True)
    assert ("deeper" in str(error)) == (case == "too_few_reads")


def test_simulate_says_what_pairs_cannot_span():
    pool = as_file(strands_of(DATA[:500], profile="paper-320"))
    (outcome,) = dloco.simulate(pool, ILLUMINA, trials=1, paired=True)
    assert (outcome.recovered, "cannot span the 320 bases" in outcome.obstacle) == (0, True)


PRIMERS = "ACGTTGCAGGTCATCGAGTC", "TGACCTAGCATGGCTTACGA"
OLIGOS = strands_of(random_bytes(6000), primers=PRIMERS)
FEW_ERRORS = dloco.Channel(substitution=0.002, shuffle=True)


@pytest.mark.parametrize("seed", range(3))
def test_strands_that_pcr_left_rare_are_not_called_lost(seed):
    generator = random.Random(seed)
    weights = [generator.lognormvariate(0, 2) for _ in OLIGOS]
    error = failure_of(sequenced(generator.choices(OLIGOS, weights, k=5 * len(OLIGOS)), FEW_ERRORS))
    assert (error.report.cause, "PCR" in str(error)) == ("too_few_reads", True)


def test_a_few_plentiful_strands_do_not_hide_a_loss():
    generator = random.Random(1)
    left = generator.sample(OLIGOS, len(OLIGOS) // 2)
    reads = generator.choices(left, k=20 * len(left)) + left[:3] * 300
    assert failure_of(sequenced(reads, FEW_ERRORS)).report.cause == "strands_lost"


@pytest.mark.parametrize("run_on", ["", "AGATCGGAAGAGCACACGTCTGAACTCCAGTCAC" + "G" * 76], ids=["merged", "unmerged"])
@pytest.mark.parametrize("primers", [None, PRIMERS])
def test_dimers_are_no_depth(run_on, primers):
    molecules = random.Random(1).choices(OLIGOS, k=len(OLIGOS))
    error = failure_of(
        sequenced(molecules + ["".join(PRIMERS) + run_on] * 9 * len(OLIGOS), FEW_ERRORS), primers=primers
    )
    assert (error.report.cause, "primer dimers" in str(error)) == ("too_few_reads", True)
    assert error.report.junk_share == pytest.approx(0.9, abs=0.05)
    assert error.report.depth == pytest.approx(1, rel=0.25)


@pytest.mark.parametrize("primers", [None, PRIMERS])
def test_a_run_of_nothing_but_dimers_is_called_that(primers):
    error = failure_of(sequenced(["".join(PRIMERS)] * 500, FEW_ERRORS), primers=primers)
    assert (error.report.cause, "primer dimers" in str(error)) == ("no_strands", True)


def test_strands_that_took_over_are_no_junk():
    assert dloco.inspect(as_file(OLIGOS + OLIGOS[:2] * 400)).junk_share == 0


@pytest.mark.parametrize("copies", [0.5, 1])
def test_too_few_photolithographic_molecules_are_not_called_short_reads(copies):
    channel = replace(dloco.Channel.preset("photolithography"), copies=copies, depth=10)
    reads = sequenced(strands_of(random_bytes(2000), profile="short"), channel)
    assert failure_of(reads).report.cause in ("unknown_profile", "too_many_errors", "too_few_reads")


def test_a_small_pool_that_may_only_be_uneven_is_not_called_lost():
    """Both have 34 strands of 90, and 396 reads."""
    even, uneven = np.resize([9, 11, 12, 15], 34), np.array([1] * 9 + [2] * 5 + [3, 3, 4, 4, 5, 6, 8, 9] + [28] * 12)
    causes = [advise(Shortfall(90, 50, 1, 34, 34, reads, 4.4, 1)).cause for reads in (even, uneven)]
    assert causes == ["strands_lost", "too_few_reads"]


def test_strands_that_stay_missing_among_many_unexplained_reads_are_put_down_to_errors():
    """Both have 700 strands of 1,000, with five reads each. Only one has as many reads again that match none."""
    runs = (Shortfall(1000, 800, 1, 700, 700, np.full(700, 5), depth, 3.5 / depth, rebuilt=1) for depth in (4, 7))
    assert [advise(run).cause for run in runs] == ["too_few_reads", "too_many_errors"]


@pytest.mark.parametrize("seed", range(12))
def test_the_advice_does_for_a_pool_of_any_evenness(seed):
    random = np.random.default_rng(seed)
    copies = random.gamma(shape := random.choice([1.2, 2.4, 8]), 1 / shape, 3000)
    reads = random.poisson((depth := random.uniform(0.8, 1.4)) * copies)
    found = int(np.count_nonzero(reads))
    factor = advise(Shortfall(3000, 2400, 1, found, found, reads[reads > 0], reads.mean(), 1)).factor
    expected = [np.sum(1 - np.exp(-times * depth * copies)) for times in (factor / 2.5, factor)]
    assert expected[0] < 2400 < expected[1]


def test_every_cause_has_a_test():
    tests = "".join(path.read_text() for path in (ROOT / "tests").rglob("test_*.py"))
    assert [cause for cause in get_args(Cause) if f'"{cause}' not in tests] == []


def test_an_input_that_cannot_be_read_has_a_report(here):
    shell("dloco decode missing.fq --report report.json", expect=2)
    assert json.loads((here / "report.json").read_text())["cause"] == "bad_input"


def test_noisy_reads_that_show_no_code():
    reads = sequenced(strands_of(DATA, profile="dense", length=131), dloco.Channel().with_error_rate(0.06))
    assert failure_of(reads).report.cause == "unknown_profile"


def test_adapter_dimers_are_no_depth_and_no_fault_of_the_mates():
    molecules = random.Random(1).choices(OLIGOS, k=len(OLIGOS))
    tube = random.Random(1).sample(molecules + [""] * 9 * len(molecules), 10 * len(molecules))
    sides = zip((tube, map(reverse_complement, tube)), ("CACACGTCTGAACTCCAGTCAC", "GTCGTGTAGGGAAAGAGTGT"), strict=True)
    mates = [
        as_fastq([f"{one}AGATCGGAAGAGC{adapter}".ljust(150, "G")[:150] for one in side]) for side, adapter in sides
    ]
    report = failure_of(*mates).report
    assert (report.cause, "dimers" in report.error, report.warnings) == ("too_few_reads", True, [])
    assert report.depth == pytest.approx(1, rel=0.25)


@pytest.mark.parametrize("ligated", ["AATGTACTTCGTTCAGTTACGTATTGCT", "AAGGTTAACACAAAGACACCGACAACTTTCTTCAGCACCT"])
@pytest.mark.parametrize("primers", [PRIMERS, ("ACACGACGCTCTTCCGATCT", "AGATCGGAAGAGCACACGTCG")])
def test_what_is_ligated_to_both_ends_is_no_primer(ligated, primers):
    molecules = [ligated + oligo + reverse_complement(ligated) for oligo in strands_of(DATA, primers=primers)]
    report = recover(sequenced(molecules, dloco.Channel(depth=6, both_ways=True).with_error_rate(0.03)))[1]
    assert (report.primers, report.oligo_length) == (primers, 200 + sum(map(len, primers)))


@pytest.mark.parametrize("layout", ["two files", "side by side", "far apart"])
def test_second_mates_that_come_turned_count_once(layout):
    first, second = (read_all(mate)[0] for mate in paired(OLIGOS, replace(ILLUMINA, depth=6)))
    second, names = list(map(reverse_complement, second)), [f"r{number}" for number in range(len(first))]
    files = {
        "two files": [as_fastq(first), as_fastq(second)],
        "side by side": [
            as_fastq([read for pair in zip(first, second, strict=True) for read in pair], sorted(names * 2))
        ],
        "far apart": [as_fastq(first) + as_fastq(second)],
    }
    report = recover(*files[layout])[1]
    assert report.depth == pytest.approx(6, rel=0.1) and not report.warnings


@pytest.mark.parametrize(("header", "row"), [("", "{0}\t{1}"), ("", "  {1} {0}"), ("id,sequence,Reads\n", "7,{0},{1}")])
def test_a_table_of_counts_shows_that_strands_are_lost(header, row):
    counts = Counter(sequenced(OLIGOS[::2], dloco.Channel(substitution=0.0005, depth=40, unevenness=0.2)))
    table = header + "".join(row.format(*entry) + "\n" for entry in counts.most_common() if entry[1] > 1)
    report = failure_of(table.encode()).report
    assert (report.cause, report.depth > 15) == ("strands_lost", True)


@pytest.mark.parametrize("row", ["{1},{0}", "{0},240", "oligo,{0},{1},{1}"])
def test_numbers_that_are_no_counts(row):
    rows = [row.format(oligo, number) for number, oligo in enumerate(OLIGOS, 1)]
    for order in (rows, rows[::-1], random.Random(1).sample(rows, len(rows))):
        assert len(read_all("\n".join(order).encode())[0]) == len(OLIGOS)


@pytest.mark.parametrize(
    "channel", [replace(FEW_ERRORS, depth=20), replace(dloco.Channel.preset("nanopore"), depth=25)]
)
@pytest.mark.slow
def test_another_codecs_pool_is_not_blamed_on_the_reads(channel):
    generator = random.Random(1)
    payloads = [re.sub(r"(.)\1{3,}", r"\1\1\1", random_dna(generator, 170))[:150] for _ in range(100)]
    error = failure_of(sequenced([payload.join(PRIMERS) for payload in payloads], channel))
    assert (error.report.cause, "another codec" in str(error)) == ("no_strands", True)


@pytest.mark.parametrize("seed", range(8))
def test_no_stray_is_salvaged_or_saved(seed):
    generator = random.Random(seed)
    profile, data = generator.choice(["default", "dense", "robust"]), generator.randbytes(30_000)
    ours, theirs = strands_of(data, profile=profile), strands_of(generator.randbytes(9000), profile=profile)
    reads = generator.choices(ours[::2], k=4 * len(ours)) + generator.sample(theirs, generator.randint(8, 40))
    saved, salvaged = io.BytesIO(), io.BytesIO()
    report = failure_of(sequenced(reads, FEW_ERRORS), strands_out=saved, salvage=salvaged).report
    expected, kept = bytearray(data), set(read_all(saved.getvalue())[0])
    for start, end in report.holes:
        expected[start:end] = bytes(end - start)
    assert salvaged.getvalue() == expected[: salvaged.tell()] and kept <= set(ours) and len(kept) > 0.4 * len(ours)
