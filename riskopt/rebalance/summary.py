"""A proposal for people, as a short text, and for programs, as plain values."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from riskopt.backtest.metrics import as_text
from riskopt.models import Evaluation
from riskopt.rebalance.orders.order import digits
from riskopt.rebalance.orders.proposal import Proposal
from riskopt.review.figures import figure_headings, figure_records
from riskopt.review.layout import first_few
from riskopt.wording import counted

_RISK = ("level", "mean", "volatility", "value_at_risk", "cvar", "worst_loss", "margin")


def headline(proposal: Proposal) -> str:
    if not proposal.orders:
        return f"Nothing to trade at the prices of {proposal.date}."
    return (
        f"{counted(len(proposal.orders), 'order')} at the prices of {proposal.date}: turnover "
        f"{_percent(proposal.turnover)}, fees {proposal.fees:,.2f}."
    )


def describe(proposal: Proposal) -> str:
    """Return the orders, the weights, the figures side by side and the broken limits."""
    opening = [
        f"Value {proposal.value:,.2f}; cash after the orders {proposal.holdings_after.cash:,.2f}."
    ]
    if result := proposal.result:
        opening.append(
            f"{result.model.title} on {counted(len(result.returns), 'return')}: {result.status}. "
            f"The {result.model.objective_label} is {result.objective:.8g} (gap {result.gap:.1g})."
        )
    orders = [
        (
            f"{order.side:4} {order.asset}",
            digits(abs(order.change)),
            f"{float(order.price):,.{2 if order.price >= 1 else 6}f}",
            f"{abs(order.outlay):,.2f}",
            f"{order.fee:,.2f}",
        )
        for order in proposal.orders
    ]
    weights = [
        (name, *map(_percent, row))
        for table in (proposal.weights, proposal.exposure.rename(index="({})".format))
        for name, *row in table.itertuples()
    ]
    groups = [(name, *map(_percent, row)) for name, *row in proposal.groups.itertuples()]
    parts = [
        opening,
        _table(("order", "quantity", "price", "value", "fee"), orders) if orders else [],
        _table(("weight", "now", "target", "after"), weights),
        _table(("group", *proposal.groups.columns), groups) if groups else [],
        _side_by_side(proposal),
        _limits(proposal),
    ]
    return "\n\n".join("\n".join(lines) for lines in parts if lines)


def figures(proposal: Proposal) -> dict[str, Any]:
    """Return the proposal in JSON's types, as the journal keeps it and ``--json`` prints it."""
    result, exposure = proposal.result, proposal.exposure
    solve = {name: getattr(result, name, None) for name in ("objective", "bound", "gap")}
    stages: dict[str, dict[str, Any]] = {
        str(stage): {
            "weights": column[column != 0].to_dict(),
            **{name: float(exposure[stage][name]) for name in exposure.index},
        }
        for stage, column in proposal.weights.items()
    }
    stages["target"] |= _risk(proposal.target)
    stages["after"] |= _risk(proposal.after)
    compared = figure_records(proposal.figures)
    for name in compared.keys() & set(proposal.groups.columns):
        compared[name]["groups"] = proposal.groups[name].to_dict()
    after = proposal.holdings_after
    return {
        "model": result and result.model.name,
        **{name: _finite(value) for name, value in solve.items()},
        "value": proposal.value,
        "fees": proposal.fees,
        "turnover": proposal.turnover,
        "orders": [order.as_dict() for order in proposal.orders],
        **stages,
        "side_by_side": compared,
        "broken_now": list(proposal.broken_now),
        "broken_limits": list(proposal.broken_limits),
        "holdings_after": {"quantities": dict(after.quantities), "cash": after.cash},
    }


def _limits(proposal: Proposal) -> list[str]:
    basis = ", in shares of the invested part" if proposal.target.cash > 1e-7 else ""
    now = [f"  {phrase}" for phrase in first_few(proposal.broken_now)]
    lines = [f"Limits broken now{basis}:", *now] if now else []
    if not proposal.broken_limits:
        return [*lines, "The portfolio after the orders breaks no limit."]
    phrases = [f"  {phrase}" for phrase in proposal.broken_limits]
    return [*lines, f"Limits broken after rounding{basis}:", *phrases]


def _finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def _risk(evaluation: Evaluation) -> dict[str, Any]:
    dominates = None if evaluation.dominates is None else bool(evaluation.dominates)
    return {name: _finite(getattr(evaluation, name)) for name in _RISK} | {"dominates": dominates}


def _side_by_side(proposal: Proposal) -> list[str]:
    headings = figure_headings(proposal.periods_per_year, proposal.after.level)
    (_, _, *names), *lines = as_text(proposal.figures, headings)
    rows = [(f"{title} ({unit})", *values) for title, unit, *values in lines]
    return _table(("in sample, and no forecast", *names), rows)


def _percent(fraction: float) -> str:
    return f"{100 * fraction:z.2f} %"


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> list[str]:
    lines = [header, *rows]
    first, *others = (max(map(len, column)) for column in zip(*lines, strict=True))
    return ["  ".join([line[0].ljust(first), *map(str.rjust, line[1:], others)]) for line in lines]
