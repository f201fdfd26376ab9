"""Widgets that show a setting of the workspace and write to it, so that none holds a value."""

import datetime as dt
import math
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from typing import Any

import streamlit as st

from riskopt import InputError
from riskopt.settings import Setting
from riskopt.yearly import Yearly

from ..display import plain, this_run
from ..face import choice_words
from ..workspace.keeping import current

_YEAR = "year"


def from_percent(value: float) -> float:
    """Return the fraction that was meant: 0.07 for 7, where dividing can add a stray digit."""
    return float(Decimal(repr(float(value))).scaleb(-2))


def to_percent(fraction: float) -> float:
    return float(Decimal(repr(float(fraction))).scaleb(2))


def refuse(error: InputError) -> None:
    """Have the page say why a change was not made. A callback cannot draw."""
    st.session_state.setdefault("refusals", []).append(error.message)


def bound(name: str, shown: Any, read: Callable[[Any], Any] | None = None) -> dict[str, Any]:
    """Return the keywords of a widget that shows `shown`, and stores what `read` makes of it."""
    # One setting may be asked for twice on a page.
    drawn = this_run().setdefault("widgets", [])
    key = f"setting.{name}.{drawn.count(name)}"
    drawn.append(name)
    st.session_state[key] = shown

    def store() -> None:
        typed = st.session_state[key]
        try:
            current().put(name, typed if typed is None or read is None else read(typed))
        except InputError as error:
            refuse(error)

    return {"key": key, "on_change": store}


def _stored(name: str, kind: Any, default: Any = None) -> Any:
    value = current().get(name)
    return value if isinstance(value, kind) else default


def number(
    label: str,
    name: str,
    default: float | None = None,
    low: float = -math.inf,
    high: float = math.inf,
    *,
    whole: bool = False,
    percent: bool = False,
    **options: Any,
) -> Any:
    """Ask for a number, which may be left empty if it has no `default`. Percent give fractions."""
    value = _stored(name, int | float | Yearly, default)
    read: Callable[[float], Any] = from_percent if percent else int if whole else float
    show: Callable[[float], Any] = to_percent if percent else int if whole else float
    unit = options.pop("unit", None)
    value = value.value if isinstance(value, Yearly) else value
    if value is None or not (math.isfinite(value) and low <= value <= high):
        value = default
    ends = {"min_value": low, "max_value": high}
    typed = st.number_input(
        label + " (%)" * percent,
        value=None if default is None else show(default),
        **{end: show(x) for end, x in ends.items() if math.isfinite(x)},
        **{"format": "%d" if whole else "%.10g", "placeholder": "none", **options},
        **bound(
            name,
            None if value is None else show(value),
            lambda typed: Yearly(read(typed)) if unit == _YEAR else read(typed),
        ),
    )
    return None if typed is None else read(typed)


def choice(
    label: str, name: str, offered: Iterable[Any], default: Any = None, **options: Any
) -> Any:
    """Ask for one of some values, which have words of their own if they come in a mapping."""
    words = dict(offered) if isinstance(offered, Mapping) else {one: str(one) for one in offered}
    value = current().get(name)
    value = value if value in list(words) else default
    index = None if default is None else list(words).index(default)
    return st.selectbox(label, words, index, words.__getitem__, **options, **bound(name, value))


def choices(
    label: str, name: str, offered: Iterable[Any], default: Iterable[Any] = (), **options: Any
) -> list[Any]:
    """Ask for several values. Those that were chosen stay on offer, whatever the data has now."""
    words = dict(offered) if isinstance(offered, Mapping) else {one: str(one) for one in offered}
    chosen = list(_stored(name, list, default))
    words |= {one: str(one) for one in chosen if one not in words}
    return st.multiselect(
        label, words, None, lambda one: words.get(one, one), **options, **bound(name, chosen)
    )


def switch(label: str, name: str, default: bool = False, **options: Any) -> bool:
    widget = st.toggle if options.pop("toggle", False) else st.checkbox
    return widget(label, **options, **bound(name, _stored(name, bool, default)))


