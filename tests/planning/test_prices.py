"""A price list is read as people save it."""

from pathlib import Path

import openpyxl
import pytest
from helpers import ROOT

import dloco_cli as dloco
from dloco_cli.planning.prices import read_prices

TIERS = [(500, 150, 850), (500, 200, 990.5), (12000, 150, 2400), (12000, 200, 12900.25)]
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
    "catalogue": "Cat. no.,Oligos,SKU,150 nt,Price 200 nt (USD),Lead time\n100231,500,OP-1,850,990.5,10 days\n"
    "100232,12000,OP-2,2400,12900.25,3 weeks",
    "listed catalogue": "Oligo pool cat. no.;Oligos;Length;Yield per oligo (fmol);Discount;Total price\n"
    "7;500;150;1;0;850\n8;500;200;1;0;990,5\n9;12000;150;1;0;2400\n10;12000;200;1;0;12900,25",
    "two grids": "Large pools\nOligos,200 nt,150 nt\n12000,12900.25,2400\n\nSmall pools, 0.2 fmol per oligo\n"
    "Oligos,150 nt,200 nt,300 nt\n500,850,990.5,0",
    "lower bounds": "oligos,150 nt,200 nt\nfrom 1,850,990.5\n501+,2400,12900.25\nover 12000,30000,40000",
    "a column of lower bounds": "min. oligos,length,price\n1,150,850\n1,200,990.5\n501,150,2400\n501,200,12900.25\n"
    "12001,150,30000\n12001,200,40000",
}


def tiers_in(path):
    tiers = read_prices(path).tiers
    assert {tier.per for tier in tiers} == {"pool"}
    return sorted(tier[:3] for tier in tiers)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("name", LISTS)
def test_every_way_to_write_one_list(here, name, encoding):
    Path("prices").write_bytes(LISTS[name].encode(encoding))
    assert tiers_in("prices") == TIERS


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
    assert tiers_in("prices.xlsx") == TIERS


