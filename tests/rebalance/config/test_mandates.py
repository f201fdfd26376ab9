"""Mandates in configurations: what is read is written back, and every run replays."""

import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tomli_w
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import riskopt as ro
from riskopt.rebalance.config.reader import load_config, parse_config
from riskopt.rebalance.config.writer import config_text
from riskopt.rebalance.journal.store import list_runs
from riskopt.settings import settings_of
from tests.rebalance.desk import ASSETS, JUNE, invoke, synthetic_prices

NAMES = st.sampled_from(["A", "VOD.L", "5%/year", 'Ö "x"'])
SMALL = st.floats(0, 0.5)
RATE = SMALL | SMALL.map(lambda x: f"{x}/year") | st.just("3%/year")
SPAN = {"min_weight": SMALL, "max_weight": SMALL}
ENDS = {"at_least": SMALL, "at_most": SMALL}


def table(keys, values):
    return st.dictionaries(keys, values, min_size=1, max_size=2)


def by_asset(values=SMALL):
    return values | table(NAMES | st.just("*"), values)


LIST = st.lists(NAMES, max_size=2) | NAMES
GROUPS = table(NAMES, st.fixed_dictionaries({"assets": st.just(["A", "B"])}, optional=SPAN))
EXPOSURES = table(NAMES, st.fixed_dictionaries({"loadings": table(NAMES, SMALL), **ENDS}))
CONSTRAINTS = {
    "min_weight": by_asset(SMALL | st.just(-np.inf)),
    **dict.fromkeys(["max_weight", "max_active_weight", "cost_bps", "borrow_bps"], by_asset()),
    **dict.fromkeys(["max_gross", "max_turnover", "min_position", "min_beta", "max_beta"], SMALL),
    **dict.fromkeys(["min_mean", "max_tracking_error"], RATE),
    **dict.fromkeys(["buy_only", "do_not_trade", "do_not_buy"], LIST),
    **dict.fromkeys(["groups", "active_groups"], GROUPS),
    **dict.fromkeys(["exposures", "active_exposures"], EXPOSURES),
    "max_cvar": RATE | table(st.sampled_from(["0.9", "0.99"]), RATE),
    "max_shortfall": table(st.sampled_from(["0", "-0.01"]), RATE),
    "limits": table(st.sampled_from(["mad", "evar:0.9", "active-volatility"]), RATE),
    "budget": st.sampled_from([0, 1.2, [0.9, 1], "0.9:1"]),
    "benchmark_weights": table(NAMES, SMALL),
    "dominate_benchmark": st.booleans(),
    "max_holdings": st.integers(1, 9),
}
VIEWS = st.fixed_dictionaries(
    {"asset": NAMES, "figure": st.just("mean"), "relation": st.just(">="), "value": RATE},
    optional={"versus": NAMES},
) | st.just({"asset": "A", "figure": "tail", "relation": "=", "value": 0.1, "below": -0.02})
MODELS = st.one_of(
    st.fixed_dictionaries({"model": st.just("risk-parity"), "budgets": table(NAMES, SMALL)}),
    st.fixed_dictionaries({"model": st.just("max-ratio"), "risk_free": RATE}),
    st.just({"model": "min-risk", "measure": "cdar:0.9"}),
)
OPINIONS = {
    "views": st.lists(VIEWS, max_size=2),
    "expected_returns": table(NAMES, RATE),
    "steady": st.booleans(),
}
TIMING = {"window": 60, "calendar": "monthly"}


