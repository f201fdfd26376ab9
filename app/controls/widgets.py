"""Widgets whose values survive a change of page."""

import math
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any

import pandas as pd
import streamlit as st

from riskopt.settings import Setting

from ..choices.upload import Upload
from ..display import plain


def kept(key: str) -> dict[str, Any]:
    """Return the keywords that keep a widget's value while it is not on screen."""
    return {"key": key, "persist_state": "session"}


def from_percent(value: float) -> float:
    """Return the fraction that was meant: 0.07 for 7, where dividing can add a stray digit."""
    return float(Decimal(repr(float(value))).scaleb(-2))


def percent_input(label: str, key: str, value: float | None = None, **options: Any) -> float | None:
    """Ask for a percentage, and return it as a fraction. Without `value`, it may be left empty."""
    options = {"step": 1.0, "format": "%g", "placeholder": "none", **options}
    typed = st.number_input(f"{label} (%)", value=value, **kept(key), **options)
    return None if typed is None else from_percent(typed)


def setting_input(one: Setting, key: str, period: str = "period", **options: Any) -> Any:
    """Ask for one of the library's settings. None means that it was left empty."""
    label, empty = one.label, one.unset or ("none" if one.default is None else str(one.default))
    options |= {"help": plain(one.help + f" It is for one {period}." * one.per_period) or None}
    if offered := one.choices or (one.examples and one.examples()):
        words = offered if isinstance(offered, Mapping) else {value: value for value in offered}
        return st.selectbox(
            label, words, None, words.__getitem__, placeholder=empty, **options, **kept(key)
        )
    if one.form == "switch":
        return st.checkbox(label, one.default is True, **options, **kept(key)) or None
    if one.form not in ("number", "count"):
        return st.text_input(label, placeholder=empty, **options, **kept(key)).strip() or None
    scale = 100.0 if one.fraction else 1.0
    ends = {"min_value": max(one.at_least, one.above), "max_value": min(one.at_most, one.below)}
    ends = {name: scale * end for name, end in ends.items() if math.isfinite(end)}
    if one.form == "count":
        options |= {"min_value": 1, **{name: int(end) for name, end in ends.items()}}
        return st.number_input(label, value=None, placeholder=empty, **options, **kept(key))
    if not one.fraction:
        options |= {"format": "%g", **ends}
        return st.number_input(label, value=None, placeholder=empty, **options, **kept(key))
    if isinstance(one.default, float) and not one.unset:
        empty = f"{100 * one.default:g}"
    step = 0.01 if one.per_period else 1.0
    return percent_input(label, key, placeholder=empty, step=step, **ends, **options)


def setting_inputs(
    settings: Mapping[str, Setting], key: str = "{}", period: str = "period", columns: int = 1
) -> dict[str, Any]:
    """Ask for several settings, and return those that are filled in. `key` has room for a name."""
    values, place = {}, 0
    for name, one in settings.items():
        is_wide = one.form == "switch" and not one.choices
        if place % columns == 0 and not is_wide:
            row = st.columns(columns, vertical_alignment="bottom")
        with st.container() if is_wide else row[place % columns]:
            values[name] = setting_input(one, key.format(name), period)
        place += not is_wide
    return {name: value for name, value in values.items() if value is not None}


def uploads(label: str, key: str, *, several: bool = False, help: str = "") -> tuple[Upload, ...]:
    """Ask for files. Streamlit forgets those of a hidden uploader, so they move to the session."""
    state = st.session_state
    held: dict[str, Upload] = state.setdefault(f"{key}.files", {})
    turn = state.setdefault(f"{key}.turn", 0)

    def take() -> None:
        given = state[f"{key}.{turn}"]
        if not several:
            held.clear()
        for file in given if several else filter(None, [given]):
            upload = Upload.of(file.name, file.getvalue())
            held[upload.name] = upload
        state[f"{key}.turn"] += 1

    st.file_uploader(
        label, accept_multiple_files=several, key=f"{key}.{turn}", on_change=take, help=help or None
    )
    if held:
        with st.container(height=170 if len(held) > 4 else "content", border=False, gap=None):
            for name in held:
                with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                    st.text(name, width="stretch")
                    st.button(
                        "Remove",
                        key=f"{key}.remove.{name}",
                        type="tertiary",
                        on_click=held.__delitem__,
                        args=(name,),
                    )
    return tuple(held.values())


def upload(label: str, key: str, help: str = "") -> Upload | None:
    return next(iter(uploads(label, key, help=help)), None)


def editor(key: str, blank: pd.DataFrame, columns: dict[str, Any], **options: Any) -> pd.DataFrame:
    """Edit a table by row name. A row keeps its entries while it is absent from `blank`."""
    state = st.session_state
    stored: pd.DataFrame = state.get(f"{key}.cells", blank.iloc[:0])
    widget = f"{key}.{hash(tuple(blank.index))}"
    if widget not in state or state.get(f"{key}.widget") != widget:
        start = blank.copy()
        known = blank.index.intersection(stored.index)
        start.loc[known] = stored.loc[known]
        state[f"{key}.start"], state[f"{key}.widget"] = start, widget
    edited: pd.DataFrame = st.data_editor(
        state[f"{key}.start"],
        key=widget,
        column_config=columns,
        disabled=["_index"],
        placeholder="",
        **options,
    )
    state[f"{key}.cells"] = pd.concat([stored.drop(edited.index, errors="ignore"), edited])
    return edited


def percent_column(label: str, **options: Any) -> Any:
    return st.column_config.NumberColumn(f"{label} (%)", **options)


def entries(column: pd.Series, read: Callable[[Any], Any] = from_percent) -> dict[str, Any]:
    """Return the cells of a column that are filled in, by row name."""
    return {str(name): read(cell) for name, cell in column.dropna().items()}
