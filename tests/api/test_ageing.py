import json
import random
from dataclasses import replace
from pathlib import Path

import pytest
from helpers import random_bytes, shell, strands_of
from random_years import comes_back, draw_stored, reads_of

import dloco_cli as dloco
from dloco_cli.api import ageing
from dloco_cli.planning.lifetime import Lifetime

DATA = random_bytes(9000)
OLIGOS = strands_of(DATA, profile="dense", length=200, primers="truseq")
DECAY = dloco.Channel.preset("decay")


@pytest.mark.parametrize(
    ("half_lives", "paired", "copies"),
    [pytest.param(0.5, True, 10, marks=pytest.mark.slow), (2, False, 30), (5, True, 10)],
)
def test_the_half_life_and_the_aliquot(monkeypatch, half_lives, paired, copies):
    monkeypatch.setattr(ageing, "lifetime", lambda *given: Lifetime(9, 8, 10, 11, 10, []))  # the trials take long
    reads = reads_of(OLIGOS, replace(DECAY, half_lives=half_lives, copies=copies), 1, paired=True)
    report = dloco.inspect(reads[: 1 + paired], age=40 * half_lives)
    assert report.half_life_years == pytest.approx(40, rel=0.15) and report.copies == pytest.approx(copies, rel=0.25)
    assert report.half_life_range[0] < 40 < report.half_life_range[1]
    assert not any("sheared" in warning for warning in report.warnings)


@pytest.mark.slow
def test_the_years_left(here):
    for name, reads in zip("12", reads_of(OLIGOS, replace(DECAY, half_lives=3), 1, paired=True), strict=True):
        Path(name).write_bytes(reads)
    report = json.loads(shell("dloco inspect 1 2 --age 30 --json --plot years.svg").stdout)
    (earliest, latest), left = report["years_left_range"], report["years_left"]
    assert earliest < left < latest and report["years_left_with_more"]["copies"] > left
    assert (
        report["margin_by_year"][0][1] > 0 > report["margin_by_year"][-1][1]
        and "years from now" in Path("years.svg").read_text()
    )
    assert comes_back(reads_of(OLIGOS, replace(DECAY, half_lives=3 + 0.8 * left / 10), 2, paired=True), DATA)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [41, 42])
def test_the_years_left_of_a_random_archive(seed):
    stored, age = draw_stored(random.Random(seed))
    left = dloco.inspect(stored.reads(age, seed), age=age).years_left
    assert [comes_back(stored.reads(age + factor * left, 1), stored.data) for factor in (0.8, 1.6)] == [True, False]


@pytest.mark.parametrize("model", ["illumina", pytest.param("nanopore-r10", marks=pytest.mark.slow)])
def test_a_library_made_by_pcr_foretells_nothing(here, model):
    Path("reads").write_bytes(*reads_of(OLIGOS, replace(dloco.Channel.preset(model), depth=12), 1))
    report = dloco.inspect("reads", age=25)
    assert report.recovered and (report.half_life_years, report.years_left) == (None, None)
    assert b"single-stranded library" in shell("dloco inspect reads --age 25").stdout


def test_sheared_dna_is_not_taken_for_old(monkeypatch):
    monkeypatch.setattr(ageing, "lifetime", lambda *given: Lifetime(9, 8, 10, 11, 10, []))
    generator = random.Random(1)
    starts = [generator.randrange(-40, 150) for _ in OLIGOS * 30]
    reads = [oligo[max(at, 0) : at + generator.randint(70, 120)] for oligo, at in zip(OLIGOS * 30, starts, strict=True)]
    assert "sheared" in dloco.inspect(reads, age=25).warnings[-1]


@pytest.mark.slow
def test_an_archive_that_is_lost_has_no_years():
    report = dloco.inspect(reads_of(OLIGOS, replace(DECAY, copies=3), 1, paired=True), age=50)
    assert not report.recovered and report.years_left == 0 and report.half_life_years == pytest.approx(10, rel=0.25)


@pytest.mark.parametrize("age", [0, -1, float("nan"), float("inf")])
def test_a_wrong_age(age):
    with pytest.raises(dloco.OptionError, match="above 0"):
        dloco.inspect(OLIGOS, age=age)
