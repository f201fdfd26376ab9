"""Orders and their effect on the holdings, in decimal arithmetic so that every cent adds up."""

import csv
import io
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Context, Decimal, localcontext

from riskopt.export import safe_text
from riskopt.rebalance.holdings import Holdings
from riskopt.rebalance.orders.trading import Trading

# Enough for products of four floats, whatever precision the calling program has set.
EXACT = Context(prec=100)
COLUMNS = ("asset", "side", "quantity", "price", "value", "fee", "position_after")


def exact(number: float) -> Decimal:
    """Return the decimal that the user wrote: 0.1, not the float nearest to it."""
    return Decimal(repr(float(number)))


def digits(number: Decimal) -> str:
    """Write a number in full, with no exponent and no trailing zeros."""
    return f"{number.normalize(EXACT):f}" if number else "0"


@dataclass(frozen=True)
class Order:
    """`change` is in shares and `outlay` in money, before the fee; both are negative for a sale."""

    asset: str
    change: Decimal
    price: Decimal
    outlay: Decimal
    fee: Decimal
    position_after: Decimal

    @classmethod
    def of(
        cls, asset: str, change: Decimal, price: float, holdings: Holdings, trading: Trading
    ) -> "Order":
        with localcontext(EXACT):
            outlay = change * exact(price)
            fee = abs(outlay) * exact(trading.cost_bps_of(asset)) / 10_000
            after = exact(holdings.quantities.get(asset, 0)) + change
            return cls(
                asset, change, exact(price), outlay, fee + exact(trading.fee_per_order), after
            )

    @property
    def side(self) -> str:
        return "buy" if self.change > 0 else "sell"

    def figures(self) -> tuple[Decimal, ...]:
        """Return the numbers under `COLUMNS`."""
        quantity, value = self.change.copy_abs(), self.outlay.copy_abs()
        return quantity, self.price, value, self.fee, self.position_after

    def as_dict(self) -> dict[str, str | float]:
        cells: list[str | float] = [self.asset, self.side, *map(float, self.figures())]
        return dict(zip(COLUMNS, cells, strict=True))


def cash_after(holdings: Holdings, orders: Iterable[Order]) -> Decimal:
    with localcontext(EXACT):
        return exact(holdings.cash) - sum(order.outlay + order.fee for order in orders)


def value_of(holdings: Holdings, prices: Mapping[str, float]) -> Decimal:
    """Return the cash plus the long positions less the short ones."""
    with localcontext(EXACT):
        positions = (exact(q) * exact(prices[name]) for name, q in holdings.quantities.items())
        return exact(holdings.cash) + sum(positions)


def applied(holdings: Holdings, orders: Iterable[Order]) -> Holdings:
    """Return the holdings once every order is filled at its price."""
    orders = list(orders)
    positions = {order.asset: float(order.position_after) for order in orders}
    return Holdings({**holdings.quantities, **positions}, float(cash_after(holdings, orders)))


def orders_csv(orders: Iterable[Order]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(COLUMNS)
    for order in orders:
        writer.writerow([safe_text(order.asset), order.side, *map(digits, order.figures())])
    return text.getvalue()
