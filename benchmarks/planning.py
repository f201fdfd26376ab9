"""The figures on planning in docs/: ``python -m benchmarks.planning [TABLE]``.

The SMPS problems are read from the folder in RISKOPT_REFERENCE_DATA.
"""

import argparse
import os
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import highspy

from benchmarks.timing import Timing, measure, print_table
from riskopt import planning
from riskopt.planning.funding.problem import draw
from riskopt.planning.two_stage.arrays import RiskLimits
from riskopt.planning.two_stage.equivalent import fill
from riskopt.planning.two_stage.problem import listed

OPTIMA = {
    "lands/lands": 381.853333,
    "lands/lands-blocks": 381.853333,
    "airl/airl-first": 249101.672072,
    "airl/airl-second": 269665.498390,
    "pltexpA2/pltexpa-2-6": -9.479354,
    "pltexpA2/pltexpa-2-16": -9.663308,
    "env/env-loose": 14794.608219,
    "env/env-aggr": 15963.929095,
    "bl_simple/simple": -855.8333,
    "bl_simple/simple_scen": -855.8333,
    "4node/4node-16": 423.0125,
    "4node/4node-128": 423.0125,
    "phone/phone": 36.9,
    "stormG2/stormg2-8": 15535235.7,
    "stormG2/stormg2-27": 15508982.3,
    "stormG2/stormg2-125": 15512091.2,
    "stormG2/stormg2-1000": 15802590.2,
    "gbd/gbd": 1655.627847,
}
LARGE = ("stormG2/stormg2-1000", "4node/4node-1024", "funding/10000")
BOUNDED = ("gbd/gbd", "4node/4node-128")
METHODS = ("auto", "level", "cuts", "multicut")


def read(folder: Path, name: str) -> planning.TwoStageProblem:
    stoch = folder / "smps" / f"{name}.sto"
    return planning.read_smps(*stoch.parent.glob("*.cor"), *stoch.parent.glob("*.tim"), stoch)


def _problem(name: str) -> planning.TwoStageProblem:
    if name.startswith("funding/"):
        example = planning.FundingProblem.example()
        return draw(replace(example, scenarios=int(name.split("/")[1]))).two_stage()
    return read(Path(os.environ["RISKOPT_REFERENCE_DATA"]), name)


def _title(name: str) -> str:
    kind, size = name.split("/")
    return f"funding plan, {int(size):,} scenarios" if kind == "funding" else size


def _ours(name: str, method: str) -> Callable[[], object]:
    problem = _problem(name)

    def call() -> object:
        result = planning.solve_two_stage(problem, method=method)
        return result.objective, tuple(result.work), result.status

    return call


def _highs(name: str, solver: str) -> Callable[[], object]:
    """HiGHS runs with its own defaults, and the time to write the program is not counted."""
    problem, written = _problem(name), highspy.Highs()
    written.setOptionValue("output_flag", False)
    fill(written, listed(problem), RiskLimits())
    program = written.getLp()

    def call() -> object:
        model = highspy.Highs()
        model.setOptionValue("output_flag", False)
        model.setOptionValue("solver", solver)
        model.passModel(program)
        model.run()
        return (model.getObjectiveValue() + problem.constant,)

    return call


def optima(names: list[str]) -> Iterator[list[object]]:
    for name in names:
        problem = _problem(name)
        found, known = planning.solve_two_stage(problem).objective, OPTIMA[name]
        error = f"{abs(found / known - 1):.0e}"
        yield [_title(name), f"{problem.scenario_count:,}", known, f"{found:.10g}", error]


def _speed_up(ours: Timing, theirs: list[Timing]) -> str:
    best = min(theirs, key=lambda timing: timing.seconds)
    if not ours.finished or best.failure:
        return ""
    if best.finished and abs(best.answer[0] / ours.answer[0] - 1) > 1e-6:
        return f"the optima differ: {best.answer[0]:.10g} and {ours.answer[0]:.10g}"
    return f"{'' if best.finished else '> '}{best.seconds / ours.seconds:.1f}"


def speed(names: tuple[str, ...], limit: float) -> None:
    ours = {(n, m): measure(partial(_ours, n, m), limit) for n in names for m in METHODS}

    def counts() -> Iterator[list[object]]:
        for (name, method), timing in ours.items():
            work = [f"{count:,}" for count in timing.answer[1]] if timing.finished else [""] * 5
            stopped = timing.finished and timing.answer[2] != "optimal"
            yield [_title(name), method, *work, timing.answer[2] if stopped else timing]

    def against_highs() -> Iterator[list[object]]:
        for name in names:
            theirs = [measure(partial(_highs, name, how), limit) for how in ("simplex", "ipm")]
            yield [_title(name), ours[name, "auto"], *theirs, _speed_up(ours[name, "auto"], theirs)]

    work = ["iterations", "exact evaluations", "LP solves", "pivots", "bunched"]
    print_table(["problem", "method", *work, "time"], counts())
    header = ["problem", "auto", "HiGHS simplex", "HiGHS interior point", "speed-up on the faster"]
    print_table(header, against_highs())


def sampling(scenarios: int) -> Iterator[list[object]]:
    result = planning.sample_two_stage(_problem("20term/20"), scenarios=scenarios)
    interval = "{:,.0f} to {:,.0f}".format(*result.interval)
    yield ["20term", scenarios, interval, f"{result.gap.upper_bound:,.0f}"]


def bounds(names: tuple[str, ...]) -> Iterator[list[object]]:
    for name in names:
        for method in ("auto", "ordering"):
            found = planning.bound_two_stage(_problem(name), method=method)
            cells = found.history["cells"].iloc[-1]
            yield [_title(name), method, cells, f"{found.lower:,.2f}", f"{found.upper:,.2f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", nargs="?", choices=["optima", "speed", "sampling", "bounds"])
    parser.add_argument("--limit", type=float, default=40, help="seconds for each contender")
    parser.add_argument("--tiny", action="store_true", help="only check that it runs")
    chosen = parser.parse_args()
    if not os.environ.get("RISKOPT_REFERENCE_DATA"):
        parser.error("set RISKOPT_REFERENCE_DATA to the folder that holds smps/")
    if chosen.table in (None, "optima"):
        names = list(OPTIMA)[: 3 if chosen.tiny else None]
        print_table(["problem", "scenarios", "known", "auto", "relative error"], optima(names))
    if chosen.table in (None, "speed"):
        speed(("funding/100",) if chosen.tiny else LARGE, chosen.limit)
    if chosen.table in (None, "sampling"):
        header = ["problem", "sample", "95 % interval for the optimum", "gap at most"]
        print_table(header, sampling(5 if chosen.tiny else 100))
    if chosen.table in (None, "bounds"):
        header = ["problem", "method", "cells", "lower", "upper"]
        print_table(header, bounds(("airl/airl-first",) if chosen.tiny else BOUNDED))


if __name__ == "__main__":
    main()
