import json
import re

import numpy as np
import pandas as pd
import pytest

import riskopt as ro
from riskopt.charts.confidence import confidence_figures
from riskopt.models import MODELS
from riskopt.sampling.validation.statements import TITLES
from tests.sampling.truth import Truth

TRUTH = Truth()
QUICK = {"scenarios": 300, "replications": 4, "fresh_scenarios": 2_000}


def validate(model=None, **settings):
    return TRUTH.validate(model, **QUICK | settings)


def test_the_portfolio_is_that_of_optimize_on_the_same_seed():
    found = validate(seed=3)
    result = ro.optimize(ro.MinCVaR(), TRUTH.generator.draw(TRUTH.market, scenarios=300, seed=3))
    pd.testing.assert_series_equal(found.weights, result.weights)
    assert found.risk["in_sample"]["cvar"] == pytest.approx(result.objective, abs=1e-14)


@pytest.mark.parametrize("name", MODELS)
def test_every_model_gets_its_statements_and_figures(name):
    held = ro.Constraints(current_weights={}) if MODELS[name].needs_holdings else None
    found = validate(MODELS[name](), constraints=held)
    topics = {"scope", "risk", "comparison", "weights"}
    topics |= {"gap", "optimality"} if name in ("min-cvar", "min-risk") else set()
    topics |= {"gap"} if hasattr(found.model, "measure") else set()
    topics |= {"margin"} if name.startswith("ssd") else set()
    assert set(found.statements) == topics <= set(TITLES)
    assert "not for the future" in found.statements["scope"]
    claims = [text for text in found.statements.values() if "There is no bound" not in text]
    assert all("generator" in text for text in claims)
    assert (found.gap_upper_bound is not None) == (name in ("min-cvar", "min-risk"))
    assert set(confidence_figures(found)) == topics & {"risk", "margin", "weights"}
    if name.startswith("ssd"):
        assert "not a bound" in found.statements["margin"]


def test_control_variates_tighten_the_interval_and_a_sampler_can_supply_them():
    def normal(market, count, random):
        return random.multivariate_normal(TRUTH.all_means, TRUTH.joint, count)

    means = dict(zip([*TRUTH.names, "INDEX"], TRUTH.all_means, strict=True))
    generators = [TRUTH.generator, ro.Sampler(normal, mean=means), ro.Sampler(normal)]
    found = [validate(generator=one, fresh_scenarios=50_000) for one in generators]
    # From the normal's partial moments at 0.95: the return explains 16 %, and its square 34 %.
    assert [one.variance_reduction for one in found] == pytest.approx([2.0, 1.19, 1], rel=0.05)


def test_given_weights_are_matched_by_name_and_shown_on_the_history():
    weights = {"A05": 0.7, "A01": 0.3}
    backwards = ro.Market(TRUTH.market.returns.iloc[:, ::-1], TRUTH.market.benchmark)
    found = ro.validate(
        ro.MinCVaR(), backwards, weights=weights, against={"A00": 0.5, "A01": 0.5}, **QUICK
    )
    assert found.weights[found.weights > 0].to_dict() == weights
    assert found.risk["in_sample"]["cvar"] == pytest.approx(ro.evaluate(weights, backwards).cvar)
    assert "On the history" in found.statements["risk"]
    assert "significantly worse than the other portfolio" in found.statements["comparison"]
    assert found.weight_intervals["mean"].idxmax() == TRUTH.names[TRUTH.best.argmax()]


def test_a_longer_horizon_is_compared_with_runs_of_the_history():
    found = validate(generator=ro.Bootstrap(horizon=4), weights={"A00": 1})
    runs = (1 + TRUTH.market.returns["A00"]).rolling(4).apply(np.prod).dropna() - 1
    assert found.risk["in_sample"]["cvar"] == pytest.approx(ro.risk.cvar(runs))
    assert "over 4 weeks" in found.statements["risk"]
    beyond = validate(ro.ScaledSSD(), generator=ro.Normal(horizon=45), weights={"A00": 1})
    assert beyond.risk["in_sample"].isna().all()
    assert "nan" not in str(beyond).replace("dominance", "")


def test_the_current_holdings_are_the_rival_and_trading_costs_count():
    held = dict(zip(TRUTH.names, TRUTH.equal, strict=True))
    free, costly = (
        validate(weights=TRUTH.best, constraints=ro.Constraints(current_weights=held, cost_bps=bps))
        for bps in (0, 100)
    )
    cost = 0.01 * np.abs(TRUTH.best - TRUTH.equal).sum()
    assert free.comparison.against == "the current holdings"
    lost = free.comparison.advantage.estimate - costly.comparison.advantage.estimate
    assert lost == pytest.approx(cost)


