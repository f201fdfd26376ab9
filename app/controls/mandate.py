"""The tabs of the Mandate page. They only edit the workspace, which every page then reads."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd
import streamlit as st

import riskopt as ro
from riskopt.market import LoadOptions
from riskopt.models.constraints import TRADE_LISTS
from riskopt.models.groups import OTHERS
from riskopt.models.views import benchmark_names
from riskopt.rebalance.orders.trading import Trading
from riskopt.settings import settings_of
from riskopt.wording import counted

from .. import display
from ..choices.dataset import Dataset
from ..choices.limits import SETTINGS, Subjects, ends_of, read_subjects
from ..choices.opinions import PERIOD, YEAR
from ..choices.strategy import model_names
from ..workspace.keeping import current
from .measures import draw_risk_limits
from .tables import HOW_TO_EDIT, TableColumn, named_inputs, row_inputs
from .uploads import upload
from .widgets import bound, grid, number, setting_input, switch

_COLUMNS = 3
_RETURNS = ("max_tracking_error", "min_mean", "max_cvar", "min_beta", "max_beta")
_TRADING = ("max_turnover", "cost_bps", "borrow_bps")
_ELSEWHERE = (*_RETURNS, *_TRADING, *TRADE_LISTS, "dominate_benchmark", "max_shortfall")
_RECKONED = "Cost that the model weighs (bp)"
_UNSHOWN = (
    *("constraints.max_shortfall", "constraints.benchmark_weights", "constraints.factors"),
    *("strategy.method", "strategy.gap", "strategy.time_limit", "data.aliases", "data.offline"),
    *("holdings.decimal", "holdings.encoding", "members.", "output."),
)


class MandateSubject(NamedTuple):
    dataset: Dataset
    market: ro.Market
    period: str

    @property
    def assets(self) -> pd.Index:
        return self.market.universe.returns.columns.rename("Asset")

    def read(self) -> Subjects:
        return read_subjects(current(), self.dataset, self.market)


def _ask(names: Sequence[str], period: str, spare: int = 0) -> list[Any]:
    """Ask for some of the constraints, and return so many `spare` cells after them."""
    cells = grid(len(names) + spare, _COLUMNS)
    for name, cell in zip(names, cells, strict=False):
        one = replace(SETTINGS[name], label=_RECKONED) if name == "cost_bps" else SETTINGS[name]
        spans = {"yearly": name != "max_cvar"} if one.per_period else {}
        with cell:
            setting_input(one, f"constraints.{name}", period, **spans)
    return cells[len(names) :]


def _weights(subject: MandateSubject) -> None:
    least, most, floor = _ask([name for name in SETTINGS if name not in _ELSEWHERE], "", 3)[:3]
    with least:
        hint = "Less than the most lets the model leave cash."
        number("Least invested", "budget.least", percent=True, placeholder="the most", help=hint)
    with most:
        hint = "What the weights sum to. With short positions, 0 is market neutral."
        number("Most invested", "budget.most", percent=True, placeholder="100", help=hint)
    name = "constraints.min_weight"
    is_free = current().get(name) == -math.inf
    floor.checkbox(
        "Shorts with no floor", **bound(name, is_free, lambda on: -math.inf if on else None)
    )
    steady = settings_of(ro.Strategy)["steady"]
    switch(f"{steady.label}: {steady.help}", "strategy.steady")


def _risk(subject: MandateSubject) -> None:
    _ask(_RETURNS, subject.period)
    draw_risk_limits(subject.period, _COLUMNS)
    setting_input(SETTINGS["dominate_benchmark"], "constraints.dominate_benchmark")


def _assets(subject: MandateSubject) -> None:
    workspace = current()
    st.caption(f"{HOW_TO_EDIT} An empty cell follows the limit for all assets.")
    columns = {
        "labels": TableColumn("Group", "text", subject.read().filed),
        "named.constraints.min_weight": TableColumn("Min"),
        "named.constraints.max_weight": TableColumn("Max"),
        "named.constraints.max_active_weight": TableColumn("Max active"),
    }
    budgeted = ro.RiskParity.name in model_names(workspace)
    if budgeted:
        columns["named.strategy.budgets"] = TableColumn("Risk budget", "number")
    rare = {
        "named.constraints.borrow_bps": SETTINGS["borrow_bps"].label,
        "named.constraints.cost_bps": _RECKONED,
        **{
            f"named.trading.{key}": one.label
            for key, one in settings_of(Trading).items()
            if one.keys
        },
    }
    if switch("Show fees, costs and lots", "optimise.fees", any(map(workspace.get, rare))):
        columns |= {name: TableColumn(label, "number") for name, label in rare.items()}
    named_inputs("assets", subject.assets, columns)
    if budgeted:
        hint = "Budgets count in proportion to each other. With none at all, they are equal."
        number("Risk budget of each other asset", "strategy.budgets", low=0.0, help=hint, width=280)


def _spans(kind: str, names: list[str], heading: str, unit: str) -> None:
    """Edit the floors and caps on groups or exposures: plain, and against the benchmark."""
    hint = "The portfolio's figure less the benchmark's: -3 and 3 keep it within 3."
    columns = {
        f"{prefix}{kind}.{end}": TableColumn(f"{side} {word}".strip(), unit, help=meaning)
        for prefix, word, meaning in (("", "", None), ("active_", "active", hint))
        for end, side in zip(ends_of(kind), ("Min", "Max"), strict=True)
    }
    st.caption(f"{HOW_TO_EDIT} The row \\* is for all that have no limit of their own.")
    named_inputs(kind, pd.Index([OTHERS, *names], name=heading), columns)


def _names(subjects: Subjects, kind: str) -> list[str]:
    both = (subjects.names(current(), prefix + kind) for prefix in ("", "active_"))
    return list(dict.fromkeys(name for names in both for name in names))


def _groups(subject: MandateSubject) -> None:
    table, (left, right) = st.container(), st.columns(2, gap="medium")
    with left:
        upload("A table of asset and group", "groups_file")
    with right:
        hint = (
            "Weights, or a fund's holdings. Needed for active limits if the benchmark is an index."
        )
        upload("The benchmark's weights, for active limits", "benchmark_weights", hint)
    with table:
        subjects = subject.read()
        if not (names := _names(subjects, "groups")):
            st.info("Upload each asset's group, or type it under **By asset**.")
            return
        _spans("groups", names, "Group", "percent")
        grouped = int(subject.assets.isin(subjects.labels).sum())
        st.caption(
            f"{grouped:,} of {counted(len(subject.assets), 'asset')} matched, or had a group typed "
            "in."
        )


def _exposures(subject: MandateSubject) -> None:
    table, (left, right) = st.container(), st.columns(2, gap="medium")
    with left:
        upload(
            "Loadings by asset", "loadings_file", "A column for each: duration, a score, a share."
        )
    with right:
        hint = "Each asset's loadings are estimated from these, on the rows that the model sees."
        if upload("Factor returns by date", "factors_file", hint):
            unit = replace(settings_of(LoadOptions)["unit"], label="Unit of the factors", help="")
            setting_input(unit, "constraints.factor_unit")
    with table:
        if names := _names(subject.read(), "exposures"):
            _spans("exposures", names, "Exposure", "number")
        else:
            st.info("Upload loadings or factor returns, and limit each of their columns here.")


def _views(subject: MandateSubject) -> None:
    series = [*subject.assets, *map(str, benchmark_names(subject.market)[1:])]
    declared = settings_of(ro.View)
    st.markdown(
        "**Views** reweight the scenarios as little as they can, so every model can use them."
    )
    row_inputs(
        "views",
        {
            "asset": TableColumn("Asset", series),
            "figure": TableColumn("Figure", list(declared["figure"].choices)),
            "relation": TableColumn("Is", list(declared["relation"].choices)),
            "value": TableColumn("Value"),
            "span": TableColumn("For", [YEAR, PERIOD], help=f"A period is a {subject.period}."),
            "versus": TableColumn("Less", series, help="For a view on a difference of returns."),
            "below": TableColumn(
                "Tail below", help="The value is then the chance of this or less."
            ),
        },
    )
    upload("Or a table of views", "views", "Columns: asset, figure, relation, value.")
    st.markdown(
        "**Expected returns** replace the means and leave the risk as it is. The dominance "
        "models refuse them."
    )
    table, file = st.columns([3, 2], gap="medium")
    with table:
        spans = {f"expected.{YEAR}": "A year", f"expected.{PERIOD}": f"Or a {subject.period}"}
        named_inputs("expected", subject.assets, {k: TableColumn(one) for k, one in spans.items()})
    with file:
        upload("Or a table of expected returns", "expected_returns", "Such as ACME,5%/year.")


def _trading(subject: MandateSubject) -> None:
    st.caption("These start from what you hold, which is on the **Portfolio** page.")
    _ask(_TRADING, subject.period)
    for name, cell in zip(TRADE_LISTS, grid(len(TRADE_LISTS), _COLUMNS), strict=False):
        with cell:
            setting_input(SETTINGS[name], f"constraints.{name}", offered=[OTHERS, *subject.assets])


_TABS: dict[str, Callable[[MandateSubject], None]] = {
    "Weights": _weights,
    "Risk": _risk,
    "By asset": _assets,
    "Groups": _groups,
    "Exposures": _exposures,
    "Views": _views,
    "Trading": _trading,
}


def draw_mandate(subject: MandateSubject) -> None:
    title, panel = display.tabs("mandate.tab", list(_TABS))
    with panel:
        _TABS[title](subject)
    _unshown()


def _unshown() -> None:
    """List what an opened configuration set that has no widget, so that nothing acts unseen."""
    workspace = current()
    if names := [name for name in list(workspace.values) if name.startswith(_UNSHOWN)]:
        with st.expander(f"{counted(len(names), 'further setting')} from the configuration"):
            for name in names:
                with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                    st.text(f"{name} = {workspace.get(name)}"[:200], width="stretch")
                    st.button("Drop", f"drop.{name}", on_click=workspace.put, args=(name, None))
