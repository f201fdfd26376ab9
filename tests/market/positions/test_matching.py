from pathlib import Path

import pandas as pd
import pytest

import riskopt as ro
from riskopt.market import read_named_columns, read_named_labels, weigh
from riskopt.market.names import NameIndex, near_misses
from riskopt.market.positions.weighing import benchmark_weights
from riskopt.models.groups import groups_from_file

FILES = Path(__file__).parent / "files"
WEIGHTS = {"ALDR": 0.42, "BRCH": 0.24, "CEDR": 0.24}
ASSETS = list(WEIGHTS)


@pytest.fixture(scope="module")
def market():
    return ro.load(FILES / "prices.csv")


def case(name):
    return next(FILES.glob(f"{name}[-.]*"))


def test_the_spellings_of_a_symbol_are_one():
    spellings = ["BRK.B", "BRK-B", "BRK/B", "BRK B", "brk.b", "BRK/B US Equity", "BRK/B Equity"]
    for known in spellings:
        index = NameIndex([known, "BRK.A", "BRK"])
        assert [index.find(name) for name in spellings] == [[known]] * len(spellings)


@pytest.mark.parametrize(
    ("name", "known", "found"),
    [
        ("BRK-B", ["BRK.B", "BRK-B"], ["BRK-B"]),
        ("BRK B", ["BRK.B", "BRK-B"], ["BRK.B", "BRK-B"]),
        ("VOD LN Equity", ["VOD US Equity"], []),
        ("VOD LN Equity", ["VOD", "VOD/ LN Equity"], ["VOD/ LN Equity"]),
        ("VOD", ["VOD US Equity", "VOD LN Equity"], ["VOD US Equity", "VOD LN Equity"]),
        ("Global Equity", ["Global"], []),
        ("US Equity", ["US"], []),
        ("SPX Index", ["SPX"], ["SPX"]),
    ],
)
def test_what_differs_is_kept_apart(name, known, found):
    assert NameIndex(known).find(name) == found


@pytest.mark.parametrize(
    "name", ["CEDR US", "CEDR.L", "NYSE:CEDR", "CE.DR", "CDER", "CEDRR", "CEDR*"]
)
def test_near_misses(name):
    assert near_misses([name], ASSETS) == {name: "CEDR"}


def test_names_that_are_plainly_others():
    known = ["KO", "7203", "SYN-CONS1", "Fund A", "MSFT"]
    assert near_misses(["K", "KR", "7201", "SYN-CONS2", "Fund B", "MSCI", "DOGW"], known) == {}


@pytest.mark.parametrize("name", ["04b", "04c", "04d"])
def test_a_sector_beside_other_columns(name):
    sectors = {"ALDR": "Materials", "BRCH": "Staples", "CEDR": "Industrials"}
    assert read_named_labels(case(name)) == sectors


def test_a_near_miss_stops_and_an_alias_settles_it(write):
    def members(**options):
        (group,) = groups_from_file(case("14"), ASSETS, {"Ports": (None, 0.1)}, [], **options)
        return group.assets

    with pytest.raises(ro.InputError, match=r"'CEDR US' is not an asset\. Did you mean 'CEDR'"):
        members()
    for table in ("CEDR US,CEDR", "alias,asset\nCEDR US,CEDR", "Ticker;Broker\nCEDR;CEDR US"):
        assert members(aliases=write(table)) == ("BRCH", "CEDR")
    assert members(aliases={"CEDR US": "CEDR US"}) == ("BRCH",)


def test_groups_match_by_any_column_and_say_so(write):
    text = (
        "Ticker,ISIN,Sector\nALDR US Equity,XS1,X\nB,BRCH,X\nCEDR,XS3,Y\nCEDR.L,XS4,X\nDOGW,XS5,X"
    )
    notes = []
    (group,) = groups_from_file(write(text), ASSETS, {"X": (None, 0.1)}, notes)
    assert group.assets == ("ALDR", "BRCH")
    assert "matched ALDR US Equity to ALDR, B to BRCH" in notes[0]
    assert "2 of 5 names are not among the assets" in notes[1]


def test_a_group_is_one_in_any_letter_case(write):
    labels = read_named_labels(write("asset,group\nA,Ports\nB,PORTS"), notes=[])
    assert labels == {"A": "Ports", "B": "Ports"}


def test_a_limited_group_needs_a_member(write):
    for limits in ({"*": (None, 0.1)}, {"X": (None, 0.1)}):
        with pytest.raises(ro.InputError, match="No asset is in"):
            groups_from_file(write("asset,group\nDOGW,X"), ASSETS, limits, [])
    with pytest.raises(ro.InputError, match="No asset is in the group 'X'"):
        ro.Group("X", [], max_weight=0.1)


