"""Vendors' exports, in invented files of their real forms, against values worked out by hand."""

import csv
import io
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from typer.testing import CliRunner

from riskopt.cli import app
from riskopt.errors import InputError
from riskopt.market import load
from riskopt.phrases import is_warning

CASES = Path(__file__).parent / "cases"
HELD = Path(__file__).parent / "positions" / "files"
LAST, CEDR = -0.0070921986, 0.0269576380
MILLS = ("ALDER MILLS", "2023-12-31")


def case(number):
    return next(CASES.glob(f"{number}-*"))


@pytest.mark.parametrize(
    ("number", "shape", "cell", "value", "note"),
    [
        ("01", (7, 1), (None, "2024-03-20"), LAST, "from 'PX_LAST'"),
        ("01b", (7, 1), (None, "2024-03-20"), LAST, "from 'PX_LAST'"),
        ("02", (5, 2), ("ALDR", "2024-03-13"), -0.009901, "from 'RETX'"),
        ("02", (5, 2), ("BRCH", "2024-03-14"), 0.009950, "from 'RETX'"),
        ("03", (11, 5), MILLS, 0.0027636844, "Left out DOGWOOD BANK"),
        ("03b", (5, 5), MILLS, 0.1, "across the top"),
        ("03c", (5, 5), MILLS, 0.1, "Left out DOGWOOD BANK"),
        ("07", (5, 1), (None, "1970-01-06"), -0.02, "from 1969-12-30 to 1970-01-06"),
        ("08", (4, 1), (None, "2024-03-20"), LAST, "1 fault outside the rows in use"),
        ("08b", (4, 1), (None, "2024-03-20"), LAST, "Left out row 2"),
        ("08c", (7, 3), ("CEDR", "2024-03-20"), CEDR, "ALDR (column 5)"),
        ("08d", (6, 3), ("CEDR", "2024-03-20"), CEDR, "Left out row 2"),
        ("09", (7, 3), ("CEDR", "2024-03-20"), CEDR, "7 returns of 3 assets"),
        ("10", (4, 1), ("70001", "2024-03-14"), 0.005, "70002: no return for 2024-03-11"),
        ("11", (5, 2), ("BRCH LN Equity", "2024-03-18"), -0.0045795171, "joined by date"),
        ("12", (5, 1), (None, "2024-03-20"), LAST, "'Wolumen' is left off 1 row"),
        ("13", (4, 1), (None, "2024-03-20"), LAST, "Left out row 7"),
    ],
)
def test_each_export_gives_its_right_value(number, shape, cell, value, note):
    window = ["--start", "2024-03-14"] if number == "08" else []
    result = CliRunner().invoke(app, ["returns", str(case(number)), *window])
    assert result.exit_code == 0, result.stderr
    header, *rows = csv.reader(result.stdout.splitlines())
    assert (len(rows), len(header) - 1) == shape
    name, day = cell
    found = next(row for row in rows if row[0] == day)[header.index(name) if name else 1]
    assert float(found) == pytest.approx(value, abs=1e-10)
    assert note in result.stderr


def test_a_workbook_with_uneven_zip_headers_is_its_csv():
    assert_frame_equal(load(case("09")).returns, load(CASES / "prices.csv").returns)


DAYS = ["2024-01-15", "2024-01-16", "2024-01-17"]
A, B, OTHER = [10, 11, 9.9], [20, 16, 20], [2.9, 2.8, 3.1]
RETURNS = {"A": [0.1, -0.1], "B": [-0.2, 0.25]}


def table(header, *columns):
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))])


