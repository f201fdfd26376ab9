"""The validated market that every other part of riskopt works on."""

from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import pandas as pd

from riskopt.errors import InputError
from riskopt.market.universe import Universe
from riskopt.phrases import digest
from riskopt.wording import counted

_COPIES_ON_WRITE = int(pd.__version__.partition(".")[0]) >= 3


@dataclass(frozen=True, eq=False)
class Market:
    """Asset returns and a benchmark on one calendar, oldest row first.

    Attributes
    ----------
    returns
        Simple returns per period, as fractions, one column an asset, without gaps.
    benchmark
        The benchmark's returns on the same rows, if one was chosen.
    prices
        The adjusted prices behind `returns`, one row longer; None if returns were loaded.
    periods_per_year
        None if the rows have no dates and no frequency was given.
    notes
        Every decision taken while loading, a sentence each.
    probabilities
        Scenario probabilities on the same rows; None means equal.
    benchmark_weights
        The weights by asset that make up the benchmark, if it was given so.
    risk_free
        What cash earns on the same rows, and what ratios measure the excess return from.
    """

    returns: pd.DataFrame
    benchmark: pd.Series | None = None
    prices: pd.DataFrame | None = None
    periods_per_year: float | None = None
    notes: tuple[str, ...] = ()
    probabilities: pd.Series | None = None
    benchmark_weights: pd.Series | None = field(default=None, kw_only=True)
    risk_free: pd.Series | None = field(default=None, kw_only=True)
    # What the loader took from the dates. Another `periods_per_year` overrules the dates.
    _inferred_per_year: float | None = field(default=None, repr=False, kw_only=True)
    # The universe is kept with the returns it belongs to, so that `dataclasses.replace` keeps it
    # when the notes change and cannot leave a stale one when the returns do.
    _loaded: tuple[pd.DataFrame, Universe] | None = field(default=None, repr=False, kw_only=True)

    def __repr__(self) -> str:
        rows, assets = self.returns.shape
        benchmark = None if self.benchmark is None else self.benchmark.name
        lines = [f"Market({rows:,} returns x {assets:,} assets, benchmark={benchmark!r})"]
        routine, warnings, shortened = digest(self.notes)
        more = [f"Shortened by {counted(shortened, 'note')}; .notes has them all."] * bool(
            shortened
        )
        return "\n".join(lines + [f"  {note}" for note in (*routine, *more, *warnings)])

    @cached_property
    def universe(self) -> Universe:
        """Every selected asset on the rows of `returns`, including those with gaps."""
        if self._loaded is not None and self._loaded[0] is self.returns:
            return self._loaded[1]
        return Universe.from_returns(self.returns)

    @property
    def is_timed_by_dates(self) -> bool:
        """Whether the dates say how much time passes, as no `periods_per_year` was given."""
        dated = isinstance(self.returns.index, pd.DatetimeIndex)
        return dated and self.periods_per_year in (None, self._inferred_per_year)

    def rows(self, start: int | None = None, stop: int | None = None) -> "Market":
        """Return the same assets on the rows from position `start` up to, not including, `stop`.

        Positions count as in a slice, and probabilities are rescaled to sum to one.
        """
        start, stop, _ = slice(start, stop).indices(len(self.returns))
        if start >= stop:
            raise InputError(
                f"Rows {start} up to {stop} are an empty range; there are {len(self.returns)} rows."
            )
        probabilities = None
        if self.probabilities is not None:
            probabilities = self.probabilities.iloc[start:stop]
            if not probabilities.sum() > 0:
                raise InputError(f"Rows {start} up to {stop} have no probability. Take more rows.")
            probabilities = probabilities / probabilities.sum()
        returns = self.returns.iloc[start:stop]
        return replace(
            self,
            returns=returns,
            benchmark=None if self.benchmark is None else self.benchmark.iloc[start:stop],
            prices=None if self.prices is None else self.prices.iloc[start : stop + 1],
            probabilities=probabilities,
            risk_free=None if self.risk_free is None else self.risk_free.iloc[start:stop],
            _loaded=(returns, self.universe.rows(start, stop)),
        )

    def window(self, start: int | None = None, stop: int | None = None) -> "Market":
        """Like `rows`, but with every asset of `universe` that has no gap on those rows.

        An asset that has lost everything or is not a member is left out. The choice depends on no
        later row, as a backtest needs. There may be none.
        """
        part = self.rows(start, stop)
        universe = part.universe
        returns = universe.returns
        if not (usable := universe.usable).all():
            returns = returns.loc[:, usable]
        prices = None
        if part.prices is not None and universe.opening is not None:
            opening = universe.opening.to_frame().T.set_axis(part.prices.index[:1])
            prices = pd.concat([opening, universe.prices])[returns.columns]
        elif part.prices is not None:
            prices = part.prices[returns.columns]
        return replace(part, returns=returns, prices=prices, _loaded=(returns, universe))

    def coverage(self) -> pd.DataFrame:
        """Return one row for each asset of `universe`.

        The columns are `included` (it is in `returns`), the `first` and `last` row with a quote,
        the number of rows that are `quoted`, `carried` or `missing`, and the number of `jumps`.
        """
        universe = self.universe
        quoted, assets = universe.quoted, universe.returns.columns
        ever = quoted.any()
        jumps = universe.jumps["asset"].value_counts().reindex(assets, fill_value=0)
        table = {
            "included": pd.Series(assets.isin(self.returns.columns), index=assets),
            "first": quoted.idxmax().convert_dtypes().where(ever),
            "last": quoted.iloc[::-1].idxmax().convert_dtypes().where(ever),
            "quoted": quoted.sum(),
            "carried": (universe.prices.notna() & ~quoted).sum(),
            "missing": universe.prices.isna().sum(),
            "jumps": jumps,
        }
        return pd.DataFrame(table).rename_axis("asset")


def detached(market: Market) -> Market:
    """Return a copy to hand to a user's function, which may write to any of its tables."""
    tables = _copied_tables(market)
    if market._loaded is None or market._loaded[0] is not market.returns:
        return replace(market, **tables)
    universe = replace(market.universe, **_copied_tables(market.universe))
    return replace(market, **tables, _loaded=(tables["returns"], universe))


def _copied_tables(owner: Market | Universe) -> dict[str, Any]:
    return {
        one.name: table.copy(deep=not _COPIES_ON_WRITE)
        for one in fields(owner)
        if isinstance(table := getattr(owner, one.name), pd.DataFrame | pd.Series)
    }