@pytest.mark.parametrize("model", [ro.MinCVaR(), ro.MaxReturn(), ro.ScaledSSD()], ids=repr)
def test_no_portfolio_beats_itself(model):
    found = validate(model, weights=TRUTH.equal * (1 + 1e-15))
    assert (found.comparison.p_value, found.comparison.better) == (1, False)


def test_the_sample_grows_until_the_bound_is_within_the_tolerance():
    found = validate(scenarios=40, replications=10, tolerance=2e-4)
    sizes, bounds = found.steps["scenarios"], found.steps["gap_upper_bound"]
    assert found.status == "done"
    assert (sizes / sizes.shift()).max() == 10
    assert bounds.iloc[:-1].min() > 2e-4 >= found.gap_upper_bound == bounds.iloc[-1]
    assert TRUTH.gap(found.weights.to_numpy()) <= 2e-4
    assert found.scenarios == sizes.iloc[-1]
    assert "growth" in confidence_figures(found)
    stopped = validate(tolerance=1e-9, max_scenarios=1_000)
    assert (stopped.status, stopped.scenarios) == ("scenario_limit", 1_000)
    assert "still above" in stopped.statements["growth"]


def test_growth_pays_for_looking_more_than_once():
    once, growing = validate(confidence=0.975), validate(confidence=0.95, tolerance=0.5)
    assert growing.gap_upper_bound == pytest.approx(once.gap_upper_bound)


@pytest.mark.parametrize(
    ("settings", "omitted", "reason"),
    [
        ({"generator": ro.Bootstrap()}, ["optimality"], "corners"),
        ({"constraints": ro.Constraints(max_holdings=2)}, ["optimality"], "holdings"),
        ({"weights": {"A00": 0.5}}, ["optimality"], "break the constraints"),
        ({"constraints": ro.Constraints(min_mean=-0.01)}, ["optimality"], "min_mean"),
    ],
)
def test_a_statement_whose_theory_fails_is_withheld_with_the_reason(settings, omitted, reason):
    found = validate(**settings)
    assert list(found.omitted) == omitted
    for topic in omitted:
        assert getattr(found, topic) is None
        assert reason in found.statements[topic]


def test_limits_that_hold_only_in_sample_are_pointed_out():
    cap = 0.93 * TRUTH.cvar(TRUTH.best)
    limits = ro.Constraints(max_cvar=cap)
    found = validate(ro.MaxReturn(), weights=TRUTH.best, constraints=limits, replications=20)
    notes = " ".join(found.notes)
    assert 0 < int(re.search(r"on (\d+) of the 20 replications", notes)[1]) < 20
    assert "On the fresh scenarios the CVaR" in notes


def test_impossible_constraints_are_infeasible_for_given_weights_too():
    groups = [ro.Group("G", TRUTH.names, max_weight=0.5)]
    with pytest.raises(ro.InfeasibleError, match="'G'"):
        validate(weights=TRUTH.equal, constraints=ro.Constraints(groups=groups))


@pytest.mark.slow
def test_processes_give_the_serial_answer():
    told = []
    serial = validate(generator=ro.StudentT(sampling="sobol"))
    spread = validate(
        generator=ro.StudentT(sampling="sobol"), jobs=2, progress=lambda *done: told.append(done)
    )
    assert spread.gap == serial.gap
    assert spread.weight_intervals.equals(serial.weight_intervals)
    assert told[-1] == (4, 4)


def test_an_assets_name_stays_text_in_the_figure():
    returns = TRUTH.market.returns.rename(columns={"A00": "<b>%{x}"})
    figure = confidence_figures(ro.validate(ro.MinCVaR(), returns, **QUICK))["weights"]
    assert "&lt;b&gt;%&#123;x}" in json.loads(figure.to_json())["data"][0]["x"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"model": {"A00": 1.0}}, "weights="),
        ({"generator": "normal"}, "such as riskopt.StudentT"),
        ({"generator": lambda: 0}, "riskopt.Sampler"),
        ({"replications": 1}, "at least 2"),
        ({"scenarios": 10**9}, "at most"),
        ({"fresh_scenarios": 100}, "at least 2000"),
        ({"model": ro.MinCVaR(0.999)}, "at least 50000"),
        ({"confidence": 95}, "such as 0.95"),
        ({"level": 0.99}, "the model's is 0.95"),
        ({"tolerance": 0}, "above 0"),
        ({"tolerance": 0.01, "model": ro.ScaledSSD()}, "only min-cvar"),
        ({"weights": {"A0": 1}}, "Did you mean"),
        ({"against": {"A00": 60, "A01": 40}}, "not percentages"),
    ],
)
def test_refusals(settings, message):
    with pytest.raises(ro.InputError, match=message):
        validate(**settings)
