"""The strategies of a study, from whatever form the user gave them in."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any, TypeAlias

from riskopt.backtest.restriction import check_constraints
from riskopt.backtest.strategy import Rule, Strategy
from riskopt.errors import InputError
from riskopt.market import Market
from riskopt.models import Constraints, Model, model_named
from riskopt.phrases import option
from riskopt.wording import listing

BENCHMARK = "Benchmark"
DEFAULT_MODELS = ("ssd-scaled", "ssd-uniform", "min-cvar", "tracker", "equal-weight")

Entry: TypeAlias = Model | Strategy | Rule
Lineup: TypeAlias = Mapping[str, Entry] | Sequence[Entry] | Entry | None


def line_up(
    given: Lineup,
    market: Market,
    constraints: Constraints | None,
    default: Sequence[str] = DEFAULT_MODELS,
) -> dict[str, Strategy]:
    """Return the strategies by name, with `constraints` on each plain model."""
    entries = _named([model_named(name) for name in default] if given is None else given)
    if not entries:
        raise InputError("There is no strategy to test. Give None for the default comparison.")
    if constraints is not None and not any(isinstance(one, Model) for one in entries.values()):
        raise InputError(
            "constraints= applies to plain models, and there is none. Put the constraints in each "
            "Strategy."
        )
    strategies = {}
    for name, entry in entries.items():
        if not isinstance(name, str) or name.casefold() in ("", BENCHMARK.casefold()):
            raise InputError(
                f"Name each strategy with a text other than {BENCHMARK}, not {name!r}."
            )
        if not isinstance(entry, Strategy):
            entry = Strategy(entry, constraints=constraints if isinstance(entry, Model) else None)
        if entry.constraints is not None:
            check_constraints(entry.constraints, market)
        strategies[name] = entry
    needy = [
        name
        for name, strategy in strategies.items()
        if isinstance(strategy.rule, Model) and strategy.rule.needs_benchmark
    ]
    if needy and market.benchmark is None:
        raise InputError(
            f"A benchmark is needed for {listing(needy)}. Load the market with "
            + option("benchmark")
            + ": a column, a file or 'equal-weight'."
        )
    return strategies


def _named(given: Mapping[str, Entry] | Sequence[Entry] | Entry) -> dict[str, Entry]:
    if isinstance(given, Mapping):
        return dict(given)
    entries: dict[str, Entry] = {}
    listed: Sequence[Any] = given if isinstance(given, list | tuple) else [given]
    rules = [(entry if isinstance(entry, Strategy) else Strategy(entry)).rule for entry in listed]
    for entry, rule in zip(listed, rules, strict=True):
        if not isinstance(rule, Model):
            name = getattr(rule, "__name__", "strategy")
        else:
            # Models of one kind that differ in their measure differ in their title.
            titles = {other.title for other in rules if type(other) is type(rule)}
            name = rule.title if len(titles) > 1 else rule.name
        if name in entries:
            raise InputError(f"Two strategies are called {name!r}. Name them in a dict.")
        entries[name] = entry
    return entries


def describe(strategy: Strategy) -> str:
    """Return a strategy in words, with every setting that is not the default."""
    rule = strategy.rule
    if not isinstance(rule, Model):
        return f"the function {getattr(rule, '__name__', type(rule).__name__)}"
    settings = {field.name: getattr(rule, field.name) for field in fields(rule)}
    for chosen, plain in ((strategy.constraints, Constraints()), (strategy, Strategy(rule))):
        for field in fields(plain) if chosen is not None else ():
            if getattr(chosen, field.name) != getattr(plain, field.name):
                settings[field.name] = getattr(chosen, field.name)
    if groups := settings.get("groups"):
        settings["groups"] = "; ".join(
            f"{group.name} ({len(group.assets)} assets) from {group.min_weight} to "
            f"{group.max_weight}".replace(" from None", " up").replace(" to None", "")
            for group in groups
        )
    settings.pop("constraints", None)
    parts = [f"{name} = {value}" for name, value in settings.items() if value is not None]
    return ", ".join([rule.title, *parts])
