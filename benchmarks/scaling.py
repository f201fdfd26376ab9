"""How time and memory grow with the scenarios and the assets. It redraws docs/scaling.svg."""

import tracemalloc
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

import riskopt as ro
from benchmarks.markets import factor_market
from benchmarks.timing import duration, median_seconds, print_table
from riskopt.charts.style import colour_of

MODELS = [ro.MinCVaR(), ro.UniformSSD(), ro.ScaledSSD()]
MORE_SCENARIOS = [(1_000, 100), (10_000, 100), (100_000, 100), (1_000_000, 100)]
MORE_ASSETS = [(10_000, 10), (10_000, 100), (10_000, 1_000)]
PLOT = Path(__file__).parent.parent / "docs" / "scaling.svg"


class Cost(NamedTuple):
    seconds: float
    products: float
    megabytes: float


def _costs(size: tuple[int, int]) -> dict[str, Cost]:
    returns, index = factor_market(*size)
    product = median_seconds(partial(np.matmul, returns, np.full(size[1], 1 / size[1])), 21)
    costs = {}
    for model in MODELS:
        benchmark = index if model.needs_benchmark else None
        solve = partial(ro.optimize, model, returns, benchmark=benchmark)
        tracemalloc.start()
        assert solve().status == "optimal"
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        seconds = median_seconds(solve, 5)
        costs[model.name] = Cost(seconds, seconds / product, peak / 1e6)
    return costs


def _plot(costs: dict[tuple[int, int], dict[str, Cost]]) -> None:
    import matplotlib.pyplot as plt

    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "riskopt"})
    figure, panels = plt.subplots(1, 2, figsize=(9, 3.4), sharey=True, layout="constrained")
    titles = ("Scenarios (100 assets)", "Assets (10,000 scenarios)")
    for axis, (panel, sizes) in enumerate(zip(panels, (MORE_SCENARIOS, MORE_ASSETS), strict=True)):
        for model in MODELS:
            seconds = [costs[size][model.name].seconds for size in sizes]
            style = {"marker": "o", "color": colour_of(model.name), "label": model.title}
            panel.loglog([size[axis] for size in sizes], seconds, **style)
        panel.set_xlabel(titles[axis])
        panel.grid(alpha=0.3)
    panels[0].set_ylabel("Seconds")
    panels[0].legend(frameon=False)
    figure.savefig(PLOT, metadata={"Date": None, "Creator": None})


def main() -> None:
    costs = {size: _costs(size) for size in dict.fromkeys(MORE_SCENARIOS + MORE_ASSETS)}
    print_table(
        ["Scenarios x assets", "Matrix", *(model.name for model in MODELS)],
        (
            [f"{count:,} x {width:,}", f"{8e-6 * count * width:g} MB"]
            + [f"{duration(cost.seconds)}, {cost.megabytes:.0f} MB" for cost in row.values()]
            for (count, width), row in costs.items()
        ),
    )
    count, width = largest = MORE_SCENARIOS[-1]
    print_table(
        [f"{count:,} x {width}", "Products", "Memory / matrix"],
        (
            [name, f"{cost.products:.0f}", f"{cost.megabytes / (8e-6 * count * width):.2f}"]
            for name, cost in costs[largest].items()
        ),
    )
    _plot(costs)


if __name__ == "__main__":
    main()
