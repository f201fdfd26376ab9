"""A source fitted to a history: its labelled scenarios, its seeds and its limits on size."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from riskopt.errors import InputError
from riskopt.market import Market
from riskopt.risk.distribution import Floats
from riskopt.sampling.confidence import streams
from riskopt.sampling.generators.source import Draws, ScenarioSource
from riskopt.sampling.generators.training import TrainingData
from riskopt.settings import check_count
from riskopt.wording import period_name

DEFAULT_SCENARIOS = 2_000
MAX_CELLS = 50_000_000
"""The most returns in one stored sample."""
MAX_DRAWN = 2_000_000_000
"""The most one-period returns behind one sample."""

_BATCH_CELLS = 250_000


class Purpose(IntEnum):
    """Each use of a seed has its own streams, so no statement sees the draws behind another."""

    CHOICE = 0
    REPLICATION = 1
    FRESH = 2
    PILOT = 3
    RUN = 4


def random_for(seed: int, purpose: Purpose, step: int = 0) -> np.random.Generator:
    return np.random.default_rng(streams(seed, 1, purpose, step)[0])


@dataclass(frozen=True)
class Simulation:
    history: TrainingData
    source: ScenarioSource
    horizon: int

    @property
    def span(self) -> str:
        """The length of a scenario in words: ``week`` or ``4 weeks``."""
        period = period_name(self.history.periods_per_year)
        return period if self.horizon == 1 else f"{self.horizon} {period}s"

    @property
    def description(self) -> str:
        return f"{self.source.description}, from {self.history.scenarios.count:,} rows of history"

    def most_scenarios(self, *, stored: bool = True) -> int:
        cells = min(MAX_CELLS if stored else MAX_DRAWN, MAX_DRAWN // self.horizon)
        return cells // len(self.history.names)

    def check_size(self, count: int, name: str, *, at_least: int = 2, stored: bool = True) -> int:
        most = self.most_scenarios(stored=stored)
        if check_count(count, name, at_least=at_least) > most:
            raise InputError(
                name + f" can be at most {most:,} with {len(self.history.names):,} series and a "
                f"horizon of {self.horizon}, not {count:,}."
            )
        return int(count)

    @property
    def periods_per_year(self) -> float | None:
        yearly = self.history.periods_per_year
        return None if yearly is None else yearly / self.horizon

    @property
    def cash(self) -> float:
        return self.history.cash(self.horizon)

    def market(self, table: Floats) -> Market:
        return self.history.labelled(table, horizon=self.horizon)

    def batches(self, count: int, random: np.random.Generator) -> Iterator[Draws]:
        """Yield `count` independent scenarios, a few at a time."""
        step = max(_BATCH_CELLS // len(self.history.names), 256)
        for done in range(0, count, step):
            yield self.source.draw(min(step, count - done), random)
