"""Every measure and model beside skfolio, on 18 funds.

Where the definitions differ:

- skfolio divides the variance, the semi-variance and the tracking variance by S - 1, and the sum
  behind Gini's mean difference by S (S - 1). riskopt divides by S and S x S.
- skfolio's tracking error is a root mean square, so the mean difference counts in it.
- skfolio's ratio takes the risk of the return itself, and riskopt's that of the return less the
  risk-free rate. They agree at a rate of zero, and for the measures of deviation at any rate.
"""

import numpy as np
import pandas as pd
import pytest
import skfolio
from pytest import approx
from skfolio.optimization import MeanRisk, ObjectiveFunction, RiskBudgeting

import riskopt as ro
from riskopt.measures.catalog import as_measure, own_measures

ROWS = 250
ROOT = np.sqrt((ROWS - 1) / ROWS)
THEIRS = {
    "cvar": ("CVAR", 1),
    "average-drawdown": ("AVERAGE_DRAWDOWN", 1),
    "cdar": ("CDAR", 1),
    "evar": ("EVAR", 1),
    "gini": ("GINI_MEAN_DIFFERENCE", ROOT**2),
    "mad": ("MEAN_ABSOLUTE_DEVIATION", 1),
    "max-drawdown": ("MAX_DRAWDOWN", 1),
    "semi-deviation": ("SEMI_DEVIATION", ROOT),
    "volatility": ("STANDARD_DEVIATION", ROOT),
    "worst-loss": ("WORST_REALIZATION", 1),
}
"""skfolio's name for each measure, and what turns its value into ours."""
every_measure = pytest.mark.parametrize("name", own_measures())


@pytest.fixture(scope="module")
def funds(reference_data):
    table = pd.read_csv(reference_data / "markets/etf-daily-returns.csv", index_col=0)
    return table.set_axis(pd.to_datetime(table.index)).loc["2020":].iloc[:ROWS]


def their_measure(name):
    return skfolio.RiskMeasure[THEIRS[name][0]]


def risk(name, returns, weights):
    """Return the risk as skfolio measures it, in our unit."""
    portfolio = skfolio.Portfolio(returns, np.asarray(weights))
    return THEIRS[name][1] * getattr(portfolio, their_measure(name).value)


def check(result, estimator, objective):
    """Both portfolios are judged by skfolio. Its solver is accurate to about 1e-5 of the value."""
    assert result.status == "optimal"
    assert result.objective == approx(objective(result.weights), rel=1e-7)
    assert result.objective == approx(objective(estimator.weights_), rel=1e-5)


@every_measure
def test_values(name, funds):
    weights = np.random.default_rng(0).dirichlet(np.ones(funds.shape[1]))
    value = as_measure(name).value(funds.to_numpy() @ weights, np.full(ROWS, 1 / ROWS))
    assert value == approx(risk(name, funds, weights), rel=1e-8)


@every_measure
def test_min_risk(name, funds):
    result = ro.optimize(ro.MinRisk(name), funds, constraints=ro.Constraints(max_weight=0.3))
    theirs = MeanRisk(risk_measure=their_measure(name), max_weights=0.3).fit(funds)
    check(result, theirs, lambda weights: risk(name, funds, weights))


@every_measure
def test_a_limit(name, funds):
    cap = 0.4 * risk(name, funds, np.full(funds.shape[1], 1 / funds.shape[1]))
    result = ro.optimize(ro.MaxReturn(), funds, constraints=ro.Constraints(limits={name: cap}))
    limit = {f"max_{their_measure(name).value}": cap / THEIRS[name][1]}
    theirs = MeanRisk(ObjectiveFunction.MAXIMIZE_RETURN, **limit).fit(funds)
    assert risk(name, funds, result.weights) == approx(cap, rel=1e-6)
    check(result, theirs, lambda weights: funds.mean() @ weights)


@every_measure
def test_max_ratio(name, funds):
    rate = 1e-4 if name in ("volatility", "semi-deviation", "mad", "gini") else 0.0
    result = ro.optimize(ro.MaxRatio(name, rate), funds)
    theirs = MeanRisk(ObjectiveFunction.MAXIMIZE_RATIO, their_measure(name), risk_free_rate=rate)
    theirs.fit(funds)
    check(result, theirs, lambda w: (funds.mean() @ w - rate) / risk(name, funds, w))


@every_measure
def test_max_utility(name, funds):
    aversion = 0.001 / risk(name, funds, np.full(funds.shape[1], 1 / funds.shape[1]))
    result = ro.optimize(ro.MaxUtility(name, aversion), funds)
    theirs = MeanRisk(
        ObjectiveFunction.MAXIMIZE_UTILITY,
        their_measure(name),
        risk_aversion=aversion * THEIRS[name][1],
    ).fit(funds)
    check(result, theirs, lambda w: funds.mean() @ w - aversion * risk(name, funds, w))


@every_measure
def test_risk_parity(name, funds):
    budgets = pd.Series(np.linspace(1, 3, funds.shape[1]), funds.columns)
    budgets /= budgets.sum()
    result = ro.optimize(ro.RiskParity(name, budgets), funds)
    theirs = RiskBudgeting(their_measure(name), budgets.to_numpy()).fit(funds)
    check(result, theirs, lambda w: risk(name, funds, w) / np.prod((w / budgets) ** budgets))
    assert result.weights.to_numpy() == approx(theirs.weights_, abs=1e-3)


@pytest.mark.parametrize("name", ["cvar", "volatility"])
def test_the_tracking_error_limit(name, funds):
    """With every mean taken out, a root mean square is a standard deviation."""
    centred = funds - funds.mean()
    index, cap = centred.mean(axis="columns"), 0.002
    limits = ro.Constraints(max_tracking_error=cap)
    result = ro.optimize(ro.MinRisk(name), centred, benchmark=index, constraints=limits)
    theirs = MeanRisk(risk_measure=their_measure(name), max_tracking_error=cap / ROOT)
    assert (result.returns - index).std(ddof=0) == approx(cap, rel=1e-6)
    check(result, theirs.fit(centred, index), lambda weights: risk(name, centred, weights))
