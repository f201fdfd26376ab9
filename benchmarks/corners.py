"""Work off the sparse, long-only path: dense optima, quadratic models, backtests and holdings.

    python -m benchmarks.corners [PART ...] [--beside CHECKOUT]

CHECKOUT is a folder with another commit of riskopt, which is then timed in the same run.
"""

import argparse
import os
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.markets import Floats, as_frame, factor_market, real_market
from benchmarks.timing import Timing, measure, print_table

LIMIT, PATIENCE = 60.0, 120.0
LEVEL = 0.95
WIDE, WIDE_MEAN = (10_000, 2_000), 0.0012
SLACK_CVAR, BINDING_CVAR = 0.02, 0.01297
Call = Callable[[], Any]


def _solve(model: str, market: Any, method: str = "auto", **limits: Any) -> Call:
    import riskopt as ro

    returns, index = market()
    solve = partial(ro.optimize, getattr(ro, model)(), method=method)
    solve(returns[:20, :5], benchmark=index[:20] - 0.1)
    ro.optimize(ro.MinVariance(), returns[:20, :5])
    return lambda: solve(returns, benchmark=index, constraints=ro.Constraints(**limits)).objective


def _equal_means() -> tuple[Floats, Floats]:
    returns, index = (part[-252:] for part in _daily())
    return returns - returns.mean(axis=0) + index.mean(), index


def _reference(name: str, **reading: Any) -> Any:
    import riskopt as ro

    return ro.load(Path(os.environ["RISKOPT_REFERENCE_DATA"], "markets", f"{name}.csv"), **reading)


def _members() -> Call:
    import riskopt as ro

    market = _reference("sp500-members-daily-prices", benchmark="SP500", require_complete=False)
    lineup = [ro.ScaledSSD(), ro.UniformSSD(), ro.MinCVaR(0.8), ro.IndexTracker(), ro.EqualWeight()]
    limits = ro.Constraints(max_weight=0.05, max_turnover=0.15)
    run = partial(ro.run_backtest, lineup, market, window=252, calendar="monthly")
    return lambda: run(constraints=limits).ledgers["min-cvar"].returns.mean()


def _rebalances() -> Call:
    import riskopt as ro

    run = partial(ro.run_backtest, ro.MinCVaR(), as_frame(_daily()[0][:750]), window=500, step=1)
    return lambda: run().ledgers["min-cvar"].returns.mean()


def _cvqp(cap: float) -> Call:
    import cvqp
    from scipy import sparse

    returns = factor_market(*WIDE)[0]
    width, settings = WIDE[1], cvqp.Settings(abstol=1e-7, reltol=1e-7)
    rows = sparse.vstack([np.ones((1, width)), returns.mean(axis=0)[None], sparse.eye(width)])
    floors, caps = np.r_[1, WIDE_MEAN, np.zeros(width)], np.r_[1, np.full(width + 1, np.inf)]

    def solve() -> float:
        curvature = 2 * np.cov(returns, rowvar=False, bias=True)
        problem = curvature, np.zeros(width), -returns, rows.tocsr(), floors, caps, LEVEL, cap
        return float((returns @ cvqp.solve(*problem, settings=settings).x).var())

    return solve


_daily, _weekly = partial(real_market, "sp500-daily"), partial(real_market, "sp500-weekly")
_WEEKLY = partial(_solve, "MaxReturn", _weekly, min_weight=-0.05, max_cvar=0.03)
_WIDE = partial(_solve, "MinVariance", partial(factor_market, *WIDE), min_mean=WIDE_MEAN)
WORKS: dict[str, Callable[[], Call]] = {
    "weekly": _WEEKLY,
    "weekly-lp": partial(_WEEKLY, method="lp"),
    "130-30": partial(_solve, "MinCVaR", _daily, min_weight=-0.05, max_weight=0.05, max_gross=1.6),
    "392": partial(
        _solve,
        "MinCVaR",
        partial(factor_market, 10_000, 392),
        min_weight=-0.3,
        max_weight=0.4,
        max_gross=1.6,
    ),
    "wide": partial(_WIDE, max_cvar=SLACK_CVAR),
    "wide-cvqp": partial(_cvqp, SLACK_CVAR),
    "binding": partial(_WIDE, max_cvar=BINDING_CVAR),
    "binding-cvqp": partial(_cvqp, BINDING_CVAR),
    "dense-ssd": partial(_solve, "ScaledSSD", _daily, min_weight=-0.05),
    "equal-means": partial(_solve, "ScaledSSD", _equal_means),
    "tracker": partial(_solve, "IndexTracker", _daily),
    "members": _members,
    "rebalances": _rebalances,
}


