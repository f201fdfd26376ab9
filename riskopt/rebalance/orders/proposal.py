"""One day's orders, with the portfolio before and after rounding. Nothing here touches a disk."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from riskopt.backtest import restriction
from riskopt.backtest.strategy import Decision, Strategy, problem_for
from riskopt.backtest.timing import within_band
from riskopt.market import Market
from riskopt.models import Evaluation, Model, Result, evaluate
from riskopt.models.catalog.base import level_of
from riskopt.models.constraints import TRADE_LISTS
from riskopt.models.criteria import HELD
from riskopt.models.optimize import feasible_set
from riskopt.models.scenario_set import ScenarioSet
from riskopt.rebalance.checks.guards import Guards, check_held_prices, check_solved
from riskopt.rebalance.checks.observed import Observed
from riskopt.rebalance.checks.review import Review
from riskopt.rebalance.holdings import Holdings
from riskopt.rebalance.inputs import Inputs
from riskopt.rebalance.orders.order import Order, applied, orders_csv
from riskopt.rebalance.orders.rounding import checked_value, make_orders
from riskopt.rebalance.orders.trading import Trading
from riskopt.review.figures import compared
from riskopt.risk.losses import DEFAULT_LEVEL
from riskopt.wording import listing, percent, period_name


@dataclass(frozen=True, eq=False, kw_only=True)
class Proposal:
    """Orders, and what they lead to. Holdings that are kept outside count in no figure.

    Attributes
    ----------
    value
        What the portfolio is worth before the orders.
    weights
        The columns ``now``, ``target`` and ``after``, for each asset that has a weight in any.
    target, after
        The risk and dominance of the whole portfolio, cash included, before and after rounding:
        in sample and per `period`.
    figures, groups
        Those of `PortfolioReview`, for the columns of `weights` and the benchmark.
    broken_now, broken_limits
        A phrase for each of the strategy's constraints that the invested part breaks, before the
        orders and after them.
    holdings_after
        All the holdings once the orders are filled at their prices.
    """

    date: dt.date
    orders: tuple[Order, ...]
    value: float
    weights: pd.DataFrame
    target: Evaluation
    after: Evaluation
    periods_per_year: float | None
    figures: pd.DataFrame
    groups: pd.DataFrame
    broken_now: tuple[str, ...]
    broken_limits: tuple[str, ...]
    holdings_after: Holdings
    result: Result | None
    notes: tuple[str, ...]

    @property
    def period(self) -> str:
        return period_name(self.periods_per_year)

    @property
    def fees(self) -> float:
        return float(sum(order.fee for order in self.orders))

    @property
    def turnover(self) -> float:
        return float(sum(abs(order.outlay) for order in self.orders)) / self.value

    @property
    def exposure(self) -> pd.DataFrame:
        """The rows ``gross``, ``net`` and ``cash`` for the columns of `weights`."""
        net = self.weights.sum()
        return pd.DataFrame({"gross": self.weights.abs().sum(), "net": net, "cash": 1 - net}).T

    def csv(self) -> str:
        return orders_csv(self.orders)


def preview_orders(
    market: Market,
    strategy: Strategy,
    holdings: Holdings,
    trading: Trading | None = None,
    *,
    window: int | None = None,
    guards: Guards | None = None,
    other_prices: Mapping[str, float] | None = None,
) -> Proposal:
    """Return the orders that a run would issue on the market's last row.

    Parameters
    ----------
    window
        The number of returns to fit on; all of them by default.
    guards
        None skips them. They see only this market, and no journal. The age of the prices is left
        to `Guards.check_age`. A held asset with no price and a solve that stopped short always
        raise.
    other_prices
        The prices of holdings that are not among the market's assets.
    """
    inputs, trading = Inputs.of(market, window, holdings, other_prices), trading or Trading()
    proposal = propose(inputs, strategy, trading)
    if guards is not None:
        review = Review(guards, inputs, Observed.of(market), trading, inputs.date)
        check_guards(review, strategy, proposal)
    return proposal


def check_guards(review: Review, strategy: Strategy, proposal: Proposal) -> list[str]:
    """Raise if a guard stops the proposal, and otherwise return the warnings on its data."""

    def solve(inputs: Inputs) -> pd.Series:
        now = proposal.weights["now"].to_dict()
        return _decide(inputs, strategy, review.trading, now).weights

    review.guards.check_quotes(review.inputs)
    traded = {order.asset for order in proposal.orders}
    warnings = review.check(traded, proposal.weights["target"], solve)
    review.guards.check_turnover(proposal.turnover)
    return warnings


def _decide(
    inputs: Inputs, strategy: Strategy, trading: Trading, now: Mapping[Any, float]
) -> Decision:
    decision = strategy.decide(inputs.past, now, inputs.unquoted, cash_buffer=trading.cash_buffer)
    check_solved(decision.result)
    return decision


def propose(inputs: Inputs, strategy: Strategy, trading: Trading) -> Proposal:
    check_held_prices(inputs)
    trading.check_names([*inputs.assets, *inputs.prices])
    notes = [*inputs.holdings.notes, *_left_out(inputs)]
    managed = _managed(inputs, trading, notes)
    value = checked_value(managed, inputs.prices)
    now = _weights(managed, inputs.prices)
    decision = _decide(inputs, strategy, trading, now)
    said = restriction.SOLD.format(listing(inputs.outside))
    notes += [note for note in decision.notes if note != said]
    notes += decision.result.notes if decision.result else ()
    target = {str(name): float(weight) for name, weight in decision.weights.items()}

    held = [now.get(name, 0.0) for name in target]
    must_sell = any(name in now for name in inputs.outside)
    if within_band(held, list(target.values()), trading.band) and not must_sell:
        notes.append(f"Every weight is within the band of {percent(trading.band)} of its target.")
        orders = []
    else:
        orders = make_orders(target, managed, inputs.prices, trading, notes, strategy.constraints)

    after = _weights(applied(managed, orders), inputs.prices)
    table = pd.DataFrame({"now": now, "target": target, "after": after}, dtype=float).fillna(0.0)
    table = table[(table.abs() > HELD).any(axis="columns")].rename_axis("asset")
    level = level_of(strategy.rule) if isinstance(strategy.rule, Model) else DEFAULT_LEVEL
    window = inputs.past.returns.columns
    before_rounding, after_rounding = (
        evaluate(table[column].reindex(window, fill_value=0.0), inputs.past, level=level)
        for column in ("target", "after")
    )
    if unseen := [name for name in now if now[name] and name not in window]:
        notes.append(f"Without returns, so cash in the figures for now: {listing(unseen)}.")
    figures, groups = compared(table, inputs.past, strategy.constraints, level)
    broken_now, broken_after = _broken_limits(inputs, strategy, now, after, 1 - trading.cash_buffer)
    return Proposal(
        date=inputs.date,
        orders=tuple(orders),
        value=value,
        weights=table.sort_index().sort_values("target", ascending=False, kind="stable"),
        target=before_rounding,
        after=after_rounding,
        periods_per_year=inputs.past.periods_per_year,
        figures=figures,
        groups=groups,
        broken_now=broken_now,
        broken_limits=broken_after,
        holdings_after=applied(inputs.holdings, orders),
        result=decision.result,
        notes=tuple(notes),
    )


def _left_out(inputs: Inputs) -> list[str]:
    reasons = {
        f"no price on {inputs.date}": inputs.unquoted,
        "no full window of returns": inputs.young,
    }
    return [
        f"Not eligible, with {why}: {listing(names)}." for why, names in reasons.items() if names
    ]


def _managed(inputs: Inputs, trading: Trading, notes: list[str]) -> Holdings:
    """Return the holdings that the strategy governs."""
    holdings, outside = inputs.holdings, inputs.outside
    if not outside:
        return holdings
    values = listing(
        (f"{name} ({holdings.quantities[name] * inputs.prices[name]:,.2f})" for name in outside), 50
    )
    if trading.outside == "sell":
        notes.append(f'Outside the universe, and sold as outside = "sell": {values}.')
        return holdings
    notes.append(
        f'Outside the universe, and kept as outside = "keep", in no weight or figure: {values}.'
    )
    inside = {name: q for name, q in holdings.quantities.items() if name not in outside}
    return Holdings(inside, holdings.cash)


def _weights(holdings: Holdings, prices: Mapping[str, float]) -> dict[str, float]:
    value = checked_value(holdings, prices)
    return {name: q * prices[name] / value for name, q in holdings.quantities.items()}


def _broken_limits(
    inputs: Inputs,
    strategy: Strategy,
    now: Mapping[str, float],
    after: Mapping[str, float],
    invested: float,
) -> list[tuple[str, ...]]:
    """Check `now` and `after` against the very constraints that the strategy solved with."""
    if not isinstance(strategy.rule, Model):
        return [(), ()]
    returns = inputs.past.returns.drop(columns=inputs.unquoted, errors="ignore")
    past = replace(
        inputs.past, returns=returns, prices=None, _loaded=(returns, inputs.past.universe)
    )
    held = {name: weight / invested for name, weight in now.items()}
    holdings = restriction.HeldWeights(held, frozenset(), invested)
    model, data, limits, expected = problem_for(replace(strategy, steady=False), past, holdings, [])
    scenarios = ScenarioSet(data, None, None, expected)
    feasible = feasible_set(model, scenarios, limits)
    # The orders keep to the lists in shares. Fees move the weight even of what is not traded.
    feasible.bounds = [bound for bound in feasible.bounds if bound.setting not in TRADE_LISTS]
    tables = (
        {name: one.get(name, 0.0) / invested for name in data.returns.columns}
        for one in (now, after)
    )
    vectors = (scenarios.weights(table, "weights") for table in tables)
    return [tuple(feasible.violations(feasible.portfolio(vector))) for vector in vectors]
