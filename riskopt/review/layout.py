"""A review in words, for the command line, the report and the dashboard to lay out.

A table is a header and then its lines. The first two cells of a line are words, the rest figures.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from riskopt.backtest.metrics import as_text
from riskopt.models.criteria import HELD
from riskopt.models.verdict import EASING, limit_lines, objective_unit
from riskopt.review.alternatives import Alternative
from riskopt.review.figures import NOW, PROPOSED, figure_headings
from riskopt.review.reviewing import PortfolioReview
from riskopt.review.stresses import Stress
from riskopt.review.turnover import TradeOff
from riskopt.wording import counted, label_text, percent, period_name

_MOST_BROKEN = 10


class TextTable(NamedTuple):
    """`lines` is empty if there is nothing to show."""

    title: str
    lines: list[list[str]]
    caption: str = ""


def headline(found: PortfolioReview) -> str:
    """Say what the figures rest on, and that they are no forecast."""
    rows = found.now.returns.index
    basis = counted(len(rows), "scenario")
    if isinstance(rows, pd.DatetimeIndex):
        span = f"from {label_text(rows.min())} to {label_text(rows.max())}"
        basis = f"{counted(len(rows), period_name(found.periods_per_year))} {span}"
    basis += " with unequal probabilities" * found.is_reweighted
    chosen = ""
    if found.result is not None:
        chosen = (
            f" The proposal ({found.result.model.title}) was chosen on the same data, which "
            "flatters it."
        )
    return f"Every figure is in sample, on {basis}, and none is a forecast.{chosen}"


def findings(found: PortfolioReview) -> list[str]:
    """Say how the holdings stand, and what the smallest useful changes are. This may solve."""
    return [*_on_limits(found), *_on_benchmark(found), _on_rivals(found), *_on_proposal(found)]


def broken_lists(found: PortfolioReview) -> dict[str, tuple[str, ...]]:
    """Return a phrase for each limit that is broken, under a title for each portfolio."""
    proposed = found.proposed.violations if found.proposed else ()
    return {"Limits broken now": found.now.violations, "Limits that the proposal breaks": proposed}


def first_few(phrases: Sequence[str]) -> list[str]:
    rest = len(phrases) - _MOST_BROKEN
    return [*phrases[:_MOST_BROKEN], *([f"and {rest:,} more"] if rest > 0 else [])]


def _on_limits(found: PortfolioReview) -> Iterator[str]:
    broken, repair = len(found.now.violations), found.repair
    cash = found.now.cash
    if repair.exists and not repair.turnover:
        yield "What is held breaks no limit."
        return
    state = f"What is held breaks {counted(broken, 'limit') if broken else 'no limit'}"
    budget = np.ravel(found.constraints.budget)
    if not budget[0] - HELD <= 1 - cash <= budget[-1] + HELD:
        asked = " to ".join(map(percent, budget))
        state += (
            f"{', and' if broken else ', but'} is {percent(1 - cash)} invested where the budget is "
            f"{asked}"
        )
    if repair.exists:
        yield f"{state}. Putting that right takes {_turnover(repair)}."
    elif repair.exists is None:
        yield f"{state}. " + _unanswered(repair, "the least trade that meets the limits")
    else:
        yield f"{state}. " + repair.reason


def _on_benchmark(found: PortfolioReview) -> Iterator[str]:
    margin, least = found.now.margin, found.least_trade
    if margin is None or least is None:
        return
    sure = _sure(abs(margin), found)
    state = f"In sample, it does not dominate the benchmark: it would need a sure {sure} more."
    if found.now.dominates:
        spare = sure if margin > 1e-9 else "nothing"
        state = f"In sample, it dominates the benchmark, with {spare} to spare."
    if least.exists and least.turnover:
        state += f" Dominating it within the limits takes {_turnover(least)}."
    elif least.exists is None:
        state += " " + _unanswered(least, "the least trade that dominates it")
    elif not least.exists:
        state += " No portfolio within the limits dominates it."
    yield state


def _on_rivals(found: PortfolioReview) -> str:
    rival = found.dominating
    if rival.exists is None:
        return _unanswered(rival, "an allowed portfolio that dominates what is held")
    if not rival.exists:
        short = rival.margin and f": the nearest would need {_sure(-rival.margin, found)} more"
        return f"In sample, no allowed portfolio dominates what is held{short or ''}."
    lead = "though by no sure margin"
    if rival.margin:
        lead = f"and would still do so if the holdings earned {_sure(rival.margin, found)} more"
    return (
        f"In sample, an allowed portfolio dominates what is held, {lead}. Reaching it takes a "
        f"turnover of {percent(rival.turnover or 0, 3)}."
        + " The search stopped short, so there may be a better one."
        * (not rival.proven)
    )


def _on_proposal(found: PortfolioReview) -> Iterator[str]:
    if found.proposed is None:
        return
    if found.trades.empty:
        yield "The proposal is to trade nothing."
        return
    cost = f", at a cost of {percent(found.cost, 3)} of the value" if found.cost else ""
    broken = len(found.proposed.violations)
    yield (
        f"The proposal takes {counted(len(found.trades), 'trade')} and a turnover of "
        f"{percent(found.turnover, 3)}{cost}."
        + f" It breaks {counted(broken, 'limit')}."
        * bool(broken)
    )


def _sure(margin: float, found: PortfolioReview) -> str:
    per_year, period = found.periods_per_year, period_name(found.periods_per_year)
    yearly = ""
    # A margin this wide comes of one terrible period, and a year's worth of it would mislead.
    if per_year and period != "year" and abs(margin * per_year) <= 0.5:
        yearly = f" ({percent(margin * per_year, 3)} a year)"
    return f"{percent(margin, 3)} a {period}{yearly}"


def _turnover(trade: Alternative) -> str:
    bound = "at least" if trade.proven else "perhaps less than"
    return f"a turnover of {bound} {percent(trade.turnover or 0, 3)}"


def _unanswered(search: Alternative, sought: str) -> str:
    opening = f"The search for {sought} ended without an answer."
    return opening + (search.reason and " " + search.reason)


def tables(found: PortfolioReview) -> list[TextTable]:
    """Return every table that has something to show, in the order to read them."""
    every = [
        figures_table(found),
        groups_table(found),
        stress_table(found.stress),
        trades_table(found),
        limits_table(found),
        *([] if found.trade_off is None else [trade_off_table(found.trade_off)]),
    ]
    return [table for table in every if len(table.lines) > 1]


def figures_table(found: PortfolioReview) -> TextTable:
    headings = figure_headings(found.periods_per_year, found.now.level, found.measures)
    lines = as_text(found.figures, headings)
    held = found.weights.reindex(columns=found.figures.index)
    counts = [
        "-" if one.isna().all() else f"{(one.abs() > HELD).sum():,}" for _, one in held.items()
    ]
    lines.append(["Holdings", "assets", *counts])
    if ((cash := 1 - held.sum(min_count=1)).abs() > 1e-6).any():
        lines.append(["Cash", "% of the value", *map(_points, cash)])
    cash_earns, hurdle = (
        ("the risk-free series", "that") if found.cash_earns else ("nothing", "zero")
    )
    if found.risk_free:
        hurdle = "that plus " * found.cash_earns + _sure(found.risk_free, found)
    caption = (
        f"The weights are restored in every period, before trading costs. Cash earns {cash_earns}, "
        f"and the Sharpe ratio is over {hurdle}."
    )
    return TextTable("Side by side, in sample", lines, caption)


def groups_table(found: PortfolioReview) -> TextTable:
    lines = [["group", "unit", *found.groups.columns]]
    lines += [[str(name), "%", *map(_points, row)] for name, *row in found.groups.itertuples()]
    return TextTable("Weights by group", lines)


def limits_table(found: PortfolioReview) -> TextTable:
    lines = limit_lines(found.result or found.proposed or found.now, found.periods_per_year)
    title = "Limits now" if found.proposed is None else "The proposal's limits"
    return TextTable(title, lines, EASING if found.result else "")


def trades_table(found: PortfolioReview) -> TextTable:
    """List the holdings, and the trades to the proposal or else the least that dominate."""
    title, trades, after = "Holdings and trades", found.trades, PROPOSED
    if found.proposed is None and (least := found.least_trade) and least.weights is not None:
        title, after = "Holdings, and the least trade that dominates the benchmark", "after"
        trades = found.trades_to(least.weights)
    kept = found.now.weights.drop(trades.index).sort_values(ascending=False, kind="stable")
    kept = kept[kept.abs() > HELD]
    if trades.empty:
        lines = [[str(asset), "", _points(weight)] for asset, weight in kept.items()]
        return TextTable("Holdings", [["asset", "", f"{NOW} (%)"], *lines])
    lines = [["asset", "", f"{NOW} (%)", f"{after} (%)", "change (points)"]]
    lines[0] += ["amount"] * ("amount" in trades)
    for asset, now, proposed, change, *amount in trades.itertuples():
        figures = (
            _points(now),
            _points(proposed),
            f"{100 * change:+.{2 if abs(change) > 5e-5 else 6}f}",
        )
        side = "buy" if change > 0 else "sell"
        lines.append([str(asset), side, *figures, *(f"{x:+,.0f}" for x in amount)])
    blank = [""] * (len(lines[0]) - 4)
    lines += [[str(asset), "keep", _points(x), _points(x), *blank] for asset, x in kept.items()]
    return TextTable(title, lines, "Turnover is the sum of purchases and sales.")


def stress_table(found: Stress) -> TextTable:
    lines = [["return (%)", "when", *map(str, found.returns.columns)]]
    for (name, kind, first, last, _), row in zip(
        found.cases.itertuples(), found.returns.to_numpy(), strict=True
    ):
        when = " to ".join(dict.fromkeys(map(label_text, (first, last))))
        lines.append([str(name), "a shock" if kind == "shock" else when, *map(_points, row)])
    caption = "What these weights would have returned, in sample; the next fall will differ."
    if len(found.moves):
        caption += " In a shock, the other assets move as they did with the shocked ones."
    return TextTable("Hard times", lines, caption)


def trade_off_table(found: TradeOff) -> TextTable:
    unit, points = objective_unit(found.model, found.periods_per_year), found.points
    values = points["objective"].map(unit.value)
    gains = -found.model.sign() * values.diff() / points["max_turnover"].diff() / 100
    lines = [
        ["turnover", "status", unit.heading, "gain for each further point", "share of all gain (%)"]
    ]
    for cap, status, value, gain, share in zip(
        points["max_turnover"], points["status"], values, gains, points["share"], strict=True
    ):
        figures = f"{value:z.4f}", _cell(gain, "z.5f"), _cell(100 * share, "z.0f")
        lines.append([f"{100 * cap:.1f} %", status.replace("_", " "), *figures])
    caption = (
        f"{found.model.title} under rising caps on turnover, in sample, from the least trade that "
        "meets the other limits to the free optimum."
    )
    return TextTable("What turnover buys", lines, caption)


def _points(fraction: float) -> str:
    return _cell(100 * fraction, "z.2f")


def _cell(value: float, form: str) -> str:
    return "-" if pd.isna(value) else format(value, form)
