"""Views on the market, by entropy pooling (Meucci 2008).

The scenarios stay as they are. Their probabilities change as little as the views allow, in the
sense of relative entropy, so whatever no view speaks of moves as it did with what they do.
"""

from collections.abc import Hashable, Iterable
from dataclasses import KW_ONLY, MISSING, dataclass, replace
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from riskopt.errors import InfeasibleError, InputError, suggestion
from riskopt.market import Market
from riskopt.models.scenario_set import ScenarioSet
from riskopt.risk.distribution import Floats
from riskopt.settings import check_settings, setting
from riskopt.wording import counted, percent
from riskopt.yearly import RETURN, RISK, PerPeriod, Yearly

MAX_VIEWS = 500
_RELATIONS = {"=": "is", ">=": "is at least", "<=": "is at most"}
_MOST_STEPS, _TOLERANCE = 200, 1e-11
_FEW = 0.2


@dataclass(frozen=True)
class View:
    """A belief about one asset or the benchmark, such as ``View("ACME", "mean", ">=", 0.001)``.

    Attributes
    ----------
    figure
        ``"mean"``, ``"volatility"``, or ``"tail"``: the probability of a return of `below` or less.
    value
        A fraction. A mean or a volatility is per period, unless it is `Yearly`.
    versus
        Another series. The view is then about the first one's return less this one's.
    """

    asset: Hashable
    figure: Literal["mean", "volatility", "tail"] = setting(MISSING, "Figure")
    relation: Literal["=", ">=", "<="] = setting(MISSING, "Relation")
    value: PerPeriod = setting(MISSING, "Value", fraction=True, per_period=True)
    _: KW_ONLY
    versus: Hashable | None = None
    below: float | None = setting(None, "Below", fraction=True, above=-1, below=1)

    def __post_init__(self) -> None:
        check_settings(self)
        if (self.figure == "tail") != (self.below is not None):
            raise InputError(
                "A view on a tail needs below, the return that marks it, and no other does."
            )
        plain = self.value.value if isinstance(self.value, Yearly) else self.value
        if self.figure == "tail" and (isinstance(self.value, Yearly) or not 0 <= plain <= 1):
            raise InputError(f"A view on a tail gives a probability from 0 to 1, not {self.value}.")
        if self.figure == "volatility" and plain < 0:
            raise InputError(f"A volatility cannot be {self.value}.")

    @property
    def series(self) -> list[Hashable]:
        return [self.asset] if self.versus is None else [self.asset, self.versus]

    def __str__(self) -> str:
        series = f"{self.asset}" if self.versus is None else f"{self.asset} less {self.versus}"
        subject = f"the {self.figure} of {series}"
        if self.below is not None:
            subject = f"the chance that {series} returns {percent(self.below)} or less"
        value = self.value
        shown = f"{percent(value.value)} a year" if isinstance(value, Yearly) else percent(value)
        return f"{subject} {_RELATIONS[self.relation]} {shown}"


class _Moment(NamedTuple):
    """A view as ``E[scores] = 0``, or ``>= 0`` unless it is `exact`."""

    view: View
    scores: Floats
    exact: bool


def apply_views(market: Market | pd.DataFrame, views: Iterable[View]) -> Market:
    """Return the market with the probabilities nearest to its own under which the views hold.

    A view on a volatility keeps that series' mean where the other views put it. A note says how
    many equally likely scenarios the result is worth.

    Raises
    ------
    InfeasibleError
        If no probabilities meet the views. The message names the first that cannot be met.
    """
    market = Market(market) if isinstance(market, pd.DataFrame) else market
    listed = as_views(views)
    if not isinstance(market, Market):
        raise InputError(f"Views apply to a Market or a DataFrame, not {type(market).__name__}.")
    if not listed:
        return market
    scenarios = ScenarioSet(market, None, None)
    prior, moments = scenarios.chances, []
    for view in (one for one in listed if one.figure != "volatility"):
        series = _series(market, view)
        target = scenarios.per_period(view.value, RETURN)
        scores = series if view.below is None else 1.0 * (series <= view.below)
        moments.append(_moment(view, scores - target))
    posterior = _pooled(prior, moments)
    if spreads := [one for one in listed if one.figure == "volatility"]:
        for view in spreads:
            deviations = (series := _series(market, view)) - posterior @ series
            target = scenarios.per_period(view.value, RISK)
            moments += [_Moment(view, deviations, True), _moment(view, deviations**2 - target**2)]
        posterior = _pooled(prior, moments)
    before, after = _effective(prior), _effective(posterior)
    note = (
        f"With {counted(len(listed), 'view')}, the {scenarios.count:,} scenarios are worth "
        f"{after:,.0f} equally likely ones, against {before:,.0f} before."
    )
    if after < _FEW * before:
        note += " The views are far from the data, so few scenarios decide the answer."
    probabilities = pd.Series(posterior, market.returns.index, name="probability")
    return replace(market, probabilities=probabilities, notes=(*market.notes, note))


