"""What is held, as weights on a market's own assets."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

import pandas as pd

from riskopt.errors import InputError
from riskopt.market.market import Market
from riskopt.market.names import NameIndex
from riskopt.market.positions.matching import Named, not_assets
from riskopt.market.positions.statement import Positions
from riskopt.phrases import rate, warning
from riskopt.wording import label_text, listing

# Prices drift after an export. Beyond this factor, a split, pence or another asset is likelier.
_DRIFT = 1.25
# An index fund keeps a little in cash and futures, which is no part of the index.
_MOST_UNINVESTED = 0.05


@dataclass(frozen=True, kw_only=True)
class Weighing:
    """Positions on a market's assets.

    Attributes
    ----------
    weights, cash
        Fractions that sum to 1. What is unmatched or unpriced is outside `value` and the weights;
        in a file of weights, its share is in `cash`.
    value
        The worth of the weighed positions and the cash; None if the file gave weights.
    unmatched, unpriced
        The file's names that are no asset; and its options, futures and bonds without a series,
        and the assets that neither the market nor the file has a price for.
    notes
        Those of reading the file, and of matching and pricing it.
    """

    weights: dict[str, float]
    cash: float
    value: float | None
    unmatched: tuple[str, ...]
    unpriced: tuple[str, ...]
    notes: tuple[str, ...]


def weigh(
    positions: Positions, market: Market | Collection[str], *, strict: bool = False
) -> Weighing:
    """Turn quantities, values or weights into weights on the assets of `market`.

    Quantities are valued at the market's last prices, or else at the file's, as they are if only
    the assets' names are given. A name that nearly matches is an error. If `strict`, so is any
    share that is unmatched or unpriced.
    """
    assets = list(market.returns.columns if isinstance(market, Market) else market)
    source, notes = positions.source, list(positions.notes)
    check_cash_is_no_asset(positions.guessed_cash, assets)
    positions.check_cash_adds_up()
    amounts, absent = positions.amounts.match(assets, notes)
    unmatched = [name for name in absent if positions.amounts[name]]
    if unmatched and strict:
        raise not_assets(source, unmatched, assets)
    if unmatched:
        notes.append(warning(f"{source}: not assets, so left out: {listing(unmatched, 50)}."))
    found = positions.amounts.find(assets, [])
    unpriced = [one.name for one in positions.contracts if one.name not in found]
    value = None
    if positions.kind == "quantities":
        stated = {found[name]: x for name, x in (positions.values or {}).items() if name in found}
        worths = _worths(positions, amounts, stated, market, notes)
        worths |= {
            found[c.name]: c.value
            for c in positions.contracts
            if c.name in found and c.value is not None
        }
        if lacking := [asset for asset in amounts if amounts[asset] and asset not in worths]:
            problem = f"{source} gives quantities, and there is no price for {listing(lacking)}."
            if strict or not worths:
                raise InputError(f"{problem} Give weights or market values, or load prices.")
            notes.append(warning(f"{problem} They are left out."))
        amounts, unpriced = worths, unpriced + lacking
    if positions.kind != "weights":
        value = math.fsum([*amounts.values(), positions.cash or 0.0])
        if not value > 0:
            raise InputError(
                f"{source}: the positions among the assets, with the cash, are worth "
                f"{value:,.2f}, so they have no weights. Check the names and the cash."
            )
        amounts = {asset: worth / value for asset, worth in amounts.items()}
    return Weighing(
        weights=amounts,
        cash=round(1 - math.fsum(amounts.values()), 14) + 0.0,
        value=value,
        unmatched=tuple(unmatched),
        unpriced=tuple(unpriced),
        notes=tuple(notes),
    )


def check_cash_is_no_asset(rows: Iterable[str], assets: Iterable[str]) -> None:
    index = NameIndex(assets)
    for row in filter(index.find, rows):
        raise InputError(
            f"The holdings' row {row!r} could be cash or the asset of that name. Set "
            "cash_row under [holdings] to the name of the row that is cash."
        )


def _worths(
    positions: Positions,
    quantities: Mapping[str, float],
    stated: Mapping[str, float],
    market: Market | Collection[str],
    notes: list[str],
) -> dict[str, float]:
    source = positions.source
    # With several currencies, only the file knows the rates.
    converted = stated and len(positions.currencies) > 1
    if not isinstance(market, Market) or market.prices is None or converted:
        notes += [f"{source}: the positions are weighed by the file's own values."] * bool(stated)
        return dict(stated)
    prices = _last_prices(market)
    worths = {a: q * float(prices[a]) for a, q in quantities.items() if prices[a] > 0}
    day = label_text(market.returns.index[-1])
    notes.append(f"{source}: the quantities are valued at the prices of {day}.")
    apart = [
        f"{asset} ({worth:,.2f} against {stated[asset]:,.2f})"
        for asset, worth in worths.items()
        if stated.get(asset) and not 1 / _DRIFT < worth / stated[asset] < _DRIFT
    ]
    if apart:
        notes.append(
            warning(
                f"{source}: at those prices, far from the file's own value: {listing(apart)}. "
                "Check the date, the currency and any split."
            )
        )
    return {**stated, **worths}


def _last_prices(market: Market) -> pd.Series:
    """Return the last prices, unadjusted wherever the source has them."""
    assert market.prices is not None
    prices, closes = market.prices.iloc[-1], market.universe.closes
    return prices if closes is None else closes.iloc[-1].reindex(prices.index).fillna(prices)


def benchmark_weights(positions: Positions) -> Named[float]:
    """Return the weights for `load`'s benchmark, which matches their names and rescales them."""
    amounts = positions.amounts
    return amounts if positions.kind == "weights" else amounts.with_values(positions.by_value())


def as_benchmark(given: Named[float], assets: list[str], notes: list[str]) -> dict[str, float]:
    """Put a file's weights on the assets, and spread a little cash or rounding over them."""
    weights, absent = given.match(assets, notes)
    if absent := [name for name in absent if given[name]]:
        raise not_assets(given.source, absent, assets)
    total = math.fsum(weights.values())
    if not 1e-12 < abs(total - 1) <= _MOST_UNINVESTED + 1e-12:
        return weights
    notes.append(
        "The benchmark's weights sum to " + rate(total, 6) + ", and were rescaled to sum to 1."
    )
    return {asset: weight / total for asset, weight in weights.items()}
