"""Risk measures of a vector of simple returns. Each is per period, and positive for a loss."""

from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from riskopt.errors import InputError
from riskopt.risk.distribution import (
    Floats,
    TailCurve,
    as_probabilities,
    as_vector,
    expectation,
    tail_boundary,
    tail_members,
)
from riskopt.settings import setting

DEFAULT_LEVEL = 0.95


def check_level(level: float) -> float:
    """Refuse anything but a confidence level from 0.5 up to, and not including, 1."""
    if isinstance(level, bool) or not isinstance(level, Real):
        raise InputError(f"The level must be a number such as 0.95, not {level!r}.")
    if 50 <= level < 100:
        raise InputError(
            f"The level is a fraction, not a percentage: for {level:g}, use {level / 100:g}."
        )
    if 0 < level < 0.5:
        raise InputError(
            f"The level is the confidence, not the tail's probability: for the worst {level:g} "
            f"of the scenarios, use {1 - level:g}."
        )
    if not 0.5 <= level < 1:
        raise InputError(
            f"The level must be at least 0.5 and below 1, such as 0.95, not {level:g}."
        )
    return level


def level_setting() -> Any:
    """Declare the field ``level`` of a model or a measure."""
    hint = "The confidence level: at 0.95, the tail is the worst 5 % of the periods."
    return setting(
        DEFAULT_LEVEL, "Level", hint, fraction=True, at_least=0.5, below=1, read=check_level
    )


def _checked(returns: ArrayLike, probabilities: ArrayLike | None) -> tuple[Floats, Floats | None]:
    outcomes = as_vector(returns, "returns")
    return outcomes, as_probabilities(probabilities, len(outcomes), like=returns)


def cvar(
    returns: ArrayLike, level: float = DEFAULT_LEVEL, *, probabilities: ArrayLike | None = None
) -> float:
    """Return the conditional value at risk: the mean loss in the worst ``1 - level`` of cases.

    The scenario on the boundary counts in part.
    """
    check_level(level)
    outcomes, chances = _checked(returns, probabilities)
    share = 1 - level
    rows, mass = tail_members(outcomes, chances, share, tail_boundary(outcomes, chances, share))
    return float(-(mass @ outcomes[rows]) / share)


def value_at_risk(
    returns: ArrayLike, level: float = DEFAULT_LEVEL, *, probabilities: ArrayLike | None = None
) -> float:
    """Return the smallest loss that is exceeded with a probability of at most ``1 - level``."""
    check_level(level)
    # The nudge settles a share that falls on a breakpoint, whichever way it was rounded.
    return -tail_boundary(*_checked(returns, probabilities), 1 - level + 1e-12)


def expected_shortfall(
    returns: ArrayLike, target: float = 0.0, *, probabilities: ArrayLike | None = None
) -> float:
    """Return ``E[max(target - return, 0)]``, the mean amount by which `target` is missed."""
    outcomes, chances = _checked(returns, probabilities)
    return expectation(np.maximum(target - outcomes, 0), chances)


def volatility(returns: ArrayLike, *, probabilities: ArrayLike | None = None) -> float:
    """Return the standard deviation over the scenarios, with no small-sample correction."""
    outcomes, chances = _checked(returns, probabilities)
    return float(np.sqrt(expectation((outcomes - expectation(outcomes, chances)) ** 2, chances)))


def tail(returns: ArrayLike, share: float, *, probabilities: ArrayLike | None = None) -> float:
    """Return ``Tail_share``: the unconditional expectation of the lowest `share` of the returns.

    Unlike the other measures it is a return, so a loss is negative.
    """
    if not 0 <= share <= 1:
        raise InputError(f"The share must be from 0 to 1, not {share:g}.")
    return float(TailCurve(*_checked(returns, probabilities)).at(share))


def cvar_scores(outcomes: Floats, level: float, threshold: float | None = None) -> Floats:
    """Return scores whose mean is the CVaR, or at least that if a loss `threshold` is imposed."""
    if threshold is None:
        threshold = value_at_risk(outcomes, level)
    return threshold + np.maximum(-outcomes - threshold, 0) / (1 - level)
