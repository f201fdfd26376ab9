"""What the reports of a backtest and of random splits contain."""

from riskopt.backtest import Splits, Study
from riskopt.backtest.metrics import as_text, headings
from riskopt.backtest.results.periods import falls_as_text, years_as_text
from riskopt.backtest.splits import NO_FORECAST, split_headings
from riskopt.charts.backtest import drawdown_lines, growth_lines, lead_lines, weight_areas
from riskopt.charts.distributions import (
    beside_benchmark,
    histogram_panels,
    return_histograms,
    tail_difference_curves,
)
from riskopt.charts.page import Page
from riskopt.phrases import digest
from riskopt.wording import counted, period_name

_SPLITS_SHOWN = 12
_FALLS_SHOWN = 3


def backtest_page(study: Study, level: float) -> Page:
    per_year, compared = study.periods_per_year, study.compared()
    period, settings = period_name(per_year), study.settings
    page = Page("Backtest", flagged(study.headline, study.notes))
    page.add_list("Findings", filter(None, [*study.verdicts(), study.conclusion()]), _DOMINANCE)
    told = digest(study.notes)
    page.add_list("Read with care", told.warnings)
    table = as_text(study.summary(level=level), headings(per_year, level))
    page.add_table("Comparison", table, "" if study.benchmark is None else _TESTS)
    page.add_figure("Growth", growth_lines(compared))
    if len(years := years_as_text(compared)) > 1:
        page.add_table("Calendar years", years, "Returns in percent, net of costs.")
    if study.benchmark is not None and len(leads := study.rolling_excess()):
        stretch = counted(len(compared) - len(leads) + 1, period)
        page.add_figure(
            "Rolling excess return",
            lead_lines(leads),
            f"A strategy's return over the latest {stretch}, less the benchmark's.",
        )
    page.add_figure("Drawdown", drawdown_lines(compared))
    if len(falls := study.worst_drawdowns(_FALLS_SHOWN)):
        page.add_table("The worst drawdowns", falls_as_text(falls, period))
    panels = beside_benchmark(dict(compared.items()))
    page.add_figure(
        "Returns",
        histogram_panels(panels, level=level, period=period),
        "Every panel has the same bins and axes.",
    )
    page.add_figure(
        "The worst returns",
        histogram_panels(panels, level=level, period=period, left_tail=True),
        "The left end of the same distributions, in finer bins.",
    )
    if study.benchmark is not None:
        page.add_figure(
            "Tail differences from the benchmark",
            tail_difference_curves(dict(study.returns.items()), study.benchmark, period=period),
            f"A strategy's mean return in its worst {period}s, less the benchmark's in its own. "
            "It dominates if its curve never falls below zero.",
        )
    for name, ledger in study.ledgers.items():
        page.add_figure(f"Weights of {name}", weight_areas(ledger))
    page.add_pairs("Settings", settings)
    page.add_list("Data notes", told.routine)
    if told.shortened:
        page.add_folded(f"All {len(study.notes):,} notes", study.notes)
    return page


def splits_page(splits: Splits, level: float) -> Page:
    per_year, period = splits.periods_per_year, period_name(splits.periods_per_year)
    page = Page("Random splits", flagged(NO_FORECAST, splits.notes))
    table = as_text(splits.summary(level=level), split_headings(per_year, level))
    page.add_table("Out of sample", table, "Each figure is the mean over the splits.")
    # A split that some strategies could not fit would compare them on different periods.
    common = splits.returns.dropna(axis="columns", how="all").dropna()
    if common.size:
        pooled = dict(common.items())
        page.add_figure("All the splits", return_histograms(pooled, level=level, period=period))
        page.add_figure(
            "The worst returns",
            return_histograms(pooled, level=level, period=period, left_tail=True),
        )
        parts = list(common.groupby(level="split"))
        panels = {f"Split {split}": dict(part.items()) for split, part in parts[:_SPLITS_SHOWN]}
        page.add_figure(
            "Split by split",
            histogram_panels(panels, level=level, period=period),
            f"The first {_SPLITS_SHOWN} splits." if len(parts) > _SPLITS_SHOWN else "",
        )
    page.add_pairs("Settings", splits.settings)
    page.add_list("Data notes", [note for note in splits.notes if note != NO_FORECAST])
    return page


def flagged(subtitle: str, notes: tuple[str, ...]) -> str:
    """Say at the top, where no reader can miss it, that the data is the synthetic sample."""
    return " ".join([subtitle, *(note for note in notes if "synthetic sample" in note)])


_DOMINANCE = (
    "A strategy dominated the benchmark if every risk-averse investor would have preferred its "
    "returns over these periods."
)
_TESTS = (
    "The interval and the tests come from a block bootstrap. A p-value of 0.05 or less is evidence "
    "for a lead in mean return, for dominance, or against it. The first test allows for picking "
    "the best of these strategies; the others, and the interval, judge each one alone."
)
