"""Portfolios on independent scenarios that had no part in choosing them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from riskopt.models.feasible_set import FeasibleSet
from riskopt.risk.distribution import Floats
from riskopt.sampling.generators.simulation import Simulation


class Fresh(NamedTuple):
    """One row a scenario.

    Attributes
    ----------
    outcomes
        A column of returns for each portfolio, after trading cost.
    benchmark
        The benchmark's returns, if there is one.
    controls
        For each portfolio, control variates with a mean of exactly zero. There may be none.
    worst
        The assets' returns where the first portfolio does worst, worst first.
    """

    outcomes: Floats
    benchmark: Floats | None
    controls: list[Floats]
    worst: Floats


def outcomes_on(table: Floats, weights: Floats, feasible: FeasibleSet, cash: float) -> Floats:
    """Return a portfolio's return in each scenario of `table`, after trading cost."""
    interest = cash * (1 - weights.sum())
    return table[:, : len(weights)] @ weights + (interest - feasible.charges(weights))


def draw_fresh(
    simulation: Simulation,
    feasible: FeasibleSet,
    portfolios: Sequence[Floats],
    count: int,
    random: np.random.Generator,
    worst_rows: int,
) -> Fresh:
    """Draw `count` scenarios in batches, keeping no more of each than `Fresh` needs."""
    width, relative = feasible.scenarios.width, feasible.scenarios.benchmark is not None
    # Each portfolio's shock is a control, and so is its shock less the benchmark's.
    ends = [[0.0], [-1.0]] if relative else [[]]
    views = np.array([np.append(weights, end) for weights in portfolios for end in ends])
    outcomes, benchmark, shocks, worst = [], [], [], np.empty((0, width))
    for table, noise in simulation.batches(count, random):
        outcomes.append(
            np.column_stack([outcomes_on(table, w, feasible, simulation.cash) for w in portfolios])
        )
        benchmark.append(table[:, -1].copy())
        if noise is not None:
            shocks.append(noise @ views.T)
        if worst_rows:
            worst = np.concatenate([worst, table[:, :width]])
            if len(worst) > 2 * worst_rows:
                worst = worst[np.argpartition(worst @ portfolios[0], worst_rows)[:worst_rows]]
    controls: list[Floats] = [np.empty((count, 0))] * len(portfolios)
    for position, shock in enumerate(np.concatenate(shocks).T if shocks else ()):
        variance = simulation.source.shock_variance(views[position])
        columns = [shock] if variance is None else [shock, shock**2 - variance]
        # A view without risk, such as the benchmark less itself, holds only rounding.
        if np.abs(shock).max() > 1e-7 * feasible.scenarios.size:
            owner = position // len(ends)
            controls[owner] = np.column_stack([controls[owner], *columns])
    return Fresh(
        np.concatenate(outcomes),
        np.concatenate(benchmark) if relative else None,
        controls,
        worst[np.argsort(worst @ portfolios[0])[:worst_rows]],
    )
