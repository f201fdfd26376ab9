"""The real server in a real browser."""

import pandas as pd
import pytest
from numpy.testing import assert_allclose
from playwright.sync_api import expect
from typer.testing import CliRunner

import riskopt as ro
from riskopt.cli import app
from tests.app.browser import (
    CHROMIUM,
    choose,
    chromium,
    click,
    dashboard,
    drop,
    fill,
    settle,
    visit,
)
from tests.app.visitor import prices

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not CHROMIUM, reason="Chromium is not on PATH, so no browser test"),
]

MARKED_UP = "<b>x</b> **y** [z](http://example.test) www.example.test :smile: $a$ :red[r]"
NAMES = ["Alpha", "Bravo", "Gamma", "<i>Delta</i>", MARKED_UP]
BROKER = "Symbol,Description,Quantity\nAlpha,Alpha Inc,900\nGamma,Gamma Ltd,400\nCash,,25000\n"
SECTORS = "asset,sector\nAlpha,Mines\nBravo,Mines\nGamma,Ports\n<i>Delta</i>,Ports\n"


def downloaded(page, label, path):
    with settle(page).expect_download() as download:
        page.get_by_role("button", name=label).first.click()
    download.value.save_as(path)
    return path


def test_from_a_brokers_file_to_orders_through_a_reload_a_refresh_and_another_browser(tmp_path):
    files = {name: tmp_path / f"{name}.csv" for name in ("mine", "broker", "sectors")}
    refreshed, outside = prices(NAMES, rows=96), []
    refreshed[:90].to_csv(files["mine"])
    files["broker"].write_text(BROKER)
    files["sectors"].write_text(SECTORS)
    (tmp_path / "server").mkdir()
    with dashboard(tmp_path / "server") as port, chromium() as browser:
        page = visit(browser, port, height=1100, outside=outside)
        expect(page.get_by_role("button", name="Deploy")).to_have_count(0)
        click(page, "radio", "Files")
        drop(page, "Prices or returns", files["mine"])
        expect(page.get_by_text("benchmark Index")).to_be_visible()

        click(page, "tab", "Frontier")
        page.locator(".scatterlayer .trace").first.locator(".point").nth(3).click(force=True)
        expect(page.get_by_role("columnheader", name="Point 4")).to_be_visible()
        click(page, "tab", "Returns")

        click(page, "link", "Data")
        choose(page, "Leave out", MARKED_UP)
        note = page.get_by_role("listitem").filter(has_text="Left out on request")
        assert MARKED_UP in note.inner_text().replace("\u2060", "")
        expect(note.locator("a, b, strong, img, .katex")).to_have_count(0)

        click(page, "link", "Portfolio")
        drop(page, "Your holdings", files["broker"])
        expect(page.get_by_role("heading", name="what you hold")).to_be_visible()

        click(page, "link", "Mandate")
        fill(page, "Max weight (%)", "45")
        click(page, "tab", "Groups")
        drop(page, "A table of asset and group", files["sectors"])
        expect(page.get_by_text("4 of 4 assets matched")).to_be_visible()
        settle(page).get_by_test_id("stDataFrame").first.click(position={"x": 30, "y": 85})
        for key in ["Home", "ArrowRight", "ArrowRight", "Enter"]:
            page.keyboard.press(key, delay=150)
        page.locator(".gdg-input").fill("15")
        page.keyboard.press("Enter")
        mandate = "at most 45 % in each asset, bounds by group"
        expect(page.get_by_text(mandate)).to_be_visible()

        page.reload()
        expect(page.get_by_text(mandate)).to_be_visible()
        expect(page.get_by_role("spinbutton", name="Max weight (%)")).to_have_value("45")
        stranger = visit(browser, port, outside=outside)
        stranger.goto(page.url)
        expect(stranger.get_by_text("Synthetic sample")).to_be_visible()
        expect(stranger.get_by_text("mine.csv")).to_have_count(0)

        refreshed.to_csv(files["mine"])
        drop(settle(page), "Prices or returns", files["mine"])
        expect(page.get_by_text("95 weeks to")).to_be_visible()
        click(page, "link", "Optimise")
        expect(page.locator(".ytick", has_text="<i>Delta</i>")).to_be_visible()
        weights = pd.read_csv(
            downloaded(page, "Download the weights", tmp_path / "w.csv"), index_col=0
        )

        click(page, "link", "Rebalance")
        orders = downloaded(page, "Download the orders", tmp_path / "first.csv").read_text()
        saved = downloaded(page, "Save", tmp_path / "saved.toml")
        click(stranger, "link", "Rebalance")
        click(stranger, "button", "Open")
        drop(stranger, "A configuration", saved, *files.values())
        expect(stranger.get_by_text(mandate)).to_be_visible()
        stranger.keyboard.press("Escape")
        assert downloaded(stranger, "Download the orders", tmp_path / "o.csv").read_text() == orders

    market = ro.load(refreshed, benchmark="Index", exclude=[MARKED_UP])
    mines = ro.Group("Mines", NAMES[:2], max_weight=0.15)
    limits = ro.Constraints(max_weight=0.45, groups=[mines])
    expected = ro.optimize(ro.ScaledSSD(), market, constraints=limits).weights
    assert_allclose(weights["weight"][expected.index], expected, atol=1e-9)
    day = str(refreshed.index[-1].date())
    run = CliRunner().invoke(app, ["rebalance", str(saved), "--as-of", day])
    assert run.exit_code == 0, run.output
    (issued,) = (tmp_path / "orders").glob("orders*.csv")
    assert issued.read_text() == orders and orders.count("\n") > 2
    assert not outside
