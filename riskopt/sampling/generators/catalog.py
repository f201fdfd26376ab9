"""The scenario generators. Each is fitted to the assets and the benchmark together."""

import dataclasses
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from riskopt.errors import InputError
from riskopt.market import Market
from riskopt.models.scenario_set import Benchmark, Data
from riskopt.phrases import option
from riskopt.risk.bootstrap import block_length
from riskopt.risk.distribution import Floats
from riskopt.sampling.generators.base import ScenarioGenerator
from riskopt.sampling.generators.custom import Custom, Function, Means
from riskopt.sampling.generators.elliptical import SAMPLINGS, Elliptical
from riskopt.sampling.generators.fitting import likeliest_freedom
from riskopt.sampling.generators.resampling import Blocks, Filtered
from riskopt.sampling.generators.source import ScenarioSource
from riskopt.sampling.generators.training import TrainingData
from riskopt.settings import (
    check_count,
    check_name,
    pooled_settings,
    setting,
    settings_of,
)

MAX_FITTED_SERIES = 5_000


@dataclass(frozen=True, kw_only=True)
class Bootstrap(ScenarioGenerator):
    """Compound rows of the history that are drawn independently, with replacement."""

    name = "bootstrap"
    title = "Bootstrap"
    summary = "Past periods drawn at random. Over one period it adds no new outcome."

    def _source(self, history: TrainingData) -> ScenarioSource:
        return Blocks(history.table, history.scenarios.chances, self.horizon, 1, "the bootstrap")


@dataclass(frozen=True, kw_only=True)
class BlockBootstrap(ScenarioGenerator):
    """Compound runs of `block` consecutive rows, wrapping round from the last row to the first.

    The default `block` is the cube root of the number of rows, or the horizon if that is less.
    """

    block: int | None = setting(
        None, "Periods in a block", "The length of each run.", unset="automatic"
    )

    name = "block-bootstrap"
    title = "Block bootstrap"
    summary = "Runs of consecutive past periods, so that turbulent spells stay together."

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.block is not None and self.block > self.horizon:
            raise InputError(
                f"A block of {self.block} periods does not fit in a horizon of {self.horizon}. "
                "Raise " + option("horizon") + " or lower " + option("block") + "."
            )

    def _source(self, history: TrainingData) -> ScenarioSource:
        scenarios = history.scenarios
        block = self.block or min(block_length(scenarios.count), self.horizon)
        if block >= scenarios.count:
            raise InputError(f"Blocks of {block} need more than {scenarios.count} rows of history.")
        description = f"the block bootstrap with blocks of {block}"
        return Blocks(history.table, scenarios.chances, self.horizon, block, description)


@dataclass(frozen=True, kw_only=True)
class _Parametric(ScenarioGenerator):
    shrinkage: float | None = setting(
        None,
        "Shrinkage",
        "From 0, the sample covariance, to 1, a one-factor model.",
        at_least=0,
        at_most=1,
        unset="estimated",
    )
    sampling: str = setting("random", "Sampling", "How the draws are spread.", choices=SAMPLINGS)

    def _freedom(self, history: TrainingData) -> float | None:
        return None

    def _source(self, history: TrainingData) -> ScenarioSource:
        check_count(
            history.scenarios.width, f"The assets of {self.name}", at_most=MAX_FITTED_SERIES
        )
        return Elliptical(
            history.table,
            history.scenarios.chances,
            assets=history.scenarios.width,
            horizon=self.horizon,
            shrinkage=self.shrinkage,
            freedom=self._freedom(history),
            sampling=self.sampling,
        )


@dataclass(frozen=True, kw_only=True)
class Normal(_Parametric):
    """Multivariate normal returns with the history's mean and a shrunk covariance.

    Attributes
    ----------
    shrinkage
        From 0, the sample covariance, to 1, a one-factor model on the benchmark, or on the mean
        of the assets if there is none. The default is estimated from the data.
    sampling
        ``"random"``, ``"antithetic"`` or ``"sobol"``.
    """

    name = "normal"
    title = "Normal"
    summary = "A bell curve fitted to the history. It makes large losses too rare."


@dataclass(frozen=True, kw_only=True)
class StudentT(_Parametric):
    """Like `Normal`, with the same mean and covariance but fat tails.

    `degrees_of_freedom` must be above 2. The default is the likeliest, from 4 to 50.
    """

    degrees_of_freedom: float | None = setting(
        None, "Degrees of freedom", "Fewer give fatter tails.", above=2, unset="estimated"
    )

    name = "student-t"
    title = "Student-t"
    summary = "A fat-tailed bell curve fitted to the history, in which assets crash together."

    def _freedom(self, history: TrainingData) -> float:
        return self.degrees_of_freedom or likeliest_freedom(
            history.table, history.scenarios.chances
        )


