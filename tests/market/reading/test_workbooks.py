"""xlsx, xls, Parquet and DataFrames."""

import datetime as dt
import io
import zipfile
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from numpy.testing import assert_allclose, assert_array_equal

from riskopt.errors import InputError
from riskopt.market import LoadOptions, load, read_named_numbers
from riskopt.market.reading.sources import read_grids

ROWS = [
    ["Date", "A", "B"],
    [dt.date(2024, 1, 15), 1.125, "20,5"],
    [dt.datetime(2024, 1, 16, 17, 30), "#N/A N/A", "16,4"],
    [45308, 1.375, 20.5],
]
PRICES = [[1.125, 20.5], [1.125, 16.4], [1.375, 20.5]]


def xlsx(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def test_stored_numbers_are_untouched_by_the_decimal_mark_of_text(read):
    market = read(xlsx(Data=[["Report"], [], *([None, *row] for row in ROWS)]))
    assert market.prices.to_numpy().tolist() == PRICES
    assert market.returns.index[-1] == pd.Timestamp("2024-01-17")


def test_xls(read):
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet, dates = book.add_sheet("Data"), xlwt.easyxf(num_format_str="D/M/YY")
    for r, row in enumerate(ROWS):
        for c, cell in enumerate(row):
            sheet.write(r, c, cell, *([dates] if r and not c else []))
    book.save(file)
    assert read(file.getvalue()).prices.to_numpy().tolist() == PRICES


def test_the_first_sheet_with_a_table_is_read_and_others_can_be_chosen(read, noted):
    book = xlsx(Cover=[["About this file"]], Old=ROWS, New=[["Date", "C", "D"], *ROWS[1:]])
    assert list(read(book).returns) == ["A", "B"]
    assert noted(read(book), "'New'", "table=")
    assert list(read(book, table="new").returns) == ["C", "D"]


def test_an_error_names_the_sheet_and_its_row(read):
    book = xlsx(Cover=[["About"]], Data=[[], *ROWS, [45309, True, 20]])
    with pytest.raises(InputError, match="sheet 'Data', row 6, column 'A'"):
        read(book)


def test_a_terminal_export_with_settings_above_its_header(read):
    above = [["Start Date", dt.date(2024, 1, 1)], [], [None, "X Equity", "Y Equity"]]
    market = read(xlsx(Data=[*above, ["Dates", "PX_LAST", "PX_LAST"], *ROWS[1:]]))
    assert list(market.returns) == ["X Equity", "Y Equity"]
    assert market.prices.to_numpy().tolist() == PRICES


def test_a_workbook_that_unpacks_to_far_more_is_refused(read):
    file = io.BytesIO(xlsx(Data=ROWS))
    with zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", b" " * 25_000_000)
    with pytest.raises(InputError, match="unpacks to 25,0"):
        read(file.getvalue())


def test_a_stray_cell_in_the_far_corner_is_refused(read):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD20000"] = 1
    book.save(file)
    with pytest.raises(InputError, match="20,000 rows by 16,384 columns"):
        read(file.getvalue())


@pytest.mark.parametrize(
    "content",
    [xlsx(Data=ROWS)[:900], b"\xd0\xcf\x11\xe0junk", b"PAR1\0junk"],
    ids=["xlsx", "xls", "parquet"],
)
def test_damaged_files_get_a_message(read, content):
    with pytest.raises(InputError, match="cannot be"):
        read(content)


def test_frames_and_parquet_in_any_shape(walk, read):
    prices = walk()
    untouched = prices.copy()
    long = prices.rename_axis(columns="ticker").stack().to_frame("close")
    shapes = (
        prices,
        prices.reset_index(),
        prices.tz_localize("Asia/Tokyo"),
        prices.map(lambda price: Decimal(repr(price))),
        prices.astype("Float64"),
        long,
        long.reset_index().astype({"ticker": "category"}),
    )
    for shape in shapes:
        for market in (load(shape), read(shape.to_parquet())):
            assert_array_equal(market.prices, prices)
            assert list(market.prices.index) == list(prices.index)
    assert prices.equals(untouched)
    with pytest.raises(InputError, match="Transpose"):
        load(prices.T)


def test_a_market_does_not_share_memory_with_its_frame(walk):
    returns = walk().pct_change().dropna()
    market = load(returns)
    before = market.returns.copy()
    returns.iloc[:] = 0.0
    assert_allclose(market.returns, before)


def test_named_numbers_from_a_workbook(write):
    rows = [["Holdings"], [], ["Ticker", "Quantity"], [7203, 1.125], ["B", "2,5"]]
    assert read_named_numbers(write(xlsx(Data=rows))) == {"7203": 1.125, "B": 2.5}


def test_a_reversed_frame_keeps_the_order_it_was_given(walk):
    prices = walk().reset_index(drop=True)[::-1]
    assert_array_equal(load(prices).prices, prices)


def test_error_cells_have_no_value_but_are_not_blank(write):
    errors = [["#REF!", "#DIV/0!", "#NAME?"]]
    book = write(xlsx(First=[["a", "b"]], Second=[["x", None, 1], *errors]))
    first, second = read_grids(book, LoadOptions(), [])
    assert first.lines(np.arange(1)) == [["a", "b"]]
    assert second.lines(np.arange(2)) == [["x", "", "1"], ["#N/A"] * 3]
    rows = [ROWS[0], ROWS[1], [ROWS[2][0], "#VALUE!", ROWS[2][2]], ROWS[3], *errors]
    assert load(write(xlsx(Data=rows))).prices["A"].tolist()[:2] == [PRICES[0][0]] * 2


def test_a_date_cell_beyond_any_date_is_refused(read):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in (["Date", "A"], [45000, 1], [-1e20, 2]):
        book.active.append(row)
    book.active["A3"].number_format = "yyyy-mm-dd"
    book.save(file)
    with pytest.raises(InputError, match="far beyond any date"):
        read(file.getvalue())
