import empyrical
import numpy as np
from pytest import approx

import riskopt as ro
from tests.backtest.markets import fixed, of_prices, random_prices


def test_the_statistics_match_empyrical():
    market = of_prices(random_prices(0, 206, gaps=False), benchmark="index", periods_per_year=252)
    study = ro.run_backtest({"s": fixed(A=0.7, B=0.3)}, market, window=5, cash_rate=0.02)
    ours, index, cash = study.returns["s"], study.benchmark, 1.02 ** (1 / 252) - 1
    expected = {
        "cumulative_return": empyrical.cum_returns_final(ours),
        "annual_return": empyrical.annual_return(ours),
        "volatility": empyrical.annual_volatility(ours),
        "sharpe": empyrical.sharpe_ratio(ours, cash),
        "sortino": empyrical.sortino_ratio(ours, cash),
        "max_drawdown": -empyrical.max_drawdown(ours),
        # The definitions agree when the tail is a whole number of periods, here 10 of 200.
        "cvar": -empyrical.conditional_value_at_risk(ours, 0.05),
        "value_at_risk": -np.sort(ours)[10],
        "tracking_error": empyrical.annual_volatility(ours - index),
        "information_ratio": empyrical.excess_sharpe(ours, index) * np.sqrt(252),
        "beta": empyrical.beta(ours, index),
    }
    summary = study.summary()
    assert summary.loc["s", list(expected)].to_dict() == approx(expected, rel=1e-10)
    assert summary.loc["Benchmark", "sharpe"] == approx(empyrical.sharpe_ratio(index, cash))
    assert list(study.units) == list(summary)
