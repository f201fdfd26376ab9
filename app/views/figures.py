"""Portfolios side by side: the cards, the table of figures, and the weights by group."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
import streamlit as st

import riskopt as ro
from riskopt.backtest.metrics import as_text
from riskopt.charts.portfolio import weight_bars
from riskopt.charts.style import BENCHMARK, NOW
from riskopt.models.criteria import HELD
from riskopt.models.feasible_set import FeasibleSet
from riskopt.models.scenario_set import ScenarioSet
from riskopt.models.verdict import dominance_sentence
from riskopt.review import figures
from riskopt.wording import counted, percent, period_name
from riskopt.yearly import RETURN, per_year

from .. import display
from ..display import in_percent


class Compared:
    """The figures of some `weights`, a column a portfolio, and of the benchmark on one market."""

    def __init__(
        self,
        weights: pd.DataFrame,
        market: ro.Market,
        level: float,
        measures: Sequence[ro.RiskMeasure] = (),
        expected: Mapping[Any, Any] | None = None,
        period: str | None = None,
    ) -> None:
        self.weights, self.level, self.per_year = weights, level, market.periods_per_year
        self.period = period or period_name(self.per_year)
        scenarios = ScenarioSet(market, None, None, expected)
        free = FeasibleSet(scenarios, None, level)
        portfolios = {
            str(name): free.portfolio(scenarios.weights(one, "weights"))
            for name, one in weights.items()
        }
        self.measures = {measure.describe(): measure for measure in measures}
        table = figures.side_by_side(portfolios, level, measures=self.measures)
        self.table = table.rename(index={figures.BENCHMARK: BENCHMARK})

    def verdict(self, title: str, **words: str) -> str:
        row = self.table.loc[title].to_dict()
        return dominance_sentence(
            row["dominates"], row["margin"], self.period, periods_per_year=self.per_year, **words
        )

    def show_table(self, title: str = "", caption: str = "") -> None:
        headings = figures.figure_headings(self.per_year, self.level, self.measures)
        display.text_table(as_text(self.table, headings), title, caption)

    def show_cards(self, title: str) -> None:
        """Show one portfolio's main figures over those of what is held and of the benchmark."""
        table, span = self.table, "year" if self.per_year else "period"
        returns, meaning = table["annual_return"], "Compounded, with the weights kept as they are."
        if math.isnan(returns[title]):
            returns, meaning = table["mean_return"], "The average over the scenarios."
            if self.per_year:
                returns = returns.apply(per_year, args=(RETURN, self.per_year))
        others = [name for name in (NOW, BENCHMARK) if name in table.index and name != title]
        fine, worst = 1 if self.per_year else 3, percent(1 - self.level)

        def card(label: str, values: pd.Series, decimals: int, meaning: str) -> display.Card:
            beside = (f"{name} {in_percent(values[name], decimals)}" for name in others)
            return label, in_percent(values[title], decimals), "  \n".join(beside), meaning

        held = int((self.weights[title].abs() > HELD).sum())
        tracking = f"Tracking error {in_percent(table['tracking_error'][title], fine)}"
        display.figures(
            [
                card(f"Return a {span}", returns, fine, f"{meaning} It is not a forecast."),
                card(f"Volatility a {span}", table["volatility"], fine, ""),
                card(
                    f"Loss in a bad {self.period}",
                    table["cvar"],
                    2,
                    f"CVaR: the average loss in the worst {worst} of cases. Lower is better.",
                ),
                (
                    "Holdings",
                    f"{held:,}",
                    f"of {counted(len(self.weights), 'asset')}  \n{tracking}",
                    "",
                ),
            ]
        )


def show_groups(
    weights: pd.DataFrame, labels: Mapping[str, str], market: ro.Market, limits: ro.Constraints
) -> None:
    """Show each portfolio's weight in each group, and the benchmark's if that is known."""
    if not labels:
        st.caption("For weights by group, give each asset's group on the **Mandate** page.")
        return
    index = limits.benchmark_weights or ScenarioSet(market, None, None).benchmark_weights
    if index is not None:
        weights = pd.concat([weights, pd.Series(index, name=BENCHMARK)], axis="columns").fillna(0.0)
    table = figures.group_weights(weights, figures.named_groups(labels))
    left, right = st.columns(2, gap="medium")
    with left:
        display.chart(weight_bars(dict(table.items())), "Weights by group")
    with right:
        show_weights(table, "Group", "Every group")
        if index is None:
            st.caption(
                "To see the benchmark's here too, upload its weights on the **Mandate** page."
            )


def show_weights(weights: pd.DataFrame, heading: str, title: str = "") -> None:
    lines = [[str(name), *(in_percent(x, 1) for x in row)] for name, *row in weights.itertuples()]
    display.text_table([[heading, *map(str, weights.columns)], *lines], title, words=1)
