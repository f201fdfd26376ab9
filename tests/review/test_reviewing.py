import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import riskopt as ro
from riskopt.review import layout

DATA = Path(__file__).parents[2] / "data"
MONTHS = pd.date_range("2020-01-31", periods=4, freq="ME")
SMALL = ro.Market(
    pd.DataFrame({"A": [0.1, -0.2, 0.1, 0.2], "B": [0.0, 0.1, -0.1, 0.04]}, MONTHS),
    pd.Series([0.05, -0.05, 0.0, 0.12], MONTHS, name="Index"),
    periods_per_year=12,
)


def random_market(seed, rows=14, assets=4):
    random = np.random.default_rng(seed)
    returns = pd.DataFrame(random.normal(0.005, 0.03, (rows, assets))).add_prefix("A")
    held = pd.Series(random.dirichlet(np.ones(assets)), returns.columns)
    return ro.Market(returns, returns.mean(axis="columns").rename("Index") - 0.004), held


def test_figures_agree_with_a_hand_calculation():
    found = ro.review({"A": 0.8}, SMALL, {"A": 0.5, "B": 0.5}, level=0.75)
    now = found.figures.loc["now"]  # It returns 8, -16, 8 and 16 %.
    assert now["annual_return"] == pytest.approx((1.08 * 0.84 * 1.08 * 1.16) ** 3 - 1)
    assert now["volatility"] == pytest.approx(0.12 * 12**0.5)
    assert now["sharpe"] == pytest.approx(0.04 / 0.12 * 12**0.5)
    assert now[["max_drawdown", "cvar", "margin"]].tolist() == pytest.approx([0.16, 0.16, -0.11])
    assert now["tracking_error"] == pytest.approx(np.std([3, -11, 8, 4]) / 100 * 12**0.5)
    assert now["beta"] == pytest.approx((8 + 160 - 12 + 108) / (4 + 64 + 9 + 81))
    # Half in each is the index itself.
    same = found.figures.drop(columns=["dominates", "margin"])
    assert same.loc["proposed"].tolist() == pytest.approx(same.loc["benchmark"].tolist())
    assert found.trades["change"].to_dict() == pytest.approx({"B": 0.5, "A": -0.3})
    assert found.turnover == pytest.approx(0.8)


def test_cash_earns_the_risk_free_series_and_the_sharpe_ratio_is_over_it():
    cash = pd.Series([0.01, 0.0, 0.02, 0.01], MONTHS)
    found = ro.review({"A": 0.5}, replace(SMALL, risk_free=cash))
    excess = SMALL.returns["A"] - cash
    assert found.figures.loc["now", "mean_return"] == pytest.approx(0.03)
    assert found.figures.loc["now", "sharpe"] == pytest.approx(0.04 / excess.std(ddof=0) * 12**0.5)
    assert "Cash earns the risk-free series" in layout.figures_table(found).caption


def test_a_trading_cost_is_paid_once_and_not_in_every_period():
    free = ro.review({"A": 1}, SMALL, {"B": 1})
    paid = ro.review({"A": 1}, SMALL, {"B": 1}, constraints=ro.Constraints(cost_bps=50))
    assert paid.cost == pytest.approx(0.01)
    pd.testing.assert_frame_equal(paid.figures, free.figures)


def test_probabilities_count_like_repeated_rows_and_leave_no_path():
    found = ro.review({"A": 1}, SMALL, probabilities=[0.4, 0.2, 0.2, 0.2])
    assert "unequal probabilities" in layout.headline(found)
    weighted = found.figures
    rows = [0, 0, 1, 2, 3]
    repeated = ro.Market(SMALL.returns.iloc[rows], SMALL.benchmark.iloc[rows], periods_per_year=12)
    assert weighted[["annual_return", "max_drawdown"]].isna().all(axis=None)
    pd.testing.assert_frame_equal(weighted, ro.review({"A": 1}, repeated).figures)


def test_groups_and_broken_limits():
    limits = ro.Constraints(max_weight=0.6, groups=[ro.Group("First", ["A"], max_weight=0.5)])
    found = ro.review({"A": 0.7, "B": 0.3}, SMALL, constraints=limits, benchmark={"B": 1.0})
    assert found.groups.to_dict("index") == {
        "First": {"now": 0.7, "benchmark": 0.0},
        "(in no group)": {"now": 0.3, "benchmark": 1.0},
    }
    assert found.repair.turnover == pytest.approx(0.4)
    assert layout.findings(found)[0] == (
        "What is held breaks 2 limits. Putting that right takes a turnover of at least 40 %."
    )


def test_two_groups_of_one_name_are_both_shown():
    groups = [ro.Group("G", ["A"]), ro.Group("G", ["B"]), ro.Group("G", ["A"])]
    found = ro.review({"A": 0.7, "B": 0.3}, SMALL, groups=groups)
    assert found.groups["now"].to_dict() == {"G": 0.7, "G (2)": 0.3}


