"""What a backtest returns."""

import os
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from riskopt.backtest import metrics
from riskopt.backtest.books.cash import interest_on
from riskopt.backtest.books.ledger import Ledger
from riskopt.backtest.lineup import BENCHMARK, describe
from riskopt.backtest.results import periods
from riskopt.backtest.results.notes import (
    hindsight_notes,
    ledger_notes,
    market_notes,
    missing_dividends,
    optimiser_notes,
    strategy_notes,
)
from riskopt.backtest.selection import Contender
from riskopt.backtest.walk_forward import WalkForward
from riskopt.errors import InputError
from riskopt.export import save_tables
from riskopt.market import Market
from riskopt.market.clock import span_from
from riskopt.phrases import is_warning, option
from riskopt.risk.bootstrap import Evidence, best_of_many, weigh_evidence
from riskopt.risk.losses import DEFAULT_LEVEL, check_level
from riskopt.settings import check_count
from riskopt.wording import counted, label_text, listing, percent, period_name


class Study:
    """Strategies out of sample, net of costs, on the same periods.

    Attributes
    ----------
    returns
        Simple returns per period, a column for each strategy.
    benchmark
        The benchmark's returns on the same rows, free of costs; None without one.
    ledgers
        Each strategy's `Ledger`, by name.
    """

    def __init__(
        self,
        ledgers: dict[str, Ledger],
        strategies: Mapping[str, Contender],
        market: Market,
        plan: WalkForward,
    ) -> None:
        self.ledgers, self.periods_per_year = ledgers, market.periods_per_year
        self._strategies, self._market, self._plan = strategies, market, plan
        self._interest = interest_on(market, plan)
        self._span = span_from(market, plan.first)
        self.returns = pd.DataFrame({name: ledger.returns for name, ledger in ledgers.items()})
        self.benchmark = None if market.benchmark is None else market.benchmark.iloc[plan.first :]

    def __repr__(self) -> str:
        return f"Study({listing(self.ledgers)}; {self.settings['Tested on']})"

    def summary(self, *, level: float = DEFAULT_LEVEL) -> pd.DataFrame:
        """Return a row of figures for each strategy and for the benchmark. See `units`.

        VaR and CVaR are at `level`. They and the drawdown are positive for a loss.
        """
        check_level(level)
        years, per_year = self._span
        scale, cash = per_year or 1, self._interest.returns[self._plan.first :]
        index = None if self.benchmark is None else self.benchmark.to_numpy()
        rows: dict[str, dict[str, Any]] = {}
        for name, ledger in self.ledgers.items():
            returns = ledger.returns.to_numpy()
            row = metrics.return_figures(returns, index, per_year, cash, level, years)
            evidence = self._evidence.get(name, Evidence())
            yearly = evidence._replace(
                excess_low=evidence.excess_low * scale, excess_high=evidence.excess_high * scale
            )
            row["excess_p_value"] = self._p_values.get(name, np.nan)
            rows[name] = row | yearly._asdict() | metrics.trading_figures(ledger, per_year)
        if index is not None:
            rows[BENCHMARK] = metrics.return_figures(index, None, per_year, cash, level, years)
        table = pd.DataFrame(rows.values(), pd.Index(rows, name="strategy"), list(metrics.METRICS))
        counts = dict.fromkeys(("rebalances", "failed", "stopped"), "Int64")
        return table.astype({"dominates": "boolean", **counts})

    @property
    def units(self) -> dict[str, str]:
        """The unit of each column of `summary`."""
        return metrics.units(self.periods_per_year)

    def verdicts(self) -> list[str]:
        """Say for each strategy whether it dominated the benchmark, and whether by luck."""
        if self.benchmark is None:
            return []
        rows = self.summary().to_dict("index")
        among, doubtful = len(self.ledgers), self._dividends is not None
        return [
            metrics.verdict(name, rows[name], self.periods_per_year, among, doubtful=doubtful)
            for name in self.ledgers
        ]

    def conclusion(self) -> str:
        """Say whether the best of several leads over the benchmark is luck. Empty for one."""
        if len(found := self._p_values) < 2:
            return ""
        best = min(found, key=found.__getitem__)
        caveat = " The benchmark seems to lack its dividends." * (self._dividends is not None)
        return metrics.best_verdict(best, found[best], len(found)) + caveat

    def calendar_years(self) -> pd.DataFrame:
        """Return `compared`, compounded over what was tested of each year. Empty if undated."""
        return periods.by_year(self.compared())

    def rolling_excess(self, rows: int | None = None) -> pd.DataFrame:
        """Return each strategy's growth over the latest `rows` rows, less the benchmark's.

        The default is a year's rows, or the backtest's window if the rows have no frequency.
        """
        if self.benchmark is None:
            raise InputError(
                "An excess return needs a benchmark. Load with " + option("benchmark") + "."
            )
        rows = self._rolling_rows if rows is None else check_count(rows, "rows")
        return periods.rolling_leads(self.returns, self.benchmark, rows)

    @property
    def _rolling_rows(self) -> int:
        return max(round(self._span.periods_per_year or self._plan.window or 1), 1)

    def worst_drawdowns(self, count: int = 5) -> pd.DataFrame:
        """Return the deepest falls of each strategy and of the benchmark, by strategy and rank.

        The columns are the ``depth``, as a fraction of the peak; the rows of the ``peak``, the
        ``trough`` and when it was ``recovered``, or None; and the ``periods`` since the peak.
        """
        opening = self._market.returns.index[self._plan.first - 1]
        return periods.worst_falls(self.compared(), opening, check_count(count, "count"))

    @cached_property
    def _p_values(self) -> dict[str, float]:
        if self.benchmark is None:
            return {}
        leads = self.returns.to_numpy() - self.benchmark.to_numpy()[:, None]
        return dict(zip(self.ledgers, best_of_many(leads).tolist(), strict=True))

    @cached_property
    def _dividends(self) -> str | None:
        """A warning, if a tracker's lead suggests that the benchmark is a price index."""
        per_year = self._span.periods_per_year
        if self.benchmark is None or per_year is None or self._plan.dividend_yield:
            return None
        return missing_dividends(self._strategies, self.ledgers, self.benchmark, per_year)

    @cached_property
    def _evidence(self) -> dict[str, Evidence]:
        if self.benchmark is None:
            return {}
        index = self.benchmark.to_numpy()
        return {
            name: weigh_evidence(ledger.returns.to_numpy(), index)
            for name, ledger in self.ledgers.items()
        }

    @property
    def settings(self) -> dict[str, str]:
        """What was tested and how, in words."""
        rows, per_year, paid = self.returns.index, self.periods_per_year, self._plan.dividend_yield
        dividends = f" with dividends of {percent(paid)} a year" if paid else ""
        return {
            "Tested on": f"{counted(len(rows), period_name(per_year))}, "
            f"from {label_text(rows[0])} to {label_text(rows[-1])}",
            "Assets": f"{self._market.universe.returns.shape[1]:,}",
            BENCHMARK: "none" if self.benchmark is None else f"{self.benchmark.name}{dividends}",
            **self._plan.describe(per_year),
            "Cash earns": self._interest.words,
            **{f"Strategy {name}": describe(one) for name, one in self._strategies.items()},
        }

    @property
    def headline(self) -> str:
        """The main `settings`, in two lines' worth of words."""
        return (
            "Out of sample and net of costs, over {Tested on}. Benchmark: {Benchmark}. "
            "Window: {Window}. Rebalancing: {Rebalancing}. Cost: {Cost}."
            + " Cash earns {Cash earns}."
            * bool(self._interest.returns.any())
        ).format_map(self.settings)

    @property
    def notes(self) -> tuple[str, ...]:
        """The market's notes, all that the walk did that might surprise, and the `warnings`."""
        usual = (note for note in self._own_notes if not is_warning(note))
        return (*self._market.notes, *usual, *self.warnings)

    @property
    def warnings(self) -> tuple[str, ...]:
        """The notes that qualify the results, such as survivors only or failed windows."""
        return tuple(filter(is_warning, self._own_notes))

    @cached_property
    def _own_notes(self) -> list[str]:
        market = self._market
        return [
            *market_notes(market, self._span),
            *strategy_notes(self._strategies, self.ledgers),
            *hindsight_notes(self._strategies, market),
            *optimiser_notes(self._strategies, self._plan),
            *ledger_notes(self.ledgers, market, self._plan),
            *filter(None, [self._dividends]),
        ]

    def compared(self) -> pd.DataFrame:
        """Return `returns` with the benchmark, if there is one, as the last column."""
        if self.benchmark is None:
            return self.returns.copy()
        return self.returns.assign(**{BENCHMARK: self.benchmark})

    def save(self, path: str | os.PathLike[str], *, level: float = DEFAULT_LEVEL) -> None:
        """Write every table to an ``.xlsx`` workbook or a folder of CSV files.

        A path that ends in ``.csv`` gets the returns alone.
        """
        summary = self.summary(level=level).astype(object).T.rename_axis("figure")
        summary.insert(0, "unit", pd.Series(self.units), allow_duplicates=True)
        parts: dict[str, dict[str, pd.DataFrame]] = {}
        for name, ledger in self.ledgers.items():
            traded = ledger.trades.to_numpy().any(axis=1)
            for title, table in (
                ("accounts", ledger.accounts),
                ("rebalances", ledger.rebalances),
                ("weights", _long(ledger.weights.iloc[np.flatnonzero(traded)], "weight")),
                ("trades", _long(ledger.trades, "value")),
                ("events", ledger.events.set_index("row")),
            ):
                parts.setdefault(title, {})[name] = table
        tables = {
            "returns": self.compared().rename_axis("row"),
            "summary": summary,
            **{title: pd.concat(part, names=["strategy", "row"]) for title, part in parts.items()},
            "years": self.calendar_years(),
            "drawdowns": self.worst_drawdowns(),
        }
        if self.benchmark is not None:
            tables["rolling"] = self.rolling_excess().rename_axis("row")
        save_tables(path, tables, self.settings | {"Level": f"{level:g}"}, self.notes)


def _long(table: pd.DataFrame, title: str) -> pd.DataFrame:
    """Return the cells that are not zero, one to a line."""
    values = table.to_numpy()
    rows, assets = np.nonzero(values)
    cells = {"asset": table.columns[assets], title: values[rows, assets]}
    return pd.DataFrame(cells, table.index[rows])