def as_views(given: object) -> tuple[View, ...]:
    views = tuple(given) if isinstance(given, Iterable) else (given,)
    if not all(isinstance(view, View) for view in views):
        raise InputError(
            "views must be a list such as [riskopt.View('ACME', 'mean', '>=', 0.001)]."
        )
    if len(views) > MAX_VIEWS:
        raise InputError(f"There are {len(views):,} views; the limit is {MAX_VIEWS}.")
    return views


def benchmark_names(market: Market) -> list[Hashable]:
    """Return what a view may call the benchmark."""
    return [] if market.benchmark is None else [market.benchmark.name, "benchmark"]


def _series(market: Market, view: View) -> Floats:
    def returns_of(name: Hashable) -> Floats:
        if name in market.returns.columns:
            return market.returns[name].to_numpy(dtype=float)
        if (index := market.benchmark) is not None and name in benchmark_names(market):
            return index.to_numpy(dtype=float)
        raise InputError(
            f"A view names {name!r}, which is neither an asset nor the benchmark."
            f"{suggestion(name, market.returns.columns)}"
        )

    return returns_of(view.asset) - (0.0 if view.versus is None else returns_of(view.versus))


def _moment(view: View, excess: Floats) -> _Moment:
    return _Moment(view, -excess if view.relation == "<=" else excess, view.relation == "=")


def _effective(probabilities: Floats) -> float:
    possible = probabilities[probabilities > 0]
    return float(np.exp(-possible @ np.log(possible)))


def _pooled(prior: Floats, moments: list[_Moment]) -> Floats:
    """Return the probabilities that meet the views, or name the first that cannot be met."""
    if (posterior := _tilted(prior, moments)) is not None:
        return posterior
    count = next(n for n in range(1, len(moments) + 1) if _tilted(prior, moments[:n]) is None)
    view = moments[count - 1].view
    own = [moment for moment in moments[:count] if moment.view is view]
    rivals = dict.fromkeys(str(one.view) for one in moments[:count] if one.view is not view)
    given = "" if _tilted(prior, own) is None else f", given that {' and '.join(list(rivals)[:5])}"
    raise InfeasibleError(
        f"Infeasible: no weighting of these scenarios meets the view that {view}{given}. Soften "
        "it, check that it is per period or written as 0.05/year, or use more scenarios."
    )


def _tilted(prior: Floats, moments: list[_Moment]) -> Floats | None:
    """Minimise the dual, ``log E[exp(prices @ scores)]``, by projected Newton steps."""
    from scipy.optimize import lsq_linear
    from scipy.special import logsumexp

    if not moments:
        return prior
    possible = prior > 0
    scores = np.array([moment.scores[possible] for moment in moments])
    scores /= np.maximum(np.sqrt(scores**2 @ prior[possible]), 1e-300)[:, None]
    floors = np.array([-np.inf if moment.exact else 0.0 for moment in moments])
    logs, prices = np.log(prior[possible]), np.zeros(len(moments))
    value = 0.0
    for _ in range(_MOST_STEPS):
        tilted = np.exp(logs + prices @ scores - value)
        means = scores @ tilted
        free = (prices > floors) | (means < 0)
        if np.abs(means[free]).max(initial=0) <= _TOLERANCE:
            posterior = np.zeros(len(prior))
            posterior[possible] = tilted / tilted.sum()
            return posterior
        # No probabilities are further from the prior than all on its least likely scenario.
        if value < logs.min() - 1:
            return None
        centred = (scores - means[:, None]) * np.sqrt(tilted)
        root = np.linalg.cholesky(centred @ centred.T + 1e-12 * np.eye(len(moments)))
        goal = root.T @ prices - np.linalg.solve(root, means)
        step = lsq_linear(root.T, goal, (floors, np.inf), "bvls", tol=1e-15).x - prices
        for length in 0.5 ** np.arange(60):
            trial = np.maximum(prices + length * step, floors)
            if (
                lower := float(logsumexp(logs + trial @ scores))
            ) <= value + 1e-4 * length * means @ step + 1e-15:
                break
        prices, value = trial, lower
    return None
