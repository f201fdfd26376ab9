"""The files beside this one have the forms of real exports. Every name and figure is invented."""

import csv
import io
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import riskopt as ro

FILES = Path(__file__).parent / "files"
SHARES = {"ALDR": 100, "BRCH": 20, "CEDR": 30}
WEIGHTS = {"ALDR": 0.45, "BRCH": 0.325, "CEDR": 0.225}
PUBLISHED = {"ALDR": 0.4491, "BRCH": 0.3242, "CEDR": 0.2243}
ISINS = {"XS0000000011": "ALDR", "XS0000000029": "BRCH", "XS0000000037": "CEDR"}
HEADER = "Symbol,Description,Quantity,Price,Market Value\n"


def case(name):
    (path,) = FILES.glob(f"{name}-*") if name[0].isdigit() else [FILES / f"{name}.csv"]
    return path


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file


def rows_of(name):
    def typed(cell):
        try:
            return float(cell)
        except ValueError:
            return cell or None

    with case(name).open(encoding="utf-8-sig", newline="") as file:
        return [[typed(cell) for cell in row] for row in csv.reader(file)]


@pytest.fixture
def held(write):
    return lambda text, **options: ro.load_holdings(write(text), **options)


BROKERS = [
    *[(name, 1000, {}) for name in ("06", "06b", "06c", "06d", "vanguard", "yahoo")],
    *[(name, None, {}) for name in ("trading-212", "zerodha-kite", "zerodha-console")],
    ("schwab", 1000, {"ALDR 06/21/2024 45.00 C": "option"}),
    ("fidelity", 1000, {"-ALDR240621C45": "option", "000000AA1": "bond"}),
    ("etrade", 1000, {"ALDR Jun 21 '24 $45 Call": "option"}),
    ("interactive-brokers", 1000, {"WDM4": "future"}),
]


@pytest.mark.parametrize(("name", "cash", "contracts"), BROKERS)
def test_brokers_as_text_and_as_workbooks(name, cash, contracts):
    for source in (case(name), workbook(Positions=rows_of(name))):
        read = ro.load_holdings(source)
        assert (read.quantities, read.cash, read.weights) == (SHARES, cash, None)
        assert {one.name: one.kind for one in read.contracts} == contracts
        assert len(read.warnings) == bool(contracts) + (name == "yahoo")
        assert all(contract in read.warnings[0] for contract in contracts)


def test_isins_and_several_currencies():
    read = ro.load_holdings(case("degiro"), aliases=ISINS)
    assert (read.quantities, read.cash) == (SHARES, 1000)
    assert read.values == {"ALDR": 4200, "BRCH": 2400, "CEDR": 2400}
    assert ["EUR, GBP, USD" in warning for warning in read.warnings] == [True]


@pytest.mark.parametrize(
    ("name", "weights", "cash"),
    [
        *[(name, WEIGHTS, 0) for name in ("04", "04b", "04c", "05")],
        *[(name, PUBLISHED, 0.0024) for name in ("05b", "05c", "ishares", "spdr")],
        ("15", {"ALDR": 0.45, "BRCH": 0.35, "CEDR": 0.15}, 0.05),
    ],
)
def test_funds_and_weights(name, weights, cash):
    for source in (case(name), workbook(Holdings=rows_of(name))):
        read = ro.load_holdings(source)
        assert (read.weights, read.cash, read.quantities) == (weights, cash, None)
        assert len(read.warnings) == (name == "ishares")


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("06d", "one a lot or an account, of ALDR (2)"),
        ("fidelity", "2 accounts: X001, X002"),
        ("fidelity", "WOOXX** (1,050.00), Pending Activity (-50.00)"),
        ("schwab", "2 tables"),
        ("schwab", "stated total: 6,260, 4,380"),
        ("etrade", "counted once: ALDR, BRCH"),
        ("interactive-brokers", "cash is that of row 15"),
        ("yahoo", "not held: DOGW"),
        ("zerodha-kite", "No cash is stated"),
        ("zerodha-console", "Quantity Pledged (Margin)"),
        ("zerodha-console", "value on row 5: 9,000"),
        ("06b", "1 table, from row 8"),
    ],
)
def test_what_was_decided_is_said(name, said):
    assert said in "\n".join(ro.load_holdings(case(name)).notes)


