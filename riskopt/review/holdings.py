"""What is held, in any form that users have it, as the starting point of their constraints."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from riskopt.errors import InputError
from riskopt.market import Market, Positions
from riskopt.market.positions.weighing import Weighing, weigh
from riskopt.models import Constraints, Result
from riskopt.models.criteria import HELD
from riskopt.models.feasible_set import checked_fractions
from riskopt.models.scenario_set import Data, ScenarioSet
from riskopt.phrases import option
from riskopt.risk.distribution import Floats

Held: TypeAlias = Positions | Weighing | Result | Mapping[Any, float] | pd.Series | ArrayLike


class Weighed(NamedTuple):
    """Weights in the order of the scenarios' assets, and what they are worth if that is known."""

    weights: Floats
    value: float | None
    notes: tuple[str, ...]


def weighed(given: Held, data: Data, scenarios: ScenarioSet, subject: str) -> Weighed:
    if isinstance(given, Positions):
        names = data if isinstance(data, Market) else scenarios.columns
        given = weigh(given, names, strict=True)
    if isinstance(given, Weighing):
        weights = checked_fractions(scenarios, given.weights, subject)
        return Weighed(weights, given.value, given.notes)
    if isinstance(given, str | os.PathLike):
        raise InputError(f"The {subject} are a file's name. Read it with riskopt.load_holdings.")
    given = given.weights if isinstance(given, Result) else given
    return Weighed(checked_fractions(scenarios, given, subject), None, ())


def starting_from(
    weights: Floats, scenarios: ScenarioSet, constraints: Constraints | None
) -> Constraints:
    """Return the constraints with `weights` as their `current_weights`."""
    if not isinstance(constraints, Constraints | None):
        raise InputError(f"constraints must be a Constraints, not {type(constraints).__name__}.")
    constraints = constraints or Constraints()
    if (stated := constraints.current_weights) is not None:
        others = scenarios.weights(stated, "current_weights")
        if np.abs(others - weights).max() > HELD:
            raise InputError(
                option("current_weights") + " differ from the holdings. Give the holdings alone."
            )
    return replace(constraints, current_weights=scenarios.by_asset(weights, "weight").to_dict())
