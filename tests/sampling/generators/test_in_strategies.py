"""Generators in backtests and scheduled rebalancing."""

from dataclasses import replace

import pandas as pd
import pytest

import riskopt as ro
from riskopt.rebalance.config.reader import load_config, parse_config
from riskopt.rebalance.config.writer import config_text
from tests.rebalance.desk import Desk, invoke
from tests.rebalance.test_backtest_agreement import check_runs_follow_the_backtest
from tests.sampling.truth import Truth

MARKET = Truth().market
WALK = {"window": 20, "step": 6}
STRATEGY = ro.Strategy(ro.MinCVaR(), generator=ro.StudentT(horizon=2), scenarios=200, seed=3)


@pytest.fixture
def desk(tmp_path, monkeypatch):
    monkeypatch.delenv("RISKOPT_WEBHOOK_URL", raising=False)
    return Desk(tmp_path / "desk")


def weights(market, **settings):
    return ro.run_backtest(STRATEGY, market, **WALK, **settings).ledgers["min-cvar"].weights


def test_a_backtest_fits_the_generator_to_the_past_alone_in_any_process():
    held = weights(MARKET)
    drawn = STRATEGY.generator.draw(MARKET.rows(6, 26), scenarios=200, seed=3)
    assert held.loc[26].to_dict() == pytest.approx(
        ro.optimize(ro.MinCVaR(), drawn).weights.to_dict()
    )
    other = MARKET.returns.copy()
    other.iloc[26:] *= -2
    changed = weights(replace(MARKET, returns=other))
    assert changed.loc[:26].equals(held.loc[:26])
    assert not changed.loc[32].equals(held.loc[32])
    assert weights(MARKET, jobs=2).equals(held)


def test_a_frozen_holding_without_a_history_stays_put():
    past = MARKET.returns.assign(NEW=[None] * 43 + [0.01]).astype(float)
    window = replace(MARKET, returns=past).window()
    decision = STRATEGY.decide(window, {"NEW": 0.25, "A00": 0.75}, ["NEW"])
    assert decision.weights["NEW"] == pytest.approx(0.25)


def test_the_backtest_command_takes_the_flags():
    flags = "--model min-cvar --window 400 --step 60 --generator filtered --scenarios 200 --seed 3"
    printed = invoke("backtest", *flags.split(), "--json").data
    strategy = replace(STRATEGY, generator=ro.FilteredHistorical())
    study = ro.run_backtest(strategy, ro.load_sample(), window=400, step=60)
    assert printed["returns"]["min-cvar"] == study.returns["min-cvar"].tolist()
    assert "FilteredHistorical" in printed["settings"]["Strategy min-cvar"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "table",
    [
        {"generator": "student-t", "sampling": "sobol", "scenarios": 256, "seed": 2},
        {"generator": "block-bootstrap", "horizon": 5, "block": 2, "scenarios": 200},
        {"generator": "time-decay", "half_life": 10},
    ],
    ids=lambda table: table["generator"],
)
def test_runs_follow_the_backtest_and_can_be_confirmed(desk, table):
    desk.configure(scenarios=table, trading={"fractional": True})
    ledger = check_runs_follow_the_backtest(desk, 3)
    assert desk.history("--verify", 2).code == 0
    config = load_config(desk.config)
    assert config.base_strategy.generator.name == table["generator"]
    plain = replace(
        config,
        base_strategy=ro.Strategy(ro.MinCVaR(), constraints=config.base_strategy.constraints),
    )
    (other,) = ro.run_backtest(market=plain.market(), **plain.backtest_arguments()).ledgers.values()
    assert (ledger.weights - other.weights).abs().max(axis=None) > 0.01


def test_a_run_checks_its_limits_on_the_scenarios_that_it_solved_on(desk):
    # Over 60 days the mean is far above that of the window's single days.
    desk.configure(
        scenarios={"generator": "normal", "horizon": 60, "scenarios": 200},
        constraints={"min_mean": 0.01},
        trading={"fractional": True},
    )
    data = desk.run().data
    assert (data["status"], data["warnings"]) == ("issued", [])
    assert data["after"]["mean"] < 0.01
    assert "scenarios are simulated" in " ".join(data["notes"])


def test_a_configuration_is_written_and_read_back(tmp_path):
    rest = {"data": {"files": ["prices.csv"]}, "window": 20, "calendar": "monthly"}
    strategy = replace(STRATEGY, constraints=ro.Constraints())
    assert parse_config(config_text(strategy, **rest), tmp_path / "a").base_strategy == strategy
    with pytest.raises(ro.InputError, match="Sampler cannot be written"):
        config_text(replace(strategy, generator=ro.Sampler(print)), **rest)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"seed": 1}, "needs a generator"),
        ({"generator": "normal", "block": 2}, r"block under \[scenarios\] does not apply"),
        ({"generator": "normal", "scenarios": 1}, "at least 2"),
        ({"generator": "normal", "sampling": 1}, "must be a valid string"),
    ],
)
def test_a_faulty_table_is_refused(desk, table, message):
    desk.configure(scenarios=table)
    with pytest.raises(ro.InputError, match=message):
        load_config(desk.config)


def test_a_generator_needs_a_model_and_a_seed_needs_a_generator():
    with pytest.raises(ro.InputError, match="is for models"):
        ro.Strategy(lambda past, current: pd.Series(), generator=ro.Normal())
    with pytest.raises(ro.InputError, match="need a generator"):
        ro.Strategy(ro.MinCVaR(), seed=1)
