"""Remake the tutorial's pictures from its Python: ``python -m docs.tools.pictures``.

It needs Chromium.
"""

from contextlib import chdir

import pandas as pd
import plotly.graph_objects as go

from riskopt.charts.backtest import growth_lines
from riskopt.charts.distributions import tail_difference_curves
from riskopt.charts.portfolio import weight_bars
from tests.app.browser import chromium
from tests.test_docs import ROOT, run_tutorial

WIDTH, HEIGHT = 760, 360


def figures() -> dict[str, go.Figure]:
    with chdir(ROOT):
        made = run_tutorial()
    found, study, index = made["found"], made["study"], made["market"].rows(-104).benchmark
    active = found.groups[["now", "proposed"]].sub(found.groups["benchmark"], axis="index")
    sectors = weight_bars(dict(active.items()))
    sectors.update_xaxes(title="Weight less the index's (points). The mandate is shaded.")
    sectors.add_vrect(-3, 3, fillcolor="grey", opacity=0.15, line_width=0, layer="below")
    lead = tail_difference_curves({"proposed": found.result.returns}, index, period="week")
    growth = growth_lines(pd.concat([study.returns, study.benchmark.rename("Benchmark")], axis=1))
    return {"sectors": sectors, "lead": lead, "growth": growth}


def main() -> None:
    drawn = figures()
    with chromium() as browser:
        page = browser.new_page(device_scale_factor=1.5)
        for name, figure in drawn.items():
            figure.update_layout(width=WIDTH, height=HEIGHT, template="plotly_white", margin_r=30)
            page.goto("about:blank")
            page.set_content(figure.to_html(config={"staticPlot": True}))
            page.locator(".svg-container").screenshot(path=ROOT / "docs/tutorial" / f"{name}.png")


if __name__ == "__main__":
    main()
