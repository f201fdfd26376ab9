"""EVaR as the worst loss, under a limit on the entropy of the scenarios' prices.

Newton steps on EVaR itself overshoot as it nears the worst loss, where it has a kink. With the
prices as variables of their own, the worst loss is only the case in which that limit is slack.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from riskopt.risk.distribution import Floats
from riskopt.solvers.interior.hinges import HingeTerm, Yielding
from riskopt.solvers.polyhedron import Indices

_STEEPEST_START = 8


@dataclass(frozen=True, eq=False)
class EntropicTerm(HingeTerm):
    """Each argument is lowered by ``x[temperature] * logs``, the logarithms of price over chance.

    The temperature is the price of entropy. It is the t in EVaR's definition.
    """

    temperature: int
    chances: Floats
    logs: Floats

    def keeping(self, kept: Indices) -> Self:
        return replace(super().keeping(kept), chances=self.chances[kept], logs=self.logs[kept])

    def at(self, shares: Floats) -> Self:
        """Return the term as it is linearised at these prices, which sum to 1."""
        return replace(self, logs=np.log(shares / self.chances))

    def excess(self, x: Floats) -> float:
        """Return at least as much as EVaR lies above ``linear @ x``."""
        arguments, heat = self.offsets + super().along(x), max(float(x[self.temperature]), 1e-15)
        worst = arguments.max()
        return float(worst + heat * np.log(self.chances @ np.exp((arguments - worst) / heat)))

    def along(self, x: Floats) -> Floats:
        return super().along(x) - x[self.temperature] * self.logs

    def combined(self, prices: Floats) -> Floats:
        total = super().combined(prices)
        total[self.temperature] -= prices @ self.logs
        return total

    def start(self, x: Floats) -> tuple[Floats, Floats, Floats | float]:
        losses = self.offsets + self.along(x)
        x[self.temperature] = heat = max(float(losses.std()), 1e-3)
        tilt = 1 / max(heat, np.ptp(losses) / _STEEPEST_START)
        prices = self.chances * np.exp(tilt * (losses - losses.max()))
        prices = (prices / prices.sum() + self.chances) / 2
        arguments = losses - heat * np.log(prices / self.chances)
        x[self.threshold] = -arguments.max() - heat
        slack = -arguments - x[self.threshold]
        return slack, prices * slack / self.weights, prices * slack

    def eliminated(self, above: Floats, height: Floats, core: Indices) -> tuple[Floats, Yielding]:
        normal, yielding = super().eliminated(above, height, core)
        pulls, place = yielding(above * height) * self.logs, core.searchsorted(self.temperature)
        normal[place] = normal[:, place] = -self.combined(pulls)[core]
        return normal, yielding

    def on_losses(self, paid: Floats, prices: Floats) -> Floats:
        """Mix the prices with the chances until their entropy is within its limit."""
        assert self.hinges.chances is not None
        neutral, used = paid.sum() * self.hinges.chances, paid > 0
        entropy = paid[used] @ np.log(paid[used] / neutral[used])
        limit = paid.sum() * self.hinges.entropy
        return paid if entropy <= limit else neutral + limit / entropy * (paid - neutral)
