"""From target weights to orders that the cash can pay for."""

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from decimal import Decimal, localcontext

import numpy as np

from riskopt.errors import InputError, LimitError
from riskopt.models import Constraints
from riskopt.models.criteria import HELD
from riskopt.models.groups import OTHERS
from riskopt.rebalance.holdings import Holdings
from riskopt.rebalance.orders.lots import LotChoice, closest_counts
from riskopt.rebalance.orders.order import EXACT, Order, cash_after, exact, value_of
from riskopt.rebalance.orders.trading import Trading
from riskopt.risk.distribution import Floats
from riskopt.wording import listing, percent

# Both are shares of the portfolio's value.
_FLOAT_ERROR = 1e-12
_NEGLIGIBLE = 1e-7
_FEE_ROUNDS = 50


def checked_value(holdings: Holdings, prices: Mapping[str, float]) -> float:
    value = float(value_of(holdings, prices))
    if not 0 < value < 1e18:
        raise InputError(
            f"The holdings to rebalance are worth {value:,.6g}, and must be worth more than 0 and "
            "less than 1e18. Check the quantities and the cash row."
        )
    return value


def make_orders(
    weights: Mapping[str, float],
    holdings: Holdings,
    prices: Mapping[str, float],
    trading: Trading,
    notes: list[str],
    constraints: Constraints | None = None,
) -> list[Order]:
    """Return the orders that come closest to `weights`, sales first, and add to `notes`.

    Closest is in the sum of squared differences of the assets' values. The weights are shares of
    the value after fees, and a holding without one is closed. The orders keep to the lists of the
    `constraints`, and borrow cash only as far as the weights do within their budget.

    Raises
    ------
    LimitError
        If no orders on these terms can restore the cash buffer.
    """
    value = checked_value(holdings, prices)
    limits, invested = constraints or Constraints(), 1 - trading.cash_buffer
    targets = _affordable(weights, invested * max(1, *np.ravel(limits.budget).tolist()), notes)
    # The share of the value that must stay in cash. It is negative where the budget borrows.
    total = sum(targets.values())
    reserve = 1 - total if total > invested + _NEGLIGIBLE else trading.cash_buffer
    unsold = _listed([*limits.buy_only, *limits.do_not_trade], targets)
    unbought = _listed([*limits.do_not_buy, *limits.do_not_trade], targets)
    with localcontext(EXACT):
        closing = _closing(targets, holdings, prices, trading, notes)
        choice = _choice(targets, holdings, prices, trading, value, closing, reserve)
        choice = replace(
            choice,
            low=np.where([name in unsold for name in targets], 0.0, choice.low),
            high=np.where([name in unbought for name in targets], 0.0, choice.high),
        )
        buffer = exact(reserve)
        worth = value_of(holdings, prices)

        def spare(orders: list[Order]) -> Decimal:
            fees = sum(order.fee for order in orders)
            return cash_after(holdings, orders) - buffer * (worth - fees)

        # The search is in floats. It first errs towards spending, so that a share which costs
        # exactly the cash is bought, and the other way if the exact sum is then over.
        for error in (_FLOAT_ERROR * value, -_FLOAT_ERROR * value):
            found = closest_counts(
                choice, float(spare(closing)) + error, (_NEGLIGIBLE * value) ** 2
            )
            if found is None:
                break
            counts, proven = found
            orders = closing + [
                Order.of(
                    name, int(count) * exact(trading.lot_of(name)), prices[name], holdings, trading
                )
                for name, count in zip(targets, counts, strict=True)
                if count
            ]
            if spare(orders) >= 0:
                if not proven:
                    notes.append(
                        "The search for the closest lots ended early, with the best found."
                    )
                return sorted(orders, key=lambda o: (o.change > 0, -abs(o.outlay), o.asset))
    raise LimitError(
        f"No orders can bring the cash of {holdings.cash:,.2f} up to the buffer of "
        f"{percent(trading.cash_buffer)}. Lower min_trade, lot_size or cash_buffer, or add cash."
    )


def _listed(names: list[Hashable], assets: Iterable[str]) -> set[Hashable]:
    return set(assets if OTHERS in names else names)


def _affordable(
    weights: Mapping[str, float], invested: float, notes: list[str]
) -> dict[str, float]:
    targets = {name: weights[name] for name in sorted(weights) if abs(weights[name]) > HELD}
    total = sum(targets.values())
    if total <= invested:
        return targets
    if total > invested + _NEGLIGIBLE:
        notes.append(
            f"The target weights sum to {percent(total, 7)}, and were scaled to the "
            f"{percent(invested)} that can be invested."
        )
    return {name: weight * invested / total for name, weight in targets.items()}


def _closing(
    targets: Mapping[str, float],
    holdings: Holdings,
    prices: Mapping[str, float],
    trading: Trading,
    notes: list[str],
) -> list[Order]:
    """Close each position that has no target, odd lots and fractions included."""
    orders = [
        Order.of(name, -exact(quantity), prices[name], holdings, trading)
        for name, quantity in holdings.quantities.items()
        if name not in targets
    ]
    if small := [order.asset for order in orders if abs(order.outlay) < exact(trading.min_trade)]:
        notes.append(f"Not closed, being worth less than min_trade: {listing(small)}.")
    return [order for order in orders if order.asset not in small]


def _choice(
    targets: Mapping[str, float],
    holdings: Holdings,
    prices: Mapping[str, float],
    trading: Trading,
    value: float,
    closing: list[Order],
    reserve: float,
) -> LotChoice:
    weights = np.array(list(targets.values()), dtype=float)
    held = np.array([holdings.quantities.get(name, 0.0) * prices[name] for name in targets])
    rate = np.array([trading.cost_bps_of(name) / 1e4 for name in targets])
    lots = {name: exact(trading.lot_of(name)) for name in targets}
    lot = np.array([float(lots[name]) * prices[name] for name in targets])
    wanted = _wanted(weights, held, rate, value - float(sum(order.fee for order in closing)))
    fewest = np.array(
        [
            max(math.ceil(exact(trading.min_trade) / (lots[name] * exact(prices[name]))), 1)
            for name in targets
        ],
        dtype=float,
    )
    # Rounding may not carry a position through zero to the side that its target is not on.
    to_zero = np.array(
        [int(-exact(holdings.quantities.get(name, 0)) / lots[name]) for name in targets],
        dtype=float,
    )
    reach = np.ceil((np.abs(wanted) + value) / lot)
    # The buffer is a share of the value after fees, so that share of each fee comes out of it.
    invested = 1 - reserve
    return LotChoice(
        wanted,
        lot,
        rate * invested,
        trading.fee_per_order * invested,
        fewest,
        low=np.where(weights > 0, np.minimum(to_zero, 0), -reach),
        high=np.where(weights > 0, reach, np.maximum(to_zero, 0)),
    )


def _wanted(weights: Floats, held: Floats, rate: Floats, value: float) -> Floats:
    """Return the trades that reach the weights exactly, once their own fees are paid."""
    after = value
    for _ in range(_FEE_ROUNDS):
        after = value - float(rate @ np.abs(weights * after - held))
    return weights * after - held
