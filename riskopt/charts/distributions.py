"""Figures of return distributions. Text and backgrounds are left to the theme."""

import math
from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from riskopt.charts.colours import distinct_colours
from riskopt.charts.style import BENCHMARK, NEUTRAL, label, new_figure
from riskopt.risk import cvar, tail_differences, value_at_risk
from riskopt.risk.distribution import Floats
from riskopt.risk.losses import DEFAULT_LEVEL
from riskopt.wording import percent

Returns: TypeAlias = Mapping[Any, pd.Series]

_FEWEST_BINS, _MOST_BINS, _TAIL_BINS = 12, 90, 30
_MOST_POINTS = 1000
_MARKS = (("VaR", value_at_risk, "dot", "circle-open"), ("CVaR", cvar, "dash", "diamond"))
_MOST_FILLS = 2
_STRIP = 0.06
_PANEL_HEIGHT = 185


class _Bins(NamedTuple):
    """What histograms share, so that they can be compared."""

    edges: Floats
    level: float
    probabilities: pd.Series | None

    @classmethod
    def of(
        cls, returns: Returns, level: float, probabilities: pd.Series | None, left_tail: bool
    ) -> "_Bins":
        pooled = np.concatenate([series.to_numpy() for series in returns.values()])
        count = int(np.clip(2.5 * np.sqrt(len(pooled) / len(returns)), _FEWEST_BINS, _MOST_BINS))
        low, high = pooled.min(), pooled.max()
        if left_tail:
            # Twice the tail's probability shows each VaR with something on both sides of it.
            wider = max(2 * level - 1, 0.5)
            high = max(
                -value_at_risk(series, wider, probabilities=probabilities)
                for series in returns.values()
            )
            count = min(count, _TAIL_BINS)
        if high - low < 1e-12:
            low, high = low - 0.005, high + 0.005
        return cls(np.linspace(low, high, count + 1), level, probabilities)

    def heights(self, series: pd.Series) -> Floats:
        """Return each bin's share of the whole distribution, in percent."""
        counts = np.histogram(series, self.edges, weights=self.probabilities)[0]
        return 100 * counts / (len(series) if self.probabilities is None else 1)

    def traces(self, name: Hashable, among: Returns, colour: str, top: float) -> list[Any]:
        """Return one histogram `among` others and its marks, which the legend hides together."""
        series, overlaid = among[name], len(among)
        shared = {"name": label(name), "legendgroup": label(name)}
        heights, middles = self.heights(series), 50 * (self.edges[:-1] + self.edges[1:])
        drawn = {"x": middles, "y": heights, "hovertemplate": "%{x:.2f} %: %{y:.2f} %", **shared}
        if overlaid > _MOST_FILLS and name != BENCHMARK:
            # More than two fills blend into mud, so these are outlines.
            line = {"color": colour, "width": 1.6, "shape": "hvh"}
            histogram = go.Scatter(mode="lines", line=line, **drawn)
        else:
            marker = {"color": colour, "opacity": 0.55, "line": {"width": 0}}
            histogram = go.Bar(marker=marker, **drawn)
        marks = []
        if name == BENCHMARK and overlaid == _MOST_FILLS:
            # Its edge would otherwise be lost under the other fill.
            line = {"color": colour, "width": 1.2, "shape": "hvh"}
            marks.append(
                go.Scatter(
                    mode="lines",
                    line=line,
                    showlegend=False,
                    hoverinfo="skip",
                    x=middles,
                    y=heights,
                    **shared,
                )
            )
        # The lines of many would hide each other, so each has a row of its own under the axis.
        ys = [0, top / 2, top]
        if overlaid > _MOST_FILLS:
            ys = [-_STRIP * top * (1 + list(among).index(name))]
        for title, measure, dash, symbol in _MARKS:
            loss = measure(series, self.level, probabilities=self.probabilities)
            marks.append(
                go.Scatter(
                    x=[-100 * loss] * len(ys),
                    y=ys,
                    **_mark(colour, dash, symbol, overlaid),
                    showlegend=False,
                    hovertemplate=f"{title}: {percent(loss, 3)}",
                    **shared,
                )
            )
        return [histogram, *marks]

    def finish(self, figure: go.Figure, overlaid: int) -> go.Figure:
        for title, _, dash, symbol in _MARKS:
            figure.add_scatter(
                x=[None],
                y=[None],
                name=f"{title} at {percent(self.level)}",
                **_mark(NEUTRAL, dash, symbol, overlaid),
            )
        # No probability is negative, so the rows of marks have no ticks.
        figure.update_yaxes(labelalias={f"\N{MINUS SIGN}{tick}": " " for tick in range(1, 21)})
        return figure.update_layout(barmode="overlay", bargap=0.02, legend_itemwidth=36)


