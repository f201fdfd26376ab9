"""`random_splits`: fit on a random part of the periods, test on the rest, and repeat.

This is the experiment in section 3.3 of Fábián's dissertation on first-order methods (2019).
"""

import os
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from riskopt.backtest import metrics
from riskopt.backtest.books.arrays import as_history
from riskopt.backtest.lineup import BENCHMARK, Lineup, describe, line_up
from riskopt.backtest.results.notes import hindsight_notes
from riskopt.backtest.strategy import Strategy
from riskopt.errors import InfeasibleError, InputError, SolverError
from riskopt.export import save_tables
from riskopt.market import Market, Universe
from riskopt.models import Constraints
from riskopt.models.catalog.base import path_measures
from riskopt.parallel import Executor, Progress, Tally
from riskopt.phrases import joined, option, routine
from riskopt.risk.losses import DEFAULT_LEVEL, check_level
from riskopt.settings import check_count, check_number
from riskopt.wording import counted, listing, period_name

SPLIT_MODELS = ("ssd-uniform", "ssd-scaled")
MAX_REPEATS = 1000
NO_FORECAST = (
    "A random split fits on periods both before and after those it tests on, at constant weights "
    "and without costs. It shows how well a model generalises, not what an investor could have "
    "earned. The splits share periods, so they are not independent."
)
_FIGURES = ("mean_return", "volatility", "value_at_risk", "cvar", "excess_return", "dominates")


@dataclass(frozen=True, eq=False, repr=False)
class Splits:
    """Portfolios on the periods that they were not fitted on.

    Attributes
    ----------
    returns
        Simple returns per period, by split and row: a column for each strategy, NaN where its
        fit failed, and one for the benchmark.
    weights
        By split and strategy, a column for each asset.
    """

    returns: pd.DataFrame
    weights: pd.DataFrame
    settings: dict[str, str]
    notes: tuple[str, ...]
    periods_per_year: float | None

    def __repr__(self) -> str:
        return f"Splits({listing(self.returns.columns)}; {self.settings['Splits']})"

    def by_split(self, *, level: float = DEFAULT_LEVEL) -> pd.DataFrame:
        """Return the figures of each strategy in each split that it could fit, per period."""
        check_level(level)
        rows = {}
        for split, part in self.returns.groupby(level="split"):
            index = part[BENCHMARK].to_numpy() if BENCHMARK in part else None
            for name, returns in part.dropna(axis="columns").items():
                other = None if name == BENCHMARK else index
                rows[split, name] = metrics.return_figures(
                    returns.to_numpy(), other, None, 0, level
                )
        labels = pd.MultiIndex.from_tuples(rows, names=["split", "strategy"])
        return pd.DataFrame(rows.values(), labels, _FIGURES).astype({"dominates": "boolean"})

    def summary(self, *, level: float = DEFAULT_LEVEL) -> pd.DataFrame:
        """Return the means of `by_split`, and in how many splits each strategy did what.

        The counts are ``ahead`` (of the benchmark's mean), ``dominating`` and ``unfitted``.
        """
        table, names = self.by_split(level=level), self.returns.columns
        flags = {"ahead": table["excess_return"] > 0, "dominating": table.pop("dominates")}
        counts = pd.DataFrame(flags).groupby(level="strategy").sum().reindex(names, fill_value=0)
        counts = counts.astype("Int64") if BENCHMARK in names else pd.DataFrame(index=names)
        counts["unfitted"] = self.returns.isna().groupby(level="split").any().sum().astype("Int64")
        means = table.groupby(level="strategy").mean().reindex(names)
        return means.join(counts.drop(BENCHMARK, errors="ignore")).rename_axis("strategy")

    def save(self, path: str | os.PathLike[str], *, level: float = DEFAULT_LEVEL) -> None:
        """Write every table, as `Study.save` does."""
        tables = {
            "returns": self.returns,
            "summary": self.summary(level=level),
            "splits": self.by_split(level=level),
            "weights": self.weights,
        }
        save_tables(path, tables, self.settings | {"Level": f"{level:g}"}, self.notes)


def split_headings(periods_per_year: float | None, level: float) -> dict[str, metrics.Metric]:
    """Return the title and unit of each column of `Splits.summary`."""
    headings, period = metrics.headings(periods_per_year, level), period_name(periods_per_year)
    return headings | {
        "volatility": metrics.Metric("Volatility", f"% a {period}"),
        "excess_return": metrics.Metric("Mean excess return", f"% a {period}", 3),
        "ahead": metrics.Metric("Mean above the benchmark's", "splits", 0),
        "dominating": metrics.Metric("Dominated the benchmark", "splits", 0),
        "unfitted": metrics.Metric("Infeasible or failed", "splits", 0),
    }


