"""Random markets, written in random dialects, come back exactly."""

import csv
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from riskopt.errors import InputError
from riskopt.export import safe_text
from riskopt.market import load

NAMES = ["AAA", "BRK.B", "Nestlé", "7203", "Acme, Inc.", "=1+1", "NA", "LOW", 'The "B" fund', "a;b"]
DIALECTS = st.fixed_dictionaries(
    {
        "kind": st.sampled_from(["prices", "fractions", "percents", "percent signs"]),
        "separator": st.sampled_from(",;\t|"),
        "marks": st.sampled_from(
            [(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", " ")]
        ),
        "dates": st.sampled_from(
            [
                "%Y-%m-%d",
                "%d/%m/%Y",
                "%m/%d/%Y",
                "%d.%m.%y",
                "%d-%b-%Y",
                "%Y%m%d",
                "%b %d, %Y",
                "%Y-%m-%d 00:00:00-05:00",
                "serial",
            ]
        ),
        "frequency": st.sampled_from(["B", "W-FRI", "ME"]),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
        "newline": st.sampled_from(["\n", "\r\n"]),
        "currency": st.sampled_from(["{}", "${}", "{} €"]),
        "missing": st.sampled_from(["", "NA", "null", "#N/A N/A"]),
        **dict.fromkeys(
            ["long", "reverse", "title", "footer", "blank", "trailing", "brackets", "quote", "pad"],
            st.booleans(),
        ),
    }
)


def number(value, dialect):
    if np.isnan(value):
        return dialect["missing"]
    decimal, thousands = dialect["marks"]
    text = f"{abs(value):,.4f}".translate({ord("."): decimal, ord(","): thousands})
    if dialect["kind"] == "prices":
        text = dialect["currency"].format(text)
    text += "%" * (dialect["kind"] == "percent signs")
    text = text if value >= 0 else f"({text})" if dialect["brackets"] else f"-{text}"
    return f" {text} " if dialect["pad"] else text


def written(values, dialect):
    dates = values.index.strftime(dialect["dates"])
    if dialect["dates"] == "serial":
        dates = (values.index - pd.Timestamp("1899-12-30")).days
    names = [safe_text(name) for name in values]
    header = ["Date", *names]
    rows = [
        [date, *(number(value, dialect) for value in row)]
        for date, row in zip(dates, values.to_numpy(), strict=True)
    ]
    if dialect["long"]:
        header = ["date", "ticker", "value"]
        rows = [[row[0], *pair] for row in rows for pair in zip(names, row[1:], strict=True)]
    rows = [header, *(rows[::-1] if dialect["reverse"] else rows)]
    rows = [row + ["", ""] * dialect["trailing"] for row in rows]
    rows[5:5] = [[]] * dialect["blank"]
    rows = (
        [["Report of 2024"], []] * dialect["title"]
        + rows
        + [[], ["Source: us"]] * dialect["footer"]
    )
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=dialect["separator"],
        lineterminator=dialect["newline"],
        quoting=csv.QUOTE_ALL if dialect["quote"] else csv.QUOTE_MINIMAL,
    ).writerows(rows)
    return text.getvalue().encode(dialect["encoding"])


def upload(content):
    file = io.BytesIO(content)
    file.name = "random.csv"
    return file


@pytest.mark.slow
@settings(max_examples=150)
@given(
    dialect=DIALECTS,
    names=st.lists(st.sampled_from(NAMES), min_size=1, max_size=6, unique=True),
    seed=st.integers(0, 10**6),
)
def test_a_random_market_in_a_random_dialect(dialect, names, seed):
    random = np.random.default_rng(seed)
    start = pd.Timestamp("1995-01-01") + pd.Timedelta(days=int(random.integers(8000)))
    dates = pd.date_range(start, periods=random.integers(25, 45), freq=dialect["frequency"])
    returns = pd.DataFrame(random.normal(0, 0.02, (len(dates), len(names))), dates, names).round(4)
    values = returns if dialect["kind"] == "fractions" else 100 * returns
    if dialect["kind"] == "prices":
        values = ((1 + returns).cumprod() * 10 ** random.uniform(0.5, 5, len(names))).round(4)
        if len(names) > 1:
            values.iloc[7, 0] = np.nan
        returns = values.ffill().pct_change()[1:]
    market = load(upload(written(values, dialect)))
    assert sorted(market.returns) == sorted(names)
    assert list(market.returns.index) == list(returns.index)
    assert_allclose(market.returns[names], returns, rtol=1e-12, atol=1e-15)


@pytest.mark.slow
@settings(max_examples=150)
@given(
    edits=st.lists(st.tuples(st.integers(0, 80), st.sampled_from([*',;"\n -%x9.', ""])), max_size=6)
)
def test_a_damaged_file_is_valid_or_refused_and_never_crashes(edits):
    text = list("Date,A,B\n2024-01-15,100,20.5\n2024-01-16,110,16.4\n2024-01-17,99,20.5\n")
    for position, replacement in edits:
        text[position % len(text)] = replacement
    try:
        returns = load(upload("".join(text).encode())).returns
    except InputError as error:
        assert str(error).endswith((".", "?"))
    else:
        assert returns.size and (returns.to_numpy() >= -1).all()
