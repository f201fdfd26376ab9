"""Each risk measure beside skfolio, long only, on the same synthetic market.

    python -m benchmarks.measures [PART ...] [--size ROWS ASSETS]

riskopt's time is a median. skfolio runs once after a warm-up, and is stopped at a cap; the caps
add up to less than seven minutes. Both portfolios are judged by the same function.
"""

import argparse
import multiprocessing
import time
import warnings
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

import riskopt as ro
from benchmarks.markets import Floats, as_frame, factor_market, real_market
from benchmarks.timing import Timing, duration, median_seconds, print_table
from riskopt.measures.catalog import as_measure

SIZE = (2_500, 100)
WARM_UP = (60, 4)
RUNS = 5
SAME_OPTIMUM = 1e-5
DOMINANCE = "ssd-tracking"
TRACKING_ERROR = 0.03


class Part(NamedTuple):
    """Our model and its measure, skfolio's name for that, and the seconds that skfolio may take."""

    model: ro.Model
    measure: str
    theirs: str
    cap: float


def _least(measure: str, theirs: str, cap: float = 15) -> Part:
    return Part(ro.MinRisk(measure), measure, theirs, cap)


PARTS = {
    "variance": Part(ro.MinVariance(), "volatility", "VARIANCE", 5),
    "worst-loss": _least("worst-loss", "WORST_REALIZATION"),
    "mad": _least("mad", "MEAN_ABSOLUTE_DEVIATION"),
    "semi-deviation": _least("semi-deviation", "SEMI_DEVIATION"),
    "evar": _least("evar", "EVAR"),
    "cvar-parity": Part(ro.RiskParity("cvar"), "cvar", "CVAR", 15),
    "max-drawdown": _least("max-drawdown", "MAX_DRAWDOWN", 75),
    "average-drawdown": _least("average-drawdown", "AVERAGE_DRAWDOWN", 50),
    "cdar": _least("cdar", "CDAR", 160),
    "gini": _least("gini", "GINI_MEAN_DIFFERENCE", 25),
}


def _fit_skfolio(name: str, size: tuple[int, int]) -> Timing:
    from skfolio import RiskMeasure
    from skfolio.optimization import MeanRisk, RiskBudgeting

    warnings.simplefilter("ignore")
    part, returns = PARTS[name], as_frame(factor_market(*size)[0])
    kind = RiskBudgeting if isinstance(part.model, ro.RiskParity) else MeanRisk
    started = time.perf_counter()
    try:
        weights = kind(risk_measure=RiskMeasure[part.theirs]).fit(returns).weights_
    except Exception as error:
        return Timing(float("inf"), failure=f"failed: {type(error).__name__}")
    return Timing(time.perf_counter() - started, weights)


def _time_skfolio(name: str, size: tuple[int, int]) -> Timing:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        pool.apply(_fit_skfolio, (name, WARM_UP))
        try:
            return pool.apply_async(_fit_skfolio, (name, size)).get(PARTS[name].cap)
        except multiprocessing.TimeoutError:
            return Timing(PARTS[name].cap)


def _objective(part: Part, returns: pd.DataFrame, weights: Floats) -> float:
    chances = np.full(len(returns), 1 / len(returns))
    risk = as_measure(part.measure).value(returns.to_numpy() @ weights, chances)
    is_parity = isinstance(part.model, ro.RiskParity)
    return risk / np.exp(np.log(weights).mean()) if is_parity else risk


def _ours(solve: "partial[ro.Result]") -> tuple[ro.Result, float, str]:
    result = solve()
    seconds = median_seconds(solve, RUNS if result.seconds < 2 else 1)
    stop = "" if result.status == "optimal" else f", **{result.status}**"
    return result, seconds, duration(seconds) + stop


def _measure_rows(names: list[str], size: tuple[int, int]) -> Iterator[list[str]]:
    returns = as_frame(factor_market(*size)[0])
    for name in names:
        part = PARTS[name]
        result, seconds, ours = _ours(partial(ro.optimize, part.model, returns))
        theirs, agreement = _time_skfolio(name, size), "not compared"
        if theirs.finished:
            best = _objective(part, returns, result.weights.to_numpy())
            excess = _objective(part, returns, theirs.answer) / best - 1
            agreement = f"{excess:+.0e}" + ("" if abs(excess) <= SAME_OPTIMUM else ", **differs**")
        ratio = f"{'' if theirs.finished else '> '}{theirs.seconds / seconds:,.1f} x"
        yield [name, ours, str(theirs), "" if theirs.failure else ratio, agreement]


def _dominance_row(rows: int) -> list[str]:
    if (real := real_market("sp500-daily")) is None:
        return [DOMINANCE, "needs RISKOPT_REFERENCE_DATA", "", ""]
    returns, index = as_frame(real[0][:rows]), pd.Series(real[1][:rows])
    market = ro.Market(returns, index, periods_per_year=252)
    limits = ro.Constraints(max_tracking_error=ro.Yearly(TRACKING_ERROR))
    result, _, ours = _ours(partial(ro.optimize, ro.ScaledSSD(), market, constraints=limits))
    tracking = (result.returns - index).std(ddof=0) * np.sqrt(252)
    title = f"ssd-scaled, sp500-daily {len(returns):,} x {returns.shape[1]}"
    return [title, ours, f"{result.gap:.0e}", f"{tracking:.2%}"]


def main() -> None:
    known = [*PARTS, DOMINANCE]
    parser = argparse.ArgumentParser(description="Time each risk measure beside skfolio.")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(known)}")
    parser.add_argument("--size", nargs=2, type=int, default=SIZE, metavar=("ROWS", "ASSETS"))
    given = parser.parse_args()
    names, size = given.parts or known, tuple(given.size)
    if unknown := [name for name in names if name not in known]:
        parser.error(f"there is no part {unknown[0]}; choose from {', '.join(known)}")
    if measures := [name for name in names if name in PARTS]:
        work = f"{size[0]:,} x {size[1]}"
        header = [work, "riskopt", "skfolio", "Ratio", "skfolio's objective over ours, less 1"]
        print_table(header, _measure_rows(measures, size))
    if DOMINANCE in names:
        print_table(["Work", "riskopt", "Gap", "Yearly tracking error"], [_dominance_row(size[0])])


if __name__ == "__main__":
    main()
