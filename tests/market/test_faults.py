"""Faults: told all at once, harmless where they are not used, and with remedies that work."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from typer.testing import CliRunner

from riskopt.cli import app
from riskopt.errors import InputError
from riskopt.market import load
from riskopt.phrases import Mention, is_warning, parts_of

# Each spoils one line of date, A, B, C. Those of a cell spoil A.
CELL_FAULTS = {
    "text": lambda day, a, rest: f"{day},x{a},{rest}",
    "zero": lambda day, a, rest: f"{day},0,{rest}",
    "negative": lambda day, a, rest: f"{day},-{a},{rest}",
    "percent": lambda day, a, rest: f"{day},5%,{rest}",
    "conflict": lambda day, a, rest: f"{day},{a},{rest}\n{day},77,{rest}",
}
FAULTS = CELL_FAULTS | {
    "no such day": lambda day, a, rest: f"{day[:8]}32,{a},{rest}",
    "word for a day": lambda day, a, rest: f"someday,{a},{rest}",
    "no day": lambda day, a, rest: f",{a},{rest}",
    "short": lambda day, a, rest: f"{day},{rest}",
    "long": lambda day, a, rest: f"{day},1,{a},{rest}",
}


def spoilt(prices, faults):
    header, *lines = prices.to_csv().splitlines()
    for row, fault in faults.items():
        lines[row] = FAULTS[fault](*lines[row].split(",", 2))
    return "\n".join([header, *lines])


def test_every_fault_is_told_at_once(read, walk):
    content = spoilt(walk(), dict(zip(range(2, 32, 3), FAULTS, strict=True)))
    with pytest.raises(InputError, match="has 10 faults") as caught:
        read(content)
    rows = re.findall(r"- data.csv, row (\d+)", str(caught.value))
    assert sorted(map(int, rows)) == [4, 7, 10, 13, 17, 20, 23, 26, 29, 32]


def test_too_many_faults_fill_one_screen(read, walk):
    prices = walk(names=[f"S{at}" for at in range(30)])
    prices.iloc[5:8] = 0
    with pytest.raises(InputError) as caught:
        read(prices.to_csv())
    first, *lines, last = str(caught.value).splitlines()
    assert (first, len(lines), last) == ("The data has 90 faults:", 20, "There are 30 more.")
    assert all("2 more like it" in line for line in lines)
    assert str(caught.value).count("missing='0'") == 1


@settings(derandomize=True, max_examples=60, deadline=None)
@given(
    fault=st.sampled_from(list(FAULTS)),
    row=st.integers(0, 23),
    first=st.integers(0, 10),
    last=st.integers(13, 23),
    newest_first=st.booleans(),
)
def test_a_fault_matters_exactly_if_it_is_in_the_window(
    walk, tmp_path_factory, fault, row, first, last, newest_first
):
    prices = walk(24)
    path = tmp_path_factory.getbasetemp() / "spoilt.csv"
    order = -1 if newest_first else 1
    path.write_text(spoilt(prices[::order], {range(24)[::order][row]: fault}))
    window = {"start": prices.index[first], "end": prices.index[last]}
    if first <= row <= last:
        with pytest.raises(InputError, match=r"spoilt.csv, row \d"):
            load(path, **window)
    else:
        assert_frame_equal(load(path, **window).returns, load(prices, **window).returns)


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_before_the_last_rows_or_the_benchmark_does_no_harm(read, walk, noted, fault):
    prices = walk()
    content = spoilt(prices, {3: fault})
    assert_allclose(read(content, last=10).prices, prices[-11:])
    assert noted(read(content, last=10), "Passed over 1 fault")
    index = walk(names="I")[10:]
    assert_allclose(read(content, benchmark=index).prices, prices[10:])


@pytest.mark.parametrize("fault", CELL_FAULTS)
def test_a_fault_in_an_unused_column_does_no_harm(read, walk, fault):
    content = spoilt(walk(), {30: fault})
    for choice in ({"exclude": ["A"]}, {"assets": ["B", "C"]}):
        assert_allclose(read(content, **choice).prices, walk()[["B", "C"]])


def test_unused_columns_without_a_name_of_their_own_do_no_harm(read, walk):
    prices = walk(names="ABCD")
    content = prices.to_csv(header=["A", "B", "B", ""])
    assert_allclose(read(content, assets=["A"]).prices, prices[["A"]])
    with pytest.raises(InputError, match=r"(?s)2 faults.*duplicate.*no name"):
        read(content)


def test_unused_columns_do_not_decide_the_kind(walk):
    prices = walk(names="A")
    noise = walk(names="XY", seed=1).pct_change().fillna(0)
    assert_allclose(load(prices.join(noise), assets=["A"]).prices, prices)
    assert_allclose(load(prices.join(noise), exclude=["X", "Y"]).prices, prices)


def test_a_doubtful_mark_in_an_unused_column_does_no_harm(read):
    rows = '\n2024-01-15,10,"1,500"\n2024-01-16,11,900'
    assert_allclose(read("Date,Close,Volume" + rows).returns, [[0.1]])
    assert_allclose(read("Date,A,B" + rows, exclude=["B"]).returns, [[0.1]])
    with pytest.raises(InputError, match="decimal="):
        read("Date,A,B" + rows)


def test_a_faulty_table_does_not_spoil_another(read, walk):
    content = walk().to_csv() + "\nSecond\n" + spoilt(walk(), {3: "long", 9: "word for a day"})
    assert_allclose(read(content).prices, walk())
    with pytest.raises(InputError, match="2 faults"):
        read(content, table=2)


@pytest.mark.parametrize("by", [["date", "ticker"], ["ticker", "date"]])
@pytest.mark.parametrize("ascending", [True, False])
def test_a_bad_row_of_a_long_table_is_placed_by_its_neighbours(read, walk, by, ascending):
    long = walk().rename_axis(columns="ticker").stack().rename("close").reset_index()
    content = long.sort_values(by, ascending=ascending).to_csv(index=False)
    content = content.replace("2024-01-10,B", "2024-01-32,B")
    assert_allclose(read(content, last=10, assets=list("ABC")).prices, walk()[-11:])
    with pytest.raises(InputError, match="is not a date"):
        read(content, start="2024-01-10")


def test_a_fault_in_the_first_compounded_period_is_used(read, walk):
    returns = walk(70).pct_change()[1:]
    content = spoilt(returns, {25: "text"})  # 6 February
    with pytest.raises(InputError, match="not a number"):
        read(content, resample="monthly", start="2024-02-20")
    assert len(read(content, resample="monthly", start="2024-03-01").returns) == 2


def test_a_fault_cannot_move_the_window_off_itself(read, walk):
    for row in (0, 39):
        content = walk(names="A").astype(object)
        content.iloc[row] = "x1"
        with pytest.raises(InputError, match="not a number"):
            read(content.to_csv())


def test_a_price_of_zero_is_not_blamed_on_the_kind(read, walk):
    for fault in ("zero", "negative"):
        with pytest.raises(InputError) as caught:
            read(spoilt(walk(), {5: fault}))
        assert "kind" not in str(caught.value)


def days(*cells, header="Date,A"):
    return "\n".join([header, *(f"2024-01-{15 + at},{cell}" for at, cell in enumerate(cells))])


UP_DOWN = [0.1, -0.1]
# A file, the setting that its error must suggest, the value if the error leaves that to the user,
# and the first asset's returns once the suggestion is followed.
REMEDIES = {
    "zero": (days(10, 0, 11), "missing", None, [0.1]),
    "word": (days(10, "shut", 11), "missing", ["shut"], [0.1]),
    "percents": (days(1.2, 1.4, 1.1, 1.3, 1.2, -1.1, 1.2, 1.3, 1.1, 1.2, 1.3), "kind", None,
                 [0.012, 0.014, 0.011, 0.013, 0.012, -0.011, 0.012, 0.013, 0.011, 0.012, 0.013]),
    "below -1": (days(*[0.01, -0.02] * 3, -1.5), "unit", "percent", [1e-4, -2e-4] * 3 + [-0.015]),
    "logarithms": ("Log returns\n" + days(0.1, -0.1), "kind", None, np.expm1(UP_DOWN)),
    "gross": (days(1.1, 0.9, 1.1, 0.9), "kind", "gross-returns", UP_DOWN * 2),
    "unit": (days(0.01, -0.02, header="Date,A (%)"), "unit", "percent", [1e-4, -2e-4]),
    "order": ("Date,A\n01/02/2024,10\n01/03/2024,11\n01/04/2024,9.9", "day_first", None, UP_DOWN),
    "format": ("Date,A\n291223,10\n020124,11\n030124,9.9", "date_format", "%d%m%y", UP_DOWN),
    "mark": ("Date;A\n2024-01-15;1.000\n2024-01-16;1.100\n2024-01-17;990", "decimal", ",", UP_DOWN),
    "commas": ("A\n10,0\n11,0\n9,9", "separator", ";", UP_DOWN),
    "bid": (days("10,11", "11,12", "9.9,10", header="Date,Bid,Ask"), "field", "Bid", UP_DOWN),
    "wide": (days("10,11", "11,12", "9.9,10", header="Date,Bid,Ask"), "layout", None, UP_DOWN),
    "one field": (days(10, 11, 9.9, header="Date,Bid"), "field", "Bid", UP_DOWN),
    "long": (days("A,10", "A,11", "A,9.9", header="Date,Ticker,Bid"), "field", "Bid", UP_DOWN),
    "two closes": (days("10,5", "11,5", "9.9,5", header="Date,Last,Price"), "field", None, UP_DOWN),
    "a level": (days(".01,50", "-.01,51", header="Date,A,B"), "exclude", None, [0.01, -0.01]),
    "percent": (days("10,1%", "11,2%", "9.9,1%", header="Date,A,B"), "exclude", None, UP_DOWN),
    "late": (days(",5", ",6", "10,", "11,", header="Date,A,B"), "start", None, [0.1]),
}  # fmt: skip


@pytest.mark.parametrize("form", REMEDIES)
def test_a_suggested_remedy_works_and_is_spelled_as_a_flag(write, form):
    content, name, value, expected = REMEDIES[form]
    path, given = write(content), {"max_gap": 0} if form == "late" else {}
    with pytest.raises(InputError) as caught:
        load(path, **given)
    offered = [part.value for part in mentions(caught.value) if part.name == name]
    assert offered
    assert value is None or offered == [None] or value in offered
    market = load(path, **given, **{name: offered[0] if value is None else value})
    assert_allclose(market.returns.iloc[:, 0], expected)
    flags = ["--max-gap", "0"] if given else []
    said = CliRunner().invoke(app, ["returns", str(path), *flags]).stderr
    assert f"--{name.replace('_', '-')}" in said
    assert not re.search(r"\w=|[a-z]_[a-z]", said)


def mentions(message):
    return [part for part in parts_of(message) if isinstance(part, Mention)]


@pytest.mark.parametrize(
    "content",
    [
        "Date,A,B\n01/02/24,10,\n02/02/24,11,\n05/02/24,12,5\n06/02/24,12,6",
        "week,A\n1,.1\n2,-.1",
        "case,A\nup,.1\ndown,-.1",
        "A,B\n.1,.2\n-.1,.1",
        "Date,A\n01/02/03,10\n01/02/04,11",
        "Date,A\n2024-01-15,1\n2024-01-15,2",
    ],
)
def test_the_command_line_never_shows_a_keyword(write, content):
    said = CliRunner().invoke(app, ["returns", str(write(content))]).stderr
    assert " --" in said
    assert not re.search(r"\w=|[a-z]_[a-z]", said)


@pytest.mark.parametrize("options", [{}, {"last": 35}, {"resample": "weekly"}])
def test_the_window_that_a_note_suggests_keeps_the_asset(walk, options):
    prices = walk(60, "ABCD")
    prices.iloc[:30, 1] = prices.iloc[45:, 2] = prices.iloc[:30, 3] = prices.iloc[45:, 3] = np.nan
    notes = [note for note in load(prices, **options).notes if getattr(note, "about", ())]
    assert [note.about for note in notes] == [("B",), ("C",), ("D",)]
    for note in notes:
        assert note.about[0] in load(prices, **options | dict(mentions(note))).returns


def test_resampling_is_suggested_only_where_it_helps(walk):
    daily = walk(300)
    with pytest.raises(InputError) as caught:
        load(daily[["A"]].resample("ME").last(), benchmark=daily["B"])
    assert mentions(caught.value) == [("resample", "monthly")]
    with pytest.raises(InputError) as caught:
        load(daily[["A"]].resample("QE").last(), benchmark=daily["B"])
    assert not mentions(caught.value)


@pytest.mark.parametrize(
    ("before", "after", "said", "per_year"),
    [
        (("ME", 24), ("B", 200), "monthly from 2020-01-31, daily from", 252),
        (("ME", 60), ("B", 10), "monthly from 2020-01-31, daily from", 252),
        (("W-FRI", 30), ("B", 100), "weekly from 2020-01-03, daily from", 252),
        (("B", 200), ("W-FRI", 12), "daily from 2020-01-01, weekly from", 52),
    ],
)
def test_a_change_of_frequency_gets_a_warning_with_remedies(walk, before, after, said, per_year):
    early = pd.date_range("2020-01-01", freq=before[0], periods=before[1])
    late = pd.date_range(early[-1] + pd.Timedelta(days=1), freq=after[0], periods=after[1])
    prices = walk(len(early) + len(late)).set_axis(early.append(late))
    (note,) = filter(is_warning, load(prices).notes)
    assert said in note
    start, resample = mentions(note)
    for name, value in (start, resample):
        assert not any(map(is_warning, load(prices, **{name: value}).notes))
    assert load(prices, start=start.value).periods_per_year == per_year


def test_holidays_and_holes_are_no_change_of_frequency(walk, noted):
    prices = walk(200)
    market = load(prices.drop(prices.index[[3, 4, 9, *range(50, 70), *range(71, 90)]]))
    assert not noted(market, "frequency changes")
    assert noted(market, "no rows from")
