"""The method auto beside cuts and lp, on ordinary markets and on hard ones."""

from collections.abc import Callable, Iterator
from functools import partial

import riskopt as ro
from benchmarks import markets
from benchmarks.timing import measure, print_table

LIMIT = 10.0
LIMIT_FOR_AUTO = 120.0
SIZE = (5_000, 76)
LONG, SHORT = ro.Constraints(), ro.Constraints(min_weight=-0.1)
FAMILIES = {
    "factor market": (partial(markets.factor_market, *SIZE), LONG),
    "independent noise": (partial(markets.independent_noise, *SIZE), LONG),
    "long-short": (partial(markets.factor_market, *SIZE), SHORT),
    "near-duplicate assets": (partial(markets.near_duplicates, *SIZE), LONG),
    "almost efficient benchmark": (partial(markets.efficient_benchmark, *SIZE), LONG),
    "dax-daily": (partial(markets.real_market, "dax-daily"), LONG),
    "sp500-weekly": (partial(markets.real_market, "sp500-weekly"), LONG),
    "sp500-daily 130/30": (
        partial(markets.real_market, "sp500-daily"),
        ro.Constraints(min_weight=-0.05, max_gross=1.6),
    ),
}
MODELS = [ro.MinCVaR(), ro.UniformSSD(), ro.ScaledSSD(), ro.ConstrainedSSD()]


def _prepare(family: str, model: ro.Model, method: str) -> Callable[[], tuple[str, float]]:
    make, limits = FAMILIES[family]
    returns, index = make()

    def solve(rows: int | None = None) -> tuple[str, float]:
        benchmark = index[:rows] - (0.1 if rows else 0)
        result = ro.optimize(
            model, returns[:rows], benchmark=benchmark, constraints=limits, method=method
        )
        return result.status, result.objective

    solve(10)
    return solve


def _cell(family: str, model: ro.Model) -> str:
    auto = measure(partial(_prepare, family, model, "auto"), LIMIT_FOR_AUTO)
    # The full LP refuses dominance at these sizes.
    methods = ["cuts"] if model.needs_benchmark else ["cuts", "lp"]
    others = {name: measure(partial(_prepare, family, model, name), LIMIT) for name in methods}
    cell = " / ".join(map(str, [auto, *others.values()]))
    if not auto.finished or auto.answer[0] != "optimal":
        return f"{cell} **stalled**"
    finished = {name: other for name, other in others.items() if other.finished}
    assert all(abs(other.answer[1] - auto.answer[1]) <= 1e-8 for other in finished.values())
    return cell


def _rows() -> Iterator[list[str]]:
    for family, (make, _) in FAMILIES.items():
        if make() is not None:
            yield [family, *(_cell(family, model) for model in MODELS)]


def main() -> None:
    print_table(["auto / cuts / lp", *(model.name for model in MODELS)], _rows())


if __name__ == "__main__":
    main()