def random_splits(
    strategies: Lineup,
    market: Market | pd.DataFrame,
    *,
    repeats: int = 12,
    fit_share: float = 0.5,
    seed: int = 0,
    constraints: Constraints | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Splits:
    """Fit on a random `fit_share` of the rows and test on the others, `repeats` times.

    For `strategies`, None is the uniform and the scaled model. Only the assets without gaps take
    part. `progress` counts splits, and the other arguments are as for `run_backtest`.
    """
    executor, market = Executor(jobs, scheduler), as_history(market)
    check_count(repeats, "repeats", at_most=MAX_REPEATS)
    check_count(seed, "seed", at_least=0)
    count, period = len(market.returns), period_name(market.periods_per_year)
    size = round(count * check_number(fit_share, "fit_share"))
    if not 2 <= size <= count - 2:
        raise InputError(
            option("fit_share") + f" must leave at least 2 of the {count:,} rows on each side. "
            f"It is a fraction, such as 0.5, not {fit_share:g}."
        )
    contenders = line_up(strategies, market, constraints, SPLIT_MODELS)
    lineup = {name: one for name, one in contenders.items() if isinstance(one, Strategy)}
    if len(lineup) < len(contenders):
        raise InputError("A Selection walks forward in time, which a split does not. Backtest it.")
    for name, strategy in lineup.items():
        for measure in path_measures(strategy.rule, strategy.constraints):
            raise InputError(
                f"{name}: the {measure.title} needs rows that are a path in time, and a random "
                "split is not one. Backtest it."
            )
    returns = _whole(market)
    if not returns.shape[1]:
        raise InputError("No asset covers every row. Choose a shorter span, or run a backtest.")
    generator = np.random.default_rng(seed)
    masks = [generator.permutation(count) < size for _ in range(repeats)]
    tally = Tally(progress, repeats)
    fits = executor.map(_fit, (lineup, market), masks, finished=lambda _: tally.add())

    tested, weights, notes = {}, {}, [*market.notes, NO_FORECAST]
    notes += hindsight_notes(lineup, market)
    for split, (mask, fitted) in enumerate(zip(masks, fits, strict=True), 1):
        for name, (chosen, remark) in fitted.items():
            weights[split, name] = chosen.reindex(returns.columns, fill_value=0.0)
            if remark:
                notes.append(routine(f"{name}, split {split}: " + remark, "Fits with a remark"))
        rest = returns.loc[~mask]
        tested[split] = pd.DataFrame({name: rest @ weights[split, name] for name in lineup})
        if market.risk_free is not None:
            uninvested = [1 - weights[split, name].sum() for name in lineup]
            tested[split] += np.outer(market.risk_free.to_numpy()[~mask], uninvested)
        if market.benchmark is not None:
            tested[split][BENCHMARK] = market.benchmark.to_numpy()[~mask]
    settings = {
        "Splits": f"{repeats:,}, each with {counted(size, period)} to fit on and "
        f"{count - size:,} to test on",
        "Seed": str(seed),
        "Assets": f"{returns.shape[1]:,}, those without gaps",
        BENCHMARK: "none" if market.benchmark is None else str(market.benchmark.name),
        **{f"Strategy {name}": describe(strategy) for name, strategy in lineup.items()},
    }
    return Splits(
        pd.concat(tested, names=["split", "row"]),
        pd.DataFrame(weights).T.rename_axis(["split", "strategy"]),
        settings,
        tuple(notes),
        market.periods_per_year,
    )


def _whole(market: Market) -> pd.DataFrame:
    """Return the assets that have no gap and never lose everything: a split has no "after"."""
    returns = market.returns.dropna(axis="columns")
    return returns.drop(columns=market.universe.bankrupt, errors="ignore")


def _fit(shared: tuple[dict[str, Strategy], Market], mask: Any) -> dict[str, tuple[pd.Series, str]]:
    """Return each strategy's weights, NaN if it failed, and anything to say about them."""
    lineup, market = shared
    everything = market.universe.returns
    complete = _whole(market).columns
    gapped = everything.columns.difference(complete).tolist()
    # The assets with gaps stay in the universe, so that constraints may still name them.
    returns = everything.loc[mask, complete]
    past = Market(
        returns,
        None if market.benchmark is None else market.benchmark.loc[mask],
        periods_per_year=market.periods_per_year,
        benchmark_weights=market.benchmark_weights,
        risk_free=None if market.risk_free is None else market.risk_free.loc[mask],
        _loaded=(returns, Universe.from_returns(everything.loc[mask])),
    )
    fits = {}
    for name, strategy in lineup.items():
        try:
            weights, result, notes = strategy.decide(past, None, gapped)
        except (InfeasibleError, SolverError) as error:
            fits[name] = pd.Series(np.nan, complete), error.message
            continue
        if result is not None and result.status != "optimal":
            notes += (f"The solve stopped at its {result.status.replace('_', ' ')}.",)
        fits[name] = weights, joined(" ", notes)
    return fits
