"""`Strategy`: from the past and the holdings to target weights, in a backtest or for real."""

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from riskopt.backtest.opinions import as_expected, budgeted, expected_today, named_budgets, standing
from riskopt.backtest.restriction import (
    HeldWeights,
    around_frozen,
    check_constraints,
    check_names,
    padded,
    restricted,
    with_unsold,
    without_buying,
)
from riskopt.backtest.steady import steadied
from riskopt.errors import InfeasibleError, InputError
from riskopt.market.market import Market, detached
from riskopt.models import Constraints, Model, Result, View, apply_views, optimize
from riskopt.models.constraints import LONG_ONLY
from riskopt.models.engines.choice import EngineChoice
from riskopt.models.feasible_set import LARGEST_TOTAL
from riskopt.models.narrowing import estimated_on, need_benchmark_weights, need_holdings
from riskopt.models.scenario_set import ScenarioSet
from riskopt.models.views import as_views, benchmark_names
from riskopt.phrases import option, routine
from riskopt.risk.distribution import as_vector
from riskopt.sampling.generators.base import ScenarioGenerator, check_generator
from riskopt.settings import check_count, check_number, number_table, setting, settings_of
from riskopt.wording import listing
from riskopt.yearly import PerPeriod

Weights: TypeAlias = "Mapping[Any, float] | pd.Series"
Rule: TypeAlias = Callable[[Market, pd.Series], "Weights | ArrayLike | Result"]

UNPRICED = "Assets that had no price"
"""The topic of a decision's notes about the assets that it had to go round."""


class DaysProblem(NamedTuple):
    """The arguments of `optimize` for one window."""

    model: Model
    scenarios: Market
    constraints: Constraints
    expected_returns: Mapping[Any, PerPeriod] | None


