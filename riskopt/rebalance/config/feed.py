"""`Feed`: where a configuration's prices come from."""

import datetime as dt
import logging
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from riskopt.errors import DataSourceError, InputError
from riskopt.market import LoadOptions, Market, download, load
from riskopt.market.names import NameIndex
from riskopt.market.yahoo.download import gather
from riskopt.market.yahoo.store import Connection
from riskopt.phrases import is_warning
from riskopt.rebalance.checks.observed import Observed
from riskopt.rebalance.config.file import as_keys
from riskopt.rebalance.inputs import last_date, last_prices
from riskopt.settings import section_of

# These shape the history, and would only hide the quotes that are wanted of another holding.
_SELECTION = ("benchmark", "assets", "exclude", "start", "resample")


class OtherQuotes(NamedTuple):
    """Series that the market leaves out: their prices on one day, and their histories."""

    prices: dict[str, float]
    histories: list[Observed]
    warnings: list[str]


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

    def with_cash(self, **cash: Any) -> "Feed":
        """Return the feed with other options for its risk-free series, or with no such series."""
        own = section_of(LoadOptions, "cash")
        return replace(self, options={k: v for k, v in self.options.items() if k not in own} | cash)

    def observe(self, end: dt.date, connection: Connection) -> tuple[Market, Observed]:
        """Return the `market`, and what the guards need of its source."""
        options = {**self.options, "end": end, "require_complete": False}
        with as_keys("data"):
            downloaded = gather(self.tickers, connection, **options) if self.tickers else None
            read = downloaded.market if downloaded else partial(load, self.files, **options)
            market = unsampled = read()
        if "resample" in options:
            # Files of several frequencies line up only once they are resampled.
            with suppress(InputError):
                unsampled = read(resample=None, **dict.fromkeys(section_of(LoadOptions, "cash")))
        return market, Observed.of(unsampled, downloaded)

    def others(
        self, names: Sequence[str], since: dt.date, day: dt.date, connection: Connection
    ) -> OtherQuotes:
        """Look up series that the market leaves out, as far as they exist, up to `day`."""
        found = OtherQuotes({}, [], [])
        if not names:
            return found
        given = self.with_cash().options
        options = {key: value for key, value in given.items() if key not in _SELECTION}
        if self.tickers:
            # With one of the market's own beside them, a price in another currency is refused.
            tickers = [self.tickers[0], *names]
            feed = replace(self, tickers=tickers, options=options | {"start": since})
        else:
            feed = self._with_benchmark(names, options)
        try:
            market, observed = feed.observe(day, connection)
            prices = last_prices(market) if last_date(market) == day else {}
        except (InputError, DataSourceError) as error:
            if len(names) == 1:
                if self.tickers:
                    logging.getLogger(__name__).warning("No price for %r: %s", names[0], error)
                return found
            # One unknown name must not make the others look unpriced.
            half = len(names) // 2
            one, two = (
                self.others(part, since, day, connection) for part in (names[:half], names[half:])
            )
            return OtherQuotes(
                one.prices | two.prices, one.histories + two.histories, one.warnings + two.warnings
            )
        index = NameIndex(names)
        wanted = [name for name in observed.prices.columns if index.find(name)]
        return OtherQuotes(
            {name: prices[name] for name in wanted if name in prices},
            [observed.only(wanted)],
            list(filter(is_warning, market.notes)),
        )

    def _with_benchmark(self, names: Sequence[str], options: dict[str, Any]) -> "Feed":
        benchmark = self.options.get("benchmark")
        files = list(self.files)
        if isinstance(benchmark, Path) and not {benchmark, benchmark.parent} & set(files):
            files.append(benchmark)
        return replace(self, files=files, options=options | {"assets": names})