@dataclass(frozen=True, kw_only=True)
class FilteredHistorical(ScenarioGenerator):
    """Past shocks rescaled to today's volatility, which then evolves along each scenario.

    Each period, a series' variance keeps the share `decay` and takes the rest from the latest
    squared shock.
    """

    decay: float = setting(
        0.94, "Decay", "The share of the variance kept each period.", at_least=0.5, at_most=1
    )

    name = "filtered"
    title = "Filtered historical simulation"
    summary = "Past shocks, rescaled from the volatility of their time to that of today."

    def _source(self, history: TrainingData) -> ScenarioSource:
        return Filtered(history.table, history.scenarios.chances, self.horizon, self.decay)


@dataclass(frozen=True, kw_only=True)
class TimeDecay(ScenarioGenerator):
    """The history, with probabilities that halve every `half_life` rows into the past.

    The default is half the rows. Over one period, and unless `scenarios` is given, `draw` returns
    the rows themselves with those probabilities. Otherwise it is a bootstrap that uses them.
    """

    half_life: float | None = setting(
        None,
        "Half-life, in periods",
        "The periods in which a probability halves.",
        at_least=1,
        unset="half the rows",
    )

    name = "time-decay"
    title = "Time decay"
    summary = "The history itself, with recent periods counting for more."

    @property
    def reweights(self) -> bool:
        return self.horizon == 1

    def draw(
        self,
        data: Data,
        *,
        scenarios: int | None = None,
        seed: int = 0,
        benchmark: Benchmark = None,
        probabilities: ArrayLike | None = None,
    ) -> Market:
        if scenarios is not None or not self.reweights:
            given: dict[str, Any] = {"benchmark": benchmark, "probabilities": probabilities}
            return super().draw(data, scenarios=scenarios, seed=seed, **given)
        history = TrainingData(data, benchmark, probabilities)
        chances, phrase = self._chances(history)
        note = f"The rows have {phrase}, and count as {1 / (chances @ chances):,.0f} equal ones."
        market = history.labelled(history.table, history.scenarios.rows, chances)
        return replace(market, notes=(*history.notes, note))

    def _chances(self, history: TrainingData) -> tuple[Floats, str]:
        scenarios = history.scenarios
        half_life = self.half_life or max(scenarios.count / 2, 1)
        ages = np.flatnonzero(scenarios.chances)[-1] - np.arange(scenarios.count)
        masses = scenarios.chances * 0.5 ** (np.maximum(ages, 0) / half_life)
        return masses / masses.sum(), f"probabilities that halve every {half_life:g} rows"

    def _source(self, history: TrainingData) -> ScenarioSource:
        chances, phrase = self._chances(history)
        return Blocks(history.table, chances, self.horizon, 1, f"the bootstrap with {phrase}")


@dataclass(frozen=True)
class Sampler(ScenarioGenerator):
    """Your own generator.

    Attributes
    ----------
    function
        ``function(market, count, random)`` returns `count` independent scenarios of simple
        returns, using only the NumPy generator `random` for chance. It gives a DataFrame by name,
        or an array with the market's assets in order and then its benchmark, if any. Returns
        below -100 % count as -100 %.
    mean
        The exact mean of each column, if you know it. It serves as a control variate.
    max_return
        A return that no draw exceeds, if there is one. The pooled method's guarantee needs it.
    horizon
        The number of periods that the function's scenarios span. They are not compounded again.
    """

    function: Function = dataclasses.field(repr=False)
    _: KW_ONLY
    mean: "Means | None" = dataclasses.field(default=None, repr=False)
    max_return: float | None = setting(None, "Highest return", at_least=0)

    name = "sampler"
    title = "Your sampler"
    summary = "Scenarios from a function of your own."

    def __post_init__(self) -> None:
        super().__post_init__()
        if not callable(self.function):
            raise InputError(
                f"A Sampler needs a function(market, count, random), not {self.function!r}."
            )

    def _source(self, history: TrainingData) -> ScenarioSource:
        return Custom(history, self.function, self.mean, self.max_return)


GENERATORS: dict[str, type[ScenarioGenerator]] = {
    kind.name: kind
    for kind in (StudentT, Normal, Bootstrap, BlockBootstrap, FilteredHistorical, TimeDecay)
}
GENERATOR_SETTINGS = pooled_settings(GENERATORS)
DEFAULT_GENERATOR = StudentT()


def generator_named(name: str, **settings: Any) -> ScenarioGenerator:
    """Build a generator from its name and those of `settings` that are not None."""
    check_name(name, GENERATORS, "generator")
    given = {key: value for key, value in settings.items() if value is not None}
    for key in given.keys() - settings_of(GENERATORS[name]).keys():
        takers = ", ".join(other for other, kind in GENERATORS.items() if key in settings_of(kind))
        remedy = f" It is for {takers}." if takers else ""
        raise InputError(option(key) + f" does not apply to the generator {name}.{remedy}")
    return GENERATORS[name](**given)