class Decision(NamedTuple):
    """What a strategy wants to hold.

    Attributes
    ----------
    weights
        Fractions of the whole portfolio's value, for every asset of the window and every holding.
        What they leave of 1 is cash.
    result
        The solve behind them, for the invested part; None if a function gave plain weights.
    notes
        Whatever today's window or holdings changed about the strategy, a sentence each.
    """

    weights: pd.Series
    result: Result | None
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Strategy:
    """A model with its constraints, or a function, that chooses weights from the past.

    Attributes
    ----------
    rule
        A model, or ``function(past, current)``. The function gets the window as a Market and the
        drifted weights as a Series. It returns weights by name, one weight for each column of
        ``past.returns``, or a Result. What the weights leave of 1 is cash.
    constraints, method, gap, time_limit
        As for `optimize`, and for a model only. The holdings supply `current_weights`.
    generator, scenarios, seed
        For a model: solve on ``generator.draw(past, scenarios=scenarios, seed=seed)`` in place of
        the window itself. Every window uses the same seed, so a decision depends on its window
        alone, wherever and whenever it is made.
    steady
        For a model: cap each weight at 5 %, or twice equal weight if that is more, and trade at
        most 15 % at each rebalance, or what meeting the limits needs. A `max_weight` or
        `max_turnover` among the constraints takes the place of its part, and the cap rises as far
        as any other constraint needs.
    views, expected_returns
        For a model, as for `apply_views` and `optimize`, and the same in every window. A view on an
        asset outside the window lapses. In a backtest they are hindsight, and a warning says so.
    """

    rule: Model | Rule
    _: KW_ONLY
    constraints: Constraints | None = None
    method: str = "auto"
    gap: float | None = None
    time_limit: float | None = None
    generator: ScenarioGenerator | None = None
    scenarios: int | None = None
    seed: int = 0
    steady: bool = setting(
        False,
        "Steady",
        "Cap each weight at 5 %, or twice equal weight if that is more, and trade at most 15 % at "
        "each rebalance. Your own limits override it.",
    )
    views: Sequence[View] = ()
    expected_returns: "Mapping[Any, PerPeriod] | pd.Series | None" = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "views", as_views(self.views))
        if self.expected_returns is not None:
            object.__setattr__(self, "expected_returns", as_expected(self.expected_returns))
        if self.has_opinions and not isinstance(self.rule, Model):
            raise InputError("views and expected_returns are for models.")
        settings = EngineChoice(self.method, self.gap, self.time_limit, None)
        if isinstance(self.rule, type) or not (isinstance(self.rule, Model) or callable(self.rule)):
            raise InputError(
                "A strategy is a model, such as riskopt.MinCVaR(), or a function of the past and "
                f"the current weights, not {self.rule!r}."
            )
        if not isinstance(self.rule, Model):
            if self.constraints is not None or settings != EngineChoice("auto", None, None, None):
                raise InputError(
                    "constraints, method, gap and time_limit are for models. A function passes "
                    "them to riskopt.optimize itself."
                )
        elif not isinstance(self.constraints, Constraints | None):
            raise InputError(
                f"constraints must be a Constraints, not {type(self.constraints).__name__}."
            )
        elif self.constraints is not None and self.constraints.current_weights is not None:
            raise InputError(
                "A strategy's constraints cannot fix "
                + option("current_weights")
                + ": the holdings "
                "supply them at each rebalance. Leave them out."
            )
        self._check_generator()
        if settings_of(Strategy)["steady"].checked(self.steady) and not isinstance(
            self.rule, Model
        ):
            raise InputError(option("steady") + " is for models, as it adds to their constraints.")

    def _check_generator(self) -> None:
        if self.generator is None:
            if self.scenarios is not None or self.seed != 0:
                raise InputError("scenarios and seed need a generator, such as riskopt.StudentT().")
            return
        check_generator(self.generator)
        check_count(self.seed, "seed", at_least=0)
        if self.scenarios is not None:
            check_count(self.scenarios, "scenarios", at_least=2)
        if not isinstance(self.rule, Model):
            raise InputError("generator is for models. A function calls generator.draw itself.")

    @property
    def ignores_holdings(self) -> bool:
        """Whether the target is the same from any holdings that can be traded."""
        depends = self.steady or need_holdings(self.constraints or LONG_ONLY)
        return isinstance(self.rule, Model) and not (depends or self.rule.needs_holdings)

    @property
    def has_opinions(self) -> bool:
        return bool(self.views) or self.expected_returns is not None

    @property
    def uses_benchmark_weights(self) -> bool:
        limited = need_benchmark_weights(self.constraints or LONG_ONLY)
        return limited or self.expected_returns is not None

    def check_names(self, market: Market) -> None:
        """Refuse a name that belongs to no asset of the market at any time."""
        check_constraints(self.constraints or LONG_ONLY, market)
        check_names(named_budgets(self.rule), market, option("budgets"))
        viewed = (name for view in self.views for name in view.series)
        check_names(viewed, market, "A view", benchmark_names(market))

    def decide(
        self,
        past: Market,
        current: "Weights | None" = None,
        frozen: Collection[Hashable] = (),
        *,
        cash_buffer: float = 0.0,
    ) -> Decision:
        """Choose target weights.

        - A frozen asset keeps its weight, whatever its bounds and `min_position`, and is not bought
          if it is not held. A model takes a frozen holding with no history to earn nothing.
        - Any other holding outside the window is sold, and the sale counts as turnover. One that
          `buy_only` or `do_not_trade` lists is frozen instead.
        - Constraints on assets outside the window lapse. A name outside ``past.universe`` is an
          error.
        - `max_turnover` does not apply to the first purchase from cash. If forced sales and the
          investment of cash alone need more, it gives way by at most what they need, with a note.

        Parameters
        ----------
        past
            The fitting window, as from `Market.window`.
        current
            The weights held now, by name, as fractions of the whole value. The default is all cash.
        frozen
            The assets that cannot be traded today.
        cash_buffer
            The share of the value kept in cash. The rule and its constraints govern the rest, but
            `max_turnover` remains a share of the whole.

        Raises
        ------
        InfeasibleError, SolverError
            If this window has no answer.
        """
        invested = 1 - check_cash_buffer(cash_buffer)
        given = number_table({} if current is None else current, "current weights")
        held = {name: weight / invested for name, weight in given.items() if weight}
        holdings = HeldWeights(held, frozenset(frozen), invested)
        past = _without(past, holdings.frozen - held.keys())
        if not past.returns.shape[1]:
            among = "" if past.universe.members is None else " among the members"
            raise InfeasibleError(
                f"No asset{among} has both a full window of returns and a price today."
            )
        notes = []
        if stuck := holdings.stuck:
            notes.append(_unpriced("Not traded", stuck))
        result: Result | None
        if isinstance(self.rule, Model):
            model, scenarios, constraints, expected = problem_for(self, past, holdings, notes)
            result = optimize(
                model,
                scenarios,
                constraints=constraints,
                expected_returns=expected,
                method=self.method,
                gap=self.gap,
                time_limit=self.time_limit,
            )
            weights = result.weights
            if stuck:
                weights = weights.mask(weights.index.isin(stuck), pd.Series(stuck))
                result = replace(result, weights=weights)
        else:
            answer = self.rule(detached(past), _over(past.returns.columns, held))
            result = answer if isinstance(answer, Result) else None
            weights = _tradable(_read(answer, past, holdings), past, holdings, notes)
        if held and (absent := held.keys() - set(weights.index.tolist())):
            weights = weights.reindex(
                [*weights.index, *(name for name in held if name in absent)], fill_value=0.0
            )
        return Decision(weights * invested if cash_buffer else weights, result, tuple(notes))


