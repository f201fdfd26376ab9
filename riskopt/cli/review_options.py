"""The options that start a command from what is held, and the review that they ask for."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any

import typer

from riskopt.cli.options.constraints import ConstraintOptions, TradingOptions
from riskopt.cli.options.data import ALIASES, DataOptions
from riskopt.cli.options.groups import number
from riskopt.cli.options.opinions import OpinionOptions
from riskopt.cli.options.study import OutputOptions
from riskopt.cli.output import print_notes
from riskopt.errors import InputError
from riskopt.export import write_whole
from riskopt.market import Market, load_holdings
from riskopt.market.positions.weighing import Weighing, weigh
from riskopt.models import Constraints, Frontier
from riskopt.models.groups import OTHERS, groups_from_file
from riskopt.review import PortfolioReview, review
from riskopt.review.stresses import shock_title

PANEL = "What is held"
# A name may have commas, so a comma parts two only after a figure.
_SHOCKED = re.compile(r"\s*(.+?)\s*=([^=,]*)(?:,|$)")


def _option(text: str, metavar: str, *flags: str) -> Any:
    return typer.Option(*flags, help=text, metavar=metavar, rich_help_panel=PANEL)


@dataclass(frozen=True, kw_only=True)
class ReviewOptions:
    holdings: Annotated[
        Path | None,
        _option("Weights, quantities or a broker's export: start from it, and review it.", "FILE"),
    ] = None
    dates: Annotated[
        list[str] | None,
        _option("Show the returns between these dates too. Repeat it for more.", "NAME=FROM:TO"),
    ] = None
    shocks: Annotated[
        list[str] | None,
        _option(
            "Show a shock to assets, groups or the benchmark, in fractions. Repeat it for more.",
            "A=X,B=Y",
            "--shock",
        ),
    ] = None
    report: Annotated[Path | None, _option("Write the review as a page to print.", "OUT.html")] = (
        None
    )

    def start(
        self,
        data: DataOptions,
        history: Market,
        limits: ConstraintOptions,
        trading: TradingOptions,
        level: float,
        opinions: OpinionOptions,
        weights: Path | None = None,
    ) -> "Start":
        """Read the constraints and any holdings, refusing a hopeless option before the solve."""
        assets = history.returns.columns
        if self.holdings is None:
            asked = {"--dates": self.dates, "--shock": self.shocks, "--report": self.report}
            for flag in filter(asked.get, asked):
                raise needs_holdings(flag)
            return Start(limits.build(history, level, **trading.keywords()))
        if trading.current is not None:
            raise InputError("Give --holdings or --current, not both.")
        benchmark = Path(data.benchmark) if data.benchmark else None
        read = [path for path in (self.holdings, weights, benchmark, *data.inputs) if path]
        OutputOptions(report=self.report).check(read, data, limits, opinions)

        held = weigh(load_holdings(self.holdings, aliases=ALIASES.get()), history, strict=True)
        notes, groups = list(held.notes), None
        if limits.groups is not None:
            # Every group is shown, with a limit or without.
            is_limited = limits.group or limits.active_group
            said = [] if is_limited else notes
            groups = groups_from_file(
                limits.groups, assets, {OTHERS: (None, None)}, said, ALIASES.get()
            )
            limits = limits if is_limited else replace(limits, groups=None)
        print_notes(notes)
        constraints = limits.build(history, level, **trading.keywords())
        constraints = replace(constraints, current_weights=held.weights)
        cases = {
            "dates": _dates(self.dates or ()),
            "shocks": {shock_title(one): one for one in map(_shock, self.shocks or ())},
        }
        keywords = {"history": history, "level": level, "groups": groups, **cases}
        return Start(constraints, held, self.report, keywords)


def needs_holdings(flag: str) -> InputError:
    return InputError(f"{flag} needs --holdings FILE, with what is held now.")


@dataclass(frozen=True)
class Start:
    """Where a command starts from. With no `held`, there is no review."""

    constraints: Constraints
    held: Weighing | None = None
    report: Path | None = None
    keywords: dict[str, Any] = field(default_factory=dict)

    def review(
        self, market: Market, proposed: Any, frontier: Frontier | None = None, **further: Any
    ) -> PortfolioReview | None:
        """Review the holdings on `market`, print the new notes, and write any report."""
        if self.held is None:
            return None
        found = review(
            self.held, market, proposed, constraints=self.constraints, **self.keywords, **further
        )
        told = {*market.notes, *self.held.notes, *getattr(proposed, "notes", ())}
        print_notes(note for note in found.notes if note not in told)
        if (path := self.report) is not None:
            from riskopt.charts.review_page import review_page

            write_whole(path, review_page(found, frontier).html().encode())
            print_notes([f"Wrote {path}."])
        return found


def _dates(texts: Sequence[str]) -> dict[str, str]:
    spans: dict[str, str] = {}
    for text in texts:
        name, _, span = text.rpartition("=")
        if spans.setdefault(name or span, span) != span:
            raise InputError(f"--dates is given twice for {name!r}.")
    return spans


def _shock(text: str) -> dict[str, float]:
    parts = _SHOCKED.findall(text)
    if not parts or _SHOCKED.sub("", text):
        raise InputError(f"--shock takes names and returns, such as A=-0.2,B=-0.1, not {text!r}.")
    shock = {name: number(size, "--shock") for name, size in parts}
    if len(shock) < len(parts):
        raise InputError(f"--shock names something twice in {text!r}.")
    return shock
