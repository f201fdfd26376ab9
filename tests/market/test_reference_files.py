"""Real exports against values computed straight from their cells."""

import csv

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from typer.testing import CliRunner

from riskopt.cli import app
from riskopt.market import load, read_named_labels


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def command(*arguments):
    result = CliRunner().invoke(app, ["returns", *map(str, arguments)])
    assert result.exit_code == 0, result.output
    header, *rows = csv.reader(result.stdout.splitlines())
    return {name: {row[0]: float(row[at]) for row in rows} for at, name in enumerate(header) if at}


def changes(pairs):
    pairs = sorted(pairs)
    return {day: price / pairs[at][1] - 1 for at, (day, price) in enumerate(pairs[1:])}


@pytest.fixture
def exports(reference_data):
    return reference_data / "exports"


def test_yahoo_and_yfinance_files(exports):
    for folder, skip, column in (("yahoo", 1, 5), ("yfinance", 3, 1)):
        paths = sorted((exports / folder).glob("*.csv"))
        assert paths
        for path in paths:
            expected = changes((row[0], float(row[column])) for row in rows_of(path)[skip:])
            assert command(path) == {path.stem: expected}


def test_investing_files(exports):
    prices = {
        path.stem.removesuffix(" Stock Price History").removesuffix(" Historical Data"): {
            f"{day[6:]}-{day[:2]}-{day[3:5]}": float(price.replace(",", ""))
            for day, price, *_ in rows_of(path)[1:]
        }
        for path in (exports / "investing").glob("*.csv")
    }
    calendar = prices["S&P 500"]
    expected = {name: changes((day, own[day]) for day in calendar) for name, own in prices.items()}
    assert command(exports / "investing", "--benchmark", "S&P 500") == expected


def test_long_table(exports):
    rows = rows_of(exports / "long-table.csv")[1:]
    expected = {
        ticker: changes((row[0], float(row[6])) for row in rows if row[1] == ticker)
        for ticker in {row[1] for row in rows}
    }
    assert command(exports / "long-table.csv") == expected


def test_bloomberg_workbook(exports):
    book = openpyxl.load_workbook(exports / "bloomberg.xlsx", read_only=True, data_only=True)
    header, *rows = book.active.iter_rows(min_row=10, values_only=True)
    book.close()
    expected = {
        header[at]: changes((str(row[0].date()), row[at]) for row in rows if row[0])
        for at in (1, 2)
    }
    assert command(exports / "bloomberg.xlsx") == expected


@pytest.mark.parametrize(
    ("options", "first", "last"), [((), 12, 1194), (("--table", 3), 2384, 2482)]
)
def test_ken_french_tables(exports, options, first, last):
    path = exports / "10_Industry_Portfolios_Monthly.CSV"
    header, *rows = rows_of(path)[first - 1 : last]
    found = {name: list(values.values()) for name, values in command(path, *options).items()}
    assert found == {
        name.strip(): [float(row[at]) / 100 for row in rows] for at, name in enumerate(header) if at
    }


def test_late_listings(exports):
    path = exports / "eurostoxx-late-listings.csv"
    prices = pd.read_csv(path, index_col=0, dtype=str).map(float).ffill(limit=5)
    expected = {name: changes(column.items()) for name, column in prices.dropna(axis=1).items()}
    assert len(expected) == 46
    assert command(path) == expected


def test_markets_are_exactly_their_cells(reference_data):
    paths = sorted((reference_data / "markets").glob("*ly-*.csv"))
    assert len(paths) >= 8
    for path in paths:
        header, *rows = rows_of(path)
        cells = np.array([[float(cell or "nan") for cell in row[1:]] for row in rows])
        if "prices" in path.name:
            cells = cells[1:] / cells[:-1] - 1
        table = dict(zip(header[1:], cells.T, strict=True))
        index = "SP500" if "SP500" in table else header[1]
        market = load(path, benchmark=index)
        assert_array_equal(market.benchmark, table.pop(index))
        assert list(market.universe.returns) == list(table)
        for name, column in table.items():
            if not np.isnan(column).any():
                assert_array_equal(market.returns[name], column)
    sectors = reference_data / "markets" / "industries-sectors.csv"
    assert read_named_labels(sectors) == dict(rows_of(sectors)[1:])