def test_the_round_trip_covers_every_constraint():
    assert settings_of(ro.Constraints).keys() - CONSTRAINTS.keys() == {"current_weights"}


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    MODELS,
    st.fixed_dictionaries({}, optional=OPINIONS),
    st.fixed_dictionaries({}, optional=CONSTRAINTS),
)
def test_all_that_is_read_is_written_back(model, opinions, constraints):
    data = {"files": ["p.csv"], "cash_yields": "bills.csv"}
    tables = {"data": data, "strategy": model | opinions | TIMING, "constraints": constraints}
    first = parse_config(tomli_w.dumps({"format": 1, **tables}), Path("a.toml"))
    again = parse_config(config_text(first.base_strategy, data=data, **TIMING), Path("a.toml"))
    assert (again.base_strategy, again.feed) == (first.base_strategy, first.feed)
    assert len(first.base_strategy.views) == len(opinions.get("views", ()))


FILES = {
    "index.csv": "asset,weight\nA,20%\nB,20%\nC,20%\nD,20%\nOUTSIDER,20%",
    "sectors.csv": "asset,group\nA,x\nB,x\nC,y\nD,y\nOUTSIDER,y",
    "scores.csv": "asset,ESG\nA,10\nB,20\nC,30\nD,90\nOUTSIDER,50",
    "views.csv": "asset,figure,relation,value,versus\nA,mean,>=,20%/year,B",
    "means.csv": "asset,return\nA,9%/year\nB,3%/year\nC,6%/year\nD,1%/year",
}
ACTIVE = {"benchmark_weights": "index.csv"}
BAND = {"*": {"min_weight": -0.01, "max_weight": 0.01}}
FACTOR = {"factors_file": "factors.csv", "active_exposures": {"F": {"at_most": -0.1}}}
MANDATES = {
    "active groups": (
        {"constraints": ACTIVE | {"groups_file": "sectors.csv", "active_groups": BAND}},
        lambda w: abs(w.C + w.D - 0.6) <= 0.01 + 1e-8,
    ),
    "the benchmark's own weights": (
        {
            "data": {"benchmark": {"A": 0.4, "B": 0.4, "C": 0.2}},
            "constraints": {"max_active_weight": 0.02, "max_tracking_error": "0.03/year"},
        },
        lambda w: w.D <= 0.02 + 1e-8,
    ),
    "loadings": (
        {
            "constraints": ACTIVE
            | {"loadings_file": "scores.csv", "active_exposures": {"esg": {"at_least": 12}}}
        },
        lambda w: w @ [10, 20, 30, 90] == approx(40 + 12),
    ),
    # The factor is C's own return, of which the index has about a half.
    "factors": ({"constraints": {**FACTOR, "max_weight": None}}, lambda w: w.C < 0.45),
    "factors and a generator": (
        {"constraints": FACTOR, "scenarios": {"generator": "student-t", "scenarios": 200}},
        lambda w: w.C < 0.45,
    ),
    "views": (
        {"strategy": {"model": "max-return", "views": "views.csv"}},
        lambda w: w.A >= w.B,
    ),
    "expected returns": (
        {"strategy": {"model": "max-return", "expected_returns": "means.csv"}},
        lambda w: w.tolist() == approx([0.4, 0.2, 0.4, 0]),
    ),
    "a risk-free series": (
        {
            "data": {"cash_yields": "bills.csv"},
            "strategy": {"model": "max-return", "expected_returns": "means.csv"},
            "constraints": {"budget": [0, 1]},
        },
        lambda w: w.tolist() == approx([0.4, 0, 0.4, 0]),
    ),
    "risk budgets": (
        {"strategy": {"model": "risk-parity", "budgets": {"*": 1, "D": 0}}},
        lambda w: w.D == 0,
    ),
    "least trade": (
        {"strategy": {"model": "least-trade"}, "constraints": {"do_not_buy": ["A", "B"]}},
        lambda w: w.B == 0 and w.sum() == approx(1),
    ),
}