@pytest.mark.parametrize(
    ("header", "columns", "names"),
    [
        ("Date,PX_LAST,CUR_MKT_CAP,SOME_NEW_CODE,ROE", (A, OTHER, OTHER, OTHER), ["data"]),
        ("Date,Bid,Ask,Last Price", (OTHER, OTHER, A), ["data"]),
        ("Date,Close,P/E,Dividend Yield (%),Market Cap", (A, OTHER, OTHER, OTHER), ["data"]),
        ("Date,Price,Forward P/E,Yield to Worst", (A, OTHER, OTHER), ["data"]),
        ("Date,NAV,AUM", (A, OTHER), ["data"]),
        ("Date,A,B,Market Value", (A, B, OTHER), ["A", "B"]),
        ("Date,A,A Volume,B,B PE_RATIO", (A, OTHER, B, OTHER), ["A", "B"]),
        ("Date,A PX_LAST,A NEW_CODE,B PX_LAST,B 12m Yield", (A, OTHER, B, OTHER), ["A", "B"]),
        ("Date,A Close,A Beta,B Close,C Beta", (A, OTHER, B, OTHER), ["A", "B"]),
        ("Name,A,A - MARKET VALUE,B,B - DIVIDEND YIELD", (A, OTHER, B, OTHER), ["A", "B"]),
        ("Name,A,A - TOT RETURN IND,B", (OTHER, A, B), ["A", "B"]),
        ("Code,A(P),A(RI),B(P),B(MV)", (OTHER, A, B, OTHER), ["A", "B"]),
        (",A,,,B\nDates,PX_LAST,NEW_CODE,OLD_CODE,PX_LAST", (A, OTHER, OTHER, B), ["A", "B"]),
        (",A,B,C\nDates,PX_LAST,PX_LAST,PE_RATIO", (A, B, OTHER), ["A", "B"]),
    ],
)
def test_other_fields_are_never_assets(read, header, columns, names):
    returns = read(table(header, DAYS, *columns)).returns
    assert list(returns) == names
    assert_allclose(returns.T, list(RETURNS.values())[: len(names)])


@pytest.mark.parametrize(
    "header", ["Date,Alpha,Beta", "Date,BID,PE", "Date,High Yield,Low Beta", "Date,DY,MV"]
)
def test_assets_that_sound_like_fields_are_assets(read, header):
    assert list(read(table(header, DAYS, A, B)).returns) == header.split(",")[1:]


def test_factors_that_sound_like_fields_are_assets(read):
    content = table("Date,Value,Beta,Dividend Yield", DAYS, *[[0.01, -0.02, 0.005]] * 3)
    assert list(read(content).returns) == ["Value", "Beta", "Dividend Yield"]


def test_a_column_that_is_asked_for_is_kept_beside_a_price(read):
    market = read(table("Date,PX_LAST,PE_RATIO,SPX", DAYS, A, OTHER, B), benchmark="SPX")
    assert list(market.returns) == ["PX_LAST"]
    assert_allclose(market.benchmark, RETURNS["B"])


def test_unknown_columns_beside_a_close_get_a_warning(read):
    market = read(table("Date,Close,Foo", DAYS, A, B))
    assert any(is_warning(note) and "Foo" in note for note in market.notes)


@pytest.mark.parametrize(
    "content",
    [
        table("Date,DIVIDEND_YIELD,PE_RATIO", DAYS, A, B),
        table("Date,Bid,Ask", DAYS, A, B),
        table("Date,Ticker,Market Cap", DAYS, "AAA", A),
    ],
)
def test_other_fields_alone_are_not_prices(read, content):
    with pytest.raises(InputError, match="not clear wh"):
        read(content)


@pytest.mark.parametrize(("scale", "sign"), [(1, ""), (100, ""), (100, "%")])
def test_a_stated_return_is_preferred_to_a_price_that_lacks_a_split(read, walk, scale, sign):
    # So quiet that percents would pass for fractions, were the prices not there to tell.
    prices = (walk(30, "AB") / 100) ** 0.02 * 1000
    returns = prices.pct_change()
    prices.iloc[20:, 1] /= 1.25
    stated = (scale * returns).map(lambda value: f"{value}{sign}", na_action="ignore")
    both = pd.concat({"Close": prices, "Return": stated}, axis=1, names=[None, "ticker"])
    for content in (both.stack().to_csv(), both.to_csv()):
        assert_allclose(read(content).returns, returns[1:])
        assert_allclose(read(content, field="Close").prices, prices)
        assert_allclose(read(content, kind="prices").prices, prices)


@pytest.mark.parametrize("spelt", [lambda r: r.round(4), lambda r: 100 * r, np.log1p])
def test_prices_that_say_the_same_as_the_returns_are_kept(walk, spelt):
    prices = walk(names=["Close"])
    market = load(prices.assign(Return=spelt(prices["Close"].pct_change())))
    assert_allclose(market.prices, prices)


def test_a_cumulative_return_is_not_preferred(walk, noted):
    prices = walk(names=["Close"])
    market = load(prices.assign(Return=prices["Close"] / 100 - 1))
    assert_allclose(market.prices, prices)
    assert noted(market, "Check 'Return'")


def test_a_price_that_is_set_to_be_returns_gets_a_warning():
    assert any(map(is_warning, load(case("01"), kind="returns").notes))


