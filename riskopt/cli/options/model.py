"""The options that set up a model and its solve, shared by the commands."""

from dataclasses import dataclass, replace
from typing import Annotated

import typer

from riskopt.cli.options.groups import Flags, Values
from riskopt.measures.catalog import measure_names
from riskopt.models import MODELS, Model, model_named
from riskopt.models.catalog import MODEL_SETTINGS, check_applicable
from riskopt.models.engines.choice import METHODS
from riskopt.risk.losses import DEFAULT_LEVEL, check_level
from riskopt.settings import settings_of
from riskopt.solvers.options import SolveOptions

MODEL_HELP = f"One of {', '.join(MODELS)}."

AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Level = Annotated[
    float, typer.Option(help="The confidence level of CVaR.", rich_help_panel="Model")
]


def measure_help(purpose: str) -> str:
    return (
        f"{purpose} One of {', '.join(measure_names())}. Parameters follow colons, as in "
        "cvar:0.99, and active-NAME is against the benchmark."
    )


_MEASURE = replace(
    MODEL_SETTINGS["measure"], help=measure_help("For the models that take any risk.")
)
_METHOD = replace(settings_of(SolveOptions)["method"], choices=METHODS)
_SOLVER = {**settings_of(SolveOptions), "method": _METHOD}
SolverOptions = Annotated[Values, Flags("Solver", _SOLVER, "max_iterations")]
LimitedSolverOptions = Annotated[Values, Flags("Solver", _SOLVER)]


@dataclass(frozen=True, kw_only=True)
class ModelOptions:
    level: Level = DEFAULT_LEVEL
    given: Annotated[Values, Flags("Model", MODEL_SETTINGS | {"measure": _MEASURE}, "level")]

    def build(self, *names: str) -> list[Model]:
        """Return the named models, refusing an option that none of them takes."""
        check_level(self.level)
        models = [model_named(name, level=self.level, **self.given) for name in names]
        check_applicable(self.given, *models)
        return models
