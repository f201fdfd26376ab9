"""The Portfolio page."""

import pandas as pd
import pytest

import riskopt as ro
from tests.app.visitor import AWKWARD, prices

A, B, C, D, E, F = AWKWARD
BROKER = pd.Series({A: 100, F: 70, "Elsewhere": 5, "Cash": 900}, name="Quantity")


@pytest.fixture
def holder(analyst):
    assert "Drop in your broker's file" in analyst.go("Portfolio").text
    return analyst.upload("Your holdings", {"b.csv": BROKER.rename_axis("Symbol").to_frame()})


@pytest.fixture
def weights():
    worths = prices().iloc[-1][[A, F]] * [100, 70]
    return worths / (worths.sum() + 900)


@pytest.mark.slow
def test_a_brokers_file_is_weighed_and_reviewed(holder, weights, market):
    returns = market.returns[[A, F]] @ weights
    assert "left out: Elsewhere" in holder.text
    figures = holder.text_table(["", "Unit"])
    assert figures.loc["Volatility", "Now"] == f"{100 * returns.std(ddof=0) * 52**0.5:.2f}"
    assert holder.app.metric[2].value == f"{100 * ro.risk.cvar(returns, 0.95):.2f} %"
    assert b"Portfolio review" in holder.download("review.html")
    read = holder.tab("portfolio", "What was read").text_table(["Asset"])["Now"]
    assert read.to_dict() == {name: f"{100 * x:.1f} %" for name, x in weights.items()}

    holder.tab("portfolio", "Sources of risk").set({"Risk measure": "active-volatility"})
    tracking = (returns - market.benchmark).std(ddof=0)
    assert holder.table("risk-contributions.csv")["Now"].sum() == pytest.approx(tracking, rel=0.05)

    limits = ro.Constraints(current_weights=weights, dominate_benchmark=True)
    least = ro.optimize(ro.LeastTrade(), market, constraints=limits).objective
    changes = holder.tab("portfolio", "Least trade").text_table(["Asset"])["Change (points)"]
    assert pd.to_numeric(changes).abs().sum() == pytest.approx(100 * least, abs=0.03)
    assert holder.tab("portfolio", "Reproduce").run_python()["found"].least_trade.turnover == (
        pytest.approx(least)
    )
    assert holder.run_command("--json")["cvar"] == pytest.approx(ro.risk.cvar(returns, 0.95))


@pytest.mark.slow
def test_dates_and_a_shock_of_ones_own(holder, weights, market):
    holder.set({"Fit on the last (weeks)": 20})
    holder.tab("portfolio", "Stress").add_rows("stress.dates", [{"name": "Then", "from": "2023"}])
    holder.add_rows("stress.shock", [{"name": A, "return": -20}, {"name": F, "return": -10}])
    shown = holder.text_table(["Return (%)"])["Now"]
    returns = market.returns.loc["2023", [A, F]] @ weights
    assert shown["Then"] == f"{100 * ((1 + returns).prod() - 1):.2f}"
    assert shown.iloc[-1] == f"{100 * (weights @ [-0.2, -0.1]):.2f}"
    assert (
        holder.go("Optimise").tab("optimise", "Stress").text_table(["Return (%)"])["Now"]["Then"]
        == shown["Then"]
    )
    assert b"Then" in holder.tab("optimise", "Returns").download("report.html")
    holder.workspace.put("stress.dates", [{"from": "1999"}])
    assert "The report leaves out your cases" in holder.run().text and holder.download(
        "report.html"
    )


@pytest.mark.slow
def test_faulty_holdings_stop_only_what_depends_on_them(analyst):
    analyst.go("Portfolio").upload("Your holdings", {"h.csv": "asset,quantity\nplain,lots\n"})
    assert "'lots'" in analyst.errors
    assert "Your holdings are not shown" in analyst.go("Optimise").text and analyst.charts
    analyst.mandate("Trading", {"Max turnover (%)": 10.0}).go("Optimise")
    assert "'lots'" in analyst.errors and not analyst.charts
