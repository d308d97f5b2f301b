import io
import random
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from helpers import ROOT, random_bytes, shell, strands_of
from random_orders import draw_order, save_again
from random_years import comes_back, reads_of, try_top_up

import dloco_cli as dloco
from dloco_cli.base.sequences import reverse_complement

DATA = random_bytes(9000)
ILLUMINA = replace(dloco.Channel.preset("illumina"), depth=10)


def rows_of(path):
    return [line.split(",") for line in Path(path).read_text().split()[1:]]


def oligos_in(path):
    return [oligo for _, oligo in rows_of(path)]


def more_for(order, **options):
    result = dloco.top_up(order, sheet := io.BytesIO(), format="txt", **options)
    return sheet.getvalue().decode().split(), result


def test_a_pool_that_came_short_comes_back(here):
    Path("file").write_bytes(data := random_bytes(30_000))
    shell("dloco encode file -p dense --length 200 --primers truseq --format csv -o order.csv")
    made = random.Random(1).sample(oligos_in("order.csv"), round(0.7 * len(rows_of("order.csv"))))
    said = shell("dloco top-up order.csv --strands 250 -o more.csv").stderr
    assert f"1 to {len(rows_of('order.csv')) / 250:.3g}" in said
    assert not comes_back(reads_of(made, ILLUMINA, 1), data)
    assert comes_back(reads_of(made, ILLUMINA, 1) + reads_of(oligos_in("more.csv"), ILLUMINA, 2), data)
    dloco.label(["more.csv", "order.csv"], "box")
    Path("reads").write_text("\n".join(made + oligos_in("more.csv")))
    assert shell(f"{sys.executable} box/decode.py reads").stdout == data


@pytest.mark.parametrize("seed", range(12))
def test_any_order_is_topped_up_twice(here, seed):
    generator = random.Random(seed)
    data, pool, rows = draw_order(generator)
    has_names, count = save_again(generator, rows, "sheet"), generator.randint(1, 2)
    first = dloco.top_up(
        "sheet", "more.csv", strands=count, avoid=["GAATTC"] * ("GAATTC" not in "".join(o for _, o in rows))
    )
    dloco.top_up(["more.csv", "sheet"], "most.csv", strands=1, avoid=first.avoided)
    new = rows_of("more.csv") + rows_of("most.csv")
    assert [name for name, _ in new] == [f"strand_{len(rows) + number}" for number in range(1, count + 2)]
    result = dloco.check(["most.csv", "sheet", "more.csv"], primers=pool.primers, avoid=first.avoided)
    assert result.passed and result.margin == len(rows) + count + 1 - pool.strands_needed, result.problems
    assert not dloco.check(["sheet", "most.csv"], avoid=first.avoided).passed, has_names
    assert dloco.decode_bytes([oligo for _, oligo in [*rows, *new][count + 1 :]]) == data


@pytest.mark.parametrize("path", sorted((ROOT / "tests/pools").glob("*.txt")), ids=lambda path: path.stem)
def test_the_sheets_of_the_first_release(path):
    more, _ = more_for(path, strands=2)
    assert dloco.decode_bytes([*path.read_text().split()[2:], *more]) == dloco.decode_bytes(path)


def test_what_the_sheet_shows_of_its_constraints_is_kept():
    profile = replace(dloco.load_profile(), gc=(0.485, 0.515))
    order = strands_of(DATA, profile=profile, avoid=["GAATTC", "GGWCC"], room=1)
    more, result = more_for(order, strands=200)
    assert not any(motif in oligo for oligo in more for motif in ("GAATTC", "GGACC", "GGTCC"))
    assert {sum(map(oligo.count, "GC")) for oligo in more} <= set(range(97, 104))
    assert "--avoid" in result.warnings[0] and not more_for(order, strands=5, avoid=["GAATTC", "GGWCC"])[1].warnings


def test_a_motif_that_the_sheet_cannot_show_gets_a_warning():
    plain = strands_of(DATA)
    motif = plain[5][40:52]
    order = strands_of(DATA, avoid=[motif])
    assert "--avoid" in more_for(order, strands=5)[1].warnings[0] and not more_for(plain, strands=5)[1].warnings


