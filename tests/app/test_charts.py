"""The figures that only the dashboard draws."""

import numpy as np
import pandas as pd
from pytest import approx

import riskopt as ro
from riskopt.charts.assets import correlations
from riskopt.charts.colours import distinct_colours
from riskopt.charts.convergence import bound_lines
from riskopt.charts.distributions import return_histograms
from riskopt.charts.frontier import frontier_line
from riskopt.charts.portfolio import weight_bars
from riskopt.charts.style import BENCHMARK


def test_bars_are_in_percent_largest_first_and_say_what_is_cut():
    weights = pd.Series({"a": 0.1, "<b>": -0.3, "c": 1.2, "none": 0.0})
    figure = weight_bars({"mine": weights}, most=2)
    assert figure.data[0].x == approx([120, -30])
    assert figure.layout.yaxis.ticktext == ("c", "&lt;b&gt;")
    assert figure.layout.xaxis.title.text.endswith("2 largest of 3")


def test_the_least_cvar_ends_the_convergence_and_starts_the_frontier(market):
    result = ro.optimize(ro.MinCVaR(), market)
    best, bound, _ = bound_lines(result).data
    assert best.y[-1] == approx(100 * result.objective) == bound.y[-1]
    marked = {"Minimum CVaR": ro.evaluate(result.weights, market)}
    line, point = frontier_line(ro.frontier(market, points=3), marked).data
    assert line.x[0] == approx(100 * result.objective) == point.x[0]
    assert line.y[-1] == approx(100 * market.returns.mean().max())


def test_two_blues_are_told_apart_and_many_marks_leave_the_histograms(market):
    names = [BENCHMARK, "Scaled SSD", "Minimum variance", "Minimum CVaR"]
    colours = distinct_colours(names)
    assert colours["Scaled SSD"] == ro.ScaledSSD.colour
    assert colours["Minimum variance"] not in (ro.MinVariance.colour, ro.MinCVaR.colour)
    assert colours["Minimum CVaR"] == ro.MinCVaR.colour
    series = dict(zip(names, (one for _, one in market.returns.items()), strict=False))
    marks = [one for one in return_histograms(series).data if "VaR:" in (one.hovertemplate or "")]
    assert len(marks) == 8 and len({mark.y for mark in marks}) == 4
    assert all(mark.mode == "markers" and mark.y[0] < 0 for mark in marks)


def test_correlations_put_like_assets_together_and_leave_out_cash(market):
    returns = market.returns.assign(twin=1.1 * market.returns.iloc[:, 0], cash=0.001)
    found = correlations(ro.Market(returns))
    assert (
        "cash" not in found
        and abs(np.diff(found.index.get_indexer(["twin", returns.columns[0]]))) == 1
    )
    assert found.to_numpy() == approx(returns[found.index].corr().to_numpy())
    assert len(correlations(market, most=4)) == 4
