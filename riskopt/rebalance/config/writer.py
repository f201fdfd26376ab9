"""Settings held in memory, written out as a configuration."""

import os
from collections.abc import Mapping
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import tomli_w

from riskopt.backtest.strategy import Strategy
from riskopt.errors import InputError
from riskopt.models import Constraints, Model
from riskopt.rebalance.checks.guards import Guards
from riskopt.rebalance.config.limits import limits_table
from riskopt.rebalance.config.reader import DEFAULT_HOLDINGS, parse_config
from riskopt.rebalance.config.schema import DRAWING_KEYS, FORMAT, STRATEGY_KEYS
from riskopt.rebalance.orders.trading import Trading
from riskopt.sampling import GENERATORS
from riskopt.settings import changed, written
from riskopt.yearly import Yearly


def config_text(
    strategy: Strategy,
    trading: Trading | None = None,
    *,
    data: Mapping[str, Any],
    window: int,
    calendar: str,
    growing: bool = False,
    guards: Guards | None = None,
    holdings: Mapping[str, Any] | None = None,
) -> str:
    """Return the TOML that `load_config` reads back as these settings. Defaults are left out.

    `data` and `holdings` hold the keys of those tables, such as
    ``{"files": ["prices.csv"], "benchmark": "SPX"}`` and ``{"file": "holdings.xlsx"}``.
    """
    model = strategy.rule
    if not isinstance(model, Model):
        raise InputError("A configuration holds a model. A function cannot be written in one.")
    solving = {key: value for key, value in changed(strategy).items() if key in STRATEGY_KEYS}
    timing = {"window": window, "growing": growing or None, "calendar": calendar}
    opinions = {
        "views": [changed(view) for view in strategy.views] or None,
        "expected_returns": strategy.expected_returns,
    }
    tables = {
        "data": data,
        "holdings": {"file": DEFAULT_HOLDINGS, **(holdings or {})},
        "strategy": {"model": model.name, **written(model), **timing, **solving, **opinions},
        "scenarios": _scenarios(strategy),
        "constraints": limits_table(strategy.constraints or Constraints()),
        "trading": changed(trading or Trading()),
        "guards": changed(guards or Guards()),
    }
    filled = {name: table for name, table in tables.items() if table}
    text = tomli_w.dumps(toml_values({"format": FORMAT, **filled}))
    # What would fail at night in a scheduler fails here instead.
    parse_config(text, Path("rebalance.toml"))
    return text


def _scenarios(strategy: Strategy) -> dict[str, Any]:
    if (generator := strategy.generator) is None:
        return {}
    if generator.name not in GENERATORS:
        raise InputError("A configuration names its generator. A Sampler cannot be written in one.")
    drawing = {key: value for key, value in changed(strategy).items() if key in DRAWING_KEYS}
    return {"generator": generator.name, **drawing, **changed(generator)}


def toml_values(value: Any) -> Any:
    """Return the value in TOML's own types. TOML has no null, so such keys are left out."""
    if isinstance(value, Mapping):
        return {str(key): toml_values(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return [toml_values(item) for item in value]
    if isinstance(value, Yearly):
        return str(value)
    if isinstance(value, os.PathLike):
        return Path(value).as_posix()
    if isinstance(value, Real) and not isinstance(value, bool):
        return int(value) if isinstance(value, Integral) else float(value)
    return value