@pytest.mark.parametrize("units", [",-,-", "(date),(USD),(n)"])
def test_a_row_of_units_names_no_asset(read, units):
    assert list(read(table(f"Date,Close,Volume\n{units}", DAYS, A, B)).returns) == ["data"]
    assert list(read(table(f"Date,A,B\n{units}", DAYS, A, B)).returns) == ["A", "B"]


def test_an_index_headed_as_a_return_is_a_level(walk):
    levels = walk(names=["Total Return"])
    assert_allclose(load(levels).prices, levels)


def test_crsp_conventions(read):
    ids, header = [1, 1, 1], "PERMNO,date,"
    total = read(table(header + "PRC,RETX,RET", ids, DAYS, A, [0, 0, 0], ["C", 0.1, -0.1]))
    assert_allclose(total.returns["1"], RETURNS["A"])
    coded = read(table(header + "RET", ids, DAYS, ["-66.0", 0.1, -0.1]))
    assert_allclose(coded.returns["1"], RETURNS["A"])
    floats = read(table(header + "RET", [1.0] * 3, DAYS, ["B", 0.1, -0.1]))
    assert_allclose(floats.returns["1"], RETURNS["A"])
    midpoints = read(table(header + "PRC", ids, DAYS, [10, -11, 9.9]))
    assert_allclose(midpoints.returns["1"], RETURNS["A"])
    with pytest.raises(InputError, match="'C' is not a number"):
        read(table("Date,A,RET", DAYS, [0.1, -0.1, 0.1], ["C", 0.1, -0.1]))


@pytest.mark.parametrize(
    "content",
    [
        "Name,2021,2022,2023\nA,10,11,9.9\nB,20,16,20",
        "Prices\n\n,2023,2022,2021\nA,9.9,11,10\nB,20,16,20\nSource: ours",
        "Name,Ticker,Sector,2021,2022,2023\nAa,A,Food,10,11,9.9\nBb,B,Ports,20,16,20",
        "Name,202310,202311,202312,Average\nA,10,11,9.9,10.3\nB,20,16,20,18\nTotal,30,27,30,28",
        "Name,ISIN,CCY,Sector,2023-12-27,2023-12-28,2023-12-31\n"
        "A,X1,EUR,F,10,11,9.9\nB,X2,EUR,F,20,16,20",
    ],
)
def test_periods_across_the_top(read, content):
    returns = read(content).returns
    assert list(returns) == ["A", "B"]
    assert returns.index[-1] == pd.Timestamp("2023-12-31")
    assert_allclose(returns.T, list(RETURNS.values()))


def test_tickers_that_look_like_years_stay_assets(read):
    for header in ("Date,1801,1802,1803", ",1801,1802,1803"):
        assert list(read(table(header, DAYS, A, B, A)).returns) == ["1801", "1802", "1803"]


def test_a_frame_with_years_for_columns_is_refused():
    with pytest.raises(InputError, match="Transpose"):
        load(pd.DataFrame([A, B], ["A", "B"], [2021, 2022, 2023]))


@pytest.mark.parametrize("per_second", [1, 1.0, 1000])
@pytest.mark.parametrize("start", ["1962-01-02", "1969-12-01", "1970-08-03", "1973-02-01"])
def test_unix_times_of_any_age(read, walk, start, per_second):
    prices = walk(start=start)
    seconds = (prices.index - pd.Timestamp(0)) // pd.Timedelta(seconds=1) + 52_200
    market = read(prices.set_axis((per_second * seconds).rename("time")).to_csv())
    assert list(market.prices.index) == list(prices.index)


PAIRS = (
    "2024-01-15,10,,2024-01-12,19\n2024-01-16,11,,2024-01-15,20\n"
    "2024-01-17,9.9,,2024-01-16,16\n,,,2024-01-17,20"
)


@pytest.mark.parametrize(
    "header",
    [
        "A,,,B,\nDate,PX_LAST,,Date,PX_LAST",
        ",A,,,B\nDate,PX_LAST,,Date,PX_LAST",
        "A,,,B,",
        ",A,,,B",
        "Date,A,,Date,B",
        "Date,A,,Date.1,B",
    ],
)
def test_a_column_of_dates_for_each_asset(read, header):
    content = f"{header}\n{PAIRS}"
    book, file = openpyxl.Workbook(), io.BytesIO()
    for line in content.splitlines():
        book.active.append([cell or None for cell in line.split(",")])
    book.save(file)
    for source in (content, file.getvalue()):
        returns = read(source, start="2024-01-15").returns
        assert list(returns) == ["A", "B"]
        assert_allclose(returns.T, list(RETURNS.values()))


