"""Settings to vary, and the strategies that their combinations make."""

import itertools
import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import fields, replace
from typing import Any

from riskopt.backtest.restriction import check_constraints
from riskopt.backtest.selection import Contender
from riskopt.backtest.strategy import Strategy
from riskopt.errors import InputError, suggestion
from riskopt.market import Market
from riskopt.models import Constraints, Model
from riskopt.models.catalog import MODEL_SETTINGS
from riskopt.settings import settings_of

# The holdings and the fees are the ledger's.
_CONSTRAINTS = [name for name, one in settings_of(Constraints).items() if one.section != "trading"]


def variations(
    lineup: Mapping[str, Contender],
    grid: Mapping[str, Iterable[Any]],
    market: Market,
    walking: Collection[str],
    most: int,
) -> Iterator[tuple[str, dict[str, Any], Contender]]:
    """Yield a name, a combination and the strategy with it, for the settings that each one has.

    The `walking` settings belong to no strategy, and are left to the caller.
    """
    values = _checked(grid, [*walking, *MODEL_SETTINGS, "steady", *_CONSTRAINTS], most)
    own = {name: among(values, [*walking, *_settings(one)]) for name, one in lineup.items()}
    for name in values:
        if not any(name in taken for taken in own.values()):
            raise InputError(f"None of the strategies has the setting {name!r}.")
    count = sum(math.prod(map(len, taken.values())) for taken in own.values())
    if count > most:
        raise InputError(f"The grid makes {count:,} backtests; the limit is {most:,}. Thin it.")
    for name, taken in own.items():
        for combination in itertools.product(*taken.values()):
            chosen = dict(zip(taken, combination, strict=True))
            yield name, chosen, _varied(lineup[name], chosen, market)


def among(values: Mapping[str, Any], names: Iterable[str]) -> dict[str, Any]:
    wanted = set(names)
    return {name: value for name, value in values.items() if name in wanted}


def _checked(
    grid: Mapping[str, Iterable[Any]], known: list[str], most: int
) -> dict[str, list[Any]]:
    example = "such as {'window': [52, 104]}"
    if not isinstance(grid, Mapping) or not grid:
        raise InputError(f"The grid must be lists of values by name, {example}.")
    checked = {}
    for name, values in grid.items():
        if name not in known:
            raise InputError(
                f"There is no setting {name!r} to vary.{suggestion(name, known)} "
                f"Choose from {', '.join(known)}."
            )
        listed = isinstance(values, Iterable) and not isinstance(values, str | Mapping)
        checked[name] = list(itertools.islice(values, most + 1)) if listed else []
        if not checked[name]:
            raise InputError(f"The grid needs a list of values for {name!r}, {example}.")
    return checked


def _settings(contender: Contender) -> list[str]:
    if not (isinstance(contender, Strategy) and isinstance(contender.rule, Model)):
        return []
    return ["steady", *_CONSTRAINTS, *(field.name for field in fields(contender.rule))]


def _varied(contender: Contender, chosen: Mapping[str, Any], market: Market) -> Contender:
    if not (isinstance(contender, Strategy) and isinstance(contender.rule, Model)):
        return contender
    constraints = replace(contender.constraints or Constraints(), **among(chosen, _CONSTRAINTS))
    check_constraints(constraints, market)
    model = replace(contender.rule, **among(chosen, MODEL_SETTINGS))
    return replace(contender, rule=model, constraints=constraints, **among(chosen, ["steady"]))
