"""Everything that decides a portfolio on the Optimise page, but for the model."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import pandas as pd

import riskopt as ro
from riskopt.settings import written
from riskopt.wording import label_text

from .dataset import Dataset
from .drawing import Drawing
from .limits import Limits
from .recipe import Name, Recipe, call, flags


@dataclass(frozen=True)
class ChosenProblem:
    """Its `repr` identifies the results. `market` is what `dataset` loads.

    `held_out` is the number of latest rows that the models do not see.
    """

    dataset: Dataset
    market: ro.Market = field(repr=False)
    limits: Limits
    drawing: Drawing
    held_out: int = 0

    @cached_property
    def history(self) -> ro.Market:
        return self.market.rows(None, -self.held_out) if self.held_out else self.market

    @cached_property
    def later(self) -> ro.Market | None:
        return self.market.rows(-self.held_out) if self.held_out else None

    @property
    def period(self) -> str:
        return self.drawing.period(self.market)

    def history_recipe(self) -> Recipe:
        """Return the lines that define ``market`` as `history`, and the same as flags."""
        loading = self.dataset.recipe()
        if not self.held_out:
            return loading
        rows = self.history.returns.index
        ended = self.dataset.but(end=label_text(rows[-1])).recipe()
        if not isinstance(rows, pd.DatetimeIndex) and rows.dtype.kind != "i":
            ended = replace(
                ended, obstacle="The command line cannot hold out rows that have names."
            )
        line = f"market, later = market.rows(None, -{self.held_out}), market.rows(-{self.held_out})"
        return replace(ended, lines=(*loading.lines, line))

    def recipe(self) -> Recipe:
        """Return the lines that define the scenarios as ``market`` and the ``limits``."""
        return self.history_recipe() + self.drawing.recipe() + self.limits.recipe()

    def solving(self, model: ro.Model) -> Recipe:
        level, market, limits = self.limits.level, Name("market"), Name("limits")
        lines = [
            call("result = ro.optimize", model, market, constraints=limits),
            "print(result.weights.nlargest(10), result.dominates, result.margin)",
        ]
        if self.held_out:
            lines.append(
                call("tested = ro.evaluate", Name("result.weights"), Name("later"), level=level)
            )
        return self.recipe() + Recipe(tuple(lines), model_flags([model], level))


def model_flags(models: list[ro.Model], level: float) -> tuple[str, ...]:
    settings = {name: value for model in models for name, value in written(model).items()}
    return flags(model=[model.name for model in models], **settings | {"level": level})
