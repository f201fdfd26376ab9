"""Any measure, against the benchmark."""

from dataclasses import dataclass

from riskopt.errors import InputError
from riskopt.measures.base import RiskMeasure
from riskopt.measures.volatility import Volatility
from riskopt.risk.distribution import Floats


@dataclass(frozen=True)
class Active(RiskMeasure):
    """A measure of the return less the benchmark's. ``Active(Volatility())`` is tracking error."""

    measure: RiskMeasure

    def __post_init__(self) -> None:
        inner = self.measure
        if not isinstance(inner, RiskMeasure) or isinstance(inner, Active):
            raise InputError(f"Active takes one measure, such as CVaR(), not {inner!r}.")
        title = "tracking error" if type(inner) is Volatility else f"active {inner.title}"
        name = f"{self.name}-{inner.name}"
        vars(self).update(name=name, title=title, ordered=inner.ordered, scales=inner.scales)

    @property
    def level(self) -> float | None:
        return getattr(self.measure, "level", None)

    def value(self, returns: Floats, probabilities: Floats) -> float:
        """Return the risk of `returns`, from which the benchmark's have been taken already."""
        return self.measure.value(returns, probabilities)

    def gradient(self, returns: Floats, probabilities: Floats) -> Floats:
        return self.measure.gradient(returns, probabilities)

    def describe(self) -> str:
        return self.title + self.measure.describe().removeprefix(self.measure.title)
