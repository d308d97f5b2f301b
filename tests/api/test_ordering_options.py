"""Later orders for one tube, a vendor's sheet, advice that can be followed, and what comparisons of codecs need."""

import json
import random
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest
from helpers import random_bytes, random_dna, recover, sequenced, shell, strands_of

import dloco_cli as dloco


def test_a_later_pool_avoids_the_primers_and_names_of_earlier_ones(here):
    Path("file").write_bytes(data := random_bytes(600))
    pools = []
    for number in range(3):  # the same file each time, so that its name would be the same
        taken = [f"primers{earlier}.csv" for earlier in range(number)]
        pools += dloco.pool(["file"], f"order{number}.txt", f"primers{number}.csv", taken=taken, check=False)
        saved = Path(f"primers{number}.csv")
        saved.write_bytes(saved.read_text().replace(",", ";").encode("utf-16"))
    assert len({one.archive for one in pools}) == len({one.primers for one in pools}) == 3
    found = dloco.decode_all([f"order{number}.txt" for number in range(3)], "files")
    assert [Path(report.file).read_bytes() for report in found.archives] == [data] * 3


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("oligos,length,price\n5,5,5", "no rows of archives"),
        (f"archive,forward_flank,reverse_flank\n1.2E+35,{'ACGT' * 5},{'TGCA' * 5}", "spreadsheet"),
        (f"archive,forward_flank,reverse_flank\n0123abcd,{'ACGT' * 5}", "line 2"),
    ],
)
def test_a_table_that_cannot_be_trusted(here, table, message):
    Path("old.csv").write_text(table)
    assert message in shell("dloco pool old.csv -o order --primers-out new.csv --taken old.csv", expect=2).stderr


def test_a_sheet_for_opools_has_one_name_on_every_row(here):
    Path("a").write_bytes(data := random_bytes(300))
    dloco.encode("a", "order.xlsx", format="opools", name="=tube 1")
    header, *rows = openpyxl.load_workbook("order.xlsx").active.values
    assert header == ("Pool name", "Sequence") and {name for name, _ in rows} == {"_tube_1"}
    assert recover(Path("order.xlsx").read_bytes())[0] == data
    dloco.pool(["a", "order.xlsx"], "order.csv", "primers.csv", format="opools")
    header, *rows = Path("order.csv").read_text().splitlines()
    assert header == "Pool name,Sequence" and {row.partition(",")[0] for row in rows} == {"pool"}


def test_advice_names_only_what_would_help(here):
    Path("text").write_text("so very compressible " * 300)
    (warning,) = dloco.pool(["text"], "order", "primers.csv", check=False)[0].warnings
    assert "compress" in warning and "--pack" in warning
    for options in ({"strands": 5}, {"rate": 1.99}, {"strands": 5, "length": 250}):
        for profile in ("default", "dense"):
            with pytest.raises(dloco.OptionError) as caught:
                strands_of(random_bytes(3000), profile=profile, **options)
            is_no_better = profile == "dense"
            assert ("-p dense" not in str(caught.value)) == is_no_better


def test_raw_strands_as_text_with_a_report(here):
    Path("file").write_bytes(data := random_bytes(200))
    shell("dloco encode --raw --format txt file | dloco inject-errors --format txt > strands")
    strands = Path("strands").read_text().split()
    assert {len(strand) for strand in strands} == {200}
    assert "--size" in shell("dloco decode --raw strands", expect=2).stderr
    strands[1] = strands[1][:85] + strands[1][85].translate(str.maketrans("ACGT", "CATG")) + strands[1][86:]
    Path("strands").write_text("\n".join(strands))
    assert shell("dloco decode --raw strands --size 200 --report report").stdout == data
    report = json.loads(Path("report").read_text())
    assert (report["recovered"], report["corrected"], report["counts"]["clean"]) == (True, [[2, 3]], 29)
    Path("strands").write_text("\n".join([*strands[:-1], "A" * 40 + strands[-1][40:]]))
    shell("dloco decode --raw strands --size 200 --report report -o back", expect=1)
    assert json.loads(Path("report").read_text())["failed"] == [[6, 1]] and not Path("back").exists()


@pytest.mark.parametrize("code", [dloco.Code(13, 1, dloco.find_r(13, 1)), dloco.Code(37, 2, 49981)], ids=repr)
def test_many_words_at_once_decode_as_each_does(code):
    generator, words = random.Random(0), []
    for errors in [0, 1, 2] * 20:
        letters = list(code.encode([generator.getrandbits(code.bits)]))
        for place in generator.sample(range(len(letters)), errors):
            letters[place] = generator.choice("ACGT")
        words.append("".join(letters))
    words += [random_dna(generator, code.m + 3) for _ in range(10)]
    each = [(one.status, one.messages[0] if len(one.messages) == 1 else None) for one in map(code.decode, words)]
    assert code.decode_many(words) == each and code.decode_many([]) == []
    with pytest.raises(dloco.OptionError):
        code.decode_many(["N" * (code.m + 3)])


@pytest.mark.parametrize("model", ["illumina", "nanopore-r10"])
def test_any_sequencer_reads_old_dna(model):
    strands = strands_of(random_bytes(1000))
    young = replace(dloco.Channel.preset(model), untrimmed=False)
    lengths = [list(map(len, sequenced(strands, replace(young, half_lives=age)))) for age in (0, 4)]
    assert min(lengths[0]) > 150 and 60 < sum(lengths[1]) / len(lengths[1]) < 120


@pytest.mark.slow
def test_simulate_gives_the_margin_an_interval_the_errors_and_the_cause(here):
    options = "--size 0.6kB --trials 4 --depth 0.5,12 --synthesis-errors 0.01 --json"
    thin, deep = json.loads(shell(f"dloco simulate {options}").stdout)
    assert (thin["recovered"], thin["cause"], deep["recovered"], deep["cause"]) == (0, "too_few_reads", 4, None)
    assert thin["margin"] < 0 < deep["margin"]
    assert thin["interval"] == [0, pytest.approx(0.49, abs=0.01)] and deep["interval"][1] == 1
    assert deep["measured_error_rate"] == pytest.approx(deep["error_rate"] + 0.01, rel=0.2)
    aged = json.loads(shell("dloco simulate --size 300 --trials 1 --years 50,100 --half-life 50 --json").stdout)
    assert [outcome["half_lives"] for outcome in aged] == [1, 2]
