"""The strategies of a study, from whatever form the user gave them in."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from numbers import Real
from typing import Any, TypeAlias

import pandas as pd

from riskopt.backtest.fixed import FixedWeights
from riskopt.backtest.grid import variations
from riskopt.backtest.restriction import check_names
from riskopt.backtest.selection import (
    AGAINST_BENCHMARK,
    MAX_CANDIDATES,
    Contender,
    Nominee,
    Selection,
    Shortlist,
    strategies_in,
)
from riskopt.backtest.strategy import Rule, Strategy
from riskopt.errors import InputError
from riskopt.market import Market
from riskopt.models import Constraints, Exposure, Group, Model, model_named
from riskopt.phrases import option
from riskopt.wording import counted, listing, percent

BENCHMARK = "Benchmark"
DEFAULT_MODELS = ("ssd-scaled", "ssd-uniform", "min-cvar", "tracker", "equal-weight")

Entry: TypeAlias = Model | Strategy | Selection | Rule | Mapping[Any, float] | pd.Series
Lineup: TypeAlias = Mapping[str, Entry] | Sequence[Entry] | Entry | None


def line_up(
    given: Lineup,
    market: Market,
    constraints: Constraints | None,
    default: Sequence[str] = DEFAULT_MODELS,
) -> dict[str, Contender]:
    """Return the strategies by name, with `constraints` on each plain model."""
    entries = _named([model_named(name) for name in default] if given is None else given)
    if constraints is not None and not any(map(_has_plain_model, entries.values())):
        raise InputError(
            "constraints= applies to plain models, and there is none. Put the constraints in each "
            "Strategy."
        )
    lineup = _resolved(entries, market, constraints)
    needy = [name for name, contender in lineup.items() if _needs_benchmark(contender)]
    if needy and market.benchmark is None:
        raise InputError(
            f"A benchmark is needed for {listing(needy)}. Load the market with "
            + option("benchmark")
            + ": a column, a file or 'equal-weight'."
        )
    return lineup


def _has_plain_model(entry: Entry) -> bool:
    if isinstance(entry, Selection):
        return any(map(_has_plain_model, _named(entry.candidates).values()))
    return isinstance(entry, Model)


def _needs_benchmark(contender: Contender) -> bool:
    rules = [strategy.rule for strategy in strategies_in(contender)]
    compares = isinstance(contender, Shortlist) and contender.by in AGAINST_BENCHMARK
    return compares or any(isinstance(rule, Model) and rule.needs_benchmark for rule in rules)


def _resolved(
    entries: Mapping[str, Entry], market: Market, constraints: Constraints | None
) -> dict[str, Contender]:
    if not entries:
        raise InputError("There is no strategy to test. Give None for the default comparison.")
    lineup: dict[str, Contender] = {}
    for name, entry in entries.items():
        if not isinstance(name, str) or name.casefold() in ("", BENCHMARK.casefold()):
            raise InputError(
                f"Name each strategy with a text other than {BENCHMARK}, not {name!r}."
            )
        if isinstance(entry, Selection):
            lineup[name] = _shortlist(entry, market, constraints)
            continue
        lineup[name] = strategy = _as_strategy(entry, constraints)
        strategy.check_names(market)
        if isinstance(strategy.rule, FixedWeights):
            check_names(dict(strategy.rule.weights.items()), market, name)
    return lineup


def _as_strategy(entry: Any, constraints: Constraints | None = None) -> Strategy:
    if isinstance(entry, Strategy):
        return entry
    if isinstance(entry, Mapping | pd.Series):
        return Strategy(FixedWeights(entry))
    return Strategy(entry, constraints=constraints if isinstance(entry, Model) else None)


def _shortlist(selection: Selection, market: Market, constraints: Constraints | None) -> Shortlist:
    lineup = _resolved(_named(selection.candidates), market, constraints)
    listed: Iterable[tuple[str, dict[str, Any], Contender]]
    if selection.grid is None:
        listed = ((name, {}, contender) for name, contender in lineup.items())
    else:
        listed = variations(lineup, selection.grid, market, ["window"], MAX_CANDIDATES)
    candidates = {}
    for name, chosen, contender in listed:
        if not isinstance(contender, Strategy):
            raise InputError("A Selection cannot be a candidate. List its candidates instead.")
        settings = [f"{key} = {value}" for key, value in chosen.items()]
        title = ", ".join(settings if settings and len(lineup) == 1 else [name, *settings])
        candidates[title] = Nominee(contender, chosen.get("window"))
    if not 2 <= len(candidates) <= MAX_CANDIDATES:
        raise InputError(
            f"A selection takes from 2 to {MAX_CANDIDATES} candidates, not {len(candidates):,}."
        )
    return Shortlist(candidates, selection.by, selection.lookback)


def _named(given: Any) -> dict[str, Entry]:
    are_weights = isinstance(given, Mapping) and {isinstance(v, Real) for v in given.values()} == {
        True
    }
    if isinstance(given, Mapping) and not are_weights:
        return dict(given)
    listed: Sequence[Any] = given if isinstance(given, list | tuple) else [given]
    strategies = [_as_strategy(one) for one in listed if not isinstance(one, Selection)]
    entries: dict[str, Entry] = {}
    for entry in listed:
        name = (
            "selection" if isinstance(entry, Selection) else _name(_as_strategy(entry), strategies)
        )
        if name in entries:
            raise InputError(f"Two strategies are called {name!r}. Name them in a dict.")
        entries[name] = entry
    return entries


def _name(strategy: Strategy, among: Sequence[Strategy]) -> str:
    rule = strategy.rule
    if not isinstance(rule, Model):
        return (
            rule.name if isinstance(rule, FixedWeights) else getattr(rule, "__name__", "strategy")
        )
    # Models of one kind that differ in their measure differ in their title.
    alike = [other for other in among if type(other.rule) is type(rule)]
    titles = {getattr(other.rule, "title", "") for other in alike}
    name = rule.title if len(titles) > 1 else rule.name
    return f"{name}, steady" if strategy.steady and not all(o.steady for o in alike) else name


def describe(strategy: Contender) -> str:
    """Return a strategy in words, with every setting that is not the default."""
    if isinstance(strategy, Shortlist):
        rows = (
            f"the latest {strategy.lookback:,} rows" if strategy.lookback else "all the rows so far"
        )
        described = (
            describe(one) + f", window = {window}" * (window is not None)
            for one, window in strategy.candidates.values()
        )
        return f"the best by {strategy.by} over {rows}, of: {'; '.join(described)}"
    rule = strategy.rule
    if isinstance(rule, FixedWeights):
        held = listing(f"{name} {percent(weight)}" for name, weight in rule.weights.items())
        return f"fixed weights, {'rebalanced' if rule.rebalance else 'left alone'}: {held}"
    if not isinstance(rule, Model):
        return f"the function {getattr(rule, '__name__', type(rule).__name__)}"
    settings = {field.name: getattr(rule, field.name) for field in fields(rule)}
    for chosen, plain in ((strategy.constraints, Constraints()), (strategy, Strategy(rule))):
        for field in fields(plain) if chosen is not None else ():
            if getattr(chosen, field.name) != getattr(plain, field.name):
                settings[field.name] = getattr(chosen, field.name)
    if groups := settings.get("groups"):
        settings["groups"] = "; ".join(
            _span(f"{one.name} ({len(one.assets)} assets)", one, one.min_weight, one.max_weight)
            for one in groups
        )
    if exposures := settings.get("exposures"):
        settings["exposures"] = "; ".join(
            _span(one.name, one, one.at_least, one.at_most) for one in exposures
        )
    if views := settings.get("views"):
        settings["views"] = "; ".join(map(str, views))
    for name in ("benchmark_weights", "expected_returns"):
        if name in settings:
            settings[name] = f"given for {counted(len(settings[name]), 'asset')}"
    settings.pop("constraints", None)
    parts = [f"{name} = {value}" for name, value in settings.items() if value is not None]
    return ", ".join([rule.title, *parts])


def _span(name: str, limit: Group | Exposure, low: float | None, high: float | None) -> str:
    ends = ("up" if low is None else f"from {low}") + ("" if high is None else f" to {high}")
    return f"{'active ' * limit.active}{name} {ends}"
