"""riskopt beside other libraries and the full LP, on the same data, in one run."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import riskopt as ro
from benchmarks.contenders import LEVEL, PEERS, WINDOW, Riskopt
from benchmarks.markets import as_frame, factor_market, real_market
from benchmarks.timing import Timing, duration, measure, median_seconds, print_table
from riskopt.models import criteria
from riskopt.models.feasible_set import FeasibleSet
from riskopt.models.scenario_set import ScenarioSet
from riskopt.solvers.progress import Budget

LIMIT = 12.0
ACCURACY = 1e-8
REBALANCES = 250


@dataclass(frozen=True)
class Work:
    """One row: a contender's method and its arguments."""

    title: str
    size: tuple[int, int] | None
    kind: str = "min_cvar"
    arguments: tuple[float, ...] = (0.0,)
    limit: float = LIMIT

    def returns(self) -> pd.DataFrame | None:
        market = real_market("sp500-daily") if self.size is None else factor_market(*self.size)
        rows = WINDOW + REBALANCES if self.kind == "walk_forward" else None
        return None if market is None else as_frame(market[0][:rows])


YARDSTICK = Work("min CVaR 10,000 x 100", (10_000, 100))
WORKS = [
    Work("min CVaR 1,000 x 100", (1_000, 100)),
    YARDSTICK,
    Work("min CVaR 100,000 x 100", (100_000, 100)),
    Work("min CVaR 2,500 x 500", (2_500, 500)),
    Work("min CVaR sp500-daily", None),
    Work("min CVaR 10,000 x 100, weights from -0.1", (10_000, 100), arguments=(-0.1,)),
    Work("20-point frontier 10,000 x 100", (10_000, 100), kind="frontier", arguments=(20,)),
    Work("250 daily rebalances", None, kind="walk_forward", arguments=(), limit=400),
]


def _prepare(contender: type, work: Work) -> Callable[[], Any]:
    warnings.simplefilter("ignore")
    returns, call = work.returns(), getattr(contender, work.kind)
    assert returns is not None
    call(returns.iloc[: WINDOW + 2, :5], *work.arguments)
    return lambda: np.atleast_2d(np.asarray(call(returns, *work.arguments), dtype=float))


def _excess(work: Work, returns: pd.DataFrame, portfolios: np.ndarray) -> np.ndarray:
    """Return each portfolio's CVaR, recomputed, less the least that riskopt finds for its task."""
    found = []
    for row, weights in enumerate(portfolios):
        window = returns.iloc[row : row + WINDOW] if work.kind == "walk_forward" else returns
        limits = ro.Constraints()
        if work.kind == "min_cvar":
            limits = ro.Constraints(min_weight=work.arguments[0])
        elif work.kind == "frontier":
            limits = ro.Constraints(min_mean=min(window.mean() @ weights, window.mean().max()))
        ours = ro.optimize(ro.MinCVaR(LEVEL), window, constraints=limits).weights
        found.append(ro.risk.cvar(window @ weights, LEVEL) - ro.risk.cvar(window @ ours, LEVEL))
    return np.array(found)


def ratio(theirs: Timing, ours: float) -> str:
    return f"{'' if theirs.finished else '> '}{theirs.seconds / ours:,.0f} x"


def _cvar_rows(timings: dict[tuple[Work, str], Timing]) -> Iterator[list[str]]:
    for work in WORKS:
        if (returns := work.returns()) is None:
            yield [work.title, "needs RISKOPT_REFERENCE_DATA"]
            continue
        ours = measure(partial(_prepare, Riskopt, work), work.limit)
        own_excess = _excess(work, returns, ours.answer).max()
        cells, every = [], []
        for name, peer in PEERS.items():
            if not hasattr(peer, work.kind):
                cells.append("")
                continue
            timing = timings[work, name] = measure(partial(_prepare, peer, work), work.limit)
            excess = _excess(work, returns, timing.answer) if timing.finished else np.zeros(1)
            own_excess = max(own_excess, -excess.min())
            missed = excess.max() > ACCURACY
            cells.append(f"{timing}, off by {excess.max():.0e}" if missed else str(timing))
            every.append(timing)
        fastest = min(every, key=lambda timing: timing.seconds)
        own = str(ours) if own_excess <= ACCURACY else f"{ours}, **off by {own_excess:.0e}**"
        yield [work.title, own, *cells, ratio(fastest, ours.seconds)]


def _prepare_full_lp(goal: criteria.Criterion) -> Callable[[], float]:
    """Time the one LP alone: method="lp" would add a second, which breaks ties."""
    from riskopt.models.engines.reference import ReferenceEngine

    def solve(scenarios: int) -> float:
        mandate = FeasibleSet(ScenarioSet(*factor_market(scenarios, 76), None), None, LEVEL)
        return -ReferenceEngine(mandate, Budget()).minimize(goal, [], None).value

    solve(10)
    return partial(solve, 250)


def _dominance_rows(skfolio: Timing) -> Iterator[list[str]]:
    goals = {ro.UniformSSD(): criteria.UniformDeficit(), ro.ScaledSSD(): criteria.ScaledDeficit()}
    for scenarios, assets in ((250, 76), (10_000, 76), (10_000, 500)):
        returns, index = factor_market(scenarios, assets)
        for model, goal in goals.items():
            solve = partial(ro.optimize, model, as_frame(returns), benchmark=index)
            result, ours = solve(), median_seconds(solve, 9)
            assert result.status == "optimal"
            other, name = skfolio, f"skfolio, {YARDSTICK.title}"
            if scenarios == 250:
                other, name = measure(partial(_prepare_full_lp, goal), 30), "the full LP"
                assert not other.finished or abs(other.answer - result.objective) <= ACCURACY
            title = f"{model.name} {scenarios:,} x {assets}"
            yield [title, duration(ours), f"{name}: {other}", ratio(other, ours)]


def main() -> None:
    timings: dict[tuple[Work, str], Timing] = {}
    print_table(["Work", "riskopt", *PEERS, "Ratio"], _cvar_rows(timings))
    rows = _dominance_rows(timings[YARDSTICK, "skfolio"])
    print_table(["Work", "riskopt", "Against", "Ratio"], rows)


if __name__ == "__main__":
    main()
