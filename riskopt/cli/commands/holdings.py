"""``riskopt holdings``: a file of positions as the other commands see it."""

from pathlib import Path
from typing import Annotated, Any

import typer

from riskopt.cli.options.data import AliasFile
from riskopt.cli.options.groups import Flags, Values
from riskopt.cli.options.model import AsJson
from riskopt.cli.output import print_json, print_notes, print_table
from riskopt.market import LoadOptions, Positions, load_holdings
from riskopt.settings import settings_of

_READING = {name: settings_of(LoadOptions)[name] for name in ("decimal", "encoding")}


def holdings(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE", help="A broker's export, a fund's holdings, or a table by asset."
        ),
    ],
    *,
    cash: Annotated[
        float | None, typer.Option(help="The cash, in place of the file's.", metavar="X")
    ] = None,
    cash_row: Annotated[
        str | None, typer.Option(help="The name of the one row that is cash.", metavar="NAME")
    ] = None,
    sheet: Annotated[str | None, typer.Option(help="The sheet to read.", metavar="NAME")] = None,
    aliases: AliasFile = None,
    reading: Annotated[Values, Flags("Reading files (detected unless set)", _READING)],
    as_json: AsJson = False,
) -> None:
    """Show the positions and the cash in a file, and how they were read. It needs no prices."""
    read = load_holdings(
        file, cash=cash, cash_row=cash_row, sheet=sheet, aliases=aliases, **reading
    )
    print_notes(read.notes)
    if as_json:
        print_json(_as_json(read))
    else:
        _print(read)


def _as_json(read: Positions) -> dict[str, Any]:
    tables = {name: getattr(read, name) for name in ("quantities", "weights", "values")}
    return {
        "kind": read.kind,
        **{name: table for name, table in tables.items() if table is not None},
        "cash": read.cash,
        "balances": read.balances,
        "contracts": [contract._asdict() for contract in read.contracts],
        "notes": read.notes,
        "warnings": read.warnings,
    }


def _print(read: Positions) -> None:
    def amount(figure: float | None) -> str:
        if figure is None or read.kind == "values":
            return money(figure)
        return f"{100 * figure:z.2f} %" if read.kind == "weights" else f"{figure:,.12g}"

    def money(figure: float | None) -> str:
        return "-" if figure is None else f"{figure:z,.2f}"

    values = read.values or {}
    rows = [[name, amount(x), money(values.get(name))] for name, x in read.amounts.items()]
    rows += [[f"{c.name} ({c.kind})", amount(c.amount), money(c.value)] for c in read.contracts]
    balances = read.balances if read.cash is None else {"": read.cash}
    header = [
        "asset",
        {"quantities": "quantity", "values": "value", "weights": "weight"}[read.kind],
    ]
    has_values = read.kind == "quantities" and any(row[2] != "-" for row in rows)
    for currency, cash in balances.items():
        own = amount(cash) if read.kind == "weights" else money(cash)
        rows.append([f"cash {currency}".strip(), "" if has_values else own, own])
    print_table(header + ["value"] * has_values, [row[: 2 + has_values] for row in rows])
