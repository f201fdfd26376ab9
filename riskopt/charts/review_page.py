"""What the report of a review contains."""

from collections.abc import Iterable
from typing import Any

from riskopt.charts.frontier import frontier_line
from riskopt.charts.page import Page
from riskopt.charts.report_pages import flagged
from riskopt.charts.trade_off import trade_off_line
from riskopt.models import Constraints, Frontier
from riskopt.models.constraints import describe_constraints
from riskopt.models.frontier import MATCHING
from riskopt.phrases import FRACTIONS, Face, digest
from riskopt.review import PortfolioReview, layout
from riskopt.settings import settings_of
from riskopt.wording import capitalised, percent, period_name

# Names and limits are long, and a list of trades may need several sheets.
_STYLE = """<style>
.figures tbody tr > :first-child { white-space: normal; overflow-wrap: anywhere; min-width: 9em; }
.figures thead th { max-width: none; }
.wraps .figures tbody td { white-space: normal; overflow-wrap: normal; }
.wraps .figures tbody th:first-child { min-width: 13em; }
@media print { .long section { break-inside: auto; } section > p { break-after: avoid; } }
</style>"""
_LONG = 30


class _ReviewPage(Page):
    def __init__(self, title: str, subtitle: str) -> None:
        super().__init__(title, subtitle)
        self._parts.append(_STYLE)

    def add_text_table(self, table: layout.TextTable, *, wraps: bool = False) -> None:
        if len(table.lines) > 1:
            lines = [[cell.replace(" %", "\xa0%") for cell in line] for line in table.lines]
            self.add_table(table.title, lines, table.caption)
            kinds = "wraps " * wraps + "long" * (len(lines) > _LONG)
            self._parts[-1] = f'<div class="{kinds}">{self._parts[-1]}</div>'


class _ReadersFace(Face):
    """For readers who typed no setting: plain words, and percentages."""

    def mention(self, name: str, value: Any) -> str:
        declared = settings_of(Constraints).get(name)
        words = f"“{declared.label if declared else capitalised(name.replace('_', ' '))}”"
        return words if value is None else f"{words} set to {value}"

    def share(self, value: float, digits: int) -> str:
        return percent(value, min(digits, 5))

    def offers(self, name: str) -> bool:
        return name != FRACTIONS


def review_page(found: PortfolioReview, frontier: Frontier | None = None) -> Page:
    """Lay out a review. With a `frontier`, the proposal is its matching point."""
    page = _ReviewPage("Portfolio review", flagged(layout.headline(found), found.notes))
    told = digest(found.notes)
    page.add_list("Findings", _spelt(layout.findings(found)), _DOMINANCE)
    page.add_list("Read with care", _spelt(told.warnings))
    page.add_text_table(layout.figures_table(found))
    for title, violations in layout.broken_lists(found).items():
        page.add_list(title, map(capitalised, _spelt(layout.first_few(violations))))
    page.add_text_table(layout.groups_table(found))
    page.add_text_table(layout.stress_table(found.stress))
    if frontier is not None and found.proposed is not None:
        marked = {"Now": found.now, "Proposed": found.proposed}
        figure = frontier_line(frontier, marked, period=period_name(found.periods_per_year))
        page.add_figure("The frontier, in sample", figure, MATCHING)
    if found.trade_off is not None and len(found.trade_off.points) > 1:
        table = layout.trade_off_table(found.trade_off)
        page.add_figure(table.title, trade_off_line(found.trade_off, found.turnover), table.caption)
        page.add_text_table(layout.TextTable("The same, point by point", table.lines))
    page.add_text_table(layout.trades_table(found))
    page.add_text_table(layout.limits_table(found), wraps=True)
    page.add_pairs("Settings", _settings(found))
    page.add_list("Data notes", _spelt(told.routine))
    if told.shortened:
        page.add_folded(f"All {len(found.notes):,} notes", _spelt(found.notes))
    return page


def _spelt(phrases: Iterable[str]) -> list[str]:
    return [_ReadersFace().spell(phrase) for phrase in phrases]


def _settings(found: PortfolioReview) -> dict[str, str]:
    settings = {"Limits": describe_constraints(found.constraints) or "none"}
    if result := found.result:
        settings["Model"] = f"{result.model.title}. {result.model.summary}"
        settings["Solve"] = f"{result.status.replace('_', ' ')}, with a gap of {result.gap:.1g}"
    if found.value is not None:
        settings["Value held"] = f"{found.value:,.2f}"
    return settings


_DOMINANCE = (
    "One portfolio dominates another if every risk-averse investor would have preferred its "
    "returns on this data."
)
