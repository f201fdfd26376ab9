"""The sidebar's second block: the models and what they are fitted on."""

from collections.abc import Mapping

import streamlit as st

import riskopt as ro
from riskopt.models import MODELS
from riskopt.models.catalog import MODEL_SETTINGS
from riskopt.risk.losses import DEFAULT_LEVEL
from riskopt.sampling import GENERATORS
from riskopt.sampling.generators.simulation import DEFAULT_SCENARIOS
from riskopt.settings import settings_of
from riskopt.wording import period_name

from ..budget import MOST_SCENARIOS
from ..choices.strategy import FIRST_MODEL, model_names, read_drawing
from ..workspace.keeping import current
from .measures import choose_measure
from .widgets import choice, choices, number, setting_inputs

_HISTORY = "history"
_TITLES = {name: model.title for name, model in MODELS.items()}
_ALL_MODELS = "\n".join(f"- **{model.title}.** {model.summary}" for model in MODELS.values())


def draw_strategy(market: ro.Market) -> None:
    hint = f"SSD stands for second-order stochastic dominance.\n\n{_ALL_MODELS}"
    choices("Models", "models", _TITLES, [FIRST_MODEL], help=hint)
    own = st.container()
    choose_level("strategy.level")
    label = f"Fit on the last ({period_name(market.periods_per_year)}s)"
    hint = "The same on every page. Empty is all the rows, and in a backtest all the rows so far."
    number(label, "strategy.window", low=2, whole=True, placeholder="all", help=hint)
    with st.expander("Scenarios", icon=":material/casino:"):
        generator_controls("scenarios", {_HISTORY: "The history"})
    taken = {key for name in model_names(current()) for key in settings_of(MODELS[name])}
    with own:
        if "measure" in taken:
            choose_measure("strategy.measure", placeholder="the model's usual")
        asked = taken - {"level", "measure"}
        plain = {key: one for key, one in MODEL_SETTINGS.items() if key in asked and not one.keys}
        setting_inputs(plain, "strategy", read_drawing(current(), "scenarios").period(market))
        if "budgets" in taken:
            st.caption("Risk budgets are on the **Mandate** page, by asset.")


def choose_traded(label: str) -> None:
    """Ask which of several models the orders follow."""
    if len(names := model_names(current())) > 1:
        choice(label, "strategy.model", {name: _TITLES[name] for name in names}, names[0])


def choose_level(name: str) -> float:
    hint = "At 95, CVaR is the average loss in the worst 5 % of periods."
    return number("CVaR level", name, DEFAULT_LEVEL, 0.5, 0.9999, percent=True, help=hint, step=1.0)


def generator_controls(title: str, first: Mapping[str, str]) -> None:
    offered = {**first, **{name: kind.title for name, kind in GENERATORS.items()}}
    name = choice("Scenarios from", f"{title}.generator", offered, next(iter(offered)))
    if name == _HISTORY:
        st.caption("Each past period is one scenario. A generator makes more from them.")
        return
    st.caption(GENERATORS[name].summary)
    setting_inputs(settings_of(GENERATORS[name]), title)
    if read_drawing(current(), title, name).scenarios is not None:
        left, right = st.columns(2)
        with left:
            number(
                "How many", f"{title}.scenarios", DEFAULT_SCENARIOS, 2, MOST_SCENARIOS, whole=True
            )
        with right:
            number("Seed", f"{title}.seed", 0, 0, whole=True)
