"""What a backtest returns."""

import os
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from riskopt.backtest import metrics
from riskopt.backtest.ledger import FAILURES, Ledger
from riskopt.backtest.lineup import BENCHMARK, describe
from riskopt.backtest.strategy import Strategy
from riskopt.backtest.walk_forward import WalkForward
from riskopt.export import save_tables
from riskopt.market import Market
from riskopt.phrases import option
from riskopt.risk.bootstrap import Evidence, weigh_evidence
from riskopt.risk.losses import DEFAULT_LEVEL, check_level
from riskopt.wording import counted, label_text, listing, period_name

SURVIVORS = (
    "Every asset is quoted on the last row. If the assets were picked because they still trade, "
    "the results have survivorship bias: compare with equal weight, not only with the benchmark."
)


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
        strategies: dict[str, Strategy],
        market: Market,
        plan: WalkForward,
    ) -> None:
        self.ledgers, self.periods_per_year = ledgers, market.periods_per_year
        self._strategies, self._market, self._plan = strategies, market, plan
        self.returns = pd.DataFrame({name: ledger.returns for name, ledger in ledgers.items()})
        self.benchmark = None if market.benchmark is None else market.benchmark.iloc[plan.first :]

    def __repr__(self) -> str:
        return f"Study({listing(self.ledgers)}; {self.settings['Tested on']})"

    def summary(self, *, level: float = DEFAULT_LEVEL) -> pd.DataFrame:
        """Return a row of figures for each strategy and for the benchmark. See `units`.

        VaR and CVaR are at `level`. They and the drawdown are positive for a loss.
        """
        check_level(level)
        per_year, scale = self.periods_per_year, self.periods_per_year or 1
        cash = self._plan.cash_return(per_year)
        index = None if self.benchmark is None else self.benchmark.to_numpy()
        rows: dict[str, dict[str, Any]] = {}
        for name, ledger in self.ledgers.items():
            row = metrics.return_figures(ledger.returns.to_numpy(), index, per_year, cash, level)
            evidence = self._evidence.get(name, Evidence())
            yearly = evidence._replace(
                excess_low=evidence.excess_low * scale, excess_high=evidence.excess_high * scale
            )
            rows[name] = row | yearly._asdict() | metrics.trading_figures(ledger, per_year)
        if index is not None:
            rows[BENCHMARK] = metrics.return_figures(index, None, per_year, cash, level)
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
        return [metrics.verdict(name, rows[name], self.periods_per_year) for name in self.ledgers]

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
        rows, per_year = self.returns.index, self.periods_per_year
        return {
            "Tested on": f"{counted(len(rows), period_name(per_year))}, "
            f"from {label_text(rows[0])} to {label_text(rows[-1])}",
            "Assets": f"{self._market.universe.returns.shape[1]:,}",
            BENCHMARK: "none" if self.benchmark is None else str(self.benchmark.name),
            **self._plan.describe(per_year),
            **{f"Strategy {name}": describe(one) for name, one in self._strategies.items()},
        }

    @property
    def headline(self) -> str:
        """The main `settings`, in two lines' worth of words."""
        return (
            "Out of sample and net of costs, over {Tested on}. Benchmark: {Benchmark}. "
            "Window: {Window}. Rebalancing: {Rebalancing}. Cost: {Cost}."
        ).format_map(self.settings)

    @property
    def notes(self) -> tuple[str, ...]:
        """The market's notes, what the walk did that might surprise, and the `warnings`."""
        return (*self._market.notes, *self._walk_notes(), *self.warnings)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """The notes that qualify the results: survivors only, and failed or unfinished windows."""
        found = [SURVIVORS] if self._market.universe.quoted.iloc[-1].all() else []
        for name, ledger in self.ledgers.items():
            windows, status = ledger.rebalances, ledger.rebalances["status"]
            failed, stopped = status.isin(FAILURES), status.str.endswith("_limit")
            found += _windows_note(
                name, windows, failed, "had no answer, so the holdings were kept"
            )
            found += _windows_note(name, windows, stopped, "stopped short of a proven optimum")
        return tuple(found)

    def _walk_notes(self) -> Iterator[str]:
        universe = self._market.universe
        if gapped := universe.returns.columns[universe.returns.isna().any()].tolist():
            yield (
                "The backtest includes the assets with gaps, each in the windows that it covers: "
                f"{listing(gapped)}."
            )
        for name, ledger in self.ledgers.items():
            windows = ledger.rebalances
            adapted = ~windows["status"].isin(FAILURES) & (windows["message"] != "")
            yield from _windows_note(name, windows, adapted, "had to be adapted")
            for row, asset, event, message in ledger.events.itertuples(index=False):
                if event == "delisted" and universe.quoted[asset].loc[row:].any():
                    message += (
                        " It was quoted again later, and the sale escaped the move across the "
                        "gap: raise " + option("delist_after") + " to hold through it."
                    )
                yield f"{name}, {label_text(row)}: {message}"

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
        }
        save_tables(path, tables, self.settings | {"Level": f"{level:g}"}, self.notes)


def _windows_note(name: str, windows: pd.DataFrame, marked: pd.Series, what: str) -> list[str]:
    if not marked.any():
        return []
    first = windows[marked].iloc[0]
    note = (
        f"{name}: {marked.sum():,} of {counted(len(windows), 'window')} {what}. "
        f"The first ends at {label_text(first.name)}. {first['message']}"
    )
    return [note.strip()]


def _long(table: pd.DataFrame, title: str) -> pd.DataFrame:
    """Return the cells that are not zero, one to a line."""
    values = table.to_numpy()
    rows, assets = np.nonzero(values)
    cells = {"asset": table.columns[assets], title: values[rows, assets]}
    return pd.DataFrame(cells, table.index[rows])
