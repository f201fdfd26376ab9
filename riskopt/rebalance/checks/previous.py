"""What the orders that were last issued mean for this run."""

import math
from pathlib import Path
from typing import Any

from riskopt.models import Constraints
from riskopt.rebalance.config.limits import limits_table
from riskopt.rebalance.config.reader import parse_config
from riskopt.rebalance.holdings import Holdings
from riskopt.rebalance.journal.record import Run
from riskopt.wording import counted, listing

# Brokers round fractions of a share, so this much of an order may be missing.
_FILL_TOLERANCE = 1e-4


def changed_inputs(earlier: Run, run: Run) -> list[str]:
    """Name the inputs that differ. Comments, guards and the layout of files do not count."""
    assert earlier.holdings is not None and run.holdings is not None
    before, now = earlier.holdings["other_prices"], run.holdings["other_prices"]
    differs = {
        "the settings": _terms(earlier) != _terms(run),
        "the market data": earlier.snapshot != run.snapshot
        or any(before[name] != now[name] for name in before.keys() & now.keys()),
        "the holdings": earlier.held() != run.held(),
    }
    return [name for name in differs if differs[name]]


def _terms(run: Run) -> tuple[object, ...]:
    assert run.settings is not None
    config = parse_config(run.settings, Path("the journal"))
    # Exposures compare equal whatever their factors, which this table has.
    limits = limits_table(config.base_strategy.constraints or Constraints())
    return (
        config.base_strategy,
        limits.get("factors"),
        config.trading,
        config.window,
        config.growing,
    )


def were_applied(earlier: Run, holdings: Holdings) -> bool:
    """Say whether there were orders, and the positions are now just what they lead to."""
    traded = {order["asset"] for order in earlier.orders()}
    before, now = earlier.held().quantities, holdings.quantities
    untouched = all(before.get(name) == now.get(name) for name in {*before, *now} - traded)
    return bool(traded) and untouched and not _unfilled(earlier, holdings)


def unapplied_warning(earlier: Run, holdings: Holdings) -> list[str]:
    if not (unfilled := _unfilled(earlier, holdings)):
        return []
    whose = f"run {earlier.id} ({earlier.price_date})"
    if holdings.quantities == earlier.held().quantities:
        return [f"The orders of {whose} were not applied: the holdings are as they were before."]
    details = listing(
        f"{order['asset']} (held {holdings.quantities.get(order['asset'], 0):,.12g}, expected "
        f"{order['position_after']:,.12g})"
        for order in unfilled
    )
    return [f"{counted(len(unfilled), 'order')} of {whose} seem not applied in full: {details}."]


def _unfilled(earlier: Run, holdings: Holdings) -> list[dict[str, Any]]:
    return [
        order
        for order in earlier.orders()
        if not math.isclose(
            holdings.quantities.get(order["asset"], 0.0),
            order["position_after"],
            abs_tol=_FILL_TOLERANCE * max(order["quantity"], 1),
        )
    ]