def _mark(colour: str, dash: str, symbol: str, overlaid: int) -> dict[str, Any]:
    if overlaid > _MOST_FILLS:
        return {"mode": "markers", "marker": {"color": colour, "symbol": symbol, "size": 8}}
    return {"mode": "lines", "line": {"color": colour, "dash": dash, "width": 1.5}}


def return_histograms(
    returns: Returns,
    *,
    level: float = DEFAULT_LEVEL,
    probabilities: pd.Series | None = None,
    period: str = "period",
    left_tail: bool = False,
) -> go.Figure:
    """Overlay histograms on shared bins, with each one's VaR and CVaR marked.

    `left_tail` zooms in on the losses with finer bins; heights remain shares of the whole.
    """
    bins, colours = _Bins.of(returns, level, probabilities, left_tail), distinct_colours(returns)
    top = max(bins.heights(series).max() for series in returns.values())
    figure = new_figure(f"Return per {period} (%)", "Probability (%)")
    for name in returns:
        figure.add_traces(bins.traces(name, returns, colours[name], top))
    return bins.finish(figure, len(returns))


def histogram_panels(
    panels: Mapping[str, Returns],
    *,
    level: float = DEFAULT_LEVEL,
    period: str = "period",
    left_tail: bool = False,
    columns: int = 3,
) -> go.Figure:
    """Draw `return_histograms` once for each title, all on the same bins and axes."""
    every = {(title, name): one for title, panel in panels.items() for name, one in panel.items()}
    bins = _Bins.of(every, level, None, left_tail)
    colours = distinct_colours(dict.fromkeys(name for _, name in every))
    top = max(bins.heights(series).max() for series in every.values())
    columns = min(columns, len(panels))
    rows = math.ceil(len(panels) / columns)
    figure = new_figure("", "", height=rows * _PANEL_HEIGHT + 120)
    figure.set_subplots(
        rows,
        columns,
        subplot_titles=[label(title) for title in panels],
        horizontal_spacing=0.05,
        vertical_spacing=0.32 / rows,
    )
    listed = set()
    for place, panel in enumerate(panels.values()):
        row, column = divmod(place, columns)
        for name in panel:
            traces = bins.traces(name, panel, colours[name], top)
            traces[0].showlegend = name not in listed and name not in panels
            listed.add(name)
            figure.add_traces(traces, rows=row + 1, cols=column + 1)
        if place + columns >= len(panels):
            figure.update_xaxes(title=f"Return per {period} (%)", row=row + 1, col=column + 1)
    figure.update_xaxes(matches="x", automargin=True).update_yaxes(matches="y", automargin=True)
    figure.update_layout(xaxis_matches=None, yaxis_matches=None)
    figure.update_yaxes(title="Probability (%)", col=1).update_annotations(font_size=13)
    figure.update_layout(margin_t=65, legend={"yref": "container", "y": 1, "yanchor": "top"})
    return bins.finish(figure, max(map(len, panels.values())))


def beside_benchmark(returns: Returns) -> dict[str, Returns]:
    """Return panels for `histogram_panels`: each strategy over the benchmark, if there is one."""
    behind = {BENCHMARK: returns[BENCHMARK]} if BENCHMARK in returns else {}
    return {name: behind | {name: one} for name, one in returns.items() if name != BENCHMARK}


def tail_difference_curves(
    returns: Returns,
    benchmark: pd.Series,
    *,
    probabilities: pd.Series | None = None,
    period: str = "period",
    scaled: bool = True,
) -> go.Figure:
    """Show the lead over the benchmark in each worst share of cases. Dominance stays above zero.

    If `scaled`, the lead is in mean return over that share, and otherwise in ``Tail_b``.
    """
    what = "Lead in mean return" if scaled else "Tail difference"
    figure = new_figure("Worst share of cases (%)", f"{what} (% a {period})")
    colours = distinct_colours(returns)
    for name, series in returns.items():
        table = tail_differences(series, benchmark, probabilities=probabilities)
        lead = table["scaled_difference" if scaled else "difference"]
        if len(lead) > _MOST_POINTS:
            # Denser in the far tail, and with the lowest point, which decides dominance.
            spaced = np.linspace(0, 1, _MOST_POINTS) ** 2 * (len(lead) - 1)
            lead = lead.iloc[np.union1d(spaced.astype(int), [lead.argmin()])]
        figure.add_scatter(
            x=100 * lead.index.to_numpy(),
            y=100 * lead.to_numpy(),
            mode="lines",
            name=label(name),
            line={"color": colours[name], "width": 1.8},
            hovertemplate="worst %{x:.1f} %: %{y:.3f} %",
        )
    figure.add_hline(0, line={"color": NEUTRAL, "width": 1.5})
    return figure.update_layout(showlegend=True, yaxis_rangemode="tozero")