def test_pairs_without_names_are_refused(read):
    with pytest.raises(InputError, match="own name above its dates"):
        read(f"Date,PX_LAST,,Date,PX_LAST\n{PAIRS}")


@pytest.mark.parametrize("error", ["#NAME?", "#N/A", "#N/A Requesting Data..."])
@pytest.mark.parametrize("dates", [DAYS, [45306, 45307, 45308]])
@pytest.mark.parametrize("row", [0, 2, 3])
def test_a_row_with_an_error_for_its_date_is_left_out(read, noted, error, dates, row):
    header, *lines = table("Date,A,B", dates, A, B).splitlines()
    market = read("\n".join([header, *lines[:row], f"{error},5.5,6.5", *lines[row:]]))
    assert_allclose(market.returns.T, list(RETURNS.values()))
    assert noted(market, f"Left out row {row + 2}", "error")


def test_a_short_row_is_refused_if_its_volume_has_slipped_under_the_close(read):
    content = case("12").read_text().replace("41.85,42.20,41.70,42.05", "41.85,41.70,42.05,990100")
    with pytest.raises(InputError, match="row 4 has 5 cells"):
        read(content)


@pytest.mark.parametrize(
    "path",
    [path for path in sorted(HELD.iterdir()) if not path.name.startswith(("04d", "14", "prices"))],
    ids=lambda path: path.stem,
)
def test_holdings_given_as_prices_are_refused(path):
    with pytest.raises(InputError, match=r"lists holdings.*'riskopt holdings'"):
        load(path)


@pytest.mark.parametrize("header", ["Symbol,Market Value", "Ticker,% of net assets", "Asset,Value"])
def test_values_and_shares_are_holdings_too(read, header):
    with pytest.raises(InputError, match="lists holdings"):
        read(f"{header}\nA,50\nB,30\nC,20")


def test_holdings_of_one_day_and_in_a_frame_are_refused(read):
    with pytest.raises(InputError, match="lists holdings"):
        read("Date,Symbol,Quantity,Price\n2024-01-15,A,5,10\n2024-01-15,B,7,20")
    with pytest.raises(InputError, match="lists holdings"):
        load(pd.read_csv(HELD / "15-weights-as-holdings.csv"))


def test_holdings_without_a_header_are_known_by_their_cash(read):
    with pytest.raises(InputError, match="lists holdings"):
        read("ALDR,100\nBRCH,20\nCash,1000")


def test_histories_with_amounts_are_not_holdings(read):
    long = read(table("date,ticker,close,shares", DAYS, "AAA", A, [500] * 3))
    assert_allclose(long.returns["A"], RETURNS["A"])
    classes = read("case,Stock,Shares\nup,0.1,0.2\ndown,-0.1,-0.2")
    assert list(classes.returns) == ["Stock", "Shares"]
    named = read("name,Bonds,Shares\nup,0.1,0.2\ndown,-0.1,-0.2")
    assert list(named.returns) == ["Bonds", "Shares"]
    weighted = read("name,weight,A\nup,0.4,0.2\ndown,0.6,-0.2")
    assert weighted.probabilities.tolist() == [0.4, 0.6]
    assert list(read("name,Growth,Value\nup,0.1,0.2\ndown,-0.1,-0.2").returns) == [
        "Growth",
        "Value",
    ]
    stacked = read("case,asset,value\nup,A,0.1\nup,B,0.2\ndown,A,-0.1\ndown,B,-0.2")
    assert list(stacked.returns) == ["A", "B"]
    below = read(table("Date,A", DAYS, A) + "\n\nSymbol,Quantity\nA,5")
    assert_allclose(below.returns["A"], RETURNS["A"])


def test_a_sheet_of_holdings_does_not_hide_a_sheet_of_prices(read):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in (["Symbol", "Quantity"], ["A", 5], ["B", 7]):
        book.active.append(row)
    prices = book.create_sheet("Prices")
    for row in (["Date", "A"], *zip(DAYS, A, strict=True)):
        prices.append(row)
    book.save(file)
    assert_allclose(read(file.getvalue()).returns["A"], RETURNS["A"])
