"""A visitor's views and expected returns, typed or in files."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

import riskopt as ro
from riskopt.export import as_csv
from riskopt.models.opinions import NEEDED_IN_A_VIEW, read_expected_returns, read_views
from riskopt.models.views import benchmark_names
from riskopt.settings import changed

from ..workspace.state import Workspace
from .lapses import Lapses
from .named import aliases_of
from .recipe import Recipe, cell, flags, named_table
from .upload import Upload

YEAR, PERIOD = "a year", "a period"


@dataclass(frozen=True)
class Opinions:
    """`files` has, for either keyword of a strategy, the file that gives the whole of it."""

    views: tuple[ro.View, ...] = ()
    expected_returns: Mapping[str, Any] | None = None
    files: Mapping[str, Upload] = field(default_factory=dict, repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False)

    def keywords(self) -> dict[str, Any]:
        return {key: one for key in ("views", "expected_returns") if (one := getattr(self, key))}

    def recipe(self) -> Recipe:
        """Return the command's options, and the files that they read."""
        files = {}
        if self.views:
            rows = [{key: cell(one) for key, one in changed(view).items()} for view in self.views]
            files["views"] = as_csv(pd.DataFrame(rows))
        if self.expected_returns:
            files["expected_returns"] = named_table(self.expected_returns, "return")
        names = {key: f"page-{key.replace('_', '-')}.csv" for key in files}
        return Recipe((), flags(**names), {names[key]: files[key] for key in files})


def read_opinions(workspace: Workspace, market: ro.Market, lapses: Lapses) -> Opinions:
    assets, notes = market.universe.returns.columns, list[str]()
    known, views = {*assets, *benchmark_names(market)}, []
    for place, row in enumerate(workspace.get("views", ()), 1):
        if missing := [key for key in NEEDED_IN_A_VIEW if key not in row]:
            if row:
                raise ro.InputError(f"View {place} has no {missing[0]}. Fill it in, or delete it.")
        elif not known.issuperset([row["asset"], row.get("versus", row["asset"])]):
            lapses.add("views", "Views", [row])
        else:
            views.append(_view(row))
    expected: dict[str, Any] = {}
    for span in (PERIOD, YEAR):
        name = f"expected.{span}"
        for asset, x in lapses.among(
            name, "Expected returns", workspace.get(name, {}), assets
        ).items():
            if asset in expected:
                raise ro.InputError(f"{asset} has two expected returns. Keep one.")
            expected[asset] = ro.Yearly(x) if span == YEAR else x
    files, aliases = dict[str, Upload](), aliases_of(workspace)
    if file := workspace.upload("views"):
        files |= {} if views else {"views": file}
        views += read_views(file.open(), market, notes, aliases=aliases)
    if file := workspace.upload("expected_returns"):
        files |= {} if expected else {"expected_returns": file}
        expected = read_expected_returns(file.open(), assets, notes, aliases=aliases) | expected
    return Opinions(tuple(views), expected or None, files, tuple(notes))


def _view(row: Mapping[str, Any]) -> ro.View:
    given = {key: value for key, value in row.items() if key != "span"}
    if row["figure"] != "tail":
        if "span" not in row:
            raise ro.InputError(
                f"Say whether the view on {row['asset']} is for {YEAR} or {PERIOD}."
            )
        given["value"] = ro.Yearly(row["value"]) if row["span"] == YEAR else row["value"]
    return ro.View(**given)


def view_row(view: ro.View) -> dict[str, Any]:
    """Return a view as the table on the Mandate page has it."""
    if isinstance(view.value, ro.Yearly):
        return changed(view) | {"value": view.value.value, "span": YEAR}
    return changed(view) | {"span": PERIOD}
