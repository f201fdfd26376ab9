import io

import pandas as pd
import pytest

import riskopt as ro
from riskopt.backtest.strategy import Strategy
from riskopt.rebalance.checks.guards import Guards
from riskopt.rebalance.holdings import Holdings, read_holdings
from riskopt.rebalance.orders.proposal import preview_orders
from riskopt.rebalance.orders.trading import Trading
from riskopt.rebalance.summary import describe, figures
from tests.rebalance.desk import synthetic_prices


@pytest.fixture(scope="module")
def market():
    prices = synthetic_prices()
    prices = (prices / prices.iloc[-1] * [100, 50, 20, 10, 100]).round(4)
    return ro.load(prices, benchmark="INDEX")


def fixed(**weights):
    return Strategy(lambda past, current: weights)


def changes(proposal):
    return {order.asset: order.change for order in proposal.orders}


def upload(text):
    return io.BytesIO(text.encode())


def test_a_long_short_book_states_gross_net_and_cash(market):
    proposal = preview_orders(market, fixed(A=1.3, B=-0.3), Holdings({"B": 20}, 9000))
    assert changes(proposal) == {"B": -80, "A": 130}
    assert proposal.exposure["after"].tolist() == pytest.approx([1.6, 1, 0])
    assert proposal.exposure["now"].tolist() == pytest.approx([0.1, 0.1, 0.9])
    lines = [" ".join(line.split()) for line in describe(proposal).splitlines()]
    assert "(gross) 10.00 % 160.00 % 160.00 %" in lines
    assert "(cash) 90.00 % 0.00 % 0.00 %" in lines


def test_risk_before_and_after_rounding_and_the_limit_that_it_breaks(market):
    strategy = Strategy(ro.EqualWeight(), constraints=ro.Constraints(max_weight=0.25))
    proposal = preview_orders(market, strategy, Holdings({}, 1120), window=40)
    # 280 each is 2.8, 5.6, 14 and 28 shares. Of the ways to pay for a third A, this misses least.
    assert changes(proposal) == {"A": 3, "B": 5, "C": 14, "D": 28}
    returns = market.returns.iloc[-40:]
    for evaluation, values in (
        (proposal.target, [280] * 4),
        (proposal.after, [300, 250, 280, 280]),
    ):
        outcomes = returns @ values / 1120
        assert evaluation.cvar == pytest.approx(-outcomes.nsmallest(2).mean())
        sums = outcomes.sort_values().to_numpy() - market.benchmark[-40:].sort_values().to_numpy()
        assert evaluation.dominates == (sums.cumsum().min() >= 0)
    assert proposal.broken_limits == ("the weight of 'A' is 0.26785714, above max_weight 0.25",)


def test_the_summary_sets_what_is_held_beside_the_target_and_the_benchmark(market):
    limits = ro.Constraints(groups=[ro.Group("First", ["A", "B"], max_weight=0.5)])
    strategy = Strategy(ro.EqualWeight(), constraints=limits)
    proposal = preview_orders(market, strategy, Holdings({"A": 80}, 2000), window=40)
    held, index = 0.8 * market.returns["A"].iloc[-40:], market.benchmark.iloc[-40:]
    compared = figures(proposal)["side_by_side"]
    assert list(compared) == ["now", "target", "after", "benchmark"]
    assert compared["now"]["cvar"] == pytest.approx(-held.nsmallest(2).mean())
    assert compared["now"]["beta"] == pytest.approx(held.cov(index) / index.var())
    assert compared["target"]["cvar"] == pytest.approx(proposal.target.cvar)
    lines = [" ".join(line.split()) for line in describe(proposal).splitlines()]
    assert "First 80.00 % 50.00 % 50.00 %" in lines
    assert "in sample, and no forecast now target after benchmark" in lines
    assert lines[lines.index("Limits broken now:") + 1].startswith("the weight of group 'First'")


def test_dominance_that_rounding_loses_is_a_broken_limit(market):
    strategy = Strategy(ro.ConstrainedSSD())
    proposal = preview_orders(market, strategy, Holdings({}, 5))
    assert (proposal.orders, proposal.target.dominates) == ((), True)
    assert proposal.after.dominates is False
    assert "dominance" in proposal.broken_limits[0]


