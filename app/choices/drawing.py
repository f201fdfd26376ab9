"""The scenarios that a visitor has chosen: the history itself, or a generator's."""

from dataclasses import dataclass
from typing import Any

import riskopt as ro
from riskopt.settings import changed
from riskopt.wording import period_name

from .recipe import Name, Recipe, call, flags, literal


@dataclass(frozen=True)
class Drawing:
    generator: ro.ScenarioGenerator | None = None
    scenarios: int | None = None
    seed: int = 0

    def keywords(self) -> dict[str, Any]:
        """Return the keywords of `riskopt.Strategy` and `riskopt.validate`."""
        return {} if self.generator is None else changed(self)

    def flags(self) -> tuple[str, ...]:
        if self.generator is None:
            return ()
        named = self.keywords() | {"generator": self.generator.name}
        return flags(**named, **changed(self.generator))

    def recipe(self) -> Recipe:
        """Return the line that replaces ``market`` with the scenarios, and the same as flags."""
        if self.generator is None:
            return Recipe()
        opening = f"market = {literal(self.generator)}.draw"
        line = call(opening, Name("market"), scenarios=self.scenarios, seed=self.seed)
        return Recipe((line,), self.flags())

    def period(self, history: ro.Market) -> str:
        """Return the word for what one scenario spans."""
        name = period_name(history.periods_per_year)
        if self.generator is None or self.generator.horizon == 1:
            return name
        return f"{self.generator.horizon}-{name} horizon"
