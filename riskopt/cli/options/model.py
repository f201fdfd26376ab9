"""The options that set up a model and its solve, shared by the commands."""

from dataclasses import dataclass
from typing import Annotated, Any

import typer

from riskopt.errors import InputError
from riskopt.models import MODELS, Model, model_named
from riskopt.models.engines.choice import METHODS
from riskopt.risk.losses import DEFAULT_LEVEL, check_level

MODEL_HELP = f"One of {', '.join(MODELS)}."

AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Level = Annotated[
    float, typer.Option(help="The confidence level of CVaR.", rich_help_panel="Model")
]


def _model(text: str) -> Any:
    return typer.Option(help=text, rich_help_panel="Model")


def _solver(text: str) -> Any:
    return typer.Option(help=text, rich_help_panel="Solver")


@dataclass(frozen=True)
class ModelOptions:
    level: Level = DEFAULT_LEVEL
    risk_free: Annotated[
        float | None, _model("For cvar-ratio: the risk-free return per period.")
    ] = None
    excess_return: Annotated[
        float | None, _model("For tracker: the least mean return above the benchmark, per period.")
    ] = None

    def build(self, *names: str) -> list[Model]:
        """Return the named models, refusing an option that none of them takes."""
        check_level(self.level)
        own = {"risk_free": self.risk_free, "excess_return": self.excess_return}
        models = [model_named(name, level=self.level, **own) for name in names]
        for setting, value in own.items():
            if value is not None and not any(hasattr(model, setting) for model in models):
                flag = setting.replace("_", "-")
                raise InputError(f"--{flag} does not apply to {', '.join(names)}.")
        return models


@dataclass(frozen=True)
class SolverOptions:
    method: Annotated[str, _solver(f"One of {', '.join(METHODS)}.")] = "auto"
    gap: Annotated[float | None, _solver("The gap at which to stop; at most 1e-8 if unset.")] = None
    time_limit: Annotated[
        float | None, _solver("Seconds for each solve; 60 with integer constraints if unset.")
    ] = None

    def keywords(self) -> dict[str, Any]:
        return {"method": self.method, "gap": self.gap, "time_limit": self.time_limit}
