"""The command, run after run."""

import io

import numpy as np
import pandas as pd
import pytest

import riskopt as ro
from riskopt.rebalance import deliberation
from riskopt.rebalance.journal.store import list_runs
from tests.rebalance.desk import JULY, JUNE, invoke, synthetic_prices

FILE = f"orders-{JUNE}.csv"


def test_a_run_leaves_orders_a_summary_and_a_record(desk):
    before = desk.files()
    data = desk.run().data
    assert before.items() <= desk.files().items()
    assert pd.read_csv(data["orders_file"]).to_dict("records") == data["orders"]
    prices = synthetic_prices()
    assert all(order["price"] == prices.loc[JUNE, order["asset"]] for order in data["orders"])
    market = ro.load(prices, benchmark="INDEX", end=JUNE, last=60)
    result = ro.optimize(ro.MinCVaR(), market, constraints=ro.Constraints(max_weight=0.4))
    assert data["target"]["weights"] == pytest.approx(result.weights.to_dict())
    (run,) = desk.runs()
    assert (run.status, run.version, run.gap) == ("issued", ro.__version__, data["gap"])
    assert (run.configuration, run.held().cash) == (desk.config.read_text(), 80_000)
    assert run.summary == (desk.output / f"summary-{JUNE}.txt").read_text()
    assert run.summary.rstrip() in desk.history("--show", 1).out
    journal = (desk.output / "journal.sqlite").read_bytes()
    assert list_runs(journal) == list_runs(io.BytesIO(journal)) == [run]


def test_the_same_inputs_issue_no_second_set(desk):
    desk.run()
    written = (desk.output / FILE).stat()
    desk.config.write_text("# A comment is no input.\n" + desk.config.read_text())
    desk.hold(Cash=80_000, a=1000, B=0)
    for flags in ((), ("--replace",), ("--force",)):
        again = desk.run(*flags)
        assert (again.code, again.data["status"], again.data["orders"]) == (0, "already_issued", [])
    assert (desk.output / FILE).stat().st_ino == written.st_ino


def revise(desk):
    prices = synthetic_prices()
    prices.loc["2024-05-15", "B"] += 0.01
    desk.write_prices(prices)


@pytest.mark.parametrize(
    ("what", "change"),
    [
        ("the holdings", lambda desk: desk.hold(A=1000, Cash=90_000)),
        ("the settings", lambda desk: desk.configure(trading={"cash_buffer": 0.1})),
        ("the market data", revise),
    ],
)
def test_changed_inputs_replace_the_orders_only_when_asked(desk, what, change):
    desk.run()
    first = desk.orders()
    change(desk)
    refused = desk.run()
    assert refused.code == 2
    assert f"changed: {what}." in refused.err
    assert "--replace" in desk.run("--dry-run").data["warnings"][0]
    assert desk.orders() == first
    assert "replace those of run 1" in desk.run("--replace").data["warnings"][0]
    assert desk.statuses() == ["replaced", "failed", "issued"]
    assert desk.history("--orders", 1).out == first[FILE]
    assert desk.orders() == {FILE: desk.runs()[2].orders_csv}


def test_prices_that_arrive_later_that_day_replace_the_same_file(desk):
    desk.write_prices(synthetic_prices().loc[:"2024-06-04"])
    desk.run(as_of="2024-06-05")
    desk.write_prices(synthetic_prices())
    assert desk.run(as_of="2024-06-05").code == 2
    assert desk.run("--replace", as_of="2024-06-05").data["price_date"] == "2024-06-05"
    assert desk.orders() == {"orders-2024-06-04.csv": desk.runs()[-1].orders_csv}


def test_a_weekend_repeats_nothing(desk):
    desk.configure(strategy={"calendar": "daily"})
    desk.run(as_of="2024-06-07")
    revise(desk)
    sunday = desk.run(as_of="2024-06-09")
    assert (sunday.code, sunday.data["status"]) == (0, "already_issued")
    assert "the market data" in sunday.data["warnings"][0]
    assert len(desk.orders()) == 1


def test_the_calendar_and_orders_that_were_applied(desk):
    desk.apply(desk.run().data)
    runs = [desk.run(as_of=day).data for day in (JUNE, "2024-06-28", JULY, "2024-07-02")]
    assert [run["status"] for run in runs] == ["already_issued", "not_due", "issued", "not_due"]
    assert [len(run["warnings"]) for run in runs] == [0, 0, 0, 1]
    assert "run 4 (2024-07-01) were not applied" in runs[3]["warnings"][0]
    assert desk.run("--force", as_of="2024-07-02").data["status"] == "issued"
    assert "--dry-run" in desk.run(as_of="2024-06-14").err
    assert desk.run("--dry-run", as_of="2024-05-02").data["orders"]


def test_a_partial_fill_is_named(desk):
    data = desk.run().data
    data["holdings_after"]["quantities"]["C"] -= 1
    desk.apply(data)
    (warning,) = desk.run(as_of=JULY).data["warnings"]
    assert "1 order of run 1" in warning
    assert "C (held" in warning


def test_weights_in_place_of_quantities_are_pointed_out(desk):
    desk.hold(A=0.25, B=0.7, Cash=0.05)
    assert "like weights" in desk.run().data["warnings"][0]


def test_a_dry_run_writes_nothing(desk):
    for day in (JUNE, JULY):
        before = desk.files()
        rehearsed = desk.run("--dry-run", as_of=day).data
        assert desk.run("--dry-run", as_of="2025-01-01").code == 5
        assert desk.files() == before
        assert rehearsed["orders"] == desk.run(as_of=day).data["orders"] != []