def widest_margin(returns, held, cap):
    """The full LP, by shortfalls: weights, the margin, a threshold and excesses for each tail."""
    rows, assets = returns.shape
    tails, size = np.cumsum(np.sort(returns @ held)), assets + 1 + rows + rows * rows
    lines, bounds = [], []
    for k in range(rows):
        excess = assets + 1 + rows + k * rows
        line = np.zeros(size)
        line[assets], line[assets + 1 + k], line[excess : excess + rows] = k + 1, -(k + 1), 1
        lines.append(line)
        bounds.append(-tails[k])
        for s in range(rows):
            line = np.zeros(size)
            line[:assets], line[assets + 1 + k], line[excess + s] = -returns[s], 1, -1
            lines.append(line)
            bounds.append(0)
    ranges = [(0, cap)] * assets + [(None, None)] * (rows + 1) + [(0, None)] * rows**2
    total = [np.arange(size) < assets]
    return -linprog(-np.eye(size)[assets], lines, bounds, total, [1], ranges).fun


@settings(max_examples=12)
@given(st.integers(0, 1000), st.sampled_from([0.27, 0.4, 1.0]))
def test_the_margin_over_the_holdings_is_that_of_the_full_lp(seed, cap):
    market, held = random_market(seed)
    rival = ro.review(held, market, constraints=ro.Constraints(max_weight=cap)).dominating
    expected = widest_margin(market.returns.to_numpy(), held.to_numpy(), cap)
    assert rival.margin == pytest.approx(expected, abs=2e-8)
    if abs(expected) > 1e-7:
        assert rival.exists == (expected > 0)
    if rival.exists:
        assert ro.risk.dominates(market.returns @ rival.weights, market.returns @ held - 1e-8)


def test_limits_against_the_benchmark_stay_against_it_in_the_search():
    market, _ = random_market(3)
    limits = ro.Constraints(max_tracking_error=0.004)
    free = ro.review({"A0": 1}, market).dominating
    rival = ro.review({"A0": 1}, market, constraints=limits).dominating
    assert (market.returns @ free.weights - market.benchmark).std(ddof=0) > 0.005
    assert (market.returns @ rival.weights - market.benchmark).std(ddof=0) == pytest.approx(
        0.004, rel=1e-4
    )


def test_dominance_with_no_margin_counts_and_the_best_is_not_dominated():
    returns = pd.DataFrame({"A": [-0.1, 0.0, 0.1], "B": [-0.1, 0.05, 0.1]})
    worse, best = ro.review({"A": 1}, returns), ro.review({"B": 1}, returns)
    assert (worse.dominating.exists, worse.dominating.margin) == (True, 0)
    assert worse.dominating.weights["B"] == pytest.approx(1)
    assert best.dominating.exists is False
    assert best.least_trade is None
    assert "no allowed portfolio dominates" in layout.findings(best)[1]


def test_the_least_trade_ignores_the_cap_on_turnover_and_may_not_exist():
    # Half in each is the index, and any more in A has a worse worst month.
    least = ro.review({"A": 1}, SMALL, constraints=ro.Constraints(max_turnover=0.1)).least_trade
    assert least.turnover == pytest.approx(1.0, abs=1e-6)
    found = ro.review({"A": 1}, SMALL, benchmark=SMALL.benchmark + 0.04)
    assert found.least_trade.exists is False
    assert "No portfolio within the limits dominates it." in layout.findings(found)[1]


def test_limits_that_nothing_meets_are_a_finding_and_no_error():
    found = ro.review({"A": 1}, SMALL, constraints=ro.Constraints(max_weight=0.3))
    assert "reach only 0.6" in layout.findings(found)[0]


def test_a_file_of_quantities_and_a_model():
    market, held = ro.load_sample(last=60), ro.load_holdings(DATA / "synthetic-holdings.csv")
    found = ro.review(held, market, ro.MinCVaR(), constraints=ro.Constraints(max_turnover=0.5))
    worth = sum(n * market.prices.iloc[-1][a] for a, n in held.amounts.items()) + 50000.5
    assert found.value == pytest.approx(worth)
    assert found.turnover == pytest.approx(0.5)
    assert found.trades["amount"].sum() == pytest.approx(50000.5)
    assert found.figures.loc["proposed", "cvar"] == pytest.approx(found.result.objective)
    assert "in sample" in layout.headline(found)
    assert layout.tables(pickle.loads(pickle.dumps(found))) == layout.tables(found)


@pytest.mark.parametrize(
    ("holdings", "options", "words"),
    [
        ("held.csv", {}, "load_holdings"),
        ({"A": 60, "B": 40}, {}, "not percentages"),
        ({"C": 1}, {}, "'C'"),
        ({"A": 1}, {"points": 3}, "needs a proposal that is a model"),
        ({"A": 1}, {"constraints": ro.Constraints(current_weights={"B": 1})}, "differ"),
    ],
)
def test_bad_input(holdings, options, words):
    with pytest.raises(ro.InputError, match=words):
        ro.review(holdings, SMALL, **options)


def test_a_search_that_runs_out_of_time_claims_nothing():
    market = ro.load_sample(last=60)
    found = ro.review(
        {"SYN-TECH1": 1}, market, constraints=ro.Constraints(max_cvar=0.025), time_limit=0
    )
    assert found.dominating.exists is None
    assert "without an answer" in layout.findings(found)[2]


def test_write_report_takes_a_review(tmp_path):
    ro.write_report(ro.review({"A": 0.8}, SMALL, {"A": 0.5, "B": 0.5}), tmp_path / "review.html")
    assert "Portfolio review" in (tmp_path / "review.html").read_text(encoding="utf-8")
