"""The Rebalance page."""

import pandas as pd
import pytest
from typer.testing import CliRunner

from riskopt.cli import app
from tests.app.visitor import AWKWARD, AWKWARD_FILE, prices

A, B, C, D, E, F = AWKWARD
HOLDINGS = pd.Series({A: 100, B: 40, F: 70, "Cash": 25_000}, name="quantity").rename_axis("asset")


def shown_orders(visitor):
    table = visitor.text_table(["Asset", "Side"])
    quantities = table["Quantity"].str.replace(",", "").astype(float)
    return list(zip(table.index, table["Side"], quantities, strict=True))


def listed(orders):
    return [(order["asset"], order["side"], order["quantity"]) for order in orders]


def test_the_sample_has_orders_that_its_lines_reproduce(visitor):
    visitor.run().set({"Benchmark": "Equal weight"}).go("Rebalance")
    assert listed(visitor.run_python()["orders"]) == shown_orders(visitor)
    assert "Synthetic" in visitor.app.subheader[0].value
    assert all(name.startswith("synthetic-") for name in visitor.offered)


@pytest.mark.slow
def test_the_configuration_makes_the_script_do_the_same(analyst):
    assert "Upload your holdings" in analyst.go("Data").set({"Leave out": [F]}).go("Rebalance").text
    analyst.upload("Your holdings", {"-my 'holdings'.csv": HOLDINGS.to_frame()})
    terms = {"Other holdings": "sell", "Kept in cash (%)": 2.0, "Fee for each order": 3.0}
    analyst.set({"Models": ["min-cvar"], "CVaR level (%)": 90.0, **terms})
    analyst.mandate("Weights", {"Max weight (%)": 45.0}).mandate("By asset")
    analyst.edit("assets", {C: {"Group": "[x]"}, D: {"Group": "[x]", "Min (%)": 5}})
    analyst.mandate("Groups").edit("groups", {"[x]": {"Max (%)": 20}})
    analyst.go("Rebalance").set({"Scenarios from": "student-t"})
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
    assert "has no cash row" in analyst.errors and "“Cash”" in analyst.errors
    assert shown_orders(analyst.set({"Cash": 25_000.0})) == listed(
        analyst.run_command("--json")["orders"]
    )
    analyst.set({"Cash": None})
    analyst.upload("Your holdings", {"h.csv": HOLDINGS.rename({F: "GONE"}).to_frame()})
    assert "GONE" in analyst.errors and "orders.csv" not in analyst.offered
    analyst.upload("Your holdings", {"h.csv": HOLDINGS.to_frame()})
    assert "A scheduled run would stop" in analyst.set({"Most turnover (%)": 1.0}).errors
    assert "orders.csv" not in analyst.offered
    next(one for one in analyst.app.sidebar.button if one.label == "Remove").click()
    analyst.run().upload("Prices or returns", {"r.csv": prices().pct_change()[1:]})
    assert "Orders need prices" in analyst.errors
    analyst.tab("rebalance", "Past runs").upload("A journal", {"journal.sqlite": "not one"})
    assert "not a riskopt journal" in analyst.errors


def test_the_guards_of_a_run_withhold_the_orders_until_a_jump_is_accepted(analyst):
    wrong = prices()
    wrong.loc[wrong.index[-1], F] *= 100
    analyst.upload("Prices or returns", {AWKWARD_FILE: wrong})
    analyst.go("Data").set({"Leave out": [F]}).go("Rebalance")
    analyst.upload("Your holdings", {"h.csv": HOLDINGS.to_frame()}).set({"Models": ["min-cvar"]})
    assert "orders.csv" in analyst.offered
    assert "A suspicious jump" in analyst.set({"Other holdings": "sell"}).errors
    assert "orders.csv" not in analyst.offered
    analyst.set({"Accepted jumps": f"{F} {wrong.index[-1].date()}"})
    assert not analyst.errors and "orders.csv" in analyst.offered


@pytest.mark.slow
@pytest.mark.parametrize("window", [None, 30])
def test_the_target_is_the_portfolio_of_the_optimise_page(visitor, window):
    table = prices()
    table.iloc[:20, 1] = None
    visitor.bring({"p.csv": table}).go("Rebalance").set({"Kept in cash (%)": 10.0})
    visitor.upload("Your holdings", {"h.csv": HOLDINGS.to_frame()})
    visitor.set(
        {"Fit on the last (weeks)": window, "Other accepted findings": f"short {B} 2022-05-27"}
    )
    visitor.workspace.put("strategy.steady", True)
    target = visitor.run().run_command("--json")
    assert f"{window or 89} weeks to" in visitor.text
    weights = 0.9 * visitor.go("Optimise").table("weights.csv")["weight"]
    assert (B in weights) == (window is not None) and f"{window or 89} weeks to" in visitor.text
    assert target["target"]["weights"] == pytest.approx(weights[weights > 1e-7].to_dict(), abs=1e-7)
    printed = visitor.tab("optimise", "Reproduce").run_command("--json")["weights"]
    assert printed == pytest.approx((weights / 0.9).to_dict(), abs=1e-7)


@pytest.mark.slow
def test_aliases_and_the_readers_notes(analyst):
    renamed = HOLDINGS.rename({F: "Old name"}).to_frame()
    analyst.go("Rebalance").upload("Your holdings", {"h.csv": renamed})
    analyst.upload("Aliases", {"a.csv": "Old name,plain\n"})
    assert "Old name as plain" in analyst.text
    assert listed(analyst.run_command("--json")["orders"]) == shown_orders(analyst)
