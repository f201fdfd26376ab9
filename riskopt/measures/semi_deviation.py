"""Semi-deviation."""

from dataclasses import dataclass
from typing import Any

from riskopt.measures.expressions import centred, positive_part, root_mean_square
from riskopt.measures.volatility import Volatility
from riskopt.risk.distribution import Floats


@dataclass(frozen=True)
class SemiDeviation(Volatility):
    """The root of the mean squared shortfall of the return below its own mean, per period."""

    name, title = "semi-deviation", "semi-deviation"

    def _counted(self, deviations: Floats, probabilities: Floats) -> Floats:
        return probabilities * (deviations < 0)

    def expression(self, returns: Any, probabilities: Floats, rules: list[Any]) -> Any:
        below = positive_part(-centred(returns, probabilities, rules), rules)
        return root_mean_square(below, probabilities)
