"""A plan is the cheapest order that is certain enough, and its chances are honest."""

import io
import json
import math
import random
import re
from dataclasses import replace
from pathlib import Path

import pytest
from helpers import ROOT, random_bytes, recover, sequenced, shell

import dloco_cli as dloco
from dloco_cli.archive.plan import plan_for_strands
from dloco_cli.commands.console import printable
from dloco_cli.planning import tuning
from dloco_cli.planning.chance import Share, failure_chance

PRICES = ROOT / "examples/prices.csv"
ILLUMINA = dloco.Channel.preset("illumina")


@pytest.fixture
def small_trials(monkeypatch):
    monkeypatch.setattr(tuning, "CLOSE_STRANDS", 500)
    monkeypatch.setattr(tuning, "ROUGH_STRANDS", 80)


@pytest.mark.parametrize("share", [0.7, 0.75, 0.8, 0.85])
def test_the_chance_is_the_binomial_tail_if_the_share_is_known(share):
    order = plan_for_strands(5000, 275, 230, 1)
    enough = order.layout.data_rows
    exact = sum(math.comb(230, back) * share**back * (1 - share) ** (230 - back) for back in range(enough))
    assert failure_chance(order, Share(share, 1e-12)) == pytest.approx(exact, rel=0.2)
    assert failure_chance(order, Share(1, 1e-12), 1 - share) == pytest.approx(exact, rel=0.2)


def test_a_small_sample_and_many_blocks_both_add_to_the_chance():
    order = plan_for_strands(5000, 275, 230, 1)
    assert failure_chance(order, Share(0.85, 0.85 * 0.15 / 100)) > 100 * failure_chance(order, Share(0.85, 1e-12))
    three = order._replace(layout=replace(order.layout, blocks=3))
    assert failure_chance(three, Share(0.8, 1e-12)) == pytest.approx(
        3 * failure_chance(order, Share(0.8, 1e-12)), rel=0.01
    )


@pytest.mark.slow
def test_the_best_order_is_written_and_its_command_writes_the_same(here):
    Path("my file").write_bytes(data := random_bytes(30_000))
    result = shell(
        f"dloco plan 'my file' --prices {PRICES} --model illumina --primers truseq --no-check -o order.csv --json "
        "--plot plan.svg"
    )
    quote, order = json.loads(result.stdout), Path("order.csv").read_bytes()
    best = quote["offers"][0]
    assert (best["price"], best["oligos"], best["tier_length"]) == (720, 1000, 200)
    assert best["failure_chance_before_allowance"] <= best["failure_chance"] <= 0.001
    assert 1 < best["least_depth"] < 10 and best["strands_tried"] > 2000
    assert [offer["price"] for offer in quote["offers"]] == sorted(offer["price"] for offer in quote["offers"])
    assert all(tier["price"] <= 720 and "too small" in tier["shortfall"] for tier in quote["short"])
    assert {tier["price"] for tier in quote["short"]} >= {400, 480, 600}
    assert Path("plan.svg").stat().st_size
    shell(f"rm order.csv && {best['command']}")
    assert Path("order.csv").read_bytes() == order
    assert recover(sequenced(order, replace(ILLUMINA, depth=best["least_depth"], dropout=0.08)))[0] == data


def test_a_file_that_fits_no_tier_is_told_what_would_do(here):
    Path("prices.csv").write_text("oligos,length,price\n100,200,5\n5000,60,9\n")
    Path("file").write_bytes(random_bytes(20_000))
    result = shell("dloco plan file --prices prices.csv --primers truseq --model illumina -o order.csv", expect=1)
    assert b"too small" in result.stdout and b"too short" in result.stdout and b"under the model" in result.stdout
    assert b"Real pools lose more" in result.stdout
    assert "oligos of 200 bases would be" in result.stderr and not Path("order.csv").exists()


def test_a_channel_that_gives_nothing_is_no_matter_of_price(small_trials):
    quote = dloco.plan(size=1000, channel=replace(ILLUMINA, depth=0))
    assert not quote.offers and "more oligos would not help" in quote.error


def test_a_file_beyond_any_archive():
    quote = dloco.plan(size=10**12)
    assert "split it" in quote.error and "too large" in quote.short[0].shortfall


def test_with_no_tiers_no_fewer_oligos_would_do(small_trials):
    options = {"size": 20_000, "length": 120, "profile": "dense", "channel": ILLUMINA}
    best = dloco.plan(price_per_base=0.01, **options).offers[0]
    assert best.price == pytest.approx(0.01 * best.oligos * best.oligo_length) and best.oligo_length <= 120
    assert dloco.plan(strands=best.oligos - 8, **options).short[0].failure_chance > 0.001
    assert dloco.plan(allowance=0, **options).offers[0].oligos < 0.94 * best.oligos


def test_with_no_lab_named_a_poor_real_one_is_assumed(small_trials):
    blind, good = (dloco.plan(size=20_000, length=129, profile="dense", lab=lab) for lab in (None, "deposition-1000"))
    assert 0.177 < blind.offers[0].loss_expected < 0.26 and good.offers[0].loss_expected == pytest.approx(
        0.03, abs=0.01
    )
    assert "poor real lab" in blind.assumed and "may be worse than the pilot" in good.assumed
    saving = int(re.search(r"save up to (\d+)%", blind.assumed)[1]) / 100
    assert saving == pytest.approx(1 - good.offers[0].oligos / blind.offers[0].oligos, abs=0.08)


