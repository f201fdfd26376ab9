"""`sweep`: one backtest for each combination of some settings."""

import itertools
import math
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from typing import Any, NamedTuple

import pandas as pd

from riskopt.backtest import metrics
from riskopt.backtest.books.arrays import MarketArrays, as_history
from riskopt.backtest.books.cash import interest_on
from riskopt.backtest.books.clock import span_from
from riskopt.backtest.books.walk import Walk
from riskopt.backtest.lineup import Lineup, line_up
from riskopt.backtest.restriction import check_constraints
from riskopt.backtest.strategy import Strategy
from riskopt.backtest.walk_forward import WalkForward
from riskopt.errors import InputError, suggestion
from riskopt.market import Market
from riskopt.models import Constraints, Model
from riskopt.models.catalog import MODEL_SETTINGS
from riskopt.parallel import Executor, Progress, Tally
from riskopt.risk.losses import DEFAULT_LEVEL, check_level

MAX_RUNS = 10_000
HINDSIGHT = (
    "The best row of a sweep is selected in hindsight: its figures are not out of sample, and "
    "overstate what to expect. Test the settings you choose on data that the sweep did not see."
)

_PLAN = [field.name for field in fields(WalkForward) if field.name != "first"]
_MODEL = list(MODEL_SETTINGS)
_CONSTRAINTS = [
    field.name for field in fields(Constraints) if field.name not in ("cost_bps", "current_weights")
]
PARAMETERS = (*_PLAN, *_MODEL, *_CONSTRAINTS)


def sweep(
    strategies: Lineup,
    market: Market | pd.DataFrame,
    grid: Mapping[str, Iterable[Any]],
    *,
    constraints: Constraints | None = None,
    cash_returns: pd.Series | None = None,
    cash_yields: pd.Series | None = None,
    level: float = DEFAULT_LEVEL,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """Backtest every combination in `grid` on the same periods, and warn of hindsight.

    Parameters
    ----------
    grid
        Values to try, by the name of a keyword of `run_backtest`, a field of a model or a field of
        `Constraints`. They overrule the fixed ones, in each strategy that has such a setting.
    level
        Of the VaR and CVaR in the table. A ``level`` in `grid` is the models'.
    progress
        Called with the number of backtests done and their total.
    constraints, cash_returns, cash_yields, jobs, scheduler, settings
        The other keywords of `run_backtest`.

    Returns
    -------
    DataFrame
        A row for each run: ``strategy``, the settings tried, and the figures of `Study.summary`
        without its tests, which selection would invalidate. All start after the longest window.
    """
    check_level(level)
    executor, market = Executor(jobs, scheduler), as_history(market)
    for name in settings.keys() - set(_PLAN):
        raise InputError(f"There is no setting {name!r}.{suggestion(name, _PLAN)}")
    lineup, values = line_up(strategies, market, constraints), _checked(grid)
    own = {name: _applicable(strategy, values) for name, strategy in lineup.items()}
    for name in values:
        if not any(name in taken for taken in own.values()):
            raise InputError(f"None of the strategies has the setting {name!r}.")
    count = sum(math.prod(map(len, taken.values())) for taken in own.values())
    if count > MAX_RUNS:
        raise InputError(f"The grid makes {count:,} backtests; the limit is {MAX_RUNS:,}. Thin it.")
    labels, runs = [], []
    for name, taken in own.items():
        for combination in itertools.product(*taken.values()):
            chosen = dict(zip(taken, combination, strict=True))
            plan = WalkForward(**settings | _among(chosen, _PLAN)).fitted(market)
            labels.append({"strategy": name} | {key: chosen.get(key) for key in values})
            runs.append((_varied(lineup[name], chosen, market), plan))
    first = max(plan.first for _, plan in runs)
    runs = [(strategy, replace(plan, first=first)) for strategy, plan in runs]
    tally = Tally(progress, len(runs))
    shared = _Shared(MarketArrays(market), level, cash_returns, cash_yields)
    rows = executor.map(_run, shared, runs, finished=lambda _: tally.add())
    table = pd.DataFrame([label | row for label, row in zip(labels, rows, strict=True)])
    for name in values:
        # A setting that some rows lack would otherwise turn its whole numbers into floats.
        if any(label[name] is None for label in labels):
            table[name] = pd.Series([label[name] for label in labels], dtype=object)
    table.attrs = {"warning": HINDSIGHT, "periods": len(market.returns) - first}
    warnings.warn(HINDSIGHT, stacklevel=2)
    return table


def _checked(grid: Mapping[str, Iterable[Any]]) -> dict[str, list[Any]]:
    example = "such as {'window': [52, 104]}"
    if not isinstance(grid, Mapping) or not grid:
        raise InputError(f"The grid must be lists of values by name, {example}.")
    checked = {}
    for name, values in grid.items():
        if name not in PARAMETERS:
            raise InputError(
                f"There is no setting {name!r} to vary.{suggestion(name, PARAMETERS)} "
                f"Choose from {', '.join(PARAMETERS)}."
            )
        listed = isinstance(values, Iterable) and not isinstance(values, str | Mapping)
        checked[name] = list(itertools.islice(values, MAX_RUNS + 1)) if listed else []
        if not checked[name]:
            raise InputError(f"The grid needs a list of values for {name!r}, {example}.")
    return checked


def _among(values: Mapping[str, Any], names: Iterable[str]) -> dict[str, Any]:
    wanted = set(names)
    return {name: value for name, value in values.items() if name in wanted}


def _applicable(strategy: Strategy, values: Mapping[str, list[Any]]) -> dict[str, list[Any]]:
    if not isinstance(strategy.rule, Model):
        return _among(values, _PLAN)
    return _among(values, [*_PLAN, *_CONSTRAINTS, *(field.name for field in fields(strategy.rule))])


def _varied(strategy: Strategy, chosen: Mapping[str, Any], market: Market) -> Strategy:
    if not isinstance(strategy.rule, Model):
        return strategy
    constraints = replace(strategy.constraints or Constraints(), **_among(chosen, _CONSTRAINTS))
    check_constraints(constraints, market)
    model = replace(strategy.rule, **_among(chosen, _MODEL))
    return replace(strategy, rule=model, constraints=constraints)


class _Shared(NamedTuple):
    history: MarketArrays
    level: float
    cash_returns: pd.Series | None
    cash_yields: pd.Series | None


def _run(shared: _Shared, run: tuple[Strategy, WalkForward]) -> dict[str, Any]:
    (strategy, plan), market = run, shared.history.market
    cash = interest_on(market, plan, shared.cash_returns, shared.cash_yields).returns
    ledger = Walk(strategy, shared.history, plan, cash).run()
    years, per_year = span_from(market, plan.first)
    index = None if market.benchmark is None else market.benchmark.to_numpy()[plan.first :]
    earned = metrics.return_figures(
        ledger.returns.to_numpy(), index, per_year, cash[plan.first :], shared.level, years
    )
    return earned | metrics.trading_figures(ledger, per_year)
