from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from riskopt.errors import InfeasibleError, InputError
from riskopt.market import Market
from riskopt.planning import FundingProblem, plan_funding, solve_two_stage
from riskopt.planning.funding.problem import draw
from riskopt.planning.funding.solve import foreseen_wealth
from riskopt.planning.two_stage.solve import METHODS


@pytest.fixture(scope="module")
def example():
    return replace(FundingProblem.example(), scenarios=80)


def cash_or_property(**changes):
    """Property earns 10 % and cannot be sold. The outflow is 0.1, or with chance 1/4 it is 0.5."""
    returns = pd.DataFrame({"cash": 0.0, "property": [0.1] * 4})
    terms = {"sale_cost": 0.0, "sale_limit": {"property": 0, "cash": 1}, "borrow_penalty": 0.2}
    return FundingProblem(returns, outflow=pd.Series([0.1, 0.1, 0.1, 0.5]), **terms | changes)


@pytest.mark.parametrize("method", METHODS)
def test_a_plan_by_hand(method):
    plan = plan_funding(cash_or_property(), level=0.75, method=method)
    assert plan.weights.to_dict() == pytest.approx({"cash": 0.1, "property": 0.9})
    assert plan.outcomes["wealth"].tolist() == pytest.approx([0.99, 0.99, 0.99, 0.51])
    assert (plan.objective, plan.borrow_probability, plan.cvar) == pytest.approx((0.87, 0.25, 0.49))
    # The mean plan keeps 0.2 in cash and expects 0.865. Foresight keeps just the outflow: 0.88.
    assert plan.stochastic_solution_value == pytest.approx(0.005)
    assert plan.perfect_information_value == pytest.approx(0.01)


def test_a_limit_on_borrowing_forces_cash_that_the_mean_plan_lacks():
    plan = plan_funding(cash_or_property(borrow_limit=0.15))
    assert plan.weights["cash"] == pytest.approx(0.35)
    assert plan.stochastic_solution_value == np.inf
    assert "cannot pay in 25 %" in plan.notes[-1]


def test_infeasible_plans_name_the_cause():
    with pytest.raises(InfeasibleError, match="the largest is 50 %"):
        plan_funding(cash_or_property(borrow_limit=0.1, sale_limit=0.2))
    with pytest.raises(InfeasibleError, match=r"the least is 45(\.01)? %"):
        plan_funding(cash_or_property(), max_cvar=0.4, level=0.75)


def test_limits_on_risk_bind_and_match_the_equivalent_lp(example):
    free = plan_funding(example)
    for limits in ({"max_cvar": free.cvar - 0.03}, {"dominate": True}):
        plan, whole = (plan_funding(example, method=m, **limits) for m in ("auto", "lp"))
        assert plan.objective == pytest.approx(whole.objective, abs=1e-7)
        assert plan.objective < free.objective - 1e-5
        assert plan.dominates if "dominate" in limits else plan.cvar <= limits["max_cvar"] + 1e-7


@settings(max_examples=10)
@given(st.integers(0, 10**6))
def test_the_closed_forms_match_linear_programs(seed):
    rng = np.random.default_rng(seed)
    problem = FundingProblem(
        pd.DataFrame(rng.normal(0.03, 0.15, (5, 4))),
        outflow=pd.Series(rng.uniform(-0.1, 0.7, 5)),
        sale_cost=pd.Series(rng.uniform(0, 0.3, 4)),
        sale_limit=pd.Series(rng.uniform(0.5, 1, 4)),
        borrow_penalty=rng.uniform(0, 0.3),
        borrow_limit=0.35,
        max_weight=rng.uniform(0.3, 1),
    )
    fund = draw(problem)
    result = solve_two_stage(fund.two_stage(), method="lp")
    assert fund.pay(result.decision.to_numpy()).wealth == pytest.approx(-result.costs)
    for chances, wealth in zip(np.eye(5), foreseen_wealth(fund), strict=True):
        known = replace(fund, probabilities=chances).on_average().two_stage()
        assert wealth == pytest.approx(-solve_two_stage(known, method="lp").objective)


def test_drawn_scenarios_have_the_stated_moments():
    market = pd.DataFrame({"A": np.random.default_rng(0).normal(0.01, 0.02, 200)})
    fund = draw(FundingProblem(market, outflow_correlation=-0.5, horizon=4, scenarios=40_000))
    assert fund.growth.mean() == pytest.approx((1 + market["A"].mean()) ** 4, abs=1e-3)
    assert (fund.outflows.mean(), fund.outflows.std()) == pytest.approx((0.2, 0.1), abs=2e-3)
    correlation = np.corrcoef(np.log(fund.outflows), fund.growth[:, 0])[0, 1]
    assert correlation == pytest.approx(-0.5, abs=0.02)


def test_probabilities_and_the_benchmark_of_a_market_count():
    problem = cash_or_property(benchmark_sale_cost=0.5)
    chances, index = pd.Series([0.4, 0, 0, 0.6]), pd.Series([0.02] * 4)
    plan = plan_funding(
        replace(problem, market=Market(problem.market, index, probabilities=chances))
    )
    assert plan.weights["cash"] == pytest.approx(0.5)
    assert plan.outcomes["benchmark"].to_dict() == pytest.approx({0: 0.82, 3: 0.02})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sale_cost": {"cash": 0, "propery": 0}}, "no value for property"),
        ({"sale_limit": 25}, "fraction"),
        ({"max_weight": 0.4}, "Raise max_weight to 0.5"),
        ({"scenarios": 10**9}, "at most"),
    ],
)
def test_faulty_terms_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        plan_funding(cash_or_property(**change))


def test_dominance_needs_a_benchmark():
    with pytest.raises(InputError, match="needs a benchmark"):
        plan_funding(cash_or_property(), dominate=True)
