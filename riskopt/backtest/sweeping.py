"""`sweep`: one backtest for each combination of some settings."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from riskopt.backtest import metrics
from riskopt.backtest.books.arrays import MarketArrays, as_history
from riskopt.backtest.books.cash import interest_on
from riskopt.backtest.books.choosing import walk_of
from riskopt.backtest.books.preparation import prepared
from riskopt.backtest.grid import among, variations
from riskopt.backtest.lineup import Lineup, line_up
from riskopt.backtest.results.notes import hindsight_notes, optimiser_notes
from riskopt.backtest.selection import Contender
from riskopt.backtest.walk_forward import WalkForward
from riskopt.errors import InputError, suggestion
from riskopt.market import Market
from riskopt.market.clock import span_from
from riskopt.market.reading.sources import Source
from riskopt.models import Constraints
from riskopt.parallel import Executor, Progress, Tally
from riskopt.risk.bootstrap import best_of_many
from riskopt.risk.distribution import Floats
from riskopt.risk.losses import DEFAULT_LEVEL, check_level

MAX_RUNS = 10_000
HINDSIGHT = (
    "The best row of a sweep is selected in hindsight: its figures are not out of sample, and "
    "overstate what to expect. Test the settings you choose on data that the sweep did not see."
)

_FIXED = [field.name for field in fields(WalkForward) if field.name != "first"]
# The dividends are a fact about the benchmark, against which every run is judged alike.
_VARIED = [name for name in _FIXED if name != "dividend_yield"]


def sweep(
    strategies: Lineup,
    market: Market | pd.DataFrame,
    grid: Mapping[str, Iterable[Any]],
    *,
    constraints: Constraints | None = None,
    members: Source | None = None,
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
        Values to try, by the name of a keyword of `run_backtest`, a field of a model or of
        `Constraints`, or ``steady``. They overrule the fixed ones, where a strategy has them.
    level
        Of the VaR and CVaR in the table. A ``level`` in `grid` is the models'.
    progress
        Called with the number of backtests done and their total.
    constraints, members, jobs, scheduler, settings
        The other keywords of `run_backtest`.

    Returns
    -------
    DataFrame
        A row for each run: ``strategy``, the settings tried, and the figures of `Study.summary`
        with the one test that allows for picking the best, ``excess_p_value``. All start after the
        longest window.
    """
    check_level(level)
    executor, market = Executor(jobs, scheduler), as_history(market)
    for name in settings.keys() - set(_FIXED):
        raise InputError(f"There is no setting {name!r}.{suggestion(name, _FIXED)}")
    lineup, labels, runs = line_up(strategies, market, constraints), [], []
    for name, chosen, contender in variations(lineup, grid, market, _VARIED, MAX_RUNS):
        labels.append({"strategy": name} | {key: chosen.get(key) for key in grid})
        runs.append((contender, WalkForward(**settings | among(chosen, _VARIED)).fitted(market)))
    first = max(plan.first for _, plan in runs)
    runs = [(contender, replace(plan, first=first)) for contender, plan in runs]
    market = prepared(market, members, runs[0][1].dividend_yield)
    shared = _Shared(MarketArrays(market), level)
    tally = Tally(progress, len(runs))
    rows, leads = zip(
        *executor.map(_run, shared, runs, finished=lambda _: tally.add()), strict=True
    )
    table = pd.DataFrame([label | row for label, row in zip(labels, rows, strict=True)])
    for name in grid:
        # A setting that some rows lack would otherwise turn its whole numbers into floats.
        if any(label[name] is None for label in labels):
            table[name] = pd.Series([label[name] for label in labels], dtype=object)
    if market.benchmark is not None:
        table["excess_p_value"] = best_of_many(np.column_stack(leads))
    periods = len(market.returns) - first
    notes = (*market.notes, *hindsight_notes(lineup, market), *optimiser_notes(lineup, runs[0][1]))
    table.attrs = {"warning": HINDSIGHT, "periods": periods, "notes": notes}
    warnings.warn(HINDSIGHT, stacklevel=2)
    return table


class _Shared(NamedTuple):
    history: MarketArrays
    level: float


def _run(
    shared: _Shared, run: tuple[Contender, WalkForward]
) -> tuple[dict[str, Any], Floats | None]:
    """Return a run's figures, and its returns above the benchmark's."""
    (strategy, plan), market = run, shared.history.market
    cash = interest_on(market, plan).returns
    ledger = walk_of(strategy, shared.history, plan, cash).run()
    years, per_year = span_from(market, plan.first)
    index = None if market.benchmark is None else market.benchmark.to_numpy()[plan.first :]
    returns = ledger.returns.to_numpy()
    earned = metrics.return_figures(
        returns, index, per_year, cash[plan.first :], shared.level, years
    )
    figures = earned | metrics.trading_figures(ledger, per_year)
    return figures, None if index is None else returns - index
