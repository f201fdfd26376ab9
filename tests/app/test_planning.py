"""The Planning page."""

import pytest
from numpy.testing import assert_allclose

from riskopt import planning
from tests.app.visitor import AWKWARD

BONDS = "bond,price,1,2\n=short,98,100,\n<b>long</b>,99,4,104\n"
PAYMENTS = "year,mean,deviation\n1,1000,50\n2,1200,90\n"


def assert_funding_reproduced(visitor):
    shown = visitor.table("plan-weights.csv")["weight"]
    assert_allclose(visitor.run_python()["plan"].weights, shown, atol=1e-12)
    assert visitor.run_command("--json")["weights"] == pytest.approx(shown.to_dict(), abs=1e-12)
    return shown


@pytest.mark.slow
def test_the_funding_example_is_that_of_the_library(visitor):
    shown = assert_funding_reproduced(visitor.run().go("Planning"))
    assert_allclose(shown, planning.plan_funding().weights, atol=1e-12)
    assert len(visitor.charts) == 2


def test_funding_on_a_file_and_its_errors(analyst, market):
    analyst.go("Planning").set({"How many": 200, "Max weight (%)": 40.0, "Most to sell (%)": 30.0})
    problem = planning.FundingProblem(
        market, outflow_correlation=-0.3, sale_limit=0.3, max_weight=0.4, horizon=52, scenarios=200
    )
    shown = assert_funding_reproduced(analyst)
    assert list(shown.index) == AWKWARD
    assert_allclose(shown, planning.plan_funding(problem).weights, atol=1e-12)
    assert "No portfolio can pay" in analyst.set({"Largest loan (%)": 0.0}).errors
    assert not analyst.charts


@pytest.mark.slow
def test_the_cash_matching_example(visitor):
    visitor.run().go("Planning").tab("planning", "Cash matching")
    assert f"A capital of {planning.match_cash().capital:,.0f} meets" in visitor.text
    assert "synthetic example" in visitor.text and len(visitor.charts) == 1


@pytest.mark.slow
def test_cash_matching_on_own_tables_and_its_errors(visitor):
    visitor.run().go("Planning").tab("planning", "Cash matching")
    visitor.upload("Bonds: name, price, and what one pays in each year", {"-my bonds.csv": BONDS})
    assert "payments too" in visitor.text
    visitor.upload("Payments: year, mean and deviation", {"owed.csv": PAYMENTS})
    assert len(visitor.tab("cash", "Cost of safety").charts[0]["data"]) == 3
    assert "Enter the capital" in visitor.set({"Find": "The highest probability"}).text
    assert "Put in more" in visitor.set({"Capital": 100.0}).errors
    for goal in ("The highest probability", "The most final cash"):
        visitor.set({"Find": goal, "Capital": 2300.0}).tab("cash", "Cash by year")
        shown = visitor.table("bonds-to-buy.csv")["Quantity"]
        assert_allclose(visitor.tab("cash", "Reproduce").run_python()["match"].holdings, shown)
        assert visitor.run_command("--json")["holdings"] == pytest.approx(shown.to_dict())
    visitor.upload("Payments: year, mean and deviation", {"owed.csv": "year,mean\n1,much\n"})
    assert "'much'" in visitor.errors