def test_as_of_uses_no_later_data(desk):
    expected = desk.run("--dry-run").data
    prices = synthetic_prices()
    prices.loc["2024-06-04":, ["A", "INDEX"]] *= 9
    prices.loc["2024-06-04":, "B"] = np.nan
    desk.write_prices(prices)
    assert desk.run("--dry-run").data == expected


def test_orders_are_at_unadjusted_prices(desk):
    long = synthetic_prices().melt(var_name="Ticker", value_name="Adj Close", ignore_index=False)
    desk.write_prices(long.assign(Close=long["Adj Close"] + 7))
    orders, adjusted = desk.run().data["orders"], synthetic_prices().loc[JUNE]
    assert {o["asset"]: o["price"] for o in orders} == pytest.approx(dict(adjusted[:4] + 7))


@pytest.mark.parametrize("name", ["D", "INDEX"])
def test_a_holding_outside_the_universe_is_kept_or_sold_and_said(desk, name):
    desk.configure(data={"exclude": ["D"]})
    desk.hold(Cash=50_000, **{name: 100})
    kept = desk.run("--dry-run").data
    assert (kept["value"], kept["holdings_after"]["quantities"][name]) == (50_000, 100)
    assert any("and kept" in note and f"{name} (" in note for note in kept["notes"])
    desk.configure(trading={"outside": "sell"})
    sold, price = desk.run().data, synthetic_prices().loc[JUNE, name]
    assert list(sold["orders"][0].values())[:4] == [name, "sell", 100, price]
    assert any("and sold" in note and f"{name} (" in note for note in sold["notes"])
    assert desk.history("--verify", 1).code == 0
    desk.apply(sold)
    assert desk.run().data["status"] == "already_issued"


def scaled(asset, since, factor):
    def change(desk):
        prices = synthetic_prices()
        prices.loc[since:, asset] *= factor
        desk.write_prices(prices)

    return change


def configured(**tables):
    return lambda desk: desk.configure(**tables)


def holding_strangers(desk):
    desk.hold(A=1, INDEX=1, GONE=5, Cash=10)


@pytest.mark.parametrize(
    ("change", "code", "cause"),
    [
        (lambda desk: desk.write_prices(synthetic_prices()[:"2024-05-28"]), 5, "6 days before"),
        (scaled("B", JUNE, np.nan), 5, "prices of B are stale"),
        (scaled("A", JUNE, np.nan), 5, f"Held, but with no price on {JUNE}: A."),
        (scaled("A", "2024-04-01", np.nan), 5, f"Held, but with no price on {JUNE}: A."),
        (holding_strangers, 5, f"Held, but with no price on {JUNE}: GONE."),
        (scaled("A", "2024-05-02", 0.5), 5, "jump in an asset that would be traded: A 2024-05-02"),
        (scaled("C", JUNE, 1.4), 5, f"jump in an asset that would be traded: C {JUNE}"),
        (configured(guards={"max_turnover": 0.5}), 4, "above the ceiling of 50 %"),
        (configured(constraints={"max_weight": 0.2}), 3, "reach only 0.8"),
        (configured(strategy={"time_limit": 0}), 4, "time"),
        (configured(strategy={"window": 500}), 2, "Shorten the window"),
        (configured(holdings={"file": "holding.csv"}), 2, "Did you mean 'holdings.csv'"),
    ],
)
def test_a_guard_stops_the_run_and_is_recorded(desk, change, code, cause):
    change(desk)
    stopped = desk.run()
    assert (stopped.code, desk.orders()) == (code, {})
    assert cause in stopped.data["error"]
    (run,) = desk.runs()
    assert run.status == "failed"
    assert cause in run.message
    assert desk.history("--orders", 1).code == 2


def test_guards_that_were_answered_let_the_run_pass(desk):
    prices = synthetic_prices()
    prices.loc["2024-05-02":, "A"] *= 0.5
    prices.loc[JUNE:, "B"] = np.nan
    desk.write_prices(prices)
    desk.configure(guards={"accept_jumps": ["A 2024-05-02"], "max_unquoted": 1})
    data = desk.run().data
    assert {order["asset"] for order in data["orders"]} == {"A", "C", "D"}
    assert f"Not eligible, with no price on {JUNE}: B." in data["notes"]
    assert desk.history("--verify", 1).code == 0


def test_a_jump_in_an_asset_that_is_not_traded_passes(desk):
    scaled("B", "2024-05-02", 0.5)(desk)
    desk.configure(constraints={"max_weight": {"B": 0}})
    assert desk.run().code == 0


def test_a_bug_is_recorded_too(desk, monkeypatch):
    monkeypatch.setattr(deliberation, "describe", lambda proposal: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        desk.run()
    assert "ZeroDivisionError" in desk.runs()[0].message
    assert desk.orders() == {}


def test_a_lost_journal_does_not_overwrite_orders(desk):
    desk.run()
    (desk.output / "journal.sqlite").unlink()
    assert "not in the journal" in desk.run().err


def test_two_configurations_do_not_share_a_journal_but_one_can_be_renamed(desk):
    desk.run()
    other = desk.folder / "other.toml"
    other.write_text(desk.config.read_text())
    assert "holds the orders of plan.toml" in invoke("rebalance", other, "--as-of", JULY).err
    desk.config.unlink()
    assert "already issued" in invoke("rebalance", other, "--as-of", JUNE).out
