"""The risk measures of the catalogue, as objectives and as limits."""

from dataclasses import MISSING

import streamlit as st

from riskopt.measures.catalog import as_measure, measure_text, usable_measures
from riskopt.settings import Setting, settings_of
from riskopt.wording import capitalised

from ..display import plain
from .source import Incomplete
from .widgets import kept, setting_input, setting_inputs


def _title(name: str) -> str:
    return capitalised(usable_measures()[name].title)


def _written(name: str, level: float, key: str) -> str:
    """Ask for any parameters but the level, which the page has, and return the written measure."""
    settings = settings_of(usable_measures()[name])
    own = {field: one for field, one in settings.items() if field != "level"}
    given = {"level": level} | setting_inputs(own, f"{key}.{name}.{{}}")
    values = {field: given.get(field, one.default) for field, one in settings.items()}
    for field, value in values.items():
        if value is MISSING:
            raise Incomplete(f"Give “{plain(settings[field].label)}” in the sidebar.")
    return measure_text(as_measure(":".join([name, *map(str, values.values())])))


def choose_measure(level: float, key: str = "measure") -> str:
    name = st.selectbox("Risk measure", list(usable_measures()), format_func=_title, **kept(key))
    return _written(name, level, key)


def choose_risk_limits(level: float, period: str) -> dict[str, float]:
    names = st.multiselect(
        "Other risk limits",
        list(usable_measures()),
        format_func=_title,
        placeholder="none",
        **kept("risk_limits"),
    )
    caps = {}
    for name in names:
        measure = usable_measures()[name]
        one = Setting(
            label=plain(f"Max {measure.title}"),
            form="number",
            fraction=measure.scales,
            per_period=not measure.ordered,
        )
        if (cap := setting_input(one, f"limit.{name}", period)) is not None:
            caps[_written(name, level, "limit")] = cap
    return caps
