"""Hard times: the data's worst stretches, dates that the visitor names, and their own shock."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

import riskopt as ro
from riskopt.review import layout
from riskopt.review.figures import BENCHMARK

from .. import display
from ..choices.problem import ChosenProblem
from ..controls.source import market_of
from ..controls.tables import TableColumn, row_inputs
from ..workspace.keeping import current


def _cases() -> dict[str, Any]:
    """Return the keywords of `riskopt.stress` for the rows that are filled in."""
    dates, shock = {}, {}
    for row in current().get("stress.dates", ()):
        if "from" in row:
            span = ":".join(str(row[end]) for end in ("from", "to") if end in row)
            dates[row.get("name", span)] = span
    for row in current().get("stress.shock", ()):
        if row.keys() >= {"name", "return"}:
            shock[row["name"]] = row["return"]
    return {"dates": dates or None, "shocks": shock or None}


def _whole(problem: ChosenProblem) -> ro.Market:
    """Return all the rows, not only those that are fitted on, if every asset has them."""
    options = {key: value for key, value in problem.dataset.options.items() if key != "last"}
    with suppress(ro.InputError):
        whole = market_of(replace(problem.dataset, options=options))
        if whole.returns.columns.equals(problem.market.returns.columns):
            return whole
    return problem.market


def for_report(problem: ChosenProblem) -> dict[str, Any]:
    """Return the keywords of `riskopt.review`. A download cannot show an error, so check them."""
    history, cases = _whole(problem), _cases()
    if any(cases.values()):
        try:
            ro.stress({"cash": {}}, history, groups=problem.chosen.limits.labels, **cases)
        except ro.InputError as error:
            display.caution("The report leaves out your cases under Stress. " + error.message)
            cases = {}
    return {"history": history, **cases}


def show(weights: Mapping[Any, pd.Series], problem: ChosenProblem) -> None:
    result, labels = st.container(), problem.chosen.limits.labels
    left, right = st.columns(2, gap="medium")
    with left:
        st.markdown("**Dates of your own**")
        columns = {key: TableColumn(key.title(), "text") for key in ("name", "from", "to")}
        row_inputs("stress.dates", columns)
        st.caption("Such as 2020-02-20 to 2020-03-23, or just 2022.")
    with right:
        st.markdown("**A shock of your own**")
        names = [BENCHMARK, *sorted(set(labels.values())), *problem.market.returns.columns]
        columns = {"name": TableColumn("Asset or group", names), "return": TableColumn("Return")}
        row_inputs("stress.shock", columns)
        st.caption("The other assets move as they did with these.")
    with result, display.errors_in_place():
        found = ro.stress(weights, _whole(problem), groups=labels, **_cases())
        table = layout.stress_table(found)
        display.text_table(table.lines, table.title, table.caption)
        display.notes(found.notes)