@pytest.mark.parametrize(
    ("text", "kind", "amounts", "cash"),
    [
        ("A,0.6\nB,0.4", "weights", {"A": 0.6, "B": 0.4}, 0),
        ("A,60%\nB,30%", "weights", {"A": 0.6, "B": 0.3}, 0.1),
        ("A,600\nB,30\nCash,7", "quantities", {"A": 600, "B": 30}, 7),
        ("asset,quantity\nA,0.6\nB,0.4", "quantities", {"A": 0.6, "B": 0.4}, None),
        ("asset,value\nA,0.6\nB,0.3", "weights", {"A": 0.6, "B": 0.3}, 0.1),
        ("asset,market value\nA,60\nB,30\nCash,10", "values", {"A": 60, "B": 30}, 10),
        ("asset,amount\nA,$600\nB,$30", "values", {"A": 600, "B": 30}, None),
        ("asset,weight (%)\nA,7\nB,3", "weights", {"A": 0.07, "B": 0.03}, 0.9),
        ("asset,weight\nA,130\nB,-30", "weights", {"A": 1.3, "B": -0.3}, 0),
        ("asset,weight\nA,4\nB,-3", "weights", {"A": 4, "B": -3}, 0),
        ("Holding,Shares\nA,4\nB,3", "quantities", {"A": 4, "B": 3}, None),
        ("asset,% of portfolio\nA,70\nB,30\nTotal,100", "weights", {"A": 0.7, "B": 0.3}, 0),
        ("asset,quantity\nA,1\nB,2\nTOTAL,3", "quantities", {"A": 1, "B": 2}, None),
        ("asset,quantity\nTOTAL,4\nTotal SE,2", "quantities", {"TOTAL": 4, "Total SE": 2}, None),
        ("Cash,500\n\nasset,quantity\nA,1", "quantities", {"A": 1}, 500),
        ("Symbol,Side,Quantity\nA,Short,5\nB,Long,2", "quantities", {"A": -5, "B": 2}, None),
        (
            HEADER + "CASH,A BANK,10,50,500\nUSD,A FUND,2,30,60",
            "quantities",
            {"CASH": 10, "USD": 2},
            None,
        ),
        (HEADER + "A,,1,1.00,1\nEUR,,,,20", "quantities", {"A": 1}, 20),
    ],
)
def test_quantities_values_and_weights_are_told_apart(held, text, kind, amounts, cash):
    read = held(text)
    assert (read.kind, read.amounts, read.cash) == (kind, amounts, cash)


def test_frames_and_series():
    assert ro.load_holdings(pd.Series(WEIGHTS)).weights == WEIGHTS
    assert ro.load_holdings(pd.Series(SHARES, name="Shares")).quantities == SHARES
    assert ro.load_holdings(pd.read_csv(case("06d"))).quantities == SHARES


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("A,60\nB,40", "could be shares or percentages"),
        ("asset,weight\nA,600\nB,40", "near neither 1 nor 100"),
        ("asset,quantity\nA,1\nA,2", "duplicate of row 2"),
        ("asset,quantity\nA,1,200\nB,5", "row 2, column 3"),
        ("asset,price\nA,1\nB,5", "no quantity"),
        ("Date,A,B\n2024-01-02,1,2\n2024-01-03,1,2", "a row for each date"),
        ("Action,Time,Ticker,No. of shares\nMarket buy,2024-01-02,A,1", "lists trades"),
        (HEADER + "A,,1,200,2,2400\nB,,1,2,2", "row 2, column 6.*no header"),
        (HEADER + "A,,1,2,2\nB,,,2,4", "row 3, column 'Quantity'.*not a number"),
        (HEADER + "A,,1,2,2\nBBB\nC,,1,2,2", "row 3, column 'Quantity'"),
        (HEADER + "A,,1,2,2\n#REF!,#REF!,#REF!,#REF!,#REF!\nB,,1,2,2", "row 3.*is an error"),
        (HEADER + "A,,1,2,2\nCash,,,,lots", "row 3, column 'Market Value'"),
        (HEADER + "A,,9,2,18\n,,4,2,8\n,,4,2,8", "lots under it add up to 8"),
        (HEADER + "A,,8,2,16\nA,,5,2,10\nA,,3,2,6", "their sum or one more lot"),
        ("Symbol,Side,Quantity\nA,Split,5", "neither a purchase nor a sale"),
        ("Date,Type,Symbol,Quantity\n2024-01-02,Buy,B,5\n2024-01-03,Sell,B,2", "lists trades"),
        ("Date,Symbol,Quantity\n2024-01-31,A,10\n2024-02-29,A,10", "'A' on several dates"),
        (HEADER + "A,,1,2,2\nbrch\nC,,1,2,2", "row 3, column 'Quantity'"),
        ("Symbol,Quantity,Quantity\nA,1,5", "not clear which"),
    ],
)
def test_faults_are_refused_with_their_place(held, text, message):
    with pytest.raises(ro.InputError, match=message):
        held(text)


@pytest.mark.parametrize("at", [2, 3])
def test_a_row_of_error_cells_in_a_workbook_is_not_blank(at):
    rows = [["Symbol", "Quantity"], ["A", 1], ["B", 2]]
    rows.insert(at, ["#REF!", "#N/A"])
    with pytest.raises(ro.InputError, match=f"row {at + 1}.*is an error"):
        ro.load_holdings(workbook(Data=rows))


def test_figures_that_disagree_are_warned_of(held):
    lines = case("06").read_text().splitlines()
    (short,) = held("\n".join(line for line in lines if "BRCH" not in line)).warnings
    assert "is 10,000, but the rows add up to 7,600" in short
    (wrong,) = held("\n".join(lines).replace('"100"', '"1000"')).warnings
    assert "ALDR on row 4 (42,000.00 against 4,200.00)" in wrong