def _limited(model: str, market: Any, count: int, seconds: float) -> Call:
    import riskopt as ro

    returns, index = market()
    ro.optimize(ro.MinVariance(), returns[:20, :5])
    limits = ro.Constraints(max_holdings=count)

    def solve() -> str:
        found = ro.optimize(
            getattr(ro, model)(), returns, benchmark=index, constraints=limits, time_limit=seconds
        )
        return f"{found.objective:.6g} (bound {found.bound:.6g}, {found.status})"

    return solve


def _nikkei() -> tuple[Floats, Floats]:
    market = _reference("nikkei-weekly-prices", benchmark="Index")
    return market.returns.to_numpy(), market.benchmark.to_numpy()


def _greedy(count: int) -> Call:
    """Add, one at a time, the stock that lowers the tracking variance most."""
    import riskopt as ro

    returns, index = _nikkei()

    def tracking(assets: list[int]) -> float:
        return ro.optimize(ro.IndexTracker(), returns[:, assets], benchmark=index).objective

    def choose() -> str:
        held: list[int] = []
        while len(held) < count:
            others = (asset for asset in range(returns.shape[1]) if asset not in held)
            held.append(min(others, key=lambda asset: tracking([*held, asset])))
        return f"{tracking(held):.6g}"

    return choose


HOLDINGS = {
    "10-of-392": partial(_limited, "MinCVaR", partial(factor_market, 10_000, 392), 10),
    "5-by-ssd": partial(_limited, "ScaledSSD", _daily, 5),
    "nikkei": partial(_limited, "IndexTracker", _nikkei, 10),
}


def _from_checkout(folder: str, prepare: Callable[[], Call]) -> Call:
    assert "riskopt" not in sys.modules
    sys.path.insert(0, folder)
    return prepare()


def _speed_rows(names: list[str], beside: str | None) -> Iterator[list[object]]:
    for name in names:
        ours = measure(WORKS[name], PATIENCE)
        row = [name, ours, f"{ours.answer:.10g}" if ours.finished else ""]
        if beside and not name.endswith(("-lp", "-cvqp")):
            theirs = measure(partial(_from_checkout, beside, WORKS[name]), PATIENCE)
            ratio = f"{'' if theirs.finished else '> '}{theirs.seconds / ours.seconds:.1f} x"
            row += [theirs, f"{theirs.answer:.10g}" if theirs.finished else "", ratio]
        yield row


def _holdings_rows(names: list[str], beside: str | None) -> Iterator[list[object]]:
    def row(title: str, timing: Timing) -> list[object]:
        return [title, timing, timing.answer or ""]

    for name in names:
        for seconds in (2, LIMIT):
            yield row(
                f"{name}, {seconds:g} s", measure(partial(HOLDINGS[name], seconds), seconds + 9)
            )
        if name == "nikkei":
            yield row(f"{name}, greedy", measure(partial(_greedy, 10), LIMIT / 3))
        elif beside:
            theirs = partial(_from_checkout, beside, partial(HOLDINGS[name], LIMIT))
            yield row(f"{name}, checkout, {LIMIT:g} s", measure(theirs, LIMIT + 9))


def main() -> None:
    known = [*WORKS, *HOLDINGS]
    parser = argparse.ArgumentParser(description="Time work off the sparse, long-only path.")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(known)}")
    parser.add_argument("--beside", metavar="CHECKOUT", help="another commit's folder")
    given = parser.parse_args()
    if unknown := set(given.parts) - set(known):
        parser.error(f"there is no part {unknown.pop()}; choose from {', '.join(known)}")
    if "RISKOPT_REFERENCE_DATA" not in os.environ:
        print("\nThe corners need RISKOPT_REFERENCE_DATA, and were left out.")
        return
    names = given.parts or known
    if works := [name for name in names if name in WORKS]:
        others = ["Checkout", "Its answer", "Ratio"] if given.beside else []
        print_table(["Work", "Time", "Answer", *others], _speed_rows(works, given.beside))
    if holdings := [name for name in names if name in HOLDINGS]:
        print_table(
            ["Limit on holdings", "Time", "Objective"], _holdings_rows(holdings, given.beside)
        )


if __name__ == "__main__":
    main()
