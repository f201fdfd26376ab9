import shutil

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import riskopt as ro
from riskopt.charts.backtest import drawdown_lines, growth_lines, weight_areas
from riskopt.charts.colours import distinct_colours
from riskopt.charts.distributions import (
    histogram_panels,
    return_histograms,
    tail_difference_curves,
)
from riskopt.charts.report import report_html
from tests.backtest.markets import fixed, random_market

TEN = pd.Series([-10, -4, 0, 1, 2, 2, 3, 3, 4, 5]) / 100
SCRIPT = "</script><script>window.hacked=1</script>"


def test_histograms_share_bins_and_mark_var_and_cvar():
    figure = return_histograms({"a": TEN, "b": TEN + 0.03}, level=0.8)
    first, var, cvar, second = figure.data[:4]
    assert first.x == approx(second.x)
    assert (sum(first.y), sum(second.y)) == approx((100, 100))
    assert (var.x[0], cvar.x[0]) == approx((0, -7))
    assert [trace.name for trace in figure.data[-2:]] == ["VaR at 80 %", "CVaR at 80 %"]


def test_the_left_tail_keeps_shares_of_the_whole():
    zoom = return_histograms({"a": TEN}, level=0.9, left_tail=True).data[0]
    assert sum(zoom.y) == approx(30)
    chances = pd.Series([0.02, 0.02, *[0.12] * 8])
    weighted = return_histograms({"a": TEN}, probabilities=chances, left_tail=True).data[0]
    assert sum(weighted.y) == approx(16)


def test_panels_share_bins():
    figure = histogram_panels({"one": {"a": TEN}, "two": {"a": 3 * TEN}})
    first, second = (trace for trace in figure.data if trace.type == "bar")
    assert first.x == approx(second.x)


def test_the_tail_difference_curve_keeps_its_lowest_point():
    ours, theirs = map(pd.Series, np.random.default_rng(0).normal(0, 0.02, (2, 5000)))
    curve = tail_difference_curves({"a": ours}, theirs).data[0]
    assert len(curve.y) <= 1001
    assert min(curve.y) == approx(100 * ro.risk.dominance_margin(ours, theirs))


def test_growth_drawdown_and_weights():
    returns = pd.DataFrame({"a": [1, -0.5]})
    assert growth_lines(returns).data[0].y == approx([2, 1])
    assert drawdown_lines(returns).data[0].y == approx([0, -50])
    study = ro.run_backtest({"s": fixed(A=1.2, B=-0.3)}, random_market(), window=5, step=1)
    bands = {trace.name: trace.y[0] for trace in weight_areas(study.ledgers["s"]).data}
    assert bands == approx({"A": 120, "B": -30, "cash": 10})


def test_colours_differ_and_models_keep_their_own():
    colours = distinct_colours([*"abcdefg", "tracker"])
    assert len(set(colours.values())) == 8
    assert colours["tracker"] == distinct_colours(["tracker"])["tracker"]


def test_reports_of_little():
    market = ro.Market(random_market(rows=7).returns)
    assert "Weights of s" in report_html(ro.run_backtest({"s": fixed()}, market, window=5, step=1))
    assert "Split 2" in report_html(ro.random_splits(fixed(A=1), market, repeats=2))


@pytest.mark.slow
def test_the_report_draws_offline_and_keeps_names_as_text(tmp_path):
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not on the PATH")
    plain = random_market(rows=50)
    returns = plain.returns.set_axis(["=1+1", "<b>x</b>", SCRIPT, "$a$"], axis=1)
    market = ro.Market(returns, plain.benchmark, periods_per_year=252, notes=(SCRIPT,))
    study = ro.run_backtest({"<i>s</i>": ro.EqualWeight()}, market, window=5)
    ro.write_report(study, tmp_path / "report.html")
    flags = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
    with playwright.sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=chromium, args=flags).new_page()
        requests, errors = [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", lambda error: errors.append(error))
        page.goto((tmp_path / "report.html").as_uri())
        page.wait_for_selector("section:has-text('Weights of') .legendtext")
        assert page.locator(".js-plotly-plot").count() == 6
        legends = set(page.locator(".legendtext").all_text_contents())
        assert {*returns.columns, "<i>s</i>", "CVaR at 95 %"} <= legends
        assert page.locator("b, i").count() == 0
        assert page.evaluate("window.hacked") is None
        assert SCRIPT in page.locator("li").all_text_contents()
    assert (len(requests), errors) == (1, [])