def test_sections_and_their_totals(held):
    rows = "Equities\nA,,1,2,2\nB,,2,2,4\nTotal Equities,,,,6\nBonds\nX1,,1000,99,990\n,,,,990\n"
    read = held(f"{HEADER}{rows}Cash,,,,4\nGrand Total,,,,1000")
    assert (read.quantities, read.cash) == ({"A": 1, "B": 2}, 4)
    assert read.contracts == (("X1", "bond", 1000, 990),)
    assert "stated total: 6, 990, 1,000." in read.notes[-1]


@pytest.mark.parametrize(
    ("rows", "quantity"),
    [
        ("A,,39.16,100\nA,2023-01-12,38.10,60\nA,2023-09-04,40.75,40", 100),
        ("A,Various,,100\nA,2023-01-12,,60\nA,2023-09-04,,40", 100),
        ("A,,,\n,2023-01-12,38.10,60\n,2023-09-04,40.75,40", 100),
        ("A,2022-01-03,30.00,100\nA,2023-01-12,38.10,60\nA,2023-09-04,40.75,40", 200),
        ("A,,30.00,60\nA,2023-01-12,38.10,60", 120),
        ("A,2023-01-12,1,0.1\nA,2023-09-04,1,0.2", 0.3),
    ],
)
def test_lots_are_counted_once(held, rows, quantity):
    assert held(f"Symbol,Date Acquired,Cost Price,Quantity\n{rows}").quantities == {"A": quantity}


def test_cash_in_several_currencies_is_not_added_up(held):
    text = "asset,quantity\nA,1\nCash USD,12\nCash EUR,5"
    read = held(text)
    assert (read.cash, read.balances) == (None, {"USD": 12, "EUR": 5})
    assert "12.00 USD, 5.00 EUR" in read.warnings[0]
    assert held(text, cash=17.5).cash == 17.5


def test_a_total_shows_that_the_cash_is_converted(held):
    rows = "A,,1,2,2\nCash (USD),,,,500\nCash (EUR),,,,100\nTotal Cash,,,,600\nTotal,,,,602"
    read = held(HEADER + rows)
    assert (read.cash, read.warnings) == (600, ())


@pytest.mark.parametrize(
    ("row", "kind"),
    [
        ("000000AA1,WOODLAND N/B,10000,98.5,9850", "bond"),
        ("WDM4,WOODLAND INDEX,1,5000,250000", "future"),
        ("ALDR  240621C00045000,,2,3.2,640", "option"),
        ("GOVT,0-3 MONTH TREASURY BOND ETF,10,100,1000", None),
        ("PENY,CASH CONVERTERS,100,1.00,100", None),
        ("QYLD,COVERED CALL 100 ETF,10,18,180", None),
        ("**ALDR**,,1,1,1", None),
    ],
)
def test_contracts_are_told_from_funds_of_them(held, row, kind):
    read = held(HEADER + row)
    assert [one.kind for one in read.contracts] == [kind] * bool(kind)
    assert (len(read.quantities), read.cash) == (kind is None, None)


@pytest.mark.parametrize(
    ("rest", "said"),
    [
        (",Woodland Total Bond Market Index Fund,\nB,Birch,4", "Woodland Total Bond"),
        ("B,Birch,4\n,Woodland Total Bond Market Index Fund,", "Woodland Total Bond"),
        ("B,Birch,4\n\nSymbol,Quantity,Remark\nC,7,to buy", "row 5 has other columns"),
    ],
)
def test_what_might_be_a_position_is_warned_of(held, rest, said):
    read = held("Symbol,Name,Shares\nA,Alder,5\n" + rest)
    assert read.quantities == {"A": 5, "B": 4}
    assert said in read.warnings[0]


def test_a_lot_of_a_share_called_cash_is_no_balance(held):
    read = held("Symbol,Open,Quantity,Price,Value\nCASH,,2,50,100\nCASH,2023-01-12,2,50,100")
    assert (read.quantities, read.cash) == ({"CASH": 2}, None)


def test_a_total_of_every_column_is_no_position(held):
    assert held(HEADER + "A,,1,2,2\nB,,3,4,12\nTotal,,4,6,14").quantities == {"A": 1, "B": 3}


def test_sheets():
    header, a, b = ["Symbol", "Quantity"], ["A", 1], ["B", 2]
    views = workbook(
        Equity=[header, a], Funds=[header, b], Combined=[header, a, b], About=[["x", 1]]
    )
    assert ro.load_holdings(views).quantities == {"A": 1, "B": 2}
    months = workbook(May=[header, a], June=[header, b])
    with pytest.raises(ro.InputError, match="sheets May, June"):
        ro.load_holdings(months)
    assert ro.load_holdings(months, sheet="june").quantities == {"B": 2}


def test_two_companies_with_one_ticker_stay_two(held):
    read = held("Ticker,Name,Weight\nALD,ALDER US,50\nALD,ALDER AG,30\nB,BIRCH,20")
    assert read.weights == {"ALD (ALDER US)": 0.5, "ALD (ALDER AG)": 0.3, "B": 0.2}
