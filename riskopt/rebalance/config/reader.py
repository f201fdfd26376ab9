"""`load_config`: a TOML file as the objects that a run and a backtest share."""

import os
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from riskopt.backtest.strategy import Strategy
from riskopt.backtest.timing import check_calendar
from riskopt.errors import InputError
from riskopt.market import LoadOptions, Market
from riskopt.market.reading.sources import SUFFIXES, Source, user_path
from riskopt.models import Constraints, Model, View, model_named
from riskopt.models.catalog import check_applicable
from riskopt.models.catalog.base import level_of
from riskopt.models.filed import FiledLimits
from riskopt.models.groups import OTHERS, Span
from riskopt.models.opinions import NEEDED_IN_A_VIEW, read_expected_returns, read_views
from riskopt.rebalance.checks.guards import Guards
from riskopt.rebalance.config.feed import Feed
from riskopt.rebalance.config.file import DEFAULT_OUTPUT, as_keys, read_text, resolved
from riskopt.rebalance.config.limits import read_limits
from riskopt.rebalance.config.schema import (
    CASH_FILES,
    DRAWING_KEYS,
    LOAD_KEYS,
    MODEL_KEYS,
    OPINION_KEYS,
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
        The strategy without what is in files, which `strategy` adds.
    filed, opinion_files
        The limits that files complete, and the files of ``views`` and ``expected_returns``.
    window, growing
        The number of returns to fit on; if `growing`, the least number, and all are used.
    """

    feed: Feed
    holdings_file: Path
    holdings_options: Mapping[str, Any]
    aliases: Path | Mapping[str, str] | None = None
    base_strategy: Strategy
    filed: FiledLimits
    opinion_files: Mapping[str, Path]
    window: int
    growing: bool
    calendar: str
    trading: Trading
    guards: Guards
    output: Path

    @property
    def groups_file(self) -> Source | None:
        return self.filed.groups_file

    @property
    def group_limits(self) -> Mapping[str, Span]:
        return self.filed.groups

    def market(self, **cash: Any) -> Market:
        """Load the whole history, with notes on what a backtest of it does not simulate.

        `cash` holds options of `load` for a risk-free series, in place of the configuration's.
        """
        market = (self.feed.with_cash(**cash) if cash else self.feed).market()
        return replace(market, notes=(*market.notes, *self.backtest_notes()))

    def holdings(self) -> Holdings:
        with as_keys("holdings"):
            return read_holdings(self.holdings_file, aliases=self.aliases, **self.holdings_options)

    def strategy(
        self, assets: Market | Collection[str], notes: list[str] | None = None
    ) -> Strategy:
        """Return the strategy for a market, adding to `notes`.

        The names of its assets will do, unless factors or the benchmark's members are needed.
        """
        notes, files, found = [] if notes is None else notes, self.opinion_files, dict[str, Any]()
        given = self.base_strategy.constraints or Constraints()
        with as_keys("data"):
            found["constraints"] = self.filed.added_to(given, assets, notes, self.aliases)
            if "views" in files:
                found["views"] = read_views(files["views"], assets, notes, aliases=self.aliases)
            if "expected_returns" in files:
                found["expected_returns"] = read_expected_returns(
                    files["expected_returns"], assets, notes, aliases=self.aliases
                )
        return replace(self.base_strategy, **found)

    def backtest_arguments(self, market: Market | None = None) -> dict[str, Any]:
        """Return the keywords of `run_backtest` but the market; passing it saves loading it."""
        market = market or self.feed.market()
        assets, strategy = market.universe.returns.columns, self.strategy(market)
        costs, fee = self.trading.cost_bps, (strategy.constraints or Constraints()).borrow_bps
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
        } | ({"borrow_bps": fee} if fee else {})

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
    holdings_file = resolved(folder, holdings.pop("file", DEFAULT_HOLDINGS))
    aliases = tables["data"].pop("aliases", None)
    feed = _feed(tables["data"], folder)
    output = resolved(folder, tables["output"].get("folder", DEFAULT_OUTPUT))
    if output in feed.files:
        raise InputError("The orders would be read as prices. Give [output] a folder of its own.")
    with as_keys("trading"):
        trading = Trading(**tables["trading"])
    model = _model(plan)
    constraints, filed = read_limits(limits, folder, level_of(model))
    opinions = {key: plan[key] for key in OPINION_KEYS if key in plan}
    files = {key: opinions.pop(key) for key in OPINION_KEYS if isinstance(plan.get(key), str)}
    opinions["views"] = [_view(table) for table in opinions.get("views", ())]
    return Config(
        feed=feed,
        holdings_file=holdings_file,
        holdings_options=holdings,
        aliases=resolved(folder, aliases) if isinstance(aliases, str) else aliases,
        base_strategy=Strategy(
            model,
            constraints=constraints,
            **opinions,
            **{key: plan[key] for key in STRATEGY_KEYS if key in plan},
            **_drawing(tables["scenarios"]),
        ),
        filed=filed,
        opinion_files={key: resolved(folder, name) for key, name in files.items()},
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
    data |= {key: resolved(folder, data[key]) for key in CASH_FILES if key in data}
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


def _view(table: Mapping[str, Any]) -> View:
    if missing := [key for key in NEEDED_IN_A_VIEW if key not in table]:
        raise InputError(f"Each of the views under [strategy] needs {listing(missing)}.")
    return View(**table)
