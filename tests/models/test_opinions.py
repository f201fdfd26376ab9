"""The files of views and of expected returns."""

import io

import pandas as pd
import pytest

import riskopt as ro
from riskopt.models.opinions import read_expected_returns, read_views
from riskopt.yearly import Yearly

ASSETS = ["ALDR", "BRK-B"]
HEADER = "asset,figure,relation,value,versus,below\n"
VIEWS = (
    ro.View("ALDR", "mean", ">=", Yearly(0.025), versus="BRK-B"),
    ro.View("BRK-B", "volatility", "=", 0.02),
    ro.View("benchmark", "tail", "<=", 0.1, below=-0.03),
)


def file(text):
    return io.BytesIO(text.encode())


@pytest.mark.parametrize(
    "text",
    [
        HEADER
        + "ALDR,mean,>=,0.025/year,BRK-B,\nBRK-B,volatility,=,0.02,,\nbenchmark,tail,<=,0.1,,-0.03",
        "House views\n\nTicker;Figure;Relation;Value;Vs;Below;Why\n"
        "aldr;Mean;at least;2,5 % a year;BRK.B;;cheap\nBRK/B;vol;'=;2%;;;\n"
        "Benchmark;Tail;\u2264;10%;-;-3%;",
    ],
)
def test_views_are_read_as_people_write_them(text):
    assert read_views(file(text), ASSETS, []) == VIEWS


def test_views_may_be_a_table_and_use_aliases():
    table = pd.DataFrame([["Alder", "mean", "=", 0.01]], columns=HEADER.split(",")[:4])
    (view,) = read_views(table, ASSETS, [], aliases={"Alder": "ALDR"})
    assert view == ro.View("ALDR", "mean", "=", 0.01)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("ALDR,mean,=,0.01", "has no views"),
        (HEADER + "ALRD,mean,=,0.01,,", "row 2.*Did you mean 'ALDR'"),
        (HEADER + "ALDR,meen,=,0.01,,", "row 2.*Did you mean 'mean'"),
        (HEADER + "ALDR,mean,=,,,", "row 2.*is empty"),
        (HEADER + "ALDR,mean,=,1%/month,,", "not a figure"),
        (HEADER + "ALDR,mean,=,5/year,,", "use 0.05"),
        (HEADER + "ALDR,tail,=,0.1,,", "needs below"),
        ("asset,figure,value\nALDR,mean,0.01", "no column for relation"),
        ("asset,figure,relation,value,vresus\nALDR,mean,=,0.01,BRK-B", "Did you mean 'versus'"),
    ],
)
def test_a_faulty_view_is_named(text, message):
    with pytest.raises(ro.InputError, match=message):
        read_views(file(text), ASSETS, [])


@pytest.mark.parametrize(
    "text",
    [
        "ALDR,5.5%/year\nBRK.B,-2%/year",
        "Ticker;Expected return\nALDR;5,5 % p.a.\nBRK-B;-2 % p.a.\nOTHER;1 % p.a.",
        "asset,annual return\nALDR,0.055\nBRK-B,-0.02",
    ],
)
def test_expected_returns_may_be_a_years(text):
    found = read_expected_returns(file(text), ASSETS, [])
    assert {name: one.value for name, one in found.items()} == pytest.approx(
        {"ALDR": 0.055, "BRK-B": -0.02}
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("ALDR,5%/year\nBRK-B,4%", "row 2.*has no /year"),
        ("ALDR,5%/year\nBRK-B,high", "not a number"),
        ("asset,a,b\nALDR,0.1,0.2", "2 columns of figures"),
        ("ALRD,0.001\nBRK-B,0.001", "Did you mean 'ALDR'"),
    ],
)
def test_a_faulty_expected_return_is_named(text, message):
    with pytest.raises(ro.InputError, match=message):
        read_expected_returns(file(text), ASSETS, [])
