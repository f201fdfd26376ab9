"""`FiledLimits`: the limits whose members, loadings or reference weights are in files."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from riskopt.errors import InputError, suggestion
from riskopt.market import Market, Positions, load_holdings, read_named_columns
from riskopt.market.alignment.companions import returns_on
from riskopt.market.loader import read_series
from riskopt.market.names import match_name
from riskopt.market.positions.named import Aliases
from riskopt.market.positions.weighing import as_benchmark, benchmark_weights
from riskopt.market.reading.sources import Source, source_name
from riskopt.models.constraints import Constraints
from riskopt.models.exposures import Exposure
from riskopt.models.groups import OTHERS, Span, groups_from_file
from riskopt.phrases import option, rate
from riskopt.wording import listing

_RISK_FREE = "RF"


@dataclass(frozen=True, kw_only=True)
class FiledLimits:
    """Files, and a floor and a cap by name. The name ``"*"`` stands for all that are not named.

    Attributes
    ----------
    groups_file, groups, active_groups
        A table of asset and group, and the limits on its groups.
    loadings_file, factors_file, exposures, active_exposures
        A table of asset and loadings, one of factor returns by date, and limits on their columns.
    benchmark_weights
        Weights, or a fund's holdings, from which the active limits are measured.
    """

    groups_file: Source | None = None
    groups: Mapping[str, Span] = field(default_factory=dict)
    active_groups: Mapping[str, Span] = field(default_factory=dict)
    loadings_file: Source | None = None
    factors_file: Source | None = None
    factor_unit: str | None = None
    exposures: Mapping[str, Span] = field(default_factory=dict)
    active_exposures: Mapping[str, Span] = field(default_factory=dict)
    benchmark_weights: Source | None = None

    def added_to(
        self,
        constraints: Constraints,
        market: Market | Collection[str],
        notes: list[str],
        aliases: Aliases = None,
        assets: Collection[str] | None = None,
    ) -> Constraints:
        """Read the files for a market or its names, adding to `notes`.

        The `assets` are by default the whole universe, as a strategy needs.
        """
        if assets is None:
            assets = market.universe.returns.columns if isinstance(market, Market) else market
        assets = list(assets)
        index = constraints.benchmark_weights
        if self.benchmark_weights is not None:
            read = load_holdings(self.benchmark_weights, aliases=aliases, expected="weights")
            notes += read.notes
            index = reference_weights(read, assets, notes)
            constraints = replace(constraints, benchmark_weights=index)
        elif index is None and isinstance(market, Market):
            index = market.benchmark_weights
        members = [] if index is None else [str(name) for name, weight in index.items() if weight]
        groups = list(constraints.groups)
        if self.groups_file is not None:
            groups += groups_from_file(
                self.groups_file, assets, self.groups, notes, aliases, self.active_groups, members
            )
        exposures = list(constraints.exposures)
        if self.exposures or self.active_exposures:
            names = list(dict.fromkeys([*assets, *members]))
            exposures += self._exposures(market, names, notes, aliases)
        # This is the order in which a configuration holds them, so that a replay is exact.
        return replace(
            constraints,
            groups=sorted(groups, key=lambda group: group.active),
            exposures=sorted(exposures, key=lambda exposure: exposure.active),
        )

    def _exposures(
        self, market: Market | Collection[str], names: list[str], notes: list[str], aliases: Aliases
    ) -> Iterator[Exposure]:
        loadings, factors = pd.DataFrame(), pd.DataFrame()
        if self.loadings_file is not None:
            loadings = read_named_columns(
                self.loadings_file, [*names, OTHERS], notes, aliases=aliases
            )
        if self.factors_file is not None:
            if not isinstance(market, Market):
                raise InputError("Factors are put on a market's rows, so pass the Market itself.")
            factors = read_factors(self.factors_file, market, notes, unit=self.factor_unit)
        columns = [*loadings.columns, *factors.columns]
        for active, limits in ((False, self.exposures), (True, self.active_exposures)):
            for name, (low, high) in _by_column(limits, columns).items():
                if name in loadings and name in factors:
                    raise InputError(f"{name!r} is both a loading and a factor. Rename one.")
                own, shared = (loadings[name], None) if name in loadings else (None, factors)
                yield Exposure(name, own, at_least=low, at_most=high, factors=shared, active=active)


def _by_column(limits: Mapping[str, Span], columns: list[str]) -> dict[str, Span]:
    named = {}
    for name in (name for name in limits if name != OTHERS):
        if (at := match_name(name, columns)) is None:
            raise InputError(
                f"There is no loading or factor {name!r} to limit.{suggestion(name, columns)} "
                f"The columns are {listing(columns)}."
            )
        if columns[at] in named:
            raise InputError(f"The exposure {columns[at]!r} is limited twice. Keep one.")
        named[columns[at]] = limits[name]
    return (dict.fromkeys(columns, limits[OTHERS]) if OTHERS in limits else {}) | named


def read_factors(
    source: Source, market: Market, notes: list[str], *, unit: str | None = None
) -> pd.DataFrame:
    """Read factor returns, and compound them onto the market's rows. A row they lack is NaN."""
    table = read_series(source, unit, {"unit": "factor_unit"}, notes)
    if _RISK_FREE in table and table.shape[1] > 1:
        notes.append(f"{source_name(source)}: {_RISK_FREE} is the risk-free return, and no factor.")
        table = table.drop(columns=_RISK_FREE)
    on_rows = {name: returns_on(market, series, "factors") for name, series in table.items()}
    return pd.DataFrame(on_rows, market.returns.index)


def reference_weights(
    positions: Positions, assets: Collection[str], notes: list[str]
) -> dict[str, float]:
    """Return an index's weights under the assets' names. Its other members keep their own."""
    given = benchmark_weights(positions)
    _, absent = given.match(assets, [], slips=False)
    others = [name for name in absent if given[name]]
    weights = as_benchmark(given, [*assets, *others], notes)
    if abs((total := math.fsum(weights.values())) - 1) > 1e-6:
        raise InputError(
            option("benchmark_weights") + " sum to " + rate(total) + ". Give the whole index."
        )
    if others:
        notes.append(
            f"{given.source}: " + rate(sum(weights[name] for name in others)) + " of the benchmark "
            f"is in members that are not assets, which count in active limits: {listing(others)}."
        )
    return {name: weight for name, weight in weights.items() if weight}
