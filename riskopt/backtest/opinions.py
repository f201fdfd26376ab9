"""A strategy's views, expected returns and risk budgets, fitted to the assets of one day."""

from collections.abc import Collection, Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from riskopt.errors import InputError
from riskopt.market import Market
from riskopt.models import Model, RiskParity, View
from riskopt.models.groups import OTHERS
from riskopt.models.scenario_set import ScenarioSet
from riskopt.models.views import benchmark_names
from riskopt.phrases import option
from riskopt.settings import Setting
from riskopt.wording import listing
from riskopt.yearly import RETURN, PerPeriod

_BY_ASSET = Setting(
    label="Expected returns", name="expected_returns", keys="NAME", form="number", per_period=True
)


def as_expected(given: object) -> dict[Any, PerPeriod]:
    if not isinstance(given, Mapping | pd.Series):
        raise InputError(
            "A strategy's assets change from window to window, so give "
            + option("expected_returns")
            + " by name, in a dict or a Series."
        )
    return dict(_BY_ASSET.checked(given))


def named_budgets(rule: object) -> list[Hashable]:
    budgets = rule.budgets if isinstance(rule, RiskParity) else None
    return [name for name, _ in ({} if budgets is None else budgets).items() if name != OTHERS]


def budgeted(model: Model, assets: Collection[Hashable], flat: Collection[Hashable]) -> Model:
    """Let the risk budgets of absent assets lapse, and give none to the `flat` ones."""
    if not isinstance(model, RiskParity) or (model.budgets is None and not flat):
        return model
    given = {OTHERS: 1.0} if model.budgets is None else model.budgets
    kept = {name: part for name, part in given.items() if name in assets or name == OTHERS}
    return replace(model, budgets=kept | dict.fromkeys(flat, 0.0))


def standing(
    views: Iterable[View], market: Market, assets: Collection[Hashable], notes: list[str]
) -> list[View]:
    """Return the views that are about today's `assets` and the benchmark."""
    known = {*assets, *benchmark_names(market)}
    if absent := dict.fromkeys(name for view in views for name in view.series if name not in known):
        notes.append(f"The views on {listing(absent)} lapse in this window.")
    return [view for view in views if known.issuperset(view.series)]


def expected_today(
    given: Mapping[Any, PerPeriod], scenarios: Market, scales: Mapping[Any, float]
) -> dict[Any, PerPeriod]:
    """Return the expected returns, those of the assets in `scales` made smaller like their own."""
    if not scales:
        return dict(given)
    data = ScenarioSet(scenarios, None, None)
    return dict(given) | {
        name: scale * data.per_period(given.get(name, 0.0), RETURN)
        for name, scale in scales.items()
    }