def test_an_excess_return_that_rounding_loses_is_a_broken_limit(market):
    excess = market.returns.mean() - market.benchmark.mean()
    wanted = 0.9 * excess.max()
    strategy = Strategy(ro.IndexTracker(wanted))

    def earned(proposal):
        return (
            market.returns @ proposal.weights["after"].reindex(excess.index, fill_value=0)
        ).mean()

    fine = preview_orders(market, strategy, Holdings({}, 1e9), Trading(fractional=True))
    assert earned(fine) - market.benchmark.mean() == pytest.approx(wanted, abs=1e-9)
    assert fine.broken_limits == ()
    coarse = preview_orders(market, strategy, Holdings({}, 95))
    assert earned(coarse) - market.benchmark.mean() < wanted - 1e-5
    (broken,) = coarse.broken_limits
    assert "excess_return" in broken


def test_the_band(market):
    def traded(band, holdings):
        return changes(preview_orders(market, fixed(C=0.5, D=0.5), holdings, Trading(band=band)))

    drifted = Holdings({"C": 260, "D": 480}, 0)
    assert traded(0.021, drifted) == {}
    assert traded(0.019, drifted) == {"C": -10, "D": 20}
    assert traded(0.9, Holdings({}, 1000)) == {"C": 25, "D": 50}
    assert traded(0.9, Holdings({"C": 26, "D": 50}, -20)) == {"C": -1}


def test_guards_apply_when_given(market):
    with pytest.raises(ro.RiskoptError, match="turnover of 100 %"):
        preview_orders(market, fixed(A=1), Holdings({}, 1000), guards=Guards(max_turnover=0.5))


def test_a_misspelt_name_in_the_terms_is_refused(market):
    with pytest.raises(ro.InputError, match=r"lot_size names 'AA'.*Did you mean 'A'"):
        preview_orders(market, fixed(A=1), Holdings({}, 1000), Trading(lot_size={"AA": 100}))


def test_returns_and_undated_rows_cannot_be_traded(market):
    for data, cause in (
        (market.returns, "need prices"),
        (market.prices.reset_index(drop=True), "dates"),
    ):
        with pytest.raises(ro.InputError, match=cause):
            preview_orders(ro.load(data), fixed(A=1), Holdings({}, 1000))


@pytest.mark.parametrize(
    "text",
    [
        "asset,quantity\nA,12\nB,0\nCash,1234.5\n",
        "\ufeffDepot\n\nTitel;Anzahl\nA;12\nBargeld;1.234,50\n",
        'Symbol,Name,Shares,Price\nA,Acme,12,100\n$CASH,,"1,234.50",\n',
        "A\t12\nCash (USD)\t1234.5\n",
    ],
)
def test_holdings_as_people_save_them(text):
    assert read_holdings(upload(text)) == Holdings({"A": 12}, 1234.5)


def test_holdings_in_a_workbook():
    book = io.BytesIO()
    pd.DataFrame({"Ticker": ["A", "CASH"], "Quantity": [-3.5, 900]}).to_excel(book, index=False)
    assert read_holdings(book) == Holdings({"A": -3.5}, 900)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("A,12\nCsah,5\n", "no cash row. Did you mean 'Csah'"),
        ("Cash USD,12\nCash EUR,5\n", "several rows"),
        ("A,12\nA,3\nCash,5\n", "duplicate"),
        ("A,\nCash,5\n", "not a number"),
    ],
)
def test_faulty_holdings(text, cause):
    with pytest.raises(ro.InputError, match=cause):
        read_holdings(upload(f"asset,quantity\n{text}"))


def test_an_asset_called_cash_is_not_taken_for_money():
    with pytest.raises(ro.InputError, match="could be cash or the asset"):
        read_holdings(upload("asset,quantity\nCASH,5\n")).spelt_as(["A", "CASH"])
    told = read_holdings(upload("asset,quantity\ncash,5\nUSD,70\n"), cash_row="usd")
    assert told.spelt_as(["A", "CASH"]) == Holdings({"CASH": 5}, 70)