def problem_for(
    strategy: Strategy, past: Market, holdings: HeldWeights, notes: list[str]
) -> DaysProblem:
    """Return what a model solves today, adding to `notes`."""
    model, given = strategy.rule, strategy.constraints or LONG_ONLY
    assert isinstance(model, Model)
    strategy.check_names(past)
    held, window = holdings.weights, set(past.returns.columns.tolist())
    past, given, holdings = padded(past, given, with_unsold(past, given, holdings, notes))
    data, today = restricted(past, given, holdings, notes)
    assets = set(data.returns.columns.tolist())
    if model.needs_holdings:
        kept = {name: weight for name, weight in holdings.weights.items() if name in assets}
        today = replace(today, current_weights=kept)
    scenarios = data
    if (generator := strategy.generator) is not None:
        today = estimated_on(today, data)
        scenarios = generator.draw(data, scenarios=strategy.scenarios, seed=strategy.seed)
    # Some frozen holdings stand in the window with smaller returns than their own, or with none.
    flat = assets - window
    scales = {name: held[name] / x for name, x in holdings.stuck.items() if x != held[name]}
    scales |= dict.fromkeys(flat, 0.0)
    if strategy.views:
        views = standing(strategy.views, scenarios, assets - scales.keys(), notes)
        scenarios = apply_views(scenarios, views)
    expected = None
    if strategy.expected_returns is not None:
        expected = expected_today(dict(strategy.expected_returns.items()), scenarios, scales)
    model = budgeted(model, assets, flat)
    if strategy.steady:
        checked = ScenarioSet(scenarios, None, None, expected)
        today = steadied(model, checked, given, today, holdings, strategy.time_limit, notes)
    return DaysProblem(model, scenarios, today, expected)


def check_cash_buffer(share: float) -> float:
    if check_number(share, "cash_buffer", at_least=0) >= 1:
        raise InputError(f"cash_buffer is a fraction below 1, such as 0.02, not {share:g}.")
    return float(share)


def _unpriced(what: str, names: Collection[Hashable]) -> str:
    return routine(f"{what}, for want of a price: {listing(names)}.", UNPRICED, names)


def _without(past: Market, names: Collection[Hashable]) -> Market:
    if not names or not (dropped := past.returns.columns.isin(names)).any():
        return past
    returns = past.returns.loc[:, ~dropped]
    prices = None if past.prices is None else past.prices[returns.columns]
    return replace(past, returns=returns, prices=prices, _loaded=(returns, past.universe))


def _over(assets: pd.Index, weights: Mapping[Any, float]) -> pd.Series:
    """Return `weights` with a zero for each of `assets` that they do not name."""
    return pd.Series({**dict.fromkeys(assets.tolist(), 0.0), **weights}, name="weight", dtype=float)


def _read(answer: object, past: Market, holdings: HeldWeights) -> dict[Any, float]:
    """Check what a function returned."""
    name = "The strategy's weights"
    if isinstance(answer, Result):
        answer = answer.weights
    if answer is None:
        raise InputError("The strategy returned None. To keep the holdings, return `current`.")
    if not isinstance(answer, Mapping | pd.Series):
        vector, assets = as_vector(np.asarray(answer), "strategy's weights"), past.returns.columns
        if len(vector) != len(assets):
            raise InputError(
                f"The strategy gave {len(vector)} weights for the {len(assets)} assets in its "
                "window. Return them by name, as a dict or a Series."
            )
        answer = pd.Series(vector, assets)
    weights = number_table(answer, name)
    check_names(weights.keys() - holdings.weights.keys(), past, "The strategy")
    if abs(total := sum(weights.values())) > LARGEST_TOTAL:
        raise InputError(f"{name} sum to {total:g}. Give fractions, not percentages or amounts.")
    return weights


def _tradable(
    wanted: dict[Any, float], past: Market, holdings: HeldWeights, notes: list[str]
) -> pd.Series:
    """Return a function's weights as far as today's prices allow."""
    weights = _over(past.returns.columns, dict.fromkeys(holdings.stuck, 0.0) | wanted)
    outsiders = past.universe.outsiders
    if not holdings.frozen and outsiders.empty:
        return weights
    names, current = weights.index, np.array([holdings.weights.get(n, 0.0) for n in weights.index])
    allowed = without_buying(weights.to_numpy(), current, names.isin(outsiders))
    if (barred := allowed != weights.to_numpy()).any():
        notes.append(f"Not bought, as not members: {listing(names[barred])}.")
    frozen = names.isin(holdings.frozen)
    if (missed := frozen & (current == 0) & (allowed != 0)).any():
        notes.append(_unpriced("Not bought", names[missed]))
    return pd.Series(around_frozen(allowed, current, frozen), names, name="weight")
