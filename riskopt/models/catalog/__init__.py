"""The models: what a portfolio is chosen for. Returns are simple, per period, as fractions."""

from typing import Any

from riskopt.errors import InputError
from riskopt.measures.catalog import as_measure
from riskopt.models.catalog.base import Model, own_level
from riskopt.models.catalog.dominance import ConstrainedSSD, ScaledSSD, UniformSSD
from riskopt.models.catalog.equal_weight import EqualWeight
from riskopt.models.catalog.least_trade import LeastTrade
from riskopt.models.catalog.max_ratio import MaxCVaRRatio, MaxRatio
from riskopt.models.catalog.max_return import MaxReturn
from riskopt.models.catalog.max_utility import MaxUtility
from riskopt.models.catalog.min_risk import MinCVaR, MinRisk
from riskopt.models.catalog.min_variance import MinVariance
from riskopt.models.catalog.risk_parity import RiskParity
from riskopt.models.catalog.tracker import IndexTracker
from riskopt.phrases import option
from riskopt.settings import check_name, pooled_settings, settings_of

MODELS: dict[str, type[Model]] = {
    kind.name: kind
    for kind in (
        *(UniformSSD, ScaledSSD, ConstrainedSSD, MinCVaR, MaxReturn, MaxCVaRRatio),
        *(IndexTracker, MinVariance, EqualWeight, MinRisk, MaxRatio, MaxUtility, RiskParity),
        LeastTrade,
    )
}
MODEL_SETTINGS = pooled_settings(MODELS)


def model_named(name: str, **settings: Any) -> Model:
    """Build a model from its name, with those of `settings` that it takes and are not None.

    A ``level`` also serves a measure that is written without one.
    """
    check_name(name, MODELS, "model")
    taken = settings_of(MODELS[name])
    given = {key: value for key, value in settings.items() if key in taken and value is not None}
    if "measure" in taken:
        measure = given.get("measure", taken["measure"].default.name)
        given["measure"] = as_measure(measure, settings.get("level"))
    return MODELS[name](**given)


def check_applicable(settings: dict[str, Any], *models: Model) -> None:
    """Refuse a setting that none of the models that were built from `settings` took."""
    for key, value in settings.items():
        if not any(
            key in settings_of(type(model)) or (key == "level" and own_level(model) == value)
            for model in models
        ):
            names = ", ".join(model.name for model in models)
            raise InputError(option(key) + f" does not apply to {names}.")
