"""The estimator in skfolio's tools for model selection."""

import numpy as np
import pytest
from pytest import approx
from skfolio import RatioMeasure
from skfolio.metrics import make_scorer
from skfolio.model_selection import CombinatorialPurgedCV, WalkForward, cross_val_predict
from skfolio.optimization import EqualWeighted
from sklearn.model_selection import GridSearchCV

import riskopt as ro
from riskopt.estimator import StrategyEstimator
from tests.test_docs import ROOT, examples

MARKET = ro.load_sample().rows(0, 208)
X, Y = MARKET.returns, MARKET.benchmark
WALK = WalkForward(train_size=104, test_size=26)


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_walk_forward_holds_what_a_backtest_does(jobs):
    held = cross_val_predict(StrategyEstimator(ro.ScaledSSD()), X, Y, cv=WALK, n_jobs=jobs)
    study = ro.run_backtest({"ssd": ro.ScaledSSD()}, MARKET, window=104, step=26)
    weights = np.array([portfolio.weights for portfolio in held])
    assert weights == approx(study.ledgers["ssd"].weights.to_numpy()[::26], abs=1e-9)
    assert held.returns == approx((X.iloc[104:] * weights.repeat(26, axis=0)).sum(axis=1).values)


@pytest.mark.parametrize("returns", [X, X.to_numpy()], ids=["named", "array"])
def test_the_holdings_pass_from_window_to_window(returns):
    steady = StrategyEstimator(ro.Strategy(ro.ScaledSSD(), steady=True))
    held = cross_val_predict(steady, returns, Y.to_numpy(), cv=WALK)
    trades = np.diff([portfolio.weights for portfolio in held], axis=0)
    assert np.abs(trades).sum(axis=1) == approx([0.15] * 3)


@pytest.mark.parametrize("ratio", [None, RatioMeasure.CVAR_RATIO])
def test_a_grid_search_scores_each_strategy(ratio):
    models = [ro.ScaledSSD(), ro.UniformSSD()]
    scoring = ratio and make_scorer(ratio)
    search = GridSearchCV(
        StrategyEstimator(models[0]), {"strategy": models}, cv=WALK, scoring=scoring
    ).fit(X, Y)

    def score(model, train, test):
        fit = ro.optimize(model, X.iloc[train], benchmark=Y.iloc[train])
        returns = X.iloc[test] @ fit.weights
        return returns.mean() / (ro.risk.cvar(returns, 0.95) if ratio else returns.std())

    expected = [np.mean([score(model, *fold) for fold in WALK.split(X)]) for model in models]
    assert search.cv_results_["mean_test_score"] == approx(expected)


def test_combinatorial_paths():
    folds = CombinatorialPurgedCV(n_folds=3, n_test_folds=2)
    paths = cross_val_predict(StrategyEstimator(ro.ScaledSSD()), X, Y, cv=folds)
    assert [len(path.returns) for path in paths] == [len(X)] * 2


def test_a_window_without_an_answer_takes_the_fallback():
    impossible = ro.Strategy(ro.MaxReturn(), constraints=ro.Constraints(max_cvar=1e-4))
    estimator = StrategyEstimator(impossible, fallback=EqualWeighted()).fit(X)
    assert estimator.weights_ == approx(1 / X.shape[1])
    assert "Infeasible" in estimator.fallback_chain_[0][1]


def test_the_manual_s_example():
    names = {}
    exec(examples(ROOT / "docs/scikit-learn.md", "py(?:thon)?"), names)
    assert len(names["held"]) == (520 - 104) // 13
