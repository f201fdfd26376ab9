"""The Rebalance page."""

import pandas as pd
from typer.testing import CliRunner

from riskopt.cli import app
from tests.app.visitor import AWKWARD, prices

A, B, C, D, E, F = AWKWARD
HOLDINGS = pd.Series({A: 100, B: 40, F: 70, "Cash": 25_000}, name="quantity").rename_axis("asset")


def shown_orders(visitor):
    table = visitor.app.main.dataframe[0].value
    assert len(table)
    return list(zip(table["Asset"], table["Side"], table["Quantity"], strict=True))


def listed(orders):
    return [(order["asset"], order["side"], order["quantity"]) for order in orders]


def test_the_sample_has_orders_that_its_lines_reproduce(visitor):
    visitor.run().set({"Benchmark": "Equal weight"}).go("Rebalance")
    assert listed(visitor.run_python()["orders"]) == shown_orders(visitor)


def test_the_configuration_makes_the_script_do_the_same(analyst):
    assert "Upload your holdings" in analyst.go("Data").set({"Leave out": [F]}).go("Rebalance").text
    analyst.upload("Your holdings", {"-my 'holdings'.csv": HOLDINGS.to_frame()})
    terms = {"Other holdings": "sell", "Kept in cash (%)": 2.0, "Fee for each order": 3.0}
    analyst.set({"Model": "min-cvar", "CVaR level (%)": 90.0, "Max weight (%)": 45.0, **terms})
    analyst.edit("bounds", {C: {"group": "[x]"}, D: {"group": "[x]", "min": 5}})
    analyst.edit("spans", {"[x]": {"max": 20}}).set({"Scenarios from": "student-t"})
    assert (F, "sell", 70) in shown_orders(analyst)
    assert listed(analyst.run_command("--json")["orders"]) == shown_orders(analyst)

    folder, previewed = analyst.folder, analyst.download("orders.csv")
    day = str(prices().index[-1].date())
    real = CliRunner().invoke(app, ["rebalance", str(folder / "rebalance.toml"), "--as-of", day])
    assert real.exit_code == 0, real.output
    (issued,) = (folder / "orders").glob("orders*.csv")
    assert issued.read_text("utf-8-sig").split() == previewed.decode("utf-8-sig").split()

    journal = (folder / "orders/journal.sqlite").read_bytes()
    analyst.tab("rebalance", "Past runs").upload("A journal", {"journal.sqlite": journal})
    assert analyst.app.main.dataframe[0].value["Status"].tolist() == ["issued"]
    assert analyst.download("orders-run-1.csv") == previewed
    assert "Run 1" in analyst.run_command()


def test_errors(analyst):
    analyst.go("Rebalance").upload("Your holdings", {"h.csv": HOLDINGS.drop("Cash").to_frame()})
    assert "has no cash row" in analyst.errors
    analyst.upload("Your holdings", {"h.csv": HOLDINGS.rename({F: "GONE"}).to_frame()})
    assert "GONE" in analyst.errors and "orders.csv" not in analyst.offered
    analyst.upload("Your holdings", {"h.csv": HOLDINGS.to_frame()})
    assert "A scheduled run would stop" in analyst.set({"Guard: most turnover (%)": 1.0}).errors
    analyst.app.sidebar.button[0].click()
    analyst.run().upload("Prices or returns", {"r.csv": prices().pct_change()[1:]})
    assert "Orders need prices" in analyst.errors
    analyst.tab("rebalance", "Past runs").upload("A journal", {"journal.sqlite": "not one"})
    assert "not a riskopt journal" in analyst.errors


def test_the_guards_of_a_run_withhold_the_orders_until_a_jump_is_accepted(analyst):
    wrong = prices()
    wrong.loc[wrong.index[-1], F] *= 100
    analyst.app.sidebar.button[0].click()
    analyst.run().upload("Prices or returns", {"p.csv": wrong})
    analyst.go("Data").set({"Leave out": [F]}).go("Rebalance")
    analyst.upload("Your holdings", {"h.csv": HOLDINGS.to_frame()}).set({"Model": "min-cvar"})
    assert "orders.csv" in analyst.offered
    assert "A suspicious jump" in analyst.set({"Other holdings": "sell"}).errors
    assert "orders.csv" not in analyst.offered
    analyst.set({"Guard: accepted jumps": f"{F} {wrong.index[-1].date()}"})
    assert not analyst.errors and "orders.csv" in analyst.offered
