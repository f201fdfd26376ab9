"""`stress`: portfolios in the worst stretches of the data, between named dates, and in a shock."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from riskopt.errors import InputError, suggestion
from riskopt.market import LoadOptions, Market
from riskopt.models.exposures import regression
from riskopt.models.scenario_set import Benchmark, Data, ScenarioSet
from riskopt.phrases import option, rate, warning
from riskopt.review.figures import BENCHMARK, Groups, named_groups
from riskopt.review.holdings import Held, weighed
from riskopt.risk.distribution import Floats
from riskopt.risk.performance import cumulative_return, drawdown_spells
from riskopt.settings import check_count, number_table, percentage_advice
from riskopt.wording import capitalised, label_text, listing, percent, period_name

Dates: TypeAlias = Mapping[str, Any]
Shocks: TypeAlias = Mapping[Any, float] | Mapping[str, Mapping[Any, float]]

WORST = 3
_LARGEST_SHOCK = 5
# An asset that is to move this many times as far as any shocked one is following noise.
_FAR = 3


@dataclass(frozen=True, eq=False)
class Stress:
    """What portfolios would have returned. These are what-ifs on the data, not forecasts.

    Attributes
    ----------
    returns
        A row a case, and a column for each portfolio and the benchmark. Over a stretch it is the
        compound return, with the weights restored in every period at no cost.
    cases
        The same rows: their ``kind``, which is ``worst``, ``dates`` or ``shock``, and for a stretch
        the rows of its ``first`` and ``last`` return and the number of ``periods``.
    moves
        A row a shock, with each asset's return in it.
    """

    returns: pd.DataFrame
    cases: pd.DataFrame
    moves: pd.DataFrame
    notes: tuple[str, ...]


def stress(
    portfolios: Mapping[str, Held],
    data: Data,
    *,
    worst: int = WORST,
    dates: Dates | None = None,
    shocks: Shocks | None = None,
    groups: Groups = (),
    benchmark: Benchmark = None,
    probabilities: ArrayLike | None = None,
) -> Stress:
    """Show how `portfolios`, by name, fare in hard times.

    Parameters
    ----------
    worst
        How many of the benchmark's deepest falls to take, or of the first portfolio's if there is
        no benchmark. Each one's own deepest fall and worst period come too, unless this is 0.
    dates
        By name, a first and a last date, as a pair or as ``"2020-02-20:2020-03-23"``, or one
        day, month or year. Both ends count.
    shocks
        Returns by name, such as ``{"ACME": -0.2}``, or several such by title. A name is an asset,
        one of `groups`, or ``"benchmark"``. The other assets move by their regression on those.
    """
    check_count(worst, option("worst"), at_least=0)
    scenarios = ScenarioSet(data, benchmark, probabilities)
    notes: list[str] = []
    held = {}
    for name, given in _portfolios(portfolios).items():
        held[name], _, said = weighed(given, data, scenarios, f"weights of {name!r}")
        notes += said
    series = {name: scenarios.outcomes(weights) for name, weights in held.items()}
    if scenarios.benchmark is not None:
        series[BENCHMARK] = scenarios.benchmark

    stretches = [("worst", *one) for one in _worst_stretches(series, scenarios, worst, notes)]
    for name, span in _table(dates, "dates").items():
        stretches.append(("dates", name, _rows_between(name, span, scenarios, notes)))
    titles, returns = [], []
    cases: list[tuple[Any, ...]] = []
    for kind, name, rows in stretches:
        titles.append(name)
        cases.append((kind, scenarios.rows[rows[0]], scenarios.rows[rows[-1]], len(rows)))
        returns.append([_compounded(one[rows.start : rows.stop]) for one in series.values()])

    moves, members = {}, named_groups(groups)
    index = data.benchmark.name if isinstance(data, Market) and data.benchmark is not None else None
    for name, shock in _titled(shocks).items():
        shocked = _resolved(shock, scenarios, members, [BENCHMARK, index])
        move = _spread(name, shocked, scenarios, notes)
        titles.append(name)
        cases.append(("shock", None, None, None))
        returns.append([float(one @ move[: scenarios.width]) for one in held.values()])
        returns[-1] += move[scenarios.width :].tolist()
        moves[name] = scenarios.by_asset(move[: scenarios.width], name)

    labels = pd.Index(titles, name="case", dtype=object)
    if labels.has_duplicates:
        raise InputError(f"Two cases are called {labels[labels.duplicated()][0]!r}. Rename one.")
    return Stress(
        pd.DataFrame(returns, labels, list(series), dtype=float),
        pd.DataFrame(cases, labels, ["kind", "first", "last", "periods"], dtype=object),
        pd.DataFrame(list(moves.values()), list(moves), scenarios.columns, dtype=float),
        tuple(notes),
    )


def _portfolios(given: Mapping[str, Held]) -> Mapping[str, Held]:
    if not isinstance(given, Mapping) or not given or any(map(_is_number, given.values())):
        raise InputError("Give the portfolios by name, such as {'now': {'ACME': 1.0}}.")
    if BENCHMARK in given:
        raise InputError(f"The name {BENCHMARK!r} is taken. Call that portfolio something else.")
    return given


def _is_number(value: object) -> bool:
    return isinstance(value, int | float | np.number)


def _table(given: object, setting: str) -> dict[Any, Any]:
    if not isinstance(given, Mapping | pd.Series | None):
        raise InputError(option(setting) + f" must be a dict, not {type(given).__name__}.")
    return {} if given is None else dict(given.items())


def _compounded(returns: Floats) -> float:
    """Nothing comes back once all is lost."""
    return cumulative_return(np.maximum(returns, -1))


def _worst_stretches(
    series: Mapping[str, Floats], scenarios: ScenarioSet, count: int, notes: list[str]
) -> Iterator[tuple[str, range]]:
    """Yield each stretch once, under the names of all whose worst it is."""
    if not count:
        return
    names = sorted(series, key=lambda name: name != BENCHMARK)
    found: dict[range, dict[str, list[str]]] = {}
    period = period_name(scenarios.periods_per_year)
    if reason := scenarios.why_no_path:
        period = "scenario"
        notes.append(f"The rows are no path in time, so there are no stretches to show: {reason}.")
    for name in () if reason else names:
        spells = drawdown_spells(series[name])[: count if name == names[0] else 1]
        for rank, (start, trough, _) in enumerate(spells, 1):
            title = "worst fall" if rank == 1 else f"fall no. {rank}"
            found.setdefault(range(start, trough + 1), {}).setdefault(title, []).append(name)
    for name in names:
        at = int(np.where(scenarios.chances > 0, series[name], np.inf).argmin())
        found.setdefault(range(at, at + 1), {}).setdefault(f"worst {period}", []).append(name)
    for rows, owners in found.items():
        titles = (f"{title} ({listing(names)})" for title, names in owners.items())
        yield capitalised("; ".join(titles)), rows


def _rows_between(name: str, span: Any, scenarios: ScenarioSet, notes: list[str]) -> range:
    rows, subject = scenarios.rows, option("dates") + f" {name!r}"
    dated = isinstance(rows, pd.DatetimeIndex)
    if not (dated or rows.dtype.kind in "iu") or not rows.is_monotonic_increasing:
        raise InputError(subject + " needs rows with dates or numbers, in rising order.")
    ends = span.split(":") if isinstance(span, str) else span
    ends = list(ends) if isinstance(ends, list | tuple) else [ends]
    try:
        if len(ends) not in (1, 2) or not all(map(str, ends)) or None in ends:
            raise InputError
        first: Any = LoadOptions(start=ends[0]).bound("start", dated=dated)
        last: Any = LoadOptions(end=ends[-1]).bound("end", dated=dated)
    except InputError:
        form = "YYYY-MM-DD:YYYY-MM-DD, or one day, month or year" if dated else "two row numbers"
        raise InputError(subject + f" must be {form}, not {span!r}.") from None
    if first > last:
        raise InputError(subject + " ends before it starts.")
    days = rows.tz_localize(None).normalize() if isinstance(rows, pd.DatetimeIndex) else rows
    inside = np.flatnonzero((days >= first) & (days <= last))
    covered = f"the returns run from {label_text(rows[0])} to {label_text(rows[-1])}"
    if not len(inside):
        raise InputError(subject + f" has no return in it: {covered}. Widen it, or add data.")
    step: Any = (days[-1] - days[0]) / max(len(days) - 1, 1)
    if first <= days[0] - step or last >= days[-1] + step:
        notes.append(warning(f"The data has only a part of {name!r}: {covered}."))
    return range(inside[0], inside[-1] + 1)


def _titled(shocks: Shocks | None) -> dict[str, dict[Any, float]]:
    given, name = _table(shocks, "shocks"), option("shocks")
    if any(isinstance(one, Mapping | pd.Series) for one in given.values()):
        return {title: number_table(one, name + f" {title!r}") for title, one in given.items()}
    return {shock_title(shock): shock} if (shock := number_table(given, name)) else {}


def shock_title(shock: Mapping[Any, float]) -> str:
    return ", ".join(f"{name} {'+' * (x > 0)}{percent(x)}" for name, x in shock.items())


def _resolved(
    shock: Mapping[Any, float],
    scenarios: ScenarioSet,
    groups: Mapping[str, list[Any]],
    index_names: list[Any],
) -> dict[int, float]:
    """Return the shock by position. The benchmark comes after the assets."""
    setting, places = option("shocks"), {asset: at for at, asset in enumerate(scenarios.assets)}
    if not shock:
        raise InputError(setting + " has a shock to nothing. Name an asset and its return.")
    own: dict[int, float] = {}
    shared: dict[int, float] = {}
    for name, size in shock.items():
        if not -1 <= size <= _LARGEST_SHOCK:
            raise InputError(
                setting
                + f" for {name!r} must be a return from "
                + rate(-1)
                + " to "
                + rate(_LARGEST_SHOCK)
                + "."
                + percentage_advice(size)
            )
        if name in places:
            own[places[name]] = size
        elif name in groups:
            for asset in (one for one in groups[name] if one in places and one not in shock):
                if shared.setdefault(places[asset], size) != size:
                    raise InputError(setting + f" gives {asset!r} two returns, by two groups.")
        elif name in index_names:
            scenarios.required_benchmark("A shock to the benchmark")
            own[scenarios.width] = size
        else:
            raise InputError(
                setting + f" names {name!r}, which is no asset, no group and not the benchmark."
                f"{suggestion(name, [*places, *groups, BENCHMARK])}"
            )
    return shared | own


def _spread(
    name: str, shocked: Mapping[int, float], scenarios: ScenarioSet, notes: list[str]
) -> Floats:
    """Return the move of each asset, and then of any benchmark, given those that are `shocked`."""
    width, index = scenarios.width, scenarios.benchmark
    given, sizes = list(shocked), np.array(list(shocked.values()))
    moves = np.zeros(width + (index is not None))
    if len(given) < len(moves):
        series: list[Any] = [
            index if at == width else scenarios.matrix[:, scenarios.order[at]] for at in given
        ]
        blend = sizes @ regression(scenarios, np.column_stack(series), f"The shock {name!r}")
        moves[:width] = (blend @ scenarios.matrix)[scenarios.order]
        moves[width:] = 0.0 if index is None else blend @ index
    moves[given] = sizes
    wild = (moves < -1) | (np.abs(moves) > _FAR * np.abs(sizes).max())
    if wild[:width].any():
        names = listing(scenarios.assets[at] for at in np.flatnonzero(wild[:width]))
        notes.append(
            warning(
                f"The shock {name!r} is far from anything in the data, so the moves that follow "
                f"for {names} are unreliable. No asset is taken to lose more than all."
            )
        )
    return np.maximum(moves, -1)
