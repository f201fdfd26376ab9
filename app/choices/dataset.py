"""The data that a visitor has chosen, and how to load it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import riskopt as ro
from riskopt.market.loader import is_source
from riskopt.rebalance.config.feed import Feed
from riskopt.wording import listing

from .recipe import Recipe, call, flags, named_table
from .upload import Upload

SAMPLE_FILE, SAMPLE_INDEX = "synthetic-prices.csv", "SYN-INDEX"
BENCHMARK_KINDS = COLUMN, EQUAL, FILE, TICKER, WEIGHTS = (
    "A column",
    "Equal weight",
    "A file",
    "A ticker",
    "Own weights",
)


@dataclass(frozen=True, kw_only=True)
class Dataset:
    """Files, tickers or, with neither, the sample. Its `repr` identifies what it loads.

    Attributes
    ----------
    benchmark
        A column that the files are known to have, a ticker, ``"equal-weight"``, a file or weights.
    options
        Keywords of `riskopt.load` or `riskopt.download`, with uploads for files.
    made
        The files that the dashboard made, which the visitor therefore does not have.
    edition
        Tells one download of the same tickers from the next.
    """

    files: tuple[Upload, ...] = ()
    tickers: str = ""
    benchmark: str | Upload | Mapping[str, float] | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    made: tuple[Upload, ...] = ()
    edition: str = ""

    @property
    def is_sample(self) -> bool:
        return not self.files and not self.tickers

    @property
    def is_synthetic(self) -> bool:
        """Whether it is the sample, or a file that says so in its name, as the sample's does."""
        return self.is_sample or any(file.name.startswith("synthetic") for file in self.files)

    @property
    def title(self) -> str:
        if self.is_sample:
            return "Synthetic sample"
        return self.tickers or listing((file.name for file in self.files), 3)

    def but(self, **options: Any) -> Self:
        return replace(self, options={**self.options, **options})

    def load(self) -> ro.Market:
        options = self._keywords(Upload.open)
        benchmark = options.pop("benchmark")
        if self.tickers:
            if isinstance(benchmark, str) and is_source(benchmark):
                # As the only name in a portfolio, typed text can be nothing but a ticker.
                benchmark = {benchmark: 1.0}
            return ro.download(self.tickers, benchmark=benchmark, **options)
        if self.files:
            files = [file.open() for file in self.files]
            return ro.load(files, benchmark=benchmark, **options)
        return ro.load_sample(benchmark=benchmark, **options)

    def recipe(self) -> Recipe:
        """Return the lines that define ``market``, and the command's data options."""
        options = self._keywords(lambda file: file.path)
        if self.tickers:
            line = call("market = ro.download", self.tickers, **options)
            start = flags(tickers=self.tickers)
        elif self.files:
            paths = [file.path for file in self.files]
            line = call("market = ro.load", paths if len(paths) > 1 else paths[0], **options)
            start = tuple(file.argument for file in self.files)
        else:
            line, start = call("market = ro.load_sample", **options), ()
        files = {file.name: file.content for file in self.made}
        if isinstance(self.benchmark, Mapping):
            files["benchmark-weights.csv"] = named_table(self.benchmark, "weight")
            options |= {"benchmark": None, "benchmark_weights": "benchmark-weights.csv"}
        if options.get("day_first") is False:
            options["month_first"] = True
        names = [*options.get("assets", ()), *options.get("exclude", ())]
        obstacle = "The command line cannot choose an asset that has a comma in its name."
        # The backtest's command sets this itself, and no other command takes it.
        options.pop("require_complete", None)
        return Recipe(
            (line,), start + flags(**options), files, obstacle * any("," in name for name in names)
        )

    def configuration(self, path: Callable[[Upload], str]) -> dict[str, Any]:
        """Return the ``[data]`` table of a rebalancing configuration, which has no end date."""
        table = self._keywords(path)
        for name in ("end", "require_complete", "probability_column", "skip_failed"):
            table.pop(name, None)
        if self.tickers:
            return {"tickers": self.tickers.split(","), **table}
        if self.is_sample and self.benchmark != SAMPLE_INDEX and "assets" not in table:
            table["exclude"] = list(dict.fromkeys([*table.get("exclude", ()), SAMPLE_INDEX]))
        return {"files": [*map(path, self.files)] or [SAMPLE_FILE], **table}

    def feed(self) -> Feed:
        """Return the source as a scheduled run has it, with open files in place of paths."""
        files = [*self.files] or [Upload.bundled(SAMPLE_FILE)] * self.is_sample
        if isinstance(self.benchmark, Upload) and files:
            files.append(self.benchmark)
        opened: list[Any] = [file.open() for file in files]
        tickers = self.tickers.split(",") if self.tickers else []
        options = self._keywords(Upload.open)
        del options["benchmark"]
        return Feed(files=opened, tickers=tickers, options=options)

    def _keywords(self, spell: Callable[[Upload], Any]) -> dict[str, Any]:
        """Return the benchmark and the options, with what `spell` makes of each file among them."""
        given = {"benchmark": self.benchmark, **self.options}
        return {key: spell(one) if isinstance(one, Upload) else one for key, one in given.items()}
