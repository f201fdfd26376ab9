"""The real server in a real browser."""

import pandas as pd
import pytest
from numpy.testing import assert_allclose
from playwright.sync_api import expect

import riskopt as ro
from tests.app.browser import CHROMIUM, choose, chromium, click, dashboard, settle, visit
from tests.app.visitor import prices

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not on PATH, so no browser test")

MARKED_UP = "<b>x</b> **y** [z](http://example.test) www.example.test :smile: $a$ :red[r]"

pytestmark = pytest.mark.slow


def test_from_a_file_to_weights_and_a_backtest(tmp_path):
    file, outside = tmp_path / "mine.csv", []
    prices(["Alpha", "Beta", "Gamma", "<i>Delta</i>", MARKED_UP]).to_csv(file)
    with dashboard(tmp_path) as port, chromium() as browser:
        page = visit(browser, port, height=1100, outside=outside)
        expect(page.get_by_role("button", name="Deploy")).to_have_count(0)
        click(page, "radio", "Files")
        page.locator("input[type=file]").set_input_files(file)
        expect(page.get_by_text("benchmark Index")).to_be_visible()
        choose(page, "Benchmark column", "Gamma")
        expect(page.get_by_text("benchmark Gamma")).to_be_visible()

        page.get_by_text("Limits", exact=True).click()
        page.get_by_role("spinbutton", name="Max weight (%)").fill("40")
        page.keyboard.press("Enter")
        click(page, "button", "By asset and group")
        page.get_by_test_id("stDataFrame").first.click(position={"x": 200, "y": 50})
        for key in ["Home", "ArrowRight", "ArrowRight", "Enter"]:
            page.keyboard.press(key, delay=100)
        page.locator(".gdg-input").fill("15")
        page.keyboard.press("Enter")
        expect(page.get_by_text("at most 40 % in each asset, bounds by asset")).to_be_visible()
        page.get_by_text("benchmark Gamma").click()

        histograms = settle(page).locator(".js-plotly-plot").first
        expect(histograms.locator(".barlayer .trace")).to_have_count(2)
        assert histograms.locator(".barlayer").first.bounding_box()["height"] > 100
        expect(page.locator(".ytick", has_text="<i>Delta</i>")).to_be_visible()

        click(page, "link", "Data")
        choose(page, "Leave out", MARKED_UP)
        note = page.get_by_role("listitem").filter(has_text="Left out on request")
        assert MARKED_UP in note.inner_text().replace("\u2060", "")
        expect(note.locator("a, b, strong, img, .katex")).to_have_count(0)

        click(page, "link", "Backtest")
        click(page, "button", "Run the backtest")
        expect(page.locator(".js-plotly-plot").first.locator(".scatterlayer .trace")).to_have_count(
            4
        )

        click(page, "link", "Optimise")
        with page.expect_download() as download:
            page.get_by_role("button", name="Download the weights").click()
        weights = pd.read_csv(download.value.path(), index_col=0)["weight"]

        stranger = visit(browser, port, outside=outside)
        expect(stranger.get_by_text("Synthetic sample")).to_be_visible()
        expect(stranger.get_by_text("mine.csv")).to_have_count(0)

    market = ro.load(file, benchmark="Gamma", exclude=[MARKED_UP])
    limits = ro.Constraints(min_weight={"Alpha": 0.15}, max_weight=0.4)
    expected = ro.optimize(ro.ScaledSSD(), market, constraints=limits).weights
    assert list(weights.index) == list(expected.index)
    assert_allclose(weights, expected, atol=1e-12)
    assert not outside
