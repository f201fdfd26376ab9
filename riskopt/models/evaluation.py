"""`evaluate`: the risk, tails and dominance of weights that the user already has."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from riskopt.models.constraints import Constraints
from riskopt.models.criteria import Portfolio, ScaledDeficit
from riskopt.models.feasible_set import CHECK_TOLERANCE, FeasibleSet, checked_fractions
from riskopt.models.scenario_set import Benchmark, Data, ScenarioSet
from riskopt.risk import cvar, tail_differences, value_at_risk
from riskopt.risk.distribution import Floats, TailCurve, tail_boundary, tail_members
from riskopt.risk.losses import DEFAULT_LEVEL, check_level, volatility


@dataclass(frozen=True, eq=False, kw_only=True)
class Evaluation:
    """A portfolio on a set of scenarios. Figures are fractions per period, after trading cost.

    Attributes
    ----------
    cash
        What the weights leave of 1. It earns nothing.
    volatility
        The standard deviation over the scenarios.
    value_at_risk, cvar, worst_loss
        Positive for a loss; the first two are at `level`.
    cvar_contributions
        Each asset's part of the loss in the tail. With the trading cost, they sum to `cvar`.
    dominates, margin
        As in `Result`; None without a benchmark.
    tails
        ``Tail_b`` by tail probability b, in the column ``portfolio``. With a benchmark, all the
        columns of `riskopt.risk.tail_differences`.
    violations
        A phrase for each of the given constraints that the weights break.
    """

    weights: pd.Series = field(repr=False)
    cash: float
    level: float
    mean: float
    volatility: float
    value_at_risk: float
    cvar: float
    worst_loss: float
    dominates: bool | None
    margin: float | None
    violations: tuple[str, ...]
    cvar_contributions: pd.Series = field(repr=False)
    tails: pd.DataFrame = field(repr=False)
    returns: pd.Series = field(repr=False)


def evaluate(
    weights: Mapping[Any, float] | pd.Series | ArrayLike,
    data: Data,
    *,
    benchmark: Benchmark = None,
    constraints: Constraints | None = None,
    probabilities: ArrayLike | None = None,
    level: float = DEFAULT_LEVEL,
) -> Evaluation:
    """Measure the portfolio with these `weights`, by name, on the scenarios in `data`.

    Assets that are not named are not held. The other arguments are as for `optimize`;
    `constraints` are checked, not enforced, and a plain `max_cvar` applies at `level`.
    """
    check_level(level)
    case = ScenarioSet(data, benchmark, probabilities)
    mandate = FeasibleSet(case, constraints, level)
    portfolio = mandate.portfolio(checked_fractions(case, weights, "weights"))
    outcomes, chances = portfolio.outcomes, case.probabilities
    curve = TailCurve(outcomes, chances)
    if case.benchmark is None:
        tails = pd.DataFrame(
            {"portfolio": curve.tails}, pd.Index(curve.shares, name="tail_probability")
        )
    else:
        tails = tail_differences(outcomes, case.benchmark, probabilities=chances)
    dominates, margin = dominance_of(portfolio)
    return Evaluation(
        weights=case.by_asset(portfolio.weights, "weight"),
        cash=float(1 - portfolio.weights.sum()),
        level=level,
        mean=float(case.chances @ outcomes),
        volatility=volatility(outcomes, probabilities=chances),
        value_at_risk=value_at_risk(outcomes, level, probabilities=chances),
        cvar=cvar(outcomes, level, probabilities=chances),
        worst_loss=-float(curve.outcomes[0]),
        dominates=dominates,
        margin=margin,
        violations=() if constraints is None else tuple(mandate.violations(portfolio)),
        cvar_contributions=case.by_asset(_contributions(portfolio, 1 - level), "cvar_contribution"),
        tails=tails,
        returns=pd.Series(outcomes, case.rows, name="portfolio"),
    )


def dominance_of(portfolio: Portfolio) -> tuple[bool | None, float | None]:
    """Return whether the portfolio dominates the benchmark, and by what margin."""
    if portfolio.case.benchmark is None:
        return None, None
    margin = -ScaledDeficit().value(portfolio)
    return margin >= -CHECK_TOLERANCE * portfolio.case.size, margin


def _contributions(portfolio: Portfolio, share: float) -> Floats:
    case, outcomes = portfolio.case, portfolio.outcomes
    boundary = tail_boundary(outcomes, case.probabilities, share)
    rows, mass = tail_members(outcomes, case.probabilities, share, boundary)
    return np.asarray(-portfolio.weights * (mass @ case.matrix[rows])[case.order] / share + 0.0)