@pytest.mark.parametrize("name", ["06", "06b", "06c", "06d", "schwab", "yahoo"])
def test_holdings_as_weights(market, name):
    found = weigh(ro.load_holdings(case(name)), market, strict=True)
    assert found.weights == pytest.approx(WEIGHTS, abs=1e-15)
    assert (found.cash, found.value, found.unmatched) == (0.1, 10_000, ())
    assert found.unpriced == ("ALDR 06/21/2024 45.00 C",) * (name == "schwab")


def test_without_prices_the_files_values_serve(market):
    returns = ro.load(market.returns)
    assert weigh(ro.load_holdings(case("06")), returns).weights == WEIGHTS
    with pytest.raises(ro.InputError, match="no price for ALDR, BRCH, CEDR"):
        weigh(ro.load_holdings(case("06d")), returns)


def test_several_currencies_go_by_the_converted_values():
    prices = {"Alder Mills": [41, 42], "Birch Foods": [129, 130], "Cedar Ports": [6790, 6800]}
    found = weigh(ro.load_holdings(case("degiro")), ro.load(pd.DataFrame(prices), kind="prices"))
    assert found.weights == dict(zip(prices, WEIGHTS.values(), strict=True))


def test_what_is_not_matched_is_named(market, write):
    read = ro.load_holdings(write("asset,quantity\naldr,100\nDOGW,5\nGONE,0\nCash,800"))
    found = weigh(read, market)
    assert (found.weights, found.value, found.unmatched) == ({"ALDR": 0.84}, 5000, ("DOGW",))
    with pytest.raises(ro.InputError, match="'DOGW' is not one of the 3 assets"):
        weigh(read, market, strict=True)


def test_a_price_far_from_the_files_is_warned_of(market, write):
    found = weigh(ro.load_holdings(write("Symbol,Shares,Value\nALDR,10,840")), market)
    assert "ALDR (420.00 against 840.00)" in found.notes[-1]


def test_a_weight_in_cash_goes_to_an_asset_of_that_name():
    found = weigh(ro.load_holdings(case("15")), [*ASSETS, "Cash"])
    assert (found.weights["Cash"], found.cash) == (0.05, 0)


def test_one_asset_under_two_names_is_refused(write):
    with pytest.raises(ro.InputError, match="lists 'A-B' twice"):
        weigh(ro.load_holdings(write("asset,weight\nA.B,0.5\nA B,0.5")), ["A-B"])


@pytest.mark.parametrize("name", ["05b", "05c", "ishares", "spdr"])
def test_published_weights_as_a_benchmark(name):
    market = ro.load(case("prices"), benchmark=benchmark_weights(ro.load_holdings(case(name))))
    assert market.benchmark.iloc[-1] == pytest.approx(0.0005826253, abs=1e-10)
    assert any("99.76 %, and were rescaled" in note for note in market.notes)


def test_a_benchmark_that_is_far_from_whole_is_refused():
    with pytest.raises(ro.InputError, match=r"sum to 0\.9\."):
        ro.load(case("prices"), benchmark=benchmark_weights(ro.load_holdings(case("06"))))


def test_loadings(write):
    text = "Loadings\n\nTicker;Name;Value;Size;Remark\nCEDR US Equity;Cedar;0,5;-1;x\n"
    text += "ALDR;Alder;1,25;2;\nDOGW;Dog;1;1;"
    notes = []
    table = read_named_columns(write(text), ASSETS, notes)
    assert table.index.tolist() == ["ALDR", "CEDR"]
    assert table.to_dict("list") == {"Value": [1.25, 0.5], "Size": [2, -1]}
    assert all(said in " ".join(notes) for said in ("Remark", "to CEDR", "DOGW"))
    assert read_named_columns(table, ASSETS, []).equals(table)
    assert read_named_columns(write(table.rename_axis(None).to_csv()), ASSETS, []).equals(table)
    assert read_named_columns(write("ALDR,5%"), ASSETS, []).to_dict() == {"value": {"ALDR": 0.05}}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("asset,a,b\nALDR,1,\nBRCH,1,2", "row 2, column 'b'"),
        ("asset,a,a\nALDR,1,2", "two columns 'a'"),
        ("asset,a\nALDR.L,1", "Did you mean 'ALDR'"),
        ("asset,a\nDOGW,1", "none of the assets"),
        ("asset,a\nALDR,x", "no column of numbers"),
    ],
)
def test_faulty_loadings(write, text, message):
    with pytest.raises(ro.InputError, match=message):
        read_named_columns(write(text), ASSETS, [])
