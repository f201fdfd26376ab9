"""Random holdings, written in random broker forms, are read back exactly."""

import csv
import io
from decimal import Decimal

from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import riskopt as ro

HEADERS = [
    ("Symbol", "Description", "Qty (Quantity)", "Price", "Mkt Val (Market Value)"),
    ("Symbol", "Investment Name", "Shares", "Share Price", "Total Value"),
    ("Instrument", "Name", "Qty.", "LTP", "Cur. val"),
    ("Symbool/ISIN", "Product", "Aantal", "Slotkoers", "Waarde in EUR"),
    ("Ticker", "Bezeichnung", "Stück", "Kurs", "Kurswert"),
    ("Symbole", "Libellé", "Quantité", "Cours", "Valorisation"),
]
NAMES = ["ALDR", "BRK.B", "NA", "TOTAL", "CASH", "USD", "7203", "M&M", "VOD.L", "TRUE", "C", "OPEN"]
DESCRIPTIONS = ["Alder, Inc.", "TOTAL STOCK MARKET", 'Société "B"', "CASH CONVERTERS", ""]
PREAMBLES = [[], [["Positions as of 2024/03/20"], []], [["Account", "0001"], ["Cash", "-"], []]]
FOOTERS = [[], [[], ["This is made up, and no advice.\nIt may change, at any time."]]]
TRADES = [[], ["Settlement Date", "Action", "Symbol", "Quantity"], ["2024-03-11", "Buy", "C", "5"]]

lots = st.lists(st.integers(1, 20_000_000).map(lambda n: Decimal(n) / 1000), min_size=1, max_size=3)
cents = st.integers(200, 900_000).map(lambda n: Decimal(n) / 100)
accounts = st.lists(
    st.tuples(st.dictionaries(st.sampled_from(NAMES), lots, min_size=1, max_size=4), cents),
    min_size=1,
    max_size=3,
)


@settings(max_examples=70, deadline=None, derandomize=True, phases=[Phase.generate])
@given(accounts, st.data())
def test_holdings_come_back(accounts, data):
    def pick(choices):
        return data.draw(st.sampled_from(choices))

    prices = {name: data.draw(cents) for held, _ in accounts for name in held}
    signs = {name: pick([1, 1, -1]) for name in prices}
    comma, grouped, sign = pick([False, True]), pick([False, True]), pick(["", "$"])
    blank, brackets = pick(["", "--"]), pick([False, True])
    style = pick(["one row", "lots", "summary and lots", "summary and unnamed lots"])
    cash_form = pick([None, "Cash & Cash Investments", "WOOXX**", "fund", "Bargeld"])
    stacked, total, option = (
        pick([False, True]),
        pick([None, "Total", "Account Total"]),
        pick([0, 2]),
    )
    order = data.draw(st.permutations(range(8)))

    def number(x, money=False):
        text = format(abs(x), ("," if grouped else "") + (".2f" if money else "f"))
        text = sign * money + (text.translate(str.maketrans(".,", ",.")) if comma else text)
        return text if x >= 0 else f"({text})" if brackets else f"-{text}"

    def line(*cells):
        return [cells[at] for at in order]

    def row(account, name, quantity, price, value, date="", text=""):
        figures = (
            blank if x is None else number(x, at > 0)
            for at, x in enumerate((quantity, price, value))
        )
        return line(name, text, *figures, date, account, "1.5%".replace(".", "," if comma else "."))

    header = line(*pick(HEADERS), "Date Acquired", "Account Number", "Gain %")
    rows, quantities = list(pick(PREAMBLES)), {}
    for at, (held, cash) in enumerate(accounts):
        account, worth = f"X{at}", Decimal(0)
        if stacked or not at:
            rows += [[], [f"Account ...{at}"], header] if stacked else [header]
        for name, parts in held.items():
            parts, price, text = (
                [signs[name] * part for part in parts],
                prices[name],
                pick(DESCRIPTIONS),
            )
            quantities[name] = quantities.get(name, 0) + sum(parts)
            worth += sum(parts) * price
            if style != "lots":
                rows.append(row(account, name, sum(parts), price, sum(parts) * price, text=text))
            for part in parts if style != "one row" else ():
                called = ("", "") if "unnamed" in style else (name, text)
                rows.append(
                    row(account, called[0], part, price, part * price, "2023-01-12", called[1])
                )
        if option:
            rows.append(row(account, "C 21JUN24 45 P", Decimal(option), Decimal(3), Decimal(600)))
        if cash_form == "fund":
            rows.append(row(account, "WOOXX", cash, Decimal(1), cash, text="WOOD MONEY MARKET"))
        elif cash_form:
            rows.append(row(account, cash_form, None, None, cash))
        if total:
            rows.append(
                row(account, total, None, None, worth + 300 * option + cash * bool(cash_form))
            )
    rows += pick([[], TRADES]) + pick(FOOTERS)
    text = io.StringIO()
    quoting = pick([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    csv.writer(text, delimiter=pick(",;\t"), quoting=quoting).writerows(rows)

    read = ro.load_holdings(
        io.BytesIO(text.getvalue().encode(pick(["utf-8", "utf-8-sig", "utf-16"])))
    )
    assert read.quantities == {name: float(quantity) for name, quantity in quantities.items()}
    assert read.cash == (float(sum(cash for _, cash in accounts)) if cash_form else None)
    assert [one.amount for one in read.contracts] == [option * len(accounts)] * bool(option)
    assert len(read.warnings) == bool(option)
