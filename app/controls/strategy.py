"""The models and the scenarios, which Optimise, Backtest and Rebalance share."""

from collections.abc import Sequence

import streamlit as st

import riskopt as ro
from riskopt.models import MODELS, model_named
from riskopt.models.catalog import MODEL_SETTINGS
from riskopt.sampling import GENERATORS, generator_named
from riskopt.sampling.generators.simulation import DEFAULT_SCENARIOS
from riskopt.settings import settings_of

from ..budget import MOST_SCENARIOS
from ..choices.drawing import Drawing
from .measures import choose_measure
from .source import Incomplete
from .widgets import from_percent, kept, setting_inputs

FIRST_MODEL = ro.ScaledSSD.name
_HISTORY = "history"
_ALL_MODELS = "\n".join(f"- **{model.title}.** {model.summary}" for model in MODELS.values())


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
    taken = {key for name in names for key in settings_of(MODELS[name])}
    own = {
        key: one
        for key, one in MODEL_SETTINGS.items()
        if key in taken - {"level", "measure"} and not one.keys
    }
    settings = {"measure": choose_measure(level)} if "measure" in taken else {}
    settings |= setting_inputs(own, period=period)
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
    settings = setting_inputs(settings_of(GENERATORS[name]), key + ".{}")
    generator = generator_named(name, **settings)
    if generator.reweights:
        return Drawing(generator)
    left, right = st.columns(2)
    count = left.number_input(
        "How many", 100, MOST_SCENARIOS, DEFAULT_SCENARIOS, 1000, **kept(f"{key}.count")
    )
    return Drawing(generator, count, right.number_input("Seed", 0, **kept(f"{key}.seed")))
