"""What a model is: a criterion to minimise, and whatever else differs about it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar

from riskopt.errors import InputError
from riskopt.measures.base import RiskMeasure
from riskopt.measures.catalog import as_limits, as_measure, measure_text
from riskopt.models.constraints import Constraints
from riskopt.models.criteria import Criterion, FreshOutcomes, Limit, Portfolio
from riskopt.models.engines.interface import Answer, Engine, judged
from riskopt.models.feasible_set import FeasibleSet
from riskopt.models.scenario_set import ScenarioSet
from riskopt.risk.distribution import Floats
from riskopt.risk.losses import DEFAULT_LEVEL
from riskopt.settings import check_settings, setting


@dataclass(frozen=True)
class Model:
    """The base class of the models. It is for annotations: `RiskMeasure` takes your own ideas."""

    name: ClassVar[str]
    """The name on the command line and in configurations."""
    title: ClassVar[str]
    summary: ClassVar[str]
    """What the model does, in a line of plain words."""
    objective_label: ClassVar[str]
    objective_power: ClassVar[int] = 1
    """The objective's unit as a power of a return: 2 for a variance, 0 for a plain number."""
    colour: ClassVar[str]
    """One of Okabe and Ito's or Tol's colour-blind-safe hues that shows on white and on black."""
    needs_benchmark: ClassVar[bool] = False
    needs_holdings: ClassVar[bool] = False
    maximises_margin: ClassVar[bool] = False

    def __post_init__(self) -> None:
        check_settings(self)

    def _declare(self, **attributes: object) -> None:
        """Override attributes of the class that depend on this model's settings."""
        vars(self).update(attributes)

    def goal(self) -> Criterion:
        raise NotImplementedError

    def adapt(self, feasible: FeasibleSet) -> None:
        """Add the model's own limits to the user's, or refuse what it cannot work with."""
        if self.needs_benchmark:
            feasible.scenarios.required_benchmark(f"The model {self.name}")
        implied = self.implied_limits(feasible.scenarios)
        feasible.limits += [limit for limit in implied if limit not in feasible.limits]

    def loss(self, portfolio: Portfolio, level: float) -> float:
        """Return the `yardstick`, signed so that lower is better, or NaN if it has none."""
        return self.yardstick(level)[1].value(portfolio)

    def sign(self) -> int:
        """Return what turns the value that was minimised into the objective."""
        return self.goal().sign

    def implied_limits(self, scenarios: ScenarioSet) -> Iterator[Limit]:
        """Yield the constraints that are part of the model itself."""
        yield from ()

    def solve(self, engine: Engine, gap: float | None, notes: list[str]) -> Answer:
        return judged(engine.minimize(self.goal(), engine.feasible.limits, gap), gap)

    def yardstick(self, level: float) -> tuple[str, Criterion]:
        """Name what two portfolios are compared by. `level` is that of the reported CVaR."""
        return self.objective_label, self.goal()

    def scores(self, fresh: FreshOutcomes, level: float) -> Floats | None:
        """Return the `yardstick` as a score for each scenario, if it can be written so."""
        return self.yardstick(level)[1].scores(fresh)

    @property
    def cvar_level(self) -> float | None:
        """The level, if all that the model does is to minimise CVaR."""
        return None


def measure_setting(default: RiskMeasure) -> Any:
    """Declare the field ``measure`` of a model."""
    hint = "The risk measure, with any parameters after colons, such as cvar:0.99."
    return setting(
        default,
        "Risk measure",
        hint,
        read=as_measure,
        write=measure_text,
        unset="cvar, but volatility for max-ratio and risk-parity",
    )


def check_model(model: object, remedy: str = "") -> None:
    if not isinstance(model, Model) or type(model) is Model:
        shown = model if isinstance(model, str | type) else type(model)
        raise InputError(
            f"The first argument must be a model, such as riskopt.MinCVaR(), not {shown!r}.{remedy}"
        )


def own_level(model: Model) -> float | None:
    """Return the confidence level of the model or of its measure, if either has one."""
    level = getattr(getattr(model, "measure", model), "level", None)
    return level if isinstance(level, float) and 0.5 <= level < 1 else None


def level_of(model: Model) -> float:
    return own_level(model) or DEFAULT_LEVEL


def measures_of(model: Model) -> list[RiskMeasure]:
    """Return the measure that the model was given, if any."""
    return [model.measure] if hasattr(model, "measure") else []


def path_measures(model: object, constraints: Constraints | None) -> list[RiskMeasure]:
    """Return the measures in the objective and the limits that depend on the order of the rows."""
    limits = as_limits(constraints.limits) if constraints else ()
    own = measures_of(model) if isinstance(model, Model) else []
    return [one for one in (*own, *(limit.measure for limit in limits)) if one.ordered]


def check_scales(model: Model, measure: RiskMeasure) -> None:
    if not measure.scales:
        raise InputError(
            f"The model {model.name} needs a measure that doubles when the portfolio does. If "
            f"{type(measure).__name__} is one, say so with scales = True."
        )
