import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import riskopt as ro
from tests.backtest.markets import of_prices, random_prices

ROWS = 26
SEEDS = st.integers(0, 10_000)
PLANS = st.fixed_dictionaries(
    {
        "window": st.integers(2, 5),
        "growing": st.booleans(),
        "delay": st.integers(0, 2),
        "hold": st.sampled_from(["drift", "constant"]),
        "cost_bps": st.sampled_from([0, 30]),
        "cash_rate": st.sampled_from([0, 0.05]),
        "borrow_bps": st.sampled_from([0, 2000]),
        "cash_buffer": st.sampled_from([0, 0.1]),
        "band": st.sampled_from([0, 0.03]),
        "delist_after": st.integers(0, 3),
    }
)
TIMINGS = st.sampled_from([{"step": 2}, {"step": 3}, {"calendar": "weekly"}])


def nosy(past, current):
    """Long-short weights that depend on everything that a function is shown."""
    universe = past.universe
    seen = [
        past.prices,
        past.benchmark,
        universe.prices,
        universe.returns,
        universe.quoted,
        *([] if universe.members is None else [universe.members]),
        current,
    ]
    # An exact sum, whose rounding does not depend on how pandas has laid the tables out.
    cells = np.concatenate([table.to_numpy(dtype=float).ravel() for table in seen])
    salt = math.fsum(np.nan_to_num(cells, nan=7)) + len("".join(past.notes))
    tilt = np.sin(salt + np.arange(past.returns.shape[1]))
    return (1 + tilt - tilt.mean()) / len(tilt)


MODELS = st.sampled_from(
    [
        ro.Strategy(ro.ScaledSSD()),
        ro.Strategy(ro.MinCVaR(0.5), constraints=ro.Constraints(max_turnover=0.3)),
        ro.Strategy(ro.UniformSSD(), steady=True),
        ro.Strategy(ro.MaxReturn(), constraints=ro.Constraints(max_weight={"*": 0.6, "C": 0.2})),
    ]
)


LEFT_ALONE = ro.FixedWeights({"B": 0.5, "D": 0.5}, rebalance=False)
RULES = MODELS | st.just(ro.Selection([{"A": 0.6, "C": 0.4}, LEFT_ALONE], lookback=4))
DAYS = pd.bdate_range("2024-01-01", periods=ROWS)


def random_members(seed):
    marks = np.random.default_rng(seed).random((ROWS, 4)) < [1, 0.7, 0.7, 0.7]
    return pd.DataFrame(marks, DAYS, list("ABCD"))


def spliced(make, seed, t, cut):
    """Return a table, and another that differs after row t."""
    table = make(seed)
    other = pd.concat([table.iloc[: t + 1], make(seed + 1).iloc[t + 1 :]])
    return table, other.iloc[: t + 2] if cut else other


@pytest.mark.slow
@settings(max_examples=20)
@given(SEEDS, PLANS, TIMINGS, RULES, st.integers(8, ROWS - 2), st.integers(0, 3), st.booleans())
def test_later_data_changes_nothing_earlier(seed, plan, timing, model, t, max_gap, cut):
    prices = spliced(lambda seed: random_prices(seed, ROWS), seed, t, cut)
    members = spliced(random_members, seed, t, cut) if seed % 2 else (None, None)
    first, second = (
        ro.run_backtest(
            {"model": model, "nosy": nosy},
            of_prices(table, benchmark="index", max_gap=max_gap),
            members=listed,
            dividend_yield=0.03,
            **plan | timing,
        )
        for table, listed in zip(prices, members, strict=True)
    )
    day = DAYS[t]
    for name, ours in first.ledgers.items():
        theirs = second.ledgers[name]
        assert len(ours.accounts.loc[:day]) > 0
        for table in ("accounts", "positions"):
            assert getattr(ours, table).loc[:day].equals(getattr(theirs, table).loc[:day])
        # The next row's trades are made at the close of t, so they are settled too.
        following = len(ours.trades.loc[:day]) + 1
        assert ours.trades.iloc[:following].equals(theirs.trades.iloc[:following])
        if members[0] is not None:
            outside = ~members[0].shift(fill_value=True).loc[ours.trades.index]
            held = ours.positions.shift(fill_value=0)
            assert not (outside & ((held + ours.trades).abs() > held.abs() + 1e-12)).any(axis=None)


@settings(max_examples=30)
@given(SEEDS, PLANS, TIMINGS, st.just(nosy) | MODELS, st.integers(0, 3))
def test_the_ledger_balances_every_period(seed, plan, timing, strategy, max_gap):
    """Count shares and cash afresh from the trades and the raw prices."""
    prices = random_prices(seed, ROWS)
    market = of_prices(prices, benchmark="index", max_gap=max_gap)
    ledger = ro.run_backtest({"s": strategy}, market, **plan | timing).ledgers["s"]
    raw = prices[ledger.trades.columns]
    marks, count = raw.ffill().fillna(1).to_numpy(), len(ledger.accounts)
    shares, cash, value = np.zeros(raw.shape[1]), 1.0, 1.0
    for period, row in enumerate(range(ROWS - count, ROWS)):
        trades, account = ledger.trades.iloc[period].to_numpy(), ledger.accounts.iloc[period]
        cost = np.abs(trades).sum() * plan["cost_bps"] / 1e4
        shares += trades / marks[row - 1]
        years = (DAYS[row] - DAYS[row - 1]).days / 365.25
        cost += np.maximum(-shares, 0) @ marks[row - 1] * plan["borrow_bps"] / 1e4 * years
        cash = (cash - trades.sum() - cost) * (1 + plan["cash_rate"]) ** years
        opening, value = value, cash + shares @ marks[row]
        assert account[["opening", "cost", "cash", "closing"]].tolist() == approx(
            [opening, cost, cash, value], abs=1e-12
        )
        assert opening - cost + account["gain"] + account["interest"] == approx(value, abs=1e-12)
        assert ledger.positions.iloc[period].to_numpy() == approx(shares * marks[row], abs=1e-12)
        unpriced = raw.iloc[row - 1].isna().to_numpy() & (trades != 0)
        assert set(raw.columns[unpriced]) <= set(ledger.events["asset"])
        assert shares[unpriced] == approx(0, abs=1e-12)
        assert strategy is nosy or cash > -1e-8
    assert (1 + ledger.returns).prod() == approx(value, abs=1e-12)
