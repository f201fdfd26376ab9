"""`Feed`: where a configuration's prices come from."""

import datetime as dt
import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from riskopt.errors import DataSourceError, InputError
from riskopt.market import Market, download, load
from riskopt.market.names import match_name
from riskopt.rebalance.config.file import as_keys
from riskopt.rebalance.inputs import last_date, last_prices

# These shape the history, and would only hide the one quote that is wanted of another holding.
_SELECTION = ("benchmark", "assets", "exclude", "start", "resample")
_RECENT = dt.timedelta(days=30)


@dataclass(frozen=True, kw_only=True)
class Feed:
    """Files or tickers, with the keywords of `riskopt.load` or `riskopt.download` in `options`."""

    files: Sequence[Path]
    tickers: Sequence[str]
    options: Mapping[str, Any]

    def market(self, end: dt.date | None = None) -> Market:
        """Load the history up to `end`. Nothing later is read."""
        options = {**self.options, "end": end, "require_complete": False}
        with as_keys("data"):
            if self.tickers:
                return download(self.tickers, **options)
            return load(self.files, **options)

    def prices_of(self, names: Sequence[str], day: dt.date) -> dict[str, float]:
        """Return the quotes on `day` of assets that the market leaves out, as far as they exist."""
        if not names:
            return {}
        options = {key: value for key, value in self.options.items() if key not in _SELECTION}
        if self.tickers:
            # With one of the market's own beside them, a price in another currency is refused.
            tickers = [self.tickers[0], *names]
            feed = replace(self, tickers=tickers, options=options | {"start": day - _RECENT})
        else:
            feed = self._with_benchmark(names, options)
        try:
            market = feed.market(day)
            prices = last_prices(market) if last_date(market) == day else {}
        except (InputError, DataSourceError) as error:
            if len(names) == 1:
                if self.tickers:
                    logging.getLogger(__name__).warning("No price for %r: %s", names[0], error)
                return {}
            # One unknown name must not make the others look unpriced.
            half = len(names) // 2
            return self.prices_of(names[:half], day) | self.prices_of(names[half:], day)
        return {
            name: price for name, price in prices.items() if match_name(name, names) is not None
        }

    def _with_benchmark(self, names: Sequence[str], options: dict[str, Any]) -> "Feed":
        benchmark = self.options.get("benchmark")
        files = list(self.files)
        if isinstance(benchmark, Path) and not {benchmark, benchmark.parent} & set(files):
            files.append(benchmark)
        return replace(self, files=files, options=options | {"assets": names})