def test_a_pool_is_topped_up_file_by_file(here):
    for name, size in (("a", 6000), ("b", 3000)):
        Path(name).write_bytes(random_bytes(size, size))
    first, second = dloco.pool(["a", "b"], "order.csv", "primers.csv", room=1)
    left = oligos_in("order.csv")[: -second.strands_written // 2]
    result = dloco.top_up("order.csv", "more.csv", reads=reads_of(left, replace(ILLUMINA, depth=30), 1))
    assert (
        result.by_archive[first.archive] < 5
        and rows_of("more.csv")[-1][0] == f"b_2_{second.strands_written + result.by_archive[second.archive]}"
    )
    assert dloco.check(["order.csv", "more.csv"], file=["a", "b"]).passed
    assert dloco.decode_bytes(left + oligos_in("more.csv"), primers=second.primers) == Path("b").read_bytes()
    assert not any(first.primers[0] in oligo + reverse_complement(oligo) for oligo in oligos_in("more.csv")[5:])


@pytest.mark.parametrize("seed", [2, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (4, 5))])
def test_reads_decide_how_many(seed):
    assert try_top_up(seed, finds_least=False)[0]


@pytest.mark.slow
def test_the_blocks_that_lack_oligos_get_them():
    order = strands_of(data := random_bytes(1_700_000), room=0.5)
    blocks = dloco.check(order).archives[0].strands_needed // 65_536 + 1
    left = [oligo for number, oligo in enumerate(order) if number % 10 > 2]
    more, result = more_for(order, reads=left)
    assert blocks > 1 or len(order) > 65_536
    assert dloco.decode_bytes(left + [oligo for number, oligo in enumerate(more) if number % 10 > 2]) == data
    assert result.oligos < 0.17 * len(order) and dloco.check(order + more).passed


def test_none_are_needed(here):
    dloco.encode(DATA, "order.csv", format="csv")
    Path("reads").write_bytes(*reads_of(oligos_in("order.csv"), ILLUMINA, 1))
    assert "No top-up is needed" in shell("dloco top-up order.csv --reads reads -o more.csv").stderr
    assert not Path("more.csv").exists()


def test_the_cheapest_tier_is_filled_and_a_lab_is_heeded(here):
    order = strands_of(DATA, room=2)
    reads = reads_of(order[: 2 * len(order) // 3], ILLUMINA, 1)
    Path("prices.csv").write_text("oligos,length,price\n20,200,50\n300,200,200\n500,200,300\n400,150,100\n")
    bare, priced = more_for(order, reads=reads)[1], more_for(order, reads=reads, prices="prices.csv")[1]
    assert 20 < bare.oligos < priced.oligos == 300 and priced.price == 200
    good = more_for(order, reads=reads, lab="deposition-1000")[1]
    assert good.oligos < bare.oligos and good.loss_expected < 0.1 and "leave --lab out" in good.warnings[0]


def test_addresses_run_out(here):
    pool = dloco.encode(DATA, "order.csv", format="csv", strands=480)
    left = more_for("order.csv", strands=1)[1].addresses_left + 1
    with pytest.raises(dloco.OptionError, match=f"only {left} more oligos"):
        more_for("order.csv", strands=left + 1)
    made = oligos_in("order.csv")[: pool.strands_needed - 5]
    result = dloco.top_up("order.csv", "more.csv", reads=made, strands=left + 10)
    assert (result.repeated, result.addresses_left) == (10, 0)
    assert set(oligos_in("more.csv")[left:]) < set(oligos_in("order.csv")) - set(made)
    assert dloco.check(["more.csv", "order.csv"]).passed
    with pytest.raises(dloco.DlocoError, match="no top-up is 99"):
        more_for("order.csv", reads=made[:30])


@pytest.mark.parametrize("seed", range(10))
def test_room_is_kept(seed):
    generator = random.Random(seed)
    options = {"strands": generator.randint(60, 1100), "avoid": generator.choice([[], ["GATC"]])}
    order = strands_of(random_bytes(900), room=0.5, **options)
    assert len(more_for(order, strands=-(-len(order) // 2), avoid=options["avoid"])[0]) >= len(order) / 2


def test_a_plan_keeps_room(here):
    quote = dloco.plan(random_bytes(3000), "order.csv", channel=ILLUMINA, strands=250)
    assert "--room 0.5" in quote.offers[0].command and more_for("order.csv", strands=125)[1].oligos == 125


def test_refusals(here):
    dloco.encode(DATA, "order.csv", format="csv")
    shell("head -n 100 order.csv > part.csv")
    for options, words in (
        ("order.csv -o more.csv", "--strands"),
        ("part.csv --strands 5 -o more.csv", "do not give the file"),
        ("order.csv --strands 5 -o order.csv", "written over"),
        ("order.csv --strands 5 --archive 0 -o more.csv", "no archive 0"),
        (f"order.csv --reads {ROOT}/tests/pools/dense.txt -o more.csv", "no read is of"),
    ):
        assert words in shell(f"dloco top-up {options}", expect=2).stderr and not Path("more.csv").exists()
