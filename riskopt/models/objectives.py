"""The models: what a portfolio is chosen for. Returns are simple, per period, as fractions."""

import dataclasses
from dataclasses import dataclass
from typing import ClassVar

from riskopt.errors import InputError, suggestion
from riskopt.risk.losses import DEFAULT_LEVEL, check_level
from riskopt.settings import check_number


@dataclass(frozen=True)
class Model:
    """The base class of the models below. It is for annotations, not for subclassing."""

    name: ClassVar[str]
    """The name on the command line and in configurations."""
    title: ClassVar[str]
    summary: ClassVar[str]
    """What the model does, in a line of plain words."""
    objective_label: ClassVar[str]
    needs_benchmark: ClassVar[bool] = False


@dataclass(frozen=True)
class UniformSSD(Model):
    """Maximise the least of ``Tail_{k/S}(portfolio) - Tail_{k/S}(benchmark)`` over k = 1..S.

    Among tied optima, the one with the highest sum of tails is returned.
    """

    name = "ssd-uniform"
    title = "Uniform SSD"
    summary = (
        "Beats the benchmark by the widest margin where it is hardest: mostly the worst cases."
    )
    objective_label = "least tail difference"
    needs_benchmark = True


@dataclass(frozen=True)
class ScaledSSD(Model):
    """Maximise the sure return t for which the portfolio still dominates ``benchmark + t``.

    Among tied optima, the one with the highest sum of tails is returned.
    """

    name = "ssd-scaled"
    title = "Scaled SSD"
    summary = "Beats the benchmark plus the largest sure return, in bad times and on average."
    objective_label = "dominance margin"
    needs_benchmark = True


@dataclass(frozen=True)
class ConstrainedSSD(Model):
    """Maximise the mean return among the portfolios that dominate the benchmark."""

    name = "ssd-constrained"
    title = "Constrained SSD"
    summary = "The highest mean return that is nowhere riskier than the benchmark."
    objective_label = "mean return"
    needs_benchmark = True


@dataclass(frozen=True)
class MinCVaR(Model):
    """Minimise CVaR, the mean loss in the worst ``1 - level`` of the scenarios."""

    level: float = DEFAULT_LEVEL

    name = "min-cvar"
    title = "Minimum CVaR"
    summary = "The smallest average loss in the worst periods."
    objective_label = "CVaR"

    def __post_init__(self) -> None:
        check_level(self.level)


@dataclass(frozen=True)
class MaxReturn(Model):
    """Maximise the mean return, under the risk limits in `Constraints`."""

    name = "max-return"
    title = "Maximum return"
    summary = "The highest mean return that the risk limits allow."
    objective_label = "mean return"


@dataclass(frozen=True)
class MaxCVaRRatio(Model):
    """Maximise ``(mean return - risk_free) / CVaR``, where `risk_free` is a return per period."""

    level: float = DEFAULT_LEVEL
    risk_free: float = 0.0

    name = "cvar-ratio"
    title = "Maximum CVaR ratio"
    summary = "The most mean return for each unit of loss in the worst periods."
    objective_label = "mean excess return / CVaR"

    def __post_init__(self) -> None:
        check_level(self.level)
        check_number(self.risk_free, "risk_free")


@dataclass(frozen=True)
class IndexTracker(Model):
    """Minimise the variance of ``portfolio - benchmark`` (Roll 1992).

    With `excess_return`, the mean must be at least that much above the benchmark's, per period.
    """

    excess_return: float | None = None

    name = "tracker"
    title = "Index tracker"
    summary = "Follows the benchmark as closely as the assets allow."
    objective_label = "tracking variance"
    needs_benchmark = True

    def __post_init__(self) -> None:
        if self.excess_return is not None:
            check_number(self.excess_return, "excess_return")


@dataclass(frozen=True)
class MinVariance(Model):
    """Minimise the variance of the portfolio's return."""

    name = "min-variance"
    title = "Minimum variance"
    summary = "The steadiest return, counting gains and losses alike."
    objective_label = "variance"


@dataclass(frozen=True)
class EqualWeight(Model):
    """Hold every asset equally, or as nearly so, in squared distance, as the constraints allow."""

    name = "equal-weight"
    title = "Equal weight"
    summary = "The same amount in every asset: the baseline to beat."
    objective_label = "squared distance from equal weights"


MODELS: dict[str, type[Model]] = {model.name: model for model in Model.__subclasses__()}


def model_named(name: str, **settings: float | None) -> Model:
    """Build a model from its name, with those of `settings` that it takes and are not None."""
    if name not in MODELS:
        raise InputError(
            f"There is no model {name!r}.{suggestion(name, MODELS)} "
            f"Choose from {', '.join(MODELS)}."
        )
    taken = {field.name for field in dataclasses.fields(MODELS[name])}
    given = {key: value for key, value in settings.items() if key in taken and value is not None}
    return MODELS[name](**given)


def level_of(model: Model) -> float:
    """Return the model's confidence level, or the usual one if it has none."""
    return model.level if isinstance(model, MinCVaR | MaxCVaRRatio) else DEFAULT_LEVEL
