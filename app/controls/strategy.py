"""The models and the scenarios, which Optimise, Backtest and Rebalance share."""

from collections.abc import Sequence
from typing import Any

import streamlit as st

import riskopt as ro
from riskopt.models import MODELS, model_named
from riskopt.sampling import GENERATORS, generator_named
from riskopt.sampling.generators.catalog import settings_of
from riskopt.sampling.generators.elliptical import SAMPLINGS
from riskopt.sampling.generators.simulation import DEFAULT_SCENARIOS

from ..budget import MOST_SCENARIOS
from ..choices.drawing import Drawing
from .source import Incomplete
from .widgets import from_percent, kept, percent_input

FIRST_MODEL = ro.ScaledSSD.name
_HISTORY = "history"
_ALL_MODELS = "\n".join(f"- **{model.title}.** {model.summary}" for model in MODELS.values())
_NUMBERS: dict[str, tuple[str, dict[str, Any]]] = {
    "block": ("Periods in a block", {"min_value": 1}),
    "shrinkage": ("Shrinkage, 0 to 1", {"min_value": 0.0, "max_value": 1.0}),
    "degrees_of_freedom": ("Degrees of freedom", {"min_value": 2.1, "step": 1.0}),
    "decay": ("Variance kept each period", {"min_value": 0.5, "max_value": 1.0}),
    "half_life": ("Half-life, in periods", {"min_value": 1}),
}


def model_title(name: str) -> str:
    return MODELS[name].title


def choose_model_names() -> list[str]:
    names = st.multiselect(
        "Models",
        list(MODELS),
        [FIRST_MODEL],
        model_title,
        help=f"SSD stands for second-order stochastic dominance.\n\n{_ALL_MODELS}",
        **kept("models"),
    )
    if not names:
        raise Incomplete("Choose a model in the sidebar.")
    return names


def choose_level() -> float:
    level = st.number_input(
        "CVaR level (%)",
        50.0,
        99.9,
        95.0,
        1.0,
        "%g",
        help="At 95, CVaR is the average loss in the worst 5 % of periods.",
        **kept("level"),
    )
    return from_percent(level)


def build_models(names: Sequence[str], level: float, period: str) -> list[ro.Model]:
    """Ask for the settings that only some models have."""
    settings: dict[str, float | None] = {}
    if ro.MaxCVaRRatio.name in names:
        settings["risk_free"] = percent_input(
            f"Risk-free return a {period}", "risk_free", step=0.01
        )
    if ro.IndexTracker.name in names:
        label = f"Tracker's extra return a {period}"
        settings["excess_return"] = percent_input(label, "excess_return", step=0.01)
    return [model_named(name, level=level, **settings) for name in names]


def choose_drawing() -> Drawing:
    with st.expander("Scenarios", icon=":material/casino:"):
        return generator_controls("drawing", [_HISTORY, *GENERATORS])


def generator_controls(key: str, names: Sequence[str]) -> Drawing:
    name = st.selectbox(
        "Scenarios from",
        names,
        format_func=lambda name: "The history" if name == _HISTORY else GENERATORS[name].title,
        **kept(key),
    )
    if name == _HISTORY:
        st.caption("Each past period is one scenario. A generator makes more from them.")
        return Drawing()
    st.caption(GENERATORS[name].summary)
    settings: dict[str, Any] = {
        "horizon": st.number_input(
            "Periods in a scenario",
            1,
            260,
            GENERATORS[name]().horizon,
            help="Returns are compounded over this horizon, and limits on risk apply to it.",
            **kept(f"{key}.horizon.{name}"),
        )
    }
    for setting in settings_of(name):
        if setting in _NUMBERS:
            label, options = _NUMBERS[setting]
            settings[setting] = st.number_input(
                label, value=None, placeholder="automatic", **options, **kept(f"{key}.{setting}")
            )
        elif setting == "sampling":
            settings[setting] = st.selectbox("Sampling", SAMPLINGS, **kept(f"{key}.sampling"))
    generator = generator_named(name, **settings)
    if isinstance(generator, ro.TimeDecay) and generator.horizon == 1:
        return Drawing(generator)
    left, right = st.columns(2)
    count = left.number_input(
        "How many", 100, MOST_SCENARIOS, DEFAULT_SCENARIOS, 1000, **kept(f"{key}.count")
    )
    return Drawing(generator, count, right.number_input("Seed", 0, **kept(f"{key}.seed")))
