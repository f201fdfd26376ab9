"""The estimator with scikit-learn alone. tests/peers has it with skfolio."""

import pickle

import numpy as np
import pytest
from pytest import approx
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning, NotFittedError
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit

import riskopt as ro
from riskopt.estimator import StrategyEstimator
from riskopt.measures import CVaR

SAMPLE = ro.load_sample()
X, Y = SAMPLE.returns.iloc[:120, ::6], SAMPLE.benchmark.iloc[:120]


def test_a_grid_search_scores_each_cap_on_later_rows():
    caps, folds = [0.15, 0.3, 1.0], TimeSeriesSplit(2)
    grid = {"strategy__constraints__max_weight": caps}
    search = GridSearchCV(StrategyEstimator(ro.ScaledSSD()), grid, cv=folds).fit(X, Y)

    def sharpe(cap, train, test):
        limits = ro.Constraints(max_weight=cap)
        fit = ro.optimize(
            ro.ScaledSSD(), X.iloc[train], benchmark=Y.iloc[train], constraints=limits
        )
        returns = X.iloc[test] @ fit.weights
        return returns.mean() / returns.std()

    expected = [np.mean([sharpe(cap, *fold) for fold in folds.split(X)]) for cap in caps]
    assert search.cv_results_["mean_test_score"] == approx(expected)
    assert search.best_estimator_.strategy.constraints.max_weight == caps[np.argmax(expected)]


def test_settings_at_any_depth_are_parameters():
    first = StrategyEstimator(ro.MinCVaR())
    changes = {"strategy__rule__measure__level": 0.8, "strategy__steady": True}
    second = clone(first).set_params(**changes, strategy__rule=ro.MinRisk())
    assert second.strategy.rule == ro.MinRisk(CVaR(0.8))
    assert changes.items() <= pickle.loads(pickle.dumps(clone(second))).get_params().items()
    assert first.strategy == ro.MinCVaR()
    with pytest.raises(ro.InputError, match="Did you mean 'strategy__rule__level'"):
        first.set_params(strategy__rule__levl=0.9)


def test_arrays_and_holdings():
    limits = ro.Constraints(max_turnover=0.1, max_tracking_error=ro.Yearly(0.2))
    strategy, held = ro.Strategy(ro.MinCVaR(), constraints=limits), np.full(8, 1 / 8)
    estimator = StrategyEstimator(strategy, periods_per_year=52, previous_weights=held)
    weights = estimator.fit(X.to_numpy(), Y.to_numpy()).weights_
    assert np.abs(weights - held).sum() == approx(0.1)
    assert np.asarray(estimator.predict(X.to_numpy())) == approx(X.to_numpy() @ weights)


def test_an_asset_with_a_gap_gets_no_weight():
    gappy = X.copy()
    gappy.iloc[3, 0] = np.nan
    estimator = StrategyEstimator(ro.EqualWeight()).fit(gappy)
    assert estimator.weights_ == approx([0] + 7 * [1 / 7])
    assert X.columns[0] in estimator.notes_[-1]
    assert np.asarray(estimator.predict(gappy)) == approx(X.iloc[:, 1:].mean(axis=1).to_numpy())


def test_a_stopped_solve_warns():
    def hurried(past, current):
        return ro.optimize(ro.ScaledSSD(), past, method="cuts", max_iterations=1)

    with pytest.warns(ConvergenceWarning, match="iteration limit"):
        StrategyEstimator(hurried).fit(X, Y)


@pytest.mark.filterwarnings("error")
def test_mistakes_are_named():
    estimator = StrategyEstimator(ro.ScaledSSD())
    with pytest.raises(NotFittedError):
        estimator.predict(X)
    with pytest.raises(ro.InputError, match="needs a benchmark"):
        estimator.fit(X)
    with pytest.raises(ro.InputError, match="119 returns for the 120 rows"):
        estimator.fit(X, Y.to_numpy()[1:])
    with pytest.raises(ro.InputError, match="looks like prices"):
        estimator.fit(SAMPLE.prices)
    with pytest.raises(ro.InputError, match="splits tables"):
        estimator.fit(SAMPLE)
    with pytest.raises(ro.InputError, match="periods_per_year"):
        StrategyEstimator(ro.MinCVaR(), periods_per_year=0).fit(X)
    with pytest.raises(ValueError, match="same order"):
        estimator.fit(X, Y).predict(X.iloc[:, ::-1])
    with pytest.raises(ro.InputError, match="need skfolio"):
        estimator.set_params(raise_on_failure=False).fit(X, Y)
