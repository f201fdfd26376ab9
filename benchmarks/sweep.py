"""Random problems, in search of any where `auto` is slower than another method.

    python -m benchmarks.sweep [--seeds FIRST LAST]

A seed fixes the market, the model and the constraints. Each rival gets as long as `auto` took.
If one wins, it and `auto` run four more times in turn, and the best time of each counts.
"""

import argparse
import math
import random
import time
from functools import cache, partial
from typing import NamedTuple

import numpy as np

import riskopt as ro
from benchmarks import markets
from benchmarks.timing import duration, print_table

LIMIT, QUICK, SHOWN, RERUNS = 10.0, 0.05, 10, 4
MARKETS = {
    "tall factors": partial(markets.factor_market, 8_000, 30),
    "factors": partial(markets.factor_market, 1_500, 100),
    "square factors": partial(markets.factor_market, 250, 250),
    "wide factors": partial(markets.factor_market, 120, 600),
    "noise": partial(markets.independent_noise, 1_000, 60),
    "near duplicates": partial(markets.near_duplicates, 1_000, 80),
    **{
        name: partial(markets.real_market, name)
        for name in ("dax-daily", "sp500-weekly", "sp500-daily")
    },
}
MEASURES = ("worst-loss", "mad", "semi-deviation", "evar", "max-drawdown", "cdar", "gini")
MODELS = [
    *(ro.ScaledSSD(), ro.UniformSSD(), ro.ConstrainedSSD(), ro.MinCVaR(), ro.MinCVaR(0.8)),
    *(ro.MaxReturn(), ro.MinVariance(), ro.IndexTracker(), ro.MaxRatio(), ro.MaxRatio("cvar")),
    *(ro.MaxUtility("cvar"), *map(ro.MinRisk, MEASURES)),
]


class Race(NamedTuple):
    """How many times as long `auto` took as its best rival; 0 if none finished in that time."""

    ratio: float
    seconds: float
    rival: str
    title: str


@cache
def _market(name: str) -> tuple[markets.Floats, markets.Floats] | None:
    return MARKETS[name]()


def _mandates(returns: markets.Floats, index: markets.Floats) -> dict[str, ro.Constraints]:
    width, equal = returns.shape[1], returns.mean(axis=1)
    held = dict.fromkeys(range(width), 1 / width)
    return {
        "long": ro.Constraints(),
        "capped": ro.Constraints(max_weight=max(0.02, 3 / width)),
        "short": ro.Constraints(min_weight=-0.05),
        "130/30": ro.Constraints(min_weight=-0.05, max_gross=1.6),
        "turnover": ro.Constraints(current_weights=held, max_turnover=0.4, cost_bps=1),
        "CVaR limit": ro.Constraints(max_cvar=0.97 * ro.risk.cvar(equal)),
        "tracking": ro.Constraints(max_tracking_error=1.2 * float(np.std(equal - index))),
    }


def race(seed: int) -> Race | None:
    """Return None if the market is not at hand, or the problem has no answer."""
    draw = random.Random(seed)
    name, model = draw.choice(list(MARKETS)), draw.choice(MODELS)
    if (market := _market(name)) is None:
        return None
    mandate, limits = draw.choice(list(_mandates(*market).items()))
    solve = partial(ro.optimize, model, market[0], benchmark=market[1], constraints=limits)

    def timed(method: str, limit: float) -> tuple[float, ro.Result | None]:
        started = time.perf_counter()
        try:
            result = solve(method=method, time_limit=limit)
        except (ro.SolverError, ro.InputError) as error:
            if method == "auto" and isinstance(error, ro.InputError):
                raise
            return math.inf, None
        return (time.perf_counter() - started if result.status == "optimal" else math.inf), result

    try:
        seconds, ours = timed("auto", LIMIT)
    except (ro.InfeasibleError, ro.UnboundedError, ro.InputError):
        return None
    times = {"": math.inf}
    # The full LP of Gini's difference takes longer to write down than any limit here.
    rivals = ("cuts", "level") if "Gini" in model.title else ("cuts", "level", "lp")
    for method in rivals if seconds > QUICK else ():
        times[method], theirs = timed(method, min(seconds, LIMIT))
        if ours is not None and theirs is not None and math.isfinite(seconds + times[method]):
            assert abs(ours.objective - theirs.objective) <= 1e-6, (seed, method)
    rival = min(times, key=times.__getitem__)
    for _ in range(RERUNS if rival else 0):
        seconds = min(seconds, timed("auto", LIMIT)[0])
        times[rival] = min(times[rival], timed(rival, LIMIT)[0])
    ratio = seconds / times[rival] if rival else 0.0
    return Race(ratio, seconds, rival, f"{seed}: {model.title}, {name}, {mandate}")


def main() -> None:
    parser = argparse.ArgumentParser(description="Look for problems where auto is not the fastest.")
    parser.add_argument("--seeds", nargs=2, type=int, default=(0, 149), metavar=("FIRST", "LAST"))
    first, last = parser.parse_args().seeds
    for method in ("auto", "lp"):
        ro.optimize(ro.MinVariance(), markets.factor_market(50, 5)[0], method=method)
    races = [one for one in map(race, range(first, last + 1)) if one is not None]
    slow = [one for one in races if one.seconds > QUICK]
    print(f"\n{len(races)} problems, of which {len(slow)} took auto over {duration(QUICK)}.")
    for order, key in (("Worst ratios", "ratio"), ("Slowest", "seconds")):
        worst = sorted(slow, key=lambda one, key=key: -getattr(one, key))[:SHOWN]
        print_table([order, "auto", "Best rival", "Ratio"], map(_row, worst))


def _row(one: Race) -> list[str]:
    seconds = duration(one.seconds) if math.isfinite(one.seconds) else "**unsolved**"
    return [one.title, seconds, one.rival, f"{one.ratio:.2f}" if one.rival else ""]


if __name__ == "__main__":
    main()
