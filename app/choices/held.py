"""What the visitor holds now: from their file, or typed, or else the sample's."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import riskopt as ro
from riskopt.market import weigh

from ..memory import remember
from ..workspace.state import Workspace
from .dataset import Dataset
from .lapses import Lapses
from .named import aliases_key, aliases_of
from .upload import Upload

SAMPLE_HOLDINGS = "synthetic-holdings.csv"


@dataclass(frozen=True)
class HeldNow:
    """Weights on any assets of the data, and their `value` if the file tells it."""

    weights: Mapping[str, float]
    value: float | None = field(default=None, repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False)

    def on(self, assets: Collection[str]) -> dict[str, float]:
        return {name: weight for name, weight in self.weights.items() if name in assets}


def holdings_file(workspace: Workspace, dataset: Dataset) -> Upload | None:
    file = workspace.upload("holdings")
    if file is None and dataset.is_sample and not workspace.get("weights"):
        return Upload.bundled(SAMPLE_HOLDINGS)
    return file


def reading_holdings(workspace: Workspace) -> dict[str, Any]:
    return {**workspace.table("holdings"), "aliases": aliases_of(workspace)}


def read_held(
    workspace: Workspace, dataset: Dataset, market: ro.Market, lapses: Lapses
) -> HeldNow | None:
    universe = market.universe
    if (file := holdings_file(workspace, dataset)) is None:
        given = workspace.get("weights", {})
        typed = lapses.among("weights", "Your weights", given, universe.returns.columns)
        return HeldNow(typed) if any(typed.values()) else None

    def read() -> HeldNow:
        # An asset with gaps is held all the same, and a rebalance would count its sale.
        every = replace(
            market,
            returns=universe.returns,
            prices=None if market.prices is None else universe.prices,
            _loaded=(universe.returns, universe),
        )
        found = weigh(ro.load_holdings(file.open(), **reading_holdings(workspace)), every)
        if not any(found.weights.values()) and found.unmatched:
            # Let the reader say which names it looked for.
            weigh(ro.load_holdings(file.open(), **reading_holdings(workspace)), every, strict=True)
        return HeldNow(found.weights, found.value, found.notes)

    inputs = ("held", dataset, file, workspace.table("holdings"), aliases_key(workspace))
    return remember("small", inputs, read)
