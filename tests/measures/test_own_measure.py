"""A measure from a user's script, which has only a value and a gradient."""

import cvxpy as cp
import numpy as np
import pytest

import riskopt as ro
from riskopt.rebalance.config.writer import config_text
from tests.models.problems import market

RETURNS, BENCHMARK = market(3, 120, 8)


class LowerMoment(ro.RiskMeasure):
    def __init__(self, power=2, factor=1.0):
        self.power, self.factor = power, factor

    def value(self, returns, probabilities):
        return self.factor * probabilities @ np.maximum(-returns, 0) ** self.power

    def gradient(self, returns, probabilities):
        losses = np.maximum(-returns, 0) ** (self.power - 1) * (returns < 0)
        return -self.factor * self.power * probabilities * losses


def by_cvxpy(goal, limit=None):
    weights = cp.Variable(RETURNS.shape[1], nonneg=True)
    percents = 100 * RETURNS.to_numpy() @ weights
    rules = [cp.sum(weights) == 1, *([] if limit is None else [limit(percents)])]
    return cp.Problem(cp.Minimize(goal(percents)), rules).solve(cp.CLARABEL)


def moment(percents, power):
    return cp.sum(cp.neg(percents) ** power) / len(RETURNS)


@pytest.mark.parametrize("method", ["auto", "cuts", "level"])
@pytest.mark.parametrize(("power", "factor"), [(1, 1), (2, 1), (2, 1000), (3, 1)])
def test_it_is_solved_exactly(method, power, factor):
    result = ro.optimize(ro.MinRisk(LowerMoment(power, factor)), RETURNS, method=method)
    optimum = factor * by_cvxpy(lambda percents: moment(percents, power)) / 100**power
    assert result.status == "optimal"
    assert result.objective == pytest.approx(optimum, rel=1e-6)
    assert result.bound == pytest.approx(optimum, rel=1e-6)


def test_two_settings_of_one_class_are_two_limits():
    least = ro.optimize(ro.MinRisk(LowerMoment(2)), RETURNS).objective
    limits = [LowerMoment(1).at_most(0.5), LowerMoment(2).at_most(1.3 * least)]
    result = ro.optimize(ro.MaxReturn(), RETURNS, constraints=ro.Constraints(limits=limits))
    optimum = by_cvxpy(lambda r: -cp.mean(r), lambda r: moment(r, 2) <= 1.3e4 * least)
    assert result.objective == pytest.approx(-optimum / 100, abs=1e-8)


def test_evaluate_and_frontier():
    measure, equal = LowerMoment(), np.full(8, 1 / 8)
    found = ro.evaluate(equal, RETURNS, constraints=ro.Constraints(limits=[measure.at_most(0)]))
    assert found.risks["lower moment"] == pytest.approx(
        (RETURNS.mean(axis=1).clip(upper=0) ** 2).mean()
    )
    assert "the lower moment is" in found.violations[0]
    assert found.risk_contributions.empty
    points = ro.frontier(RETURNS, points=4, measure=measure).points
    assert points["risk"].is_monotonic_increasing
    assert points["risk"][0] == pytest.approx(by_cvxpy(lambda r: moment(r, 2)) / 1e4, rel=1e-6)


@pytest.mark.slow
def test_backtests_in_parallel():
    class Local(LowerMoment):
        pass

    models = [ro.MinRisk(Local()), ro.MinRisk("mad")]
    serial, parallel = (
        ro.run_backtest(models, RETURNS, window=60, step=30, jobs=n) for n in (1, 2)
    )
    assert list(serial.returns) == ["Minimum local", "Minimum mean absolute deviation"]
    assert parallel.returns.equals(serial.returns)
    first = ro.optimize(models[0], RETURNS[:60]).weights
    assert serial.returns.iloc[0, 0] == pytest.approx(RETURNS.iloc[60] @ first)


def test_validate_judges_it_by_its_own_value():
    measure, richest = LowerMoment(), {RETURNS.mean().idxmax(): 1.0}
    found = ro.validate(
        ro.MinRisk(measure), RETURNS, against=richest, scenarios=300, replications=3
    )
    fresh = ro.StudentT().draw(RETURNS, scenarios=200_000, seed=5)
    ours, theirs = (
        ro.evaluate(w, fresh, measures=measure).risks.item() for w in (found.weights, richest)
    )
    assert found.comparison.criterion.startswith("lower moment")
    assert found.comparison.better
    assert found.comparison.advantage.estimate == pytest.approx(theirs - ours, rel=0.1)
    assert found.gap is None
    assert "not the lower moment" in found.statements["gap"]


def spoilt(change):
    class Spoilt(LowerMoment):
        def gradient(self, returns, probabilities):
            return change(super().gradient(returns, probabilities))

    return Spoilt()


class ValueAtRisk(ro.RiskMeasure):
    def value(self, returns, probabilities):
        return -np.sort(returns)[12]

    def gradient(self, returns, probabilities):
        return -1.0 * (np.arange(len(returns)) == np.argsort(returns)[12])


@pytest.mark.parametrize("as_limit", [False, True])
@pytest.mark.parametrize(
    ("measure", "cause"),
    [
        (spoilt(lambda g: -g), "disagrees"),
        (spoilt(lambda g: 0 * g), "disagrees"),
        (spoilt(lambda g: 0.99 * g), "disagrees"),
        (spoilt(lambda g: g * len(g)), "disagrees"),
        (spoilt(np.sort), "disagrees"),
        (spoilt(lambda g: g[1:]), "each of the 120 scenarios"),
        (spoilt(lambda g: g * np.nan), "not finite"),
        (LowerMoment(factor=-1), "not convex"),
        (ValueAtRisk(), "not convex"),
    ],
)
def test_a_faulty_measure_is_never_optimal(measure, cause, as_limit):
    model, limits = (
        (ro.MaxReturn(), [measure.at_most(1e-4)]) if as_limit else (ro.MinRisk(measure), [])
    )
    with pytest.raises(ro.InputError, match=cause):
        ro.optimize(model, RETURNS, constraints=ro.Constraints(limits=limits))


def test_what_it_lacks_is_refused_by_name():
    class Doubled(ro.measures.CVaR):
        def value(self, returns, probabilities):
            return 2 * ro.measures.CVaR().value(returns, probabilities)

        def gradient(self, returns, probabilities):
            return 2 * super().gradient(returns, probabilities)

    model = ro.MinRisk(Doubled())
    least = ro.optimize(ro.MinCVaR(), RETURNS).objective
    assert ro.optimize(model, RETURNS).objective == pytest.approx(2 * least, abs=1e-8)
    with pytest.raises(ro.InputError, match="Doubled does not give"):
        ro.optimize(model, RETURNS, method="lp")
    with pytest.raises(ro.InputError, match="entry point"):
        config_text(ro.Strategy(model), data={"files": ["a.csv"]}, window=9, calendar="daily")
