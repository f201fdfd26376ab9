"""A lower bound from an iterate's prices, which owes nothing to the accuracy of the steps.

Any prices of the right signs combine the terms and the constraints into one affine function that
lies below the objective wherever the constraints hold. Its least value over the bounds is known.
"""

from typing import NamedTuple

import numpy as np

from riskopt.risk.distribution import Floats
from riskopt.solvers.interior.bundle import Pull
from riskopt.solvers.interior.iteration import Iterate
from riskopt.solvers.problem import Prices, linear_prices


class Proof(NamedTuple):
    """The `bound`, the `prices` behind it, and what each variable's freedom takes off it."""

    bound: float
    prices: Prices
    losses: Floats


def prove(iterate: Iterate, objective: float = 1.0) -> Proof:
    """Bound `objective` times the objective. With 0, a positive bound proves infeasibility."""
    program, point = iterate.program, iterate.point
    problem, matrix = program.problem, program.matrix
    rows, limits = iterate.price[iterate.rows].copy(), iterate.price[iterate.limits]
    if program.has_epigraph:
        rows[program.epigraph_rows] *= objective / rows[program.epigraph_rows].sum()
    slope, constant = objective * problem.cost, -float(limits @ program.caps)
    prices: Floats
    for prices, cuts in (
        (rows, program.whole_rows),
        (iterate.equality_prices, program.whole_equalities),
    ):
        slope, constant = slope + prices @ cuts.slopes, constant + float(prices @ cuts.intercepts)
    for oracle, limit in (one for one in program.curved if not isinstance(one[0], Pull)):
        weight, cuts = objective if limit is None else limits[limit], oracle(point)
        slope, constant = slope + weight * cuts.slopes[0], constant + weight * cuts.intercepts[0]
    for term, above, _ in iterate.hinges:
        weight, hinges = objective if term.limit is None else limits[term.limit], term.hinges
        prices = np.zeros(len(hinges.weights))
        kept = program.scenarios if program.may_drop_scenarios else np.arange(len(prices))
        prices[kept] = np.minimum(iterate.price[above], weight * term.weights)[: len(kept)]
        if hinges.free:
            prices = _summing_to(weight, prices, weight * hinges.weights)
        prices = term.on_losses(prices, iterate.price[above])
        constant += float(np.sum(prices * hinges.target))
        centre = 0.0 if hinges.centre is None else prices.sum() * hinges.centre
        slope = slope + matrix.weighted_slope(centre - prices)
    region = program.region
    losses = np.maximum(slope * (point - region.lower), slope * (point - region.upper))
    paid = linear_prices(problem, rows[: len(program.capped)])
    paid |= dict(zip(program.limited, limits.tolist(), strict=True))
    paid |= {oracle: float(rows[block].sum()) for oracle, block in program.cut_rows.items()}
    return Proof(float(constant + slope @ point - losses.sum()), Prices(paid, slope), losses)


def _summing_to(total: float, prices: Floats, caps: Floats) -> Floats:
    """Move the prices within their caps until the threshold drops out of the function."""
    if (excess := prices.sum() - total) >= 0:
        return prices * (total / prices.sum()) if excess else prices
    return prices - excess * (caps - prices) / (caps - prices).sum()
