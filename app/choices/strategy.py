"""The strategy that the workspace amounts to. Every page reads it here, so all have the same."""

from dataclasses import dataclass, field, replace
from typing import Any

import riskopt as ro
from riskopt.models import MODELS, model_named
from riskopt.models.catalog import MODEL_SETTINGS
from riskopt.models.constraints import describe_constraints
from riskopt.risk.losses import DEFAULT_LEVEL
from riskopt.sampling import GENERATORS, generator_named
from riskopt.sampling.generators.simulation import DEFAULT_SCENARIOS
from riskopt.settings import settings_of
from riskopt.wording import counted

from ..budget import MOST_SCENARIOS, SOLVE_SECONDS
from ..workspace.state import Workspace
from .dataset import Dataset
from .drawing import Drawing
from .lapses import Lapses
from .limits import Limits, read_mandate
from .measures import written_measure
from .named import joined_table
from .opinions import Opinions, read_opinions

FIRST_MODEL = ro.ScaledSSD.name


class Incomplete(Exception):
    """The visitor has yet to give something. The message is Markdown, and says what."""


@dataclass(frozen=True, kw_only=True)
class ChosenStrategy:
    """Its `repr` identifies all that decides a portfolio, but for the data and the model.

    Attributes
    ----------
    window
        How many of the latest returns to fit on; None for all.
    solving
        The keywords of `riskopt.optimize` that an opened configuration set.
    """

    level: float
    window: int | None
    drawing: Drawing
    limits: Limits
    opinions: Opinions
    steady: bool
    solving: dict[str, Any]
    models: tuple[ro.Model, ...] = field(repr=False)
    traded: ro.Model = field(repr=False)
    lapses: Lapses = field(repr=False)

    def keywords(self) -> dict[str, Any]:
        """Return those of `riskopt.Strategy` that are set, but for the constraints."""
        steady = {"steady": True} if self.steady else {}
        return self.drawing.keywords() | steady | self.opinions.keywords() | self.solving

    def of(self, model: ro.Model) -> ro.Strategy:
        return ro.Strategy(model, constraints=self.limits.constraints, **self.keywords())

    def timed(self, model: ro.Model) -> ro.Strategy:
        """Return the strategy as the dashboard runs it, with a limit on each solve."""
        seconds = min(self.solving.get("time_limit", SOLVE_SECONDS), SOLVE_SECONDS)
        return replace(self.of(model), time_limit=seconds)

    @property
    def notes(self) -> tuple[str, ...]:
        return (*self.limits.notes, *self.opinions.notes)

    def describe(self) -> str:
        opinions = self.opinions
        parts = [
            describe_constraints(self.limits.constraints),
            "steady" * self.steady,
            counted(len(opinions.views), "view") * bool(opinions.views),
            "your expected returns" * bool(opinions.expected_returns),
        ]
        return ", ".join(filter(None, parts))


def level_of(workspace: Workspace) -> float:
    return workspace.get("strategy.level", DEFAULT_LEVEL)


def model_names(workspace: Workspace) -> list[str]:
    return [name for name in workspace.get("models", [FIRST_MODEL]) if name in MODELS]


def read_drawing(workspace: Workspace, title: str, usual: str | None = None) -> Drawing:
    """Return the generator that is set under `title`, with those settings that it has."""
    given = workspace.table(title)
    if (name := given.get("generator", usual)) not in GENERATORS:
        return Drawing()
    taken = {key: given[key] for key in settings_of(GENERATORS[name]) if key in given}
    generator = generator_named(name, **taken)
    if generator.reweights:
        return Drawing(generator)
    return Drawing(generator, given.get("scenarios", DEFAULT_SCENARIOS), given.get("seed", 0))


def affordable(drawing: Drawing) -> Drawing:
    if (drawing.scenarios or 0) > MOST_SCENARIOS:
        raise ro.InputError(
            f"The dashboard draws at most {MOST_SCENARIOS:,} scenarios, not "
            f"{drawing.scenarios:,}. Give another number in “How many”."
        )
    return drawing


def build_model(workspace: Workspace, name: str, settings: dict[str, Any]) -> ro.Model:
    level, given = level_of(workspace), dict(settings)
    if "measure" in given and "measure" in settings_of(MODELS[name]):
        given["measure"] = written_measure(workspace, given["measure"], level)
    return model_named(name, **given | {"level": level})


def read_strategy(
    workspace: Workspace, dataset: Dataset, market: ro.Market, lapses: Lapses
) -> ChosenStrategy:
    """Read the settings for the assets of `market`, adding to `lapses` those that name others."""
    if not (names := model_names(workspace)):
        raise Incomplete("Choose a model in the sidebar.")
    level, given = level_of(workspace), workspace.table("strategy")
    taken = {key: MODEL_SETTINGS[key] for name in names for key in settings_of(MODELS[name])}
    settings = joined_table(workspace, "strategy", taken, market.universe.returns.columns, lapses)
    models = {name: build_model(workspace, name, settings) for name in names}
    return ChosenStrategy(
        level=level,
        window=given.get("window"),
        drawing=affordable(read_drawing(workspace, "scenarios")),
        limits=read_mandate(workspace, dataset, market, level, lapses),
        opinions=read_opinions(workspace, market, lapses),
        steady=given.get("steady", False),
        solving={key: given[key] for key in ("method", "gap", "time_limit") if key in given},
        models=tuple(models.values()),
        traded=models.get(given.get("model", ""), models[names[0]]),
        lapses=lapses,
    )