def test_the_currency_is_kept_and_an_open_tier_is_named(here):
    Path("prices").write_text("oligos,length,price\n500,200,£850\n501+,200,£9000\n")
    assert tiers_in("prices") == [(500, 200, 850)]
    assert read_prices("prices")[1:] == (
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
        ("oligos,length,price per kb\n500,200,50", "column C of line 1.*no price for a whole pool"),
        ("oligos,length,price\n500,200,1.2 k€", "column C of line 2.*no price"),
        ("oligos,length,price\n500,200,5 ¢", "no price"),
        ("oligos,length,price (k€)\n500,200,1.2", "another unit"),
        ("Prices in thousands of USD\noligos,length,price\n500,200,1.2", "line 1.*another unit"),
        ("oligos,length,price\n500,200,1.2\nAll amounts in kEUR", "line 3.*another unit"),
        ("oligos (thousands),length,price\n5,200,900", "another unit"),
        ("oligos,length,price\n500,200,1.5\n900,200,1.4", "too low for whole pools"),
        ("oligos,length,price\n500,200,0.05", "too low for whole pools"),
        ("oligos,length,unit price\n500,200,600\n900,200,800", "each pool or for each oligo"),
        ("oligos,length,price per oligo\n500,200,1.250", "above or below a thousand"),
        ("total bases,length,price,each further base\n3300,350,99,0.02", "would change the prices"),
        ("oligos,length,price,set-up fee\n500,200,600,50", "would change the prices"),
        ("oligos,bases,price\n500,100000,600", "total bases"),
        ("oligos,length,price,remark\n1000,150,600,\n2000,150,1,190", "line 3 has 190 in column D"),
        ("oligos,length,price,remark\n1000,150,600,50\n2000,150,900,50", "comma"),
        ("oligos,150 nt,200 nt\n1000,600,720\n2000,1,190", "far below"),
        ("2030\noligos,length,price\n500,200,500\n2031\noligos,length,price\n500,200,600", "two prices for one tier"),
        ("oligos,150 nt,,oligos,200 nt\n500,600,,900,800", "side by side"),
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


@pytest.mark.parametrize(
    ("text", "per", "prices"),
    [
        ("Oligos,Length,Price (USD/bp)\n1000,150,0.012\n10000,150,0.011", "base", [0.012, 0.011]),
        ("Oligos;Length;€ per nt\n1000;150;0,012\n10000;150;0,011", "base", [0.012, 0.011]),
        ("Oligos,Length,Price\n1000,150,$0.012/base\n10000,150,$.011 per base", "base", [0.012, 0.011]),
        ("Prices per base\nOligos,150 nt\n1000,0.012\n10000,0.011", "base", [0.012, 0.011]),
        ("Quantity,Length,Price each\n1000,150,1.50\n10000,150,1.40", "oligo", [1.5, 1.4]),
        ("USD per oligo,150 nt\n1000,1.50\n10000,1.40", "oligo", [1.5, 1.4]),
        ("oligos,150 nt\n1000,1.50\n10000,1.40\nAll prices are per oligo", "oligo", [1.5, 1.4]),
    ],
)
def test_prices_for_each_base_and_each_oligo(here, text, per, prices):
    Path("prices").write_text(text)
    price_list = read_prices("prices")
    small, large = price_list.tiers
    assert (small[:4], large[:4]) == ((1000, 150, prices[0], per), (10000, 150, prices[1], per))
    assert large.counts(150) == (1001, 10000) and price_list.in_words().endswith(f"for each {per}")
    assert large.cost(2000, 140) == pytest.approx(prices[1] * 2000 * (140 if per == "base" else 1))


def test_tiers_of_total_bases(here):
    Path("prices").write_text("Total bases,Max length,Price\n3300,200,100\n100 kb,200,1200")
    assert [tier.counts(200) for tier in read_prices("prices").tiers] == [(1, 16), (17, 500)]


def workbook(rows):
    book = openpyxl.Workbook()
    for row in (["oligos", "length", "price"], *rows):
        book.active.append(row)
    return book, book.active


def test_in_a_workbook_what_the_user_sees_counts(here):
    book, sheet = workbook([[500, 150, 850, 1], [None, 200, 990.5], [900, 150, 1], [12000, 150, 2.4e3], [950, 150, 2]])
    sheet["D1"], sheet.column_dimensions["D"].hidden, sheet.row_dimensions[4].hidden = "old price", True, True
    sheet["C6"].font = openpyxl.styles.Font(strike=True)
    sheet["C2"].number_format, sheet["C5"].number_format = "#,##0.00\\ [$€-407]", '0.0,"k€"'
    sheet.merge_cells("A2:A3")
    for state, price in (("hidden", 5), ("visible", 12900.25)):
        other = book.create_sheet()
        other.sheet_state = state
        other.append(["oligos", "200 nt"])
        other.append([12000, price])
    book.save("prices.xlsx")
    assert tiers_in("prices.xlsx") == TIERS and read_prices("prices.xlsx").currency == "€"


@pytest.mark.parametrize(
    ("value", "format", "message"),
    [("=2*300", "General", "formula has no saved value"), ("#REF!", "General", "#REF!"), (1.2, '0.0 "k€"', "no price")],
)
def test_a_cell_that_cannot_be_known_is_named(here, value, format, message):
    book, sheet = workbook([[500, 150, 400], [1000, 150, value]])
    sheet["C3"].number_format = format
    book.save("prices.xlsx")
    with pytest.raises(dloco.InputError, match=f"column C of row 3.*{message}"):
        read_prices("prices.xlsx")


def test_the_example_is_labelled_as_made_up():
    assert "made up" in (ROOT / "examples/prices.csv").read_text()
    assert len(read_prices(ROOT / "examples/prices.csv").tiers) == 20
