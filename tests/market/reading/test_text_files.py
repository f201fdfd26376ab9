"""Every spelling of one small table gives the same returns, and every broken one an error."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from riskopt.errors import InputError
from riskopt.market import load
from riskopt.market.reading import limits

HEADER = "Date,A,B\n"
ROWS = "2024-01-15,1000,20.5\n2024-01-16,1100,16.4\n2024-01-17,990,20.5\n"
CLEAN = HEADER + ROWS
RETURNS = [[0.1, -0.2], [-0.1, 0.25]]
DATES = ["2024-01-16", "2024-01-17"]


def cells(first, second, separator=";"):
    rows = zip(("2024-01-15", *DATES), first, second, strict=True)
    return "\n".join(separator.join(row) for row in [("Date", "A", "B"), *rows])


SAME = {
    "clean": CLEAN,
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "old mac lines": CLEAN.replace("\n", "\r"),
    "doubled returns": CLEAN.replace("\n", "\r\r\n"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(",", "   "),
    "declared separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "decimal comma": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal comma": cells(["1000", "1100", "990"], ['"20,5"', '"16,4"', '"20,5"'], ","),
    "a mark for each column": cells(["1000.0", "1100.0", "990.0"], ["20,5", "16,4", "20,5"]),
    "thousands": cells(['"1,000"', '"1,100"', "990"], ["20.5", "16.4", "20.5"], ","),
    "thousands points": cells(["1.000", "1.100", "990"], ["20,5", "16,4", "20,5"]),
    "thousands spaces": cells(["1 000,0", "1\u202f100,0", "990,0"], ["20,5", "16,4", "20,5"]),
    "swiss": cells(["1'000.00", "1\u2019100.00", "990.00"], ["20.5", "16.4", "20.5"]),
    "lakhs": cells(["1,00,000.0", "1,10,000.0", "99,000.0"], ["20.5", "16.4", "20.5"]),
    "dollars": cells(["$1,000.00", "$ 1,100.00", "$990.00"], ["$20.50", "$16.40", "$20.50"]),
    "euros": cells(["1000 €", "1100 €", "990 €"], ["EUR 20,5", "EUR 16,4", "EUR 20,5"]),
    "exponents": cells(["1E+03", "1.1e3", "9.9E2"], ["20.5", "16.4", "20.5"]),
    "stray spaces": CLEAN.replace(",", " , ").replace("\n", "\u00a0\n"),
    "space before quotes": cells(['"1,000"', '"1,100"', "990"], ["20.5", "16.4", "20.5"], ", "),
    "letter case": CLEAN.replace("Date", "DATE"),
    "unnamed dates": CLEAN.replace("Date", ""),
    "r row names": CLEAN.replace("Date,", ""),
    "titles": "Prices, as of today\nExported,2024-02-01\n\n" + CLEAN,
    "title beside the header": "Closing prices,,\n" + CLEAN,
    "date as title": "2024-02-01\n" + CLEAN,
    "units row": HEADER + "Currency,USD,EUR\n" + ROWS,
    "footers": CLEAN + "Average,1030,19.1\n\nSource: our desk, 2024\n",
    "disclaimer": CLEAN
    + '\n"This is no advice.\nIt may change, at any time, by $1,000 or more."\n',
    "comment inside": CLEAN.replace("\n2024-01-17", "\n# checked, twice\n2024-01-17"),
    "blank rows": CLEAN.replace("\n", "\n\n,,\n"),
    "repeated header": CLEAN.replace("\n2024-01-17", "\nDate,A,B\n2024-01-17"),
    "trailing columns": CLEAN.replace("\n", ",,\n"),
    "leading column": "".join(f",{line}\n" for line in CLEAN.splitlines()),
    "newest first": HEADER + "\n".join(ROWS.splitlines()[::-1]),
    "exact repeat": CLEAN + "2024-01-16,1100,16.4\n",
    "pandas index": "," + HEADER + "".join(f"{n},{r}\n" for n, r in enumerate(ROWS.split())),
    "dates last": "A,B,Date\n1000,20.5,2024-01-15\n1100,16.4,2024-01-16\n990,20.5,2024-01-17",
    "column of remarks": "Date,A,B,Note\n" + ROWS.replace("\n", ",ok\n"),
    "split dates": "Year,Month,Day,A,B\n" + ROWS.replace("-", ","),
    "transposed": "Asset,2024-01-15,2024-01-16,2024-01-17\nA,1000,1100,990\nB,20.5,16.4,20.5",
    "long": "Ticker,Date,Value\nA,2024-01-15,1000\nA,2024-01-16,1100\na,2024-01-17,990\n"
    "B,2024-01-17,20.5\nB,2024-01-16,16.4\nB,2024-01-15,20.5",
    "percent signs": "Date,A,B\n2024-01-16,10%,(20%)\n2024-01-17,-10 %,+25%",
    "percents": "Date,A,B\n2024-01-16,10,\u221220\n2024-01-17,10-,25",
    "percent in the title": "Returns (%)\nDate,A,B\n2024-01-16,10,-20\n2024-01-17,-10,25",
    "fractions": "Date,A,B\n2024-01-16,.1,(0.2)\n2024-01-17,-0.1,0.25",
    "empty first returns": "Date,A,B\n2024-01-15,,\n2024-01-16,.1,-.2\n2024-01-17,-.1,.25",
}


@pytest.mark.parametrize("form", SAME)
def test_ordinary_forms_give_the_clean_result(read, form):
    returns = read(SAME[form]).returns
    assert list(returns.columns) == ["A", "B"]
    assert list(returns.index) == list(pd.to_datetime(DATES))
    assert_allclose(returns, RETURNS, rtol=1e-14)


REFUSED = {
    "text": (CLEAN.replace("1100", "11OO"), r"data.csv, row 3, column 'A': '11OO' is not a number"),
    "infinite": (CLEAN.replace("1100", "inf"), "row 3, column 'A': 'inf'"),
    "error cell": (CLEAN.replace("1100", "#DIV/0!"), "row 3, column 'A'"),
    "misgrouped": (CLEAN.replace("1100", '"11,00"'), "row 3, column 'A'"),
    "half a bracket": (CLEAN.replace("1100", "(1100"), "row 3, column 'A'"),
    "rows count blanks": ("Title\n\n" + CLEAN.replace("1100", "x1"), "row 5, column 'A'"),
    "zero price": (CLEAN.replace("16.4", "0"), "row 3, column 'B': '0' is not a price above zero"),
    "negative price": (CLEAN.replace("1100", "-1100"), "row 3, column 'A'.*above zero"),
    "negative low price": ("A,B\n10,5\n-10.5,5.1\n10.2,5.2", "row 3, column 'A'.*above zero"),
    "positive percents": ("A,B\n1.2,2.1\n1.4,1.7\n1.1,2.3", "kind='returns'"),
    "fractions headed percent": ("A (%),B (%)\n.02,-.03\n-.01,.04", "says percent.*unit="),
    "fractions over units": ("Date,A\n,%\n2024-01-15,.02\n2024-01-16,-.01", "says percent"),
    "basis points": ("A (bps),B (bps)\n20,-30\n-10,40", "basis points"),
    "said to be logs": ("Log returns\nA,B\n.02,-.03\n-.01,.04", "kind='log-returns'"),
    "a year for a footer": ("A,B\n.01,-.02\n-.01,.02\n\n2024", "row 5 has 1 cell"),
    "unknown months": ("Kuu,A\nhelmi 2024,11\ntammi 2024,10", "looks like a date"),
    "swapped by a spreadsheet": ("Date,A\n2024-11-01,5\n2024-12-01,6\n15/01/2024,7", "swapped"),
    "ruin": ("A,B\n.01,.02\n-.01,-1.5\n.02,.01", "row 3, column 'B': '-1.5' is a return below"),
    "conflict": (CLEAN + "2024-01-16,1100,17", "row 5, column 'B': 2024-01-16 is a dup.* row 3"),
    "intraday": ("Date,A\n2024-01-15 10:00,50\n2024-01-15 11:00,51", "one row a day"),
    "long conflict": (SAME["long"] + "\nB,2024-01-16,9", "row 8, column 'Value'.* for B .* row 6"),
    "long text": (SAME["long"].replace("16.4", "x4"), "row 6, column 'Value'"),
    "long zero": (SAME["long"].replace("16.4", "0"), "row 6, column 'Value'.*above zero"),
    "duplicate name": (CLEAN.replace("B", "a"), "row 1, columns 2 and 3.*duplicate"),
    "no name": (CLEAN.replace(",A", ","), "row 1, column 2 has values below it but no name"),
    "bad date": (CLEAN.replace("01-16", "01-32"), "row 3, column 'Date': '2024-01-32' is not a"),
    "word for a date": (CLEAN.replace("2024-01-16", "Tuesday"), "row 3, column 'Date'"),
    "bad first date": (CLEAN.replace("2024-01-15", "2O24-01-15"), "row 2, column 'Date'"),
    "bad last date": (CLEAN.replace("2024-01-17", "today"), "row 4, column 'Date'"),
    "no date": (CLEAN.replace("2024-01-16", ""), "row 3, column 'Date': an empty cell"),
    "no first date": (CLEAN.replace("2024-01-15", ""), "row 2, column 'Date'"),
    "unquoted thousands": (
        CLEAN.replace("1100", "1,100"),
        "row 3 has 4 cells, but the header has 3",
    ),
    "dropped cell": (CLEAN.replace("1100,", ""), "row 3 has 2 cells"),
    "one column of commas": ("A\n101,5\n102,5\n103,5", "row 2 has 2 cells.*separator"),
    "open quote": (CLEAN.replace("1100", '"1100'), "row 3: a quotation mark"),
    "open quote in a title": (
        '"The closing prices of all the shares that we hold or have held in the past\n' + CLEAN,
        "row 1: a quotation mark",
    ),
    "decimal or thousands": (cells(["1.000", "1.100", "990"], ["20", "16", "20"]), "decimal="),
    "some percent signs": ("A,B\n1%,2%\n-2,1%\n3%,-1%", "row 3, column 'A'.*percent sign"),
    "two currencies": (cells(["$10", "€11", "$9"], ["2.5", "2.6", "2.5"]), "row 3, column 'A'"),
    "two date columns": ("Date,A,B,Date\n2024-01-15,5,6,2024-01-12\n", "different dates"),
    "text in the first column": ("A,B\n.01,.02\nx,.01\n-.02,.01\n.01,.03", "row 3, column 'A'"),
    "text in the only column": ("A\n.01\n-.02\n.03\noops", "row 5, column 'A'"),
    "one price": (HEADER + ROWS.split()[0], "holds no return"),
    "header only": (HEADER, "no rows of numbers"),
    "empty": ("\n", "is empty"),
    "web page": ("<!DOCTYPE html><table></table>", "web page"),
    "binary": (CLEAN + "\0\1", "row 5 has a zero byte"),
    "unknown code page": (CLEAN.replace("A", "虎腹焦寒").encode("gbk"), "gb18030.*encoding="),
    "stray byte": (CLEAN.replace("A", "Société").encode() + b"\xe9", "row 5 .* not UTF-8"),
}


@pytest.mark.parametrize("form", REFUSED)
def test_faults_are_refused_with_their_place(read, form):
    content, message = REFUSED[form]
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    "word", ["", "NA", "null", "#N/A", "#N/A N/A", "n/a", "-99.99", "-999", "-"]
)
def test_missing_prices_are_carried(read, word):
    assert_allclose(read(CLEAN.replace("1100", word)).returns["A"], [0, -0.01])


def test_more_missing_words_can_be_declared(read):
    content = CLEAN.replace("1100", "closed").replace("990,20.5", "990,0.00")
    assert_allclose(read(content, missing=["closed", "0"]).returns, [[0, -0.2], [-0.01, 0]])


def test_a_semicolon_in_every_name_is_not_the_separator(read):
    market = read("date,ticker,close\n2024-01-15,a;b,10\n2024-01-16,a;b,15")
    assert market.returns.to_dict("list") == {"a;b": [0.5]}


def test_a_faulty_asset_can_be_excluded(read):
    assert list(read(CLEAN.replace("1100", "x1"), exclude="A").returns) == ["B"]


@pytest.mark.parametrize(
    ("encoding", "date", "name"),
    [
        ("cp1252", "Date", "Nestlé"),
        ("cp1251", "Дата", "Газпром"),
        ("gbk", "日期", "茅台"),
        ("cp932", "日付", "トヨタ"),
    ],
)
def test_code_pages_are_found_and_noted(read, noted, encoding, date, name):
    market = read(CLEAN.replace("A", name).replace("Date", date).encode(encoding))
    assert list(market.returns) == [name, "B"]
    assert noted(market, "encoding=")


def test_options_settle_the_dialect(read):
    polish = CLEAN.replace("A", "Żywiec").encode("cp1250")
    assert list(read(polish, encoding="cp1250").returns) == ["Żywiec", "B"]
    assert_allclose(read(CLEAN.replace(",", "~"), separator="~").returns, RETURNS)
    either = REFUSED["decimal or thousands"][0]
    assert read(either, decimal=",").prices["A"].tolist() == [1000, 1100, 990]
    assert read(either, decimal=".", kind="prices").prices["A"].tolist() == [1, 1.1, 990]


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("Date,7203,6758", ["7203", "6758"]),
        (",7203,6758", ["7203", "6758"]),
        ("Date,NA,NULL", ["NA", "NULL"]),
        ("Date,LOW,OPEN", ["LOW", "OPEN"]),
        ("Date,DAY,ID", ["DAY", "ID"]),
        ("Date,Stock,Fund", ["Stock", "Fund"]),
        ("Date,Mix 60%,Mix 40%", ["Mix 60%", "Mix 40%"]),
        ("Date,Value,Growth", ["Value", "Growth"]),
        ('Date,"Acme,\nInc.",Cafe\u0301', ["Acme, Inc.", "Café"]),
        ('Date,\'=1+1,="0700"', ["=1+1", "0700"]),
    ],
)
def test_awkward_names_stay_assets(read, header, names):
    returns = read(f"{header}\n{ROWS}").returns
    assert list(returns) == names
    assert_allclose(returns, RETURNS)


@pytest.mark.parametrize(
    ("content", "labels"),
    [
        ("A,B\n.1,-.2\n-.1,.25", [1, 2]),
        (".1,-.2\n-.1,.25", [1, 2]),
        ("0,1\n.1,-.2\n-.1,.25", [1, 2]),
        ("week,A,B\n8,-.1,.25\n7,.1,-.2", [7, 8]),
        ("A,B,Week\n.1,-.2,7\n-.1,.25,8", [7, 8]),
        ("scenario,A,B\n20001,.1,-.2\n20002,-.1,.25", [20001, 20002]),
        (",A,B\n0,.1,-.2\n1,-.1,.25", [0, 1]),
        (",0,1\n0,.1,-.2\n1,-.1,.25", [0, 1]),
        ("case,A,B\nup,.1,-.2\naverage,-.1,.25", ["up", "average"]),
        ("scenario,asset,return\n1,A,.1\n1,B,-.2\n2,A,-.1\n2,B,.25", [1, 2]),
        ("A,B\n1000,20.5\n1100,16.4\n990,20.5", [2, 3]),
    ],
)
def test_undated_rows_stay_per_period(read, content, labels):
    market = read(content)
    assert list(market.returns.index) == labels
    assert_allclose(market.returns, RETURNS)
    assert market.periods_per_year is None


def test_later_tables_are_named_and_can_be_chosen(read, noted):
    content = f"First set\n{CLEAN}\nSecond set\n{CLEAN.replace('1100', '1200')}"
    assert noted(read(content), "table=", "2 'Second set'")
    assert_allclose(read(content).returns, RETURNS)
    for choice in (2, "second"):
        assert read(content, table=choice).prices["A"].tolist() == [1000, 1200, 990]
    with pytest.raises(InputError, match="2 tables matching 'set'"):
        read(content, table="set")


def test_an_upload_can_be_read_twice():
    upload = io.BytesIO(CLEAN.encode())
    upload.name = "upload.csv"
    assert np.array_equal(load(upload).returns, load([upload]).returns)
    assert upload.tell() == 0


def test_mistyped_paths_and_options_get_a_suggestion(write):
    path = write(CLEAN, "prices.csv")
    with pytest.raises(InputError, match=r"Did you mean 'prices\.csv'"):
        load(path.with_name("prics.csv"))
    with pytest.raises(InputError, match="Did you mean 'day_first'"):
        load(path, dayfirst=True)


@pytest.mark.parametrize(
    "option",
    [
        {"last": 0}, {"last": 3}, {"max_gap": -1}, {"kind": "price"}, {"start": "01/02/2024"},
        {"end": "2024-13-01"}, {"end": "2020"}, {"start": "2025"}, {"encoding": "nope"},
        {"timezone": "Mars/Base"}, {"periods_per_year": 0}, {"separator": ";;"}, {"table": 2},
        {"field": "Close"}, {"label_column": "x"}, {"probability_column": "x"}, {"assets": "Z"},
    ],
    ids=str,
)  # fmt: skip
def test_a_bad_option_is_named(read, option):
    with pytest.raises(InputError) as caught:
        read(CLEAN, **option)
    assert caught.value.setting in option


def test_limits_are_far_above_the_largest_market_and_are_enforced(read, monkeypatch):
    assert limits.MAX_CELLS >= 5 * 5_000 * 10_000
    assert 3 * 5_000 * 10_000 * len("-0.012345678901234567,") <= limits.MAX_BYTES
    monkeypatch.setattr(limits, "MAX_CELLS", 11)
    with pytest.raises(InputError, match="4 rows by 3 columns, and the limit is 11"):
        read(CLEAN)
    monkeypatch.setattr(limits, "MAX_BYTES", 10)
    with pytest.raises(InputError, match="bytes, and the limit is 10"):
        read(CLEAN)