@pytest.mark.parametrize("mandate", MANDATES)
def test_a_mandate_binds_and_replays_from_the_journal_alone(desk, mandate):
    tables, holds = MANDATES[mandate]
    for name, text in FILES.items():
        (desk.folder / name).write_text(text)
    prices = synthetic_prices()
    prices["C"].pct_change().dropna().rename("F").to_csv(desk.folder / "factors.csv")
    pd.Series(4.5, prices.index, name="bills").to_csv(desk.folder / "bills.csv")
    desk.configure(**tables)
    run = desk.run()
    assert run.code == 0, run.err
    assert holds(pd.Series(run.data["target"]["weights"]).reindex(ASSETS, fill_value=0.0))
    assert desk.run().data["status"] == "already_issued"
    for file in desk.folder.glob("*.csv"):
        file.unlink()
    verified = desk.history("--verify", 1)
    assert verified.code == 0, verified.err


def values_after(run):
    after = run.data["holdings_after"]
    held = pd.Series(after["quantities"]).reindex(ASSETS, fill_value=0.0)
    values = held * synthetic_prices().loc[JUNE, ASSETS]
    return values / (values.sum() + after["cash"])


@pytest.mark.parametrize(
    ("limits", "invested"),
    [
        ({"budget": 0.6}, 0.6),
        ({"budget": 1.3}, 1.3),
        ({"budget": 0, "min_weight": -0.4, "borrow_bps": 50}, 0),
        ({"min_weight": -np.inf, "max_weight": 0.9, "max_gross": 1.6}, 1),
    ],
)
def test_orders_reach_any_budget_after_their_fees(desk, limits, invested):
    desk.hold(A=1000, B=-100, Cash=80_000)
    desk.configure(
        strategy={"model": "max-return"}, constraints=limits, trading={"fractional": True}
    )
    run = desk.run()
    assert run.code == 0, run.err
    after, target = values_after(run), pd.Series(run.data["target"]["weights"])
    assert after.sum() == approx(invested, abs=1e-6)
    assert after.tolist() == approx(target.reindex(ASSETS, fill_value=0.0).tolist(), abs=1e-6)
    assert (after.min() < 0) == ("min_weight" in limits)


@pytest.mark.parametrize("listed", ["do_not_trade", "buy_only"])
def test_no_order_sells_a_listed_asset_even_to_pay_the_fees(desk, listed):
    desk.hold(A=1800, Cash=60_000)
    desk.configure(constraints={listed: "A"}, trading={"fractional": True, "cost_bps": 100})
    run = desk.run()
    assert run.data["holdings_after"]["quantities"]["A"] >= 1800
    assert run.data["holdings_after"]["cash"] >= 0
    assert listed not in desk.runs()[0].summary


def test_a_backtest_charges_the_configurations_borrowing_fee(desk):
    desk.configure(constraints={"min_weight": -0.2, "borrow_bps": 80})
    assert load_config(desk.config).backtest_arguments()["borrow_bps"] == 80


def test_the_example_is_steady_and_the_journal_says_so(tmp_path):
    invoke("rebalance", "--init", tmp_path / "new")
    assert invoke("rebalance", tmp_path / "new" / "rebalance.toml").code == 0
    (run,) = list_runs(tmp_path / "new" / "orders" / "journal.sqlite")
    assert tomllib.loads(run.settings)["strategy"]["steady"] is True


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"constraints": {"min_mean": "3%"}}, 'a figure a year such as "0.03/year"'),
        ({"constraints": {"exposures": {"x": {"at_most": 1}}}}, "has no loadings"),
        ({"constraints": {"loadings_file": "x.csv"}}, "need limits"),
        ({"constraints": {"exposures": {"x": {"at_mots": 1}}}}, "Did you mean 'at_most'"),
        ({"constraints": {"factors": {"F": {"May": 0.1}}}}, "returns by date"),
        ({"strategy": {"views": [{"asset": "A", "value": 0.1}]}}, "needs figure"),
        ({"data": {"cash_unit": "percent"}}, "needs cash_returns"),
    ],
)
def test_a_faulty_mandate_is_explained(desk, tables, message):
    desk.configure(**tables)
    with pytest.raises(ro.InputError, match=message):
        load_config(desk.config)
