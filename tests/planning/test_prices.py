"""A price list is read as people save it."""

from pathlib import Path

import openpyxl
import pytest
from helpers import ROOT

import dloco_cli as dloco
from dloco_cli.planning.prices import Tier, read_prices

TIERS = [Tier(500, 150, 850), Tier(500, 200, 990.5), Tier(12000, 150, 2400), Tier(12000, 200, 12900.25)]
PLAIN = "oligos,length,price\n500,150,850\n500,200,990.5\n12000,150,2400\n12000,200,12900.25\n"
LISTS = {
    "plain": PLAIN,
    "titled": f"Quote 17 of 2031\n\n{PLAIN}\n,,\nPrices exclude 20% tax\n".replace("\n", "\r\n"),
    "dollars": 'Price (USD),Oligo length (nt),Number of oligos\n$850,150,500\n$990.50,200,500\n"$2,400",150,"12,000"\n'
    '"$12,900.25",200,"12,000"',
    "euros": "sep=;\nOligos;Length;Price\n500;150;850,- €\n500;200;990,50 €\n"
    "12.000;150;2.400 €\n12.000;200;12.900,25 €",
    "spaces": "oligos\tlength\tcost\n500\t150 nt\t850\n500\t200 nt\t990,5\n"
    "12 000\t150 nt\t2 400\n12k\t200\t12\xa0900,25",
    "bounds": "min_oligos,max_oligos,length,price per oligo,pool price\n2,500,150,1.7,850\n2,500,200,2,990.5\n"
    "501,12000,150,0.2,2400\n501,12000,200,1,12900.25\n501,12000,300,,on request",
    "grid": "Oligo pools\noligos,20-150 nt,151-200 nt,201-300 nt\n2-500,850,990.50,n/a\n"
    '"501-12,000","2,400",12900.25,-',
    "scientific": "oligos,length,price\n5E+02,150,8.5E+02\n500,200,990.5\n1.2E+04,150,2400\n1.2e+04,200,12900.25",
    "bare grid": ";150;200\n500;850;990,5\n12000;2400;12900,25",
    "turned grid": "length,up to 500,up to 12000\n150,CHF 850,CHF 2'400\n200,CHF 990.50,CHF 12'900.25",
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("name", LISTS)
def test_every_way_to_write_one_list(here, name, encoding):
    Path("prices").write_bytes(LISTS[name].encode(encoding))
    assert sorted(read_prices("prices").tiers) == TIERS


def test_a_workbook_with_the_list_on_its_second_sheet(here):
    book = openpyxl.Workbook()
    book.active.append(["Terms of sale"])
    sheet = book.create_sheet()
    for row in (
        ["Prices"],
        [],
        [None, "oligos", 150, "200 nt"],
        [None, 500, 850, 990.5],
        [None, "12,000", "$2,400", 12900.25],
    ):
        sheet.append(row)
    book.save("prices.xlsx")
    assert sorted(read_prices("prices.xlsx").tiers) == TIERS


def test_the_currency_is_kept_and_an_open_tier_is_named(here):
    Path("prices").write_text("oligos,length,price\n500,200,£850\n501+,200,£9000\n")
    assert read_prices("prices") == (
        [Tier(500, 200, 850)],
        "£",
        ["line 3 of the price list has a tier with no upper bound, which is left out"],
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("oligos,length,price\n12,000,200,2,400", "line 2 has more cells"),
        ("oligos,length,price\n500,200,-5", "line 2: '-5' is no price"),
        ("oligos,length,price\n500,200,1.2.3", "no price"),
        ("oligos,length,price\n500,200,2k", "no price"),
        ("oligos,length,price\n2.5,200,5", "'2.5' is no count"),
        ("oligos,length,price\n500,,5", "line 2"),
        ("oligos,length,price\n500,200,$5\n900,200,€9", "one currency"),
        ("oligos,length,price per base\n500,200,0.05", "--price-per-base"),
        ("oligos,length,price,price with tax\n500,200,5,6", "several columns"),
        ("oligos,length,price\n", "no tiers"),
        ("oligos,price\n500,5", "no tiers"),
        ("", "no tiers"),
        ("oligos,150,200\n,850.5,990\n,2400,12900", "no tiers"),
        ("PK\3\4 broken", "workbook"),
        ("x" * 3_000_000, "limit"),
    ],
    ids=lambda value: value[-20:],
)
def test_what_is_unclear_is_refused_by_its_cause(here, text, message):
    Path("prices").write_text(text)
    with pytest.raises(dloco.InputError, match=f"prices: .*{message}"):
        read_prices("prices")


def test_the_example_is_labelled_as_made_up():
    assert "made up" in (ROOT / "examples/prices.csv").read_text()
    assert len(read_prices(ROOT / "examples/prices.csv").tiers) == 20
