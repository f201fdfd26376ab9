"""`load_config`: a TOML file as the objects that a run and a backtest share."""

import logging
import os
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from riskopt.backtest.strategy import Strategy
from riskopt.backtest.timing import check_calendar
from riskopt.errors import InputError
from riskopt.market import LoadOptions, Market
from riskopt.market.reading.sources import SUFFIXES, user_path
from riskopt.measures.catalog import as_limits
from riskopt.models import Constraints, Group, Model, model_named
from riskopt.models.catalog import check_applicable
from riskopt.models.catalog.base import level_of
from riskopt.models.groups import OTHERS, Span, groups_from_file
from riskopt.rebalance.checks.guards import Guards
from riskopt.rebalance.config.feed import Feed
from riskopt.rebalance.config.file import DEFAULT_OUTPUT, as_keys, read_text, resolved
from riskopt.rebalance.config.schema import (
    DRAWING_KEYS,
    LOAD_KEYS,
    MODEL_KEYS,
    STRATEGY_KEYS,
    YAHOO_KEYS,
    read_tables,
)
from riskopt.rebalance.holdings import Holdings, read_holdings
from riskopt.rebalance.orders.trading import Trading
from riskopt.sampling import generator_named
from riskopt.settings import check_count
from riskopt.wording import listing

DEFAULT_HOLDINGS = "holdings.csv"


@dataclass(frozen=True, kw_only=True)
class Config:
    """A checked configuration. Reading it opens no other file.

    Attributes
    ----------
    base_strategy
        The strategy without the groups of `groups_file`, which `strategy` adds.
    window, growing
        The number of returns to fit on; if `growing`, the least number, and all are used.
    """

    feed: Feed
    holdings_file: Path
    holdings_options: Mapping[str, Any]
    aliases: Path | Mapping[str, str] | None = None
    base_strategy: Strategy
    groups_file: Path | None
    group_limits: Mapping[str, Span]
    window: int
    growing: bool
    calendar: str
    trading: Trading
    guards: Guards
    output: Path

    def market(self) -> Market:
        """Load the whole history, with notes on what a backtest of it does not simulate."""
        market = self.feed.market()
        return replace(market, notes=(*market.notes, *self.backtest_notes()))

    def holdings(self) -> Holdings:
        with as_keys("holdings"):
            held = read_holdings(self.holdings_file, aliases=self.aliases, **self.holdings_options)
        for note in held.notes:
            logging.getLogger(__name__).warning("%s", note)
        return held

    def strategy(self, assets: Collection[str], notes: list[str] | None = None) -> Strategy:
        """Return the strategy for a market of these assets, adding to `notes`."""
        if self.groups_file is None:
            return self.base_strategy
        with as_keys("data"):
            filed = groups_from_file(
                self.groups_file,
                assets,
                self.group_limits,
                [] if notes is None else notes,
                self.aliases,
            )
        constraints = self.base_strategy.constraints or Constraints()
        groups = [*constraints.groups, *filed]
        return replace(self.base_strategy, constraints=replace(constraints, groups=groups))

    def backtest_arguments(self, market: Market | None = None) -> dict[str, Any]:
        """Return the keywords of `run_backtest` but the market; passing it saves loading it."""
        assets = (market or self.feed.market()).universe.returns.columns
        strategy, costs = self.strategy(assets), self.trading.cost_bps
        assert isinstance(strategy.rule, Model)
        if isinstance(costs, Mapping):
            costs = {name: cost for name, cost in costs.items() if name in assets or name == OTHERS}
        return {
            "strategies": {strategy.rule.name: strategy},
            "window": self.window,
            "growing": self.growing,
            "calendar": self.calendar,
            "cost_bps": costs,
            "cash_buffer": self.trading.cash_buffer,
            "band": self.trading.band,
        }

    def backtest_notes(self) -> list[str]:
        """Say where a backtest of this configuration differs from its runs."""
        trading = self.trading
        applies = {
            "whole shares or lots": not trading.fractional or trading.lot_size is not None,
            "min_trade": trading.min_trade > 0,
            "fee_per_order": trading.fee_per_order > 0,
        }
        left_out = [*(name for name in applies if applies[name]), "the guards"]
        notes = [
            "The backtest starts from cash, not from the holdings, and does not simulate: "
            f"{listing(left_out)}."
        ]
        if resample := self.feed.options.get("resample"):
            notes.append(
                f"The backtest can trade only on the {resample} rows. A run trades on the first "
                "day that is due, with a last row that may not be whole."
            )
        return notes


def load_config(path: str | os.PathLike[str]) -> Config:
    """Read and check a configuration. The paths in it are relative to its folder."""
    path = user_path(path)
    return parse_config(read_text(path), path)


