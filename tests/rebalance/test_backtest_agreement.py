"""Runs and a backtest of the same configuration."""

import pandas as pd
import pytest

from riskopt.backtest.run import run_backtest
from riskopt.rebalance.config.reader import load_config
from tests.rebalance.desk import invoke, synthetic_prices


def check_runs_follow_the_backtest(desk, count):
    desk.hold(Cash=10_000_000)
    config = load_config(desk.config)
    (ledger,) = run_backtest(market=config.market(), **config.backtest_arguments()).ledgers.values()
    # The weights of a row are those held from the close before it.
    days = ledger.rebalances.index[:count]
    assert len(days) == count
    for day in days:
        data = desk.run(as_of=str(day.date())).data
        assert (data["status"], data["warnings"]) == ("issued", [])
        row = ledger.weights.index.searchsorted(day, side="right")
        expected = ledger.weights.iloc[row]
        held = pd.Series(data["after"]["weights"]).reindex(expected.index, fill_value=0)
        assert held.to_numpy() == pytest.approx(expected.to_numpy(), abs=1e-8)
        desk.apply(data)
    return ledger


def test_a_year_of_monthly_runs_gives_the_backtests_weights(desk, reference_data):
    prices = reference_data / "markets" / "industries-daily-prices.csv"
    desk.configure(
        data={"files": [str(prices)], "benchmark": "EW"},
        strategy={"model": "ssd-scaled", "window": 252},
        constraints={"max_weight": 0.2},
        trading={"fractional": True},
        guards={"max_jump": 0.5},
    )
    check_runs_follow_the_backtest(desk, 13)


@pytest.mark.slow
@pytest.mark.parametrize("growing", [False, True])
def test_so_do_runs_that_depend_on_the_holdings(desk, growing):
    desk.configure(
        strategy={"calendar": "weekly", "growing": growing},
        constraints={"max_turnover": 0.1, "min_weight": -0.1},
        trading={"fractional": True, "cash_buffer": 0.05, "band": 0.045, "cost_bps": {"*": 30}},
    )
    ledger = check_runs_follow_the_backtest(desk, 8)
    assert set(ledger.rebalances["traded"][:8]) == {True, False}


def test_the_backtest_command_says_what_it_does_not_simulate(desk):
    desk.configure(trading={"min_trade": 50})
    done = invoke("backtest", "--config", desk.config, "--json")
    assert list(done.data["returns"]) == ["min-cvar"]
    assert "does not simulate: whole shares or lots, min_trade, the guards" in done.err


def test_both_wait_for_a_market_that_is_shut(desk):
    prices = synthetic_prices()
    prices.loc["2024-04-01", "B"] = None
    desk.write_prices(prices)
    desk.configure(trading={"fractional": True})
    ledger = check_runs_follow_the_backtest(desk, 2)
    assert ledger.rebalances.index[1] == pd.Timestamp("2024-04-02")


def test_steady_runs_follow_the_backtest_and_replay_from_the_journal(desk):
    desk.configure(
        strategy={"steady": True, "model": "max-return", "window": 20},
        constraints={"max_weight": None},
        trading={"fractional": True},
    )
    ledger = check_runs_follow_the_backtest(desk, 3)
    assert ledger.weights.iloc[0].max() == pytest.approx(0.5)
    assert ledger.accounts["turnover"].iloc[1:].max() == pytest.approx(0.15)
    assert desk.history("--verify", 3).code == 0