def test_a_small_or_shallow_pilot_gives_a_more_careful_plan(small_trials):
    channel = dloco.Channel.from_lab("deposition-10")

    def planned(**changes):
        lab = replace(channel.traits, pilot=channel.traits.pilot._replace(**changes))
        return dloco.plan(size=20_000, profile="dense", channel=replace(channel, lab=lab))

    usual, small, shallow = planned(), planned(pilot_designs=60), planned(pilot_depth=2)
    assert not usual.warnings and "small" in small.warnings[0] and "shallow" in shallow.warnings[0]
    assert min(small.offers[0].oligos, shallow.offers[0].oligos) > 1.04 * usual.offers[0].oligos


def test_no_chance_is_printed_more_finely_than_it_is_known(here):
    Path("prices.csv").write_text("oligos,length,price\n5000,150,9\n")
    said = shell("dloco plan --size 500 -p dense --prices prices.csv --model illumina").stdout.decode()
    assert "< 1 in 1,000 " in said and "1,000,000" not in said


def test_a_design_that_is_foretold_to_fail_half_the_time_does(small_trials):
    channel, options = dloco.Channel(depth=1.5, unevenness=0.5), {"profile": "dense", "allowance": 0}
    order = dloco.plan(size=3000, channel=channel, certainty=0.5, **options).offers[0]
    assert 0.35 < order.failure_chance <= 0.5
    pool = io.BytesIO()
    dloco.encode(
        random_bytes(3000), pool, profile=dloco.Profile(order.m, order.ell, order.K, order.R), strands=order.oligos
    )
    assert 4 <= dloco.simulate(pool.getvalue(), channel, trials=16)[0].recovered <= 13


@pytest.mark.parametrize("seed", range(4))
def test_options_drawn_at_random_are_all_kept_to(here, small_trials, seed):
    generator = random.Random(seed)
    drawn = {
        "prices": PRICES,
        "primers": generator.choice(["truseq", "nextera"]),
        "length": generator.randint(170, 320),
        "redundancy": generator.uniform(0.2, 0.5),
        "avoid": ["GAATTC"],
        "profile": generator.choice(["default", "dense", "no-repeat"]),
        "paired": True,
        "format": generator.choice(["txt", "opools", "xlsx"]),
    }
    options = {name: value for name, value in drawn.items() if generator.random() < 0.6}
    channel = generator.choice([ILLUMINA, replace(ILLUMINA, copies=4, dropout=0.1), dloco.Channel.preset("decay")])
    data = random_bytes(generator.randint(0, 4000))
    quote = dloco.plan(data, "order", channel=channel, check=False, seed=seed, **options)
    best, written = quote.offers[0], quote.written
    assert (written.strands_written, written.oligo_length) == (best.oligos, best.oligo_length)
    assert written.loss_tolerated == best.loss_tolerated >= options.get("redundancy", 0)
    assert best.oligo_length <= options.get("length", 300)
    assert recover(sequenced(Path("order").read_bytes(), channel))[0] == data


def test_a_lower_price_for_each_oligo_holds_only_in_its_own_tier(here, small_trials):
    Path("prices.csv").write_text("oligos,length,price per oligo\n400,150,3\n9000,150,1\n90000,150,0.5")
    quote = dloco.plan(size=5000, profile="dense", channel=ILLUMINA, prices="prices.csv")
    assert (quote.offers[0].oligos, quote.offers[0].price) == (401, 401) and "each oligo" in quote.price_list


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("at 1.00\u202fPM's.png", {"format": "agilent", "length": 300}),
        ("-a\nb\udcff", {"avoid": ["GAATTC"], "name": "-x y"}),
        ("order.csv", {"profile": "own.yaml", "primers": "truseq", "length": 260}),
        (".", {}),
    ],
)
def test_the_command_runs_as_it_is_printed(here, monkeypatch, small_trials, name, options):
    Path("folder").mkdir()
    monkeypatch.chdir("folder")
    Path("own.yaml").write_text("m: 40\nell: 3\nK: 4\nlength: 200")
    Path("file" if name == "." else name).write_bytes(random_bytes(900))
    offer = dloco.plan(name, channel=ILLUMINA, **{"profile": "dense"} | options).offers[0]
    assert printable(offer.command) == offer.command
    said = shell(offer.command).stderr
    assert f"{offer.oligos} strands of {offer.oligo_length} bases" in said and "takes" not in said
    assert dloco.check(offer.command.split()[-1], file=name).passed


def test_a_rate_that_is_out_of_reach_is_named_as_the_cause(small_trials):
    quote = dloco.plan(size=30, rate=1)
    assert "--rate" in quote.error and "--rate" in quote.short[0].shortfall


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--size 5kB -o order.csv", "only for a file that exists"),
        ("--size lots", "such as 50000"),
        ("--size 5kB --certainty 100%", "certainty"),
        (f"--size 5kB --prices {PRICES} --price-per-base 1", "not both"),
        ("--size 5kB --prices missing.csv", "missing.csv: No such file"),
        ("--size 5kB --years 100", "go together"),
    ],
)
def test_wrong_use(here, options, message):
    assert message in shell(f"dloco plan {options}", expect=2).stderr
