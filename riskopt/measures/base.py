"""`RiskMeasure`: all that riskopt needs to know of a way to measure risk."""

import re
from dataclasses import dataclass
from typing import Any, ClassVar

from riskopt.errors import InputError
from riskopt.risk.distribution import Floats
from riskopt.settings import check_number, check_settings, percentage_advice, settings_of
from riskopt.solvers.problem import Hinges, Oracle
from riskopt.solvers.scenarios import ScenarioMatrix
from riskopt.yearly import PerPeriod, Yearly, as_yearly


class RiskMeasure:
    """A convex function of the returns in each scenario, for which lower is better.

    A subclass needs only `value` and `gradient`. Make it a frozen dataclass to give it parameters.
    """

    name: ClassVar[str]
    """Its name on the command line and in configurations. By default, from the class's name."""
    title: ClassVar[str]
    """What it is called in a sentence."""
    ordered: ClassVar[bool] = False
    """Whether it depends on the order of the rows, which must then be a path in time."""
    scales: ClassVar[bool] = False
    """Whether twice the returns have twice the risk. It is then shown in percent, as they are."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        own = vars(cls)
        if "name" not in own:
            cls.name = re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "-", cls.__name__.strip("_")).lower()
        if "title" not in own:
            cls.title = cls.name.replace("-", " ")
        # What a parent knew of its own value is not true of another.
        for inherited in _OPTIONAL if "value" in own else ():
            if inherited not in own:
                setattr(cls, inherited, vars(RiskMeasure)[inherited])

    def __post_init__(self) -> None:
        check_settings(self)

    def __repr__(self) -> str:
        parameters = ", ".join(f"{name}={value!r}" for name, value in vars(self).items())
        return f"{type(self).__name__}({parameters})"

    def value(self, returns: Floats, probabilities: Floats) -> float:
        """Return the risk of `returns`. Both arrays have an entry for each scenario."""
        raise InputError(f"The measure {type(self).__name__} needs a method value.")

    def gradient(self, returns: Floats, probabilities: Floats) -> Floats:
        """Return the derivative of `value` by each return, or at a kink any subgradient."""
        raise InputError(f"The measure {type(self).__name__} needs a method gradient.")

    def at_most(self, cap: PerPeriod | str) -> "RiskLimit":
        """Return a limit for ``Constraints(limits=[...])``, in the unit of `value` or `Yearly`."""
        return RiskLimit(self, as_yearly(cap))

    def describe(self) -> str:
        """Return the title, with any parameters."""
        given = [f"{name} {getattr(self, name)}" for name in settings_of(type(self))]
        return f"{self.title} at {', '.join(given).replace('_', ' ')}" if given else self.title

    def expression(self, returns: Any, probabilities: Floats, rules: list[Any]) -> Any:
        """Return `value` as a cvxpy expression of `returns`, for ``method="lp"``.

        Append to `rules` any constraints on variables of your own.
        """
        raise InputError(
            f"Method 'lp' needs the {self.title} as a cvxpy expression, which "
            f"{type(self).__name__} does not give. Use method 'auto'."
        )

    def scores(self, returns: Floats) -> Floats | None:
        """Return a score for each equally likely scenario, whose mean is `value` to first order.

        With these `validate` is sharper; without, it measures the risk on batches of scenarios.
        """
        return None

    def _oracle(self, matrix: ScenarioMatrix) -> Oracle | None:
        """Return a faster way to the cuts than through `gradient`, if there is one."""
        return None

    def _hinges(self, probabilities: Floats) -> Hinges | None:
        return None

    def _curvature(self, returns: Floats, probabilities: Floats) -> tuple[Floats, Floats] | None:
        """If it is smooth and scales: weights and a centre, of which the Hessian is a covariance.

        That is, ``weights @ (step - centre @ step) ** 2`` for steps that do not just scale.
        """
        return None


_OPTIONAL = ("gradient", "scales", "expression", "scores", "_oracle", "_hinges", "_curvature")


@dataclass(frozen=True)
class RiskLimit:
    """A cap on a measure, as made by `RiskMeasure.at_most`."""

    measure: RiskMeasure
    cap: PerPeriod

    def __post_init__(self) -> None:
        subject = f"The limit on the {self.measure.title}"
        is_per_period = self.measure.scales and not self.measure.ordered
        if isinstance(self.cap, Yearly):
            if not is_per_period:
                raise InputError(f"{subject} cannot be yearly: it is not a return per period.")
            return
        cap = check_number(self.cap, subject)
        if is_per_period and cap > 1:
            raise InputError(f"{subject} is too large to limit anything." + percentage_advice(cap))
        object.__setattr__(self, "cap", cap)
