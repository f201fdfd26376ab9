"""What all scenario generators share: a horizon, a seeded draw, and a fit to a history."""

from dataclasses import dataclass, replace
from typing import ClassVar

from numpy.typing import ArrayLike

from riskopt.errors import InputError
from riskopt.market import Market
from riskopt.models.scenario_set import Benchmark, Data
from riskopt.sampling.generators.simulation import (
    DEFAULT_SCENARIOS,
    Purpose,
    Simulation,
    random_for,
)
from riskopt.sampling.generators.source import ScenarioSource
from riskopt.sampling.generators.training import TrainingData
from riskopt.settings import check_settings, setting
from riskopt.threads import one_blas_thread

MAX_HORIZON = 1_000


@dataclass(frozen=True, kw_only=True)
class ScenarioGenerator:
    """The base class of the generators. It is for annotations; `Sampler` takes your own.

    Attributes
    ----------
    horizon
        The number of periods that one scenario spans. Returns are compounded over them.
    """

    horizon: int = setting(
        1,
        "Periods in a scenario",
        "Returns are compounded over this horizon, and limits on risk apply to it.",
        at_most=MAX_HORIZON,
    )

    name: ClassVar[str]
    """The name on the command line and in configurations."""
    title: ClassVar[str]
    summary: ClassVar[str]
    """What the generator does, in a line of plain words."""

    def __post_init__(self) -> None:
        check_settings(self)

    @property
    def reweights(self) -> bool:
        """Whether `draw` returns the history itself unless it is given a number of scenarios."""
        return False

    def draw(
        self,
        data: Data,
        *,
        scenarios: int | None = None,
        seed: int = 0,
        benchmark: Benchmark = None,
        probabilities: ArrayLike | None = None,
    ) -> Market:
        """Fit the generator to `data` and return `scenarios` of them, 2,000 by default.

        The returns are simple, over the horizon, and none is below -100 %. The same data and
        `seed` give the same scenarios. The other arguments are as for `optimize`.
        """
        random, history = (
            random_for(seed, Purpose.CHOICE),
            TrainingData(data, benchmark, probabilities),
        )
        with one_blas_thread:
            simulation = fitted(self, history)
            count = DEFAULT_SCENARIOS if scenarios is None else scenarios
            table = simulation.source.sample(simulation.check_size(count, "scenarios"), random)
        note = (
            f"The {count:,} scenarios are simulated, each over {'a ' * (self.horizon == 1)}"
            f"{simulation.span}, with seed {seed}: {simulation.description}."
        )
        return replace(simulation.market(table), notes=(*history.notes, note))

    def _source(self, history: TrainingData) -> ScenarioSource:
        raise NotImplementedError


def check_generator(generator: object) -> None:
    if not isinstance(generator, ScenarioGenerator) or type(generator) is ScenarioGenerator:
        raise InputError(
            "generator must be one such as riskopt.StudentT(), or riskopt.Sampler(function) for "
            f"your own, not {generator!r}."
        )


def fitted(generator: ScenarioGenerator, history: TrainingData) -> Simulation:
    check_generator(generator)
    return Simulation(history, generator._source(history), generator.horizon)
