"""Today's problem: the data, the strategy and the holdings, put together as a rebalance does."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import pandas as pd

import riskopt as ro
from riskopt.backtest.restriction import HeldWeights
from riskopt.backtest.strategy import DaysProblem, problem_for
from riskopt.models.catalog import MODEL_SETTINGS
from riskopt.models.narrowing import on_assets
from riskopt.settings import written
from riskopt.wording import label_text

from .constraint_recipe import constraints_recipe
from .dataset import Dataset
from .held import HeldNow
from .recipe import Name, Recipe, call, flags
from .strategy import ChosenStrategy


@dataclass(frozen=True)
class ChosenProblem:
    """Its `repr` identifies the results. `market` is what `dataset` loads.

    Attributes
    ----------
    cash_buffer
        The share that orders leave in cash. The weights are those of the rest.
    held_out
        The number of latest rows that the models do not see.
    """

    dataset: Dataset
    market: ro.Market = field(repr=False)
    chosen: ChosenStrategy
    held: HeldNow | None
    cash_buffer: float = 0.0
    held_out: int = 0

    @cached_property
    def history(self) -> ro.Market:
        return self.market.rows(None, -self.held_out) if self.held_out else self.market

    @cached_property
    def later(self) -> ro.Market | None:
        return self.market.rows(-self.held_out) if self.held_out else None

    @property
    def period(self) -> str:
        return self.chosen.drawing.period(self.market)

    @property
    def level(self) -> float:
        return self.chosen.level

    @property
    def now(self) -> dict[str, float] | None:
        """The weights held in the assets that have a whole history."""
        return None if self.held is None else self.held.on(self.market.returns.columns)

    def posed(self, model: ro.Model, notes: list[str]) -> DaysProblem:
        """Return what `model` solves, with the steady rule as plain limits. This may solve."""
        invested, strategy = 1 - self.cash_buffer, self.chosen.timed(model)
        if self.held_out:
            # The assets with gaps are then left out by name, and their limits must go too.
            assets = set(self.market.returns.columns.tolist())
            limits = on_assets(self.chosen.limits.constraints, assets, {})
            strategy = replace(strategy, constraints=limits)
        given = {} if self.held is None else self.held.weights
        weights = {name: weight / invested for name, weight in given.items() if weight}
        return problem_for(
            strategy, self.history, HeldWeights(weights, frozenset(), invested), notes
        )

    def history_recipe(self) -> Recipe:
        """Return the lines that define ``market`` as `history`, and the same as flags."""
        loading = self.dataset.recipe()
        if not self.held_out:
            return loading
        rows, cut = (
            self.history.returns.index,
            self.dataset.but(end=label_text(self.history.returns.index[-1])),
        )
        ended = (cut.but(last=len(rows)) if "last" in cut.options else cut).recipe()
        if not isinstance(rows, pd.DatetimeIndex) and rows.dtype.kind != "i":
            ended = replace(
                ended, obstacle="The command line cannot hold out rows that have names."
            )
        line = f"market, later = market.rows(None, -{self.held_out}), market.rows(-{self.held_out})"
        return replace(ended, lines=(*loading.lines, line))

    def views_recipe(self) -> Recipe:
        views = self.chosen.opinions.views
        lines = [call("market = ro.apply_views", Name("market"), views)] if views else []
        return replace(self.chosen.opinions.recipe(), lines=tuple(lines))

    def recipe(self, constraints: ro.Constraints) -> Recipe:
        """Return the lines that define the scenarios as ``market`` and the ``limits``."""
        limits = limits_recipe(self.dataset, constraints)
        return self.history_recipe() + limits + self.chosen.drawing.recipe() + self.views_recipe()

    def arguments(self) -> dict[str, Any]:
        """Return the keywords that follow ``market`` in a call, after the lines of `recipe`."""
        expected = self.chosen.opinions.expected_returns
        return {"constraints": Name("limits"), "expected_returns": expected}

    def solving(self, model: ro.Model, constraints: ro.Constraints) -> Recipe:
        solving = self.chosen.solving
        lines = [
            call("result = ro.optimize", model, Name("market"), **self.arguments(), **solving),
            "print(result.weights.nlargest(10), result.dominates, result.margin)",
        ]
        if self.held_out:
            tested = Name("result.weights"), Name("later")
            lines.append(call("tested = ro.evaluate", *tested, level=self.level))
        options = model_flags([model], self.level) + flags(**solving)
        return self.recipe(constraints) + Recipe(tuple(lines), options)


def limits_recipe(dataset: Dataset, constraints: ro.Constraints) -> Recipe:
    recipe = constraints_recipe(constraints)
    if constraints.benchmark_weights is not None and isinstance(dataset.benchmark, dict):
        return replace(recipe, obstacle="The command line takes one table of benchmark weights.")
    return recipe


def model_flags(models: list[ro.Model], level: float) -> tuple[str, ...]:
    settings = {name: value for model in models for name, value in written(model).items()}
    names = [model.name for model in models]
    return flags(MODEL_SETTINGS, model=names, **settings | {"level": level})