def parse_config(text: str, path: Path) -> Config:
    """Check the text of the configuration at `path`."""
    try:
        return _config(read_tables(text), path.absolute().parent)
    except InputError as error:
        raise InputError(f"{path.name}: " + error.message) from None


def _config(tables: dict[str, dict[str, Any]], folder: Path) -> Config:
    plan, limits, holdings = tables["strategy"], tables["constraints"], tables["holdings"]
    for key, example in (("model", '"ssd-scaled"'), ("window", "252"), ("calendar", '"monthly"')):
        if key not in plan:
            raise InputError(f"[strategy] needs a {key}, such as {key} = {example}.")
    groups_file = limits.pop("groups_file", None)
    groups, group_limits = _groups(limits.pop("groups", {}), has_file=groups_file is not None)
    holdings_file = resolved(folder, holdings.pop("file", DEFAULT_HOLDINGS))
    aliases = tables["data"].pop("aliases", None)
    feed = _feed(tables["data"], folder)
    output = resolved(folder, tables["output"].get("folder", DEFAULT_OUTPUT))
    if output in feed.files:
        raise InputError("The orders would be read as prices. Give [output] a folder of its own.")
    with as_keys("trading"):
        trading = Trading(**tables["trading"])
    model = _model(plan)
    limits["limits"] = as_limits(limits.get("limits", ()), level_of(model))
    return Config(
        feed=feed,
        holdings_file=holdings_file,
        holdings_options=holdings,
        aliases=resolved(folder, aliases) if isinstance(aliases, str) else aliases,
        base_strategy=Strategy(
            model,
            constraints=Constraints(groups=groups, **limits),
            **{key: plan[key] for key in STRATEGY_KEYS if key in plan},
            **_drawing(tables["scenarios"]),
        ),
        groups_file=None if groups_file is None else resolved(folder, groups_file),
        group_limits=group_limits,
        window=check_count(plan["window"], "window", at_least=2),
        growing=plan.get("growing", False),
        calendar=check_calendar(plan["calendar"]),
        trading=trading,
        guards=Guards(**tables["guards"]),
        output=output,
    )


def _feed(data: dict[str, Any], folder: Path) -> Feed:
    files, tickers = data.pop("files", []), data.pop("tickers", [])
    if bool(files) == bool(tickers):
        raise InputError('[data] needs either files = ["prices.csv"] or tickers = ["AAPL", ...].')
    if files and (misplaced := [key for key in YAHOO_KEYS if key in data]):
        raise InputError(f"{misplaced[0]} under [data] applies only to tickers. Delete it.")
    benchmark = data.get("benchmark")
    if isinstance(benchmark, str) and benchmark.lower().endswith(SUFFIXES):
        data["benchmark"] = resolved(folder, benchmark)
    with as_keys("data"):
        LoadOptions.of({key: value for key, value in data.items() if key in LOAD_KEYS})
    return Feed(files=[resolved(folder, name) for name in files], tickers=tickers, options=data)


def _model(plan: Mapping[str, Any]) -> Model:
    settings = {key: plan[key] for key in MODEL_KEYS if key in plan}
    model = model_named(plan["model"], **settings)
    try:
        check_applicable(settings, model)
    except InputError as error:
        remedy = ' or give max_cvar its level: { "0.99" = 0.05 }' * (error.setting == "level")
        raise InputError(error.message + f" Delete it{remedy}.") from None
    return model


def _drawing(table: dict[str, Any]) -> dict[str, Any]:
    """Return the keywords of `Strategy` that [scenarios] sets."""
    if not table:
        return {}
    if "generator" not in table:
        raise InputError('[scenarios] needs a generator, such as generator = "student-t".')
    drawing = {key: table.pop(key) for key in DRAWING_KEYS if key in table}
    with as_keys("scenarios"):
        return {"generator": generator_named(table.pop("generator"), **table), **drawing}


def _groups(
    tables: Mapping[str, Mapping[str, Any]], *, has_file: bool
) -> tuple[list[Group], dict[str, Span]]:
    """Return the groups that list their assets, and the limits of those that the file fills."""
    groups = [Group(name, **table) for name, table in tables.items() if "assets" in table]
    limits = {
        name: (table.get("min_weight"), table.get("max_weight"))
        for name, table in tables.items()
        if "assets" not in table
    }
    if limits and not has_file:
        raise InputError(
            f"The group {next(iter(limits))!r} has no assets. List them in assets = [...], or "
            "name a table of asset and group in groups_file under [constraints]."
        )
    if has_file and not limits:
        raise InputError(
            'groups_file needs limits, such as groups."*" = { max_weight = 0.3 }. Add some.'
        )
    return groups, limits