def text(
    label: str,
    name: str,
    default: str = "",
    *,
    read: Callable[[str], Any] = str.strip,
    **options: Any,
) -> str:
    value = current().get(name, default)
    shown = ", ".join(value) if isinstance(value, list) else str(value)
    return str(st.text_input(label, **options, **bound(name, shown, read))).strip()


def date(label: str, name: str, shown: dt.date | None) -> None:
    ends = "1800-01-01", "2200-01-01"
    st.date_input(label, None, *ends, format="YYYY-MM-DD", **bound(name, shown, str))


def setting_input(one: Setting, name: str, period: str = "period", **options: Any) -> None:
    """Ask for one of the library's settings, as its declaration says.

    One that is per `period` may be given a year at a time, unless that has no length.
    """
    label, empty = one.label, one.unset or ("none" if one.default is None else str(one.default))
    options = {"help": plain(one.help) or None, **options}
    if words := choice_words(one):
        if (stored := current().get(name)) is not None and stored not in list(words):
            words[stored] = str(stored)
        choice(label, name, words, placeholder=empty, **options)
    elif one.form == "switch":
        switch(label, name, one.default is True, **options)
    elif one.form == "texts":
        offered = options.pop("offered", ())
        choices(
            label,
            name,
            offered,
            placeholder=one.unset or "none",
            accept_new_options=not offered,
            **options,
        )
    elif one.form not in ("number", "count"):
        text(label, name, placeholder=empty, **options)
    else:
        if one.fraction and isinstance(one.default, float) and not one.unset:
            empty = f"{to_percent(one.default):g}"
        elif isinstance(one.default, float) and not one.unset:
            empty = f"{one.default:g}"
        low, high = max(one.at_least, one.above), min(one.at_most, one.below)
        if one.form == "count" and math.isinf(low):
            low = 1
        options |= {"whole": one.form == "count", "percent": one.fraction, "placeholder": empty}
        if one.per_period:
            _per_period(label, name, period, low=low, high=high, **options)
        else:
            number(label, name, None, low, high, **options)


def _per_period(label: str, name: str, period: str, *, yearly: bool = True, **options: Any) -> None:
    """Ask for a figure and for what it spans: a year at first, if `yearly`."""
    workspace, spans = current(), f"span.{name}"
    value, words = workspace.get(name), {"period": f"a {period}", _YEAR: "a year"}
    unit = workspace.get(spans, _YEAR if yearly and period not in ("period", _YEAR) else "period")
    if value is not None or unit not in list(words):
        unit = _YEAR if isinstance(value, Yearly) else "period"

    def respan(chosen: str) -> str:
        if (figure := workspace.get(name)) is not None:
            figure = figure.value if isinstance(figure, Yearly) else figure
            workspace.put(name, Yearly(figure) if chosen == _YEAR else figure)
        return chosen

    with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall", wrap=False):
        number(label, name, unit=unit, **options)
        st.selectbox(
            f"Span of: {label}",
            words,
            format_func=words.__getitem__,
            label_visibility="collapsed",
            width=104,
            **bound(spans, unit, respan),
        )


def setting_inputs(
    settings: Mapping[str, Setting], table: str, period: str = "period", columns: int = 1
) -> None:
    """Ask for several settings of one `table`, in rows. Yes-or-no questions come last."""
    switches = {name for name, one in settings.items() if one.form == "switch" and not one.choices}
    cells = grid(len(settings) - len(switches), columns)
    for name in sorted(settings, key=switches.__contains__):
        with st.container() if name in switches else cells.pop(0):
            setting_input(settings[name], f"{table}.{name}", period)


def grid(count: int, columns: int) -> list[Any]:
    """Return at least `count` cells, in rows of so many `columns`."""
    rows = (st.columns(columns, vertical_alignment="bottom") for _ in range(0, count, columns))
    return [cell for row in rows for cell in row]
