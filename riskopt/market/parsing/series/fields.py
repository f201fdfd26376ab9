"""Which columns are assets: all of a wide table's, but only the close among a quote's fields."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import lru_cache

from riskopt.errors import InputError
from riskopt.market.names import match_name, name_key
from riskopt.market.options import LoadOptions
from riskopt.market.parsing.headers import Table
from riskopt.market.parsing.labels import named_column
from riskopt.market.parsing.series.choice import Series, which_field
from riskopt.market.parsing.series.movements import by_adjustment, by_shape
from riskopt.market.reading.grid import Floats
from riskopt.market.vocabulary import SERIES, field_of, fold, is_measure, is_vendor_price
from riskopt.phrases import option, warning
from riskopt.wording import listing

_MOST_FIELDS = 10
_NEVER_ASSETS = ("volume", "volumen", "pxvolume", "change", "dividends", "stocksplits")
_CUT = re.compile(r"[\s._:|,(]+")
_LARGEST_BETA = 10
_TICKER = re.compile(r"[A-Z]{1,4}")
# Of several closes or returns, these are the usual close and the return with dividends.
_PLAINEST = ("close", "ret", "dlyret", "mthret", "totalreturn", "daytodaytotreturngrossdvds")
_CRSP_PRICES = ("prc", "dlyprc", "mthprc")
_DATASTREAM_CODE = re.compile(r"(.+)\((P|RI|MV|DY|PE|VO)\)")
_DATASTREAM_FIELDS = {"P": "Price", "RI": "Total Return Index", "VO": "Volume"}


def choose_series(
    table: Table,
    columns: Sequence[int],
    values: Callable[[int], Floats],
    weigh: Callable[[list[Series]], list[Series]],
    options: LoadOptions,
    notes: list[str],
    *,
    single: bool = False,
) -> list[Series]:
    """Choose among `columns`. `values` reads one, oldest first; `single` demands one result.

    `weigh` decides between prices and the returns that are stated beside them.
    """
    names = table.names
    if options.layout == "wide" and table.fields is None:
        return [Series(names[at], at) for at in columns]
    groups = _grouped(table, columns)
    if groups is None and options.field is not None:
        among = match_name(options.field, [names[at] for at in columns]) is not None
        if len(columns) > 1 or among:
            position = named_column(table, options.field, "field")
            own = len(columns) == 1 and field_of(names[position]) is None
            return [Series(names[position] if own else "", position, field_of(names[position]))]
    headers = [names[at] for at in columns]
    if groups is None and _is_quote(headers, options, single):
        groups = {"": dict(zip(columns, headers, strict=True))}
    if groups is not None:
        chosen = _of_groups(table, groups, options, notes)
        if not single and options.field is None and list(groups) == [""]:
            # A header that means "adjusted" may be the only one that is not understood.
            unknown = [at for at in columns if not (field_of(names[at]) or is_measure(names[at]))]
            if chosen[0].field == "close" and not any(map(is_vendor_price, headers)):
                adjusted = by_adjustment(values, unknown, chosen[0].column)
                chosen = [adjusted] if adjusted.field == "adjusted" else chosen
        if any(one.stated is not None for one in chosen):
            chosen = weigh(chosen)
        offered = {at: header for group in groups.values() for at, header in group.items()}
        taken = dict.fromkeys(offered[series.column] for series in chosen)
        if others := dict.fromkeys(h for h in offered.values() if h and h not in taken):
            notes.append(
                f"Values come from {listing(map(repr, taken))}, not from {listing(others)}; "
                + option("field")
                + " overrides."
            )
        return chosen
    if 4 <= len(columns) <= _MOST_FIELDS and (series := by_shape(table, columns, values)):
        notes.append(
            f"The columns move like one asset's open, high, low and close, so values come from "
            f"{names[series.column] or series.column + 1!r}; "
            + option("field")
            + " or "
            + option("layout", "wide")
            + " overrides."
        )
        return [series]
    if len(columns) > 1 and (single or {"open", "high", "low"} <= set(map(field_of, headers))):
        raise which_field(table, headers, may_be_wide=not single)
    spare = _not_assets(table, columns, values, options)
    if spare and len(spare) == len(columns):
        raise which_field(table, headers, may_be_wide=not single)
    if spare:
        said = f"Left out as not assets: {listing(names[at] for at in spare)}; "
        said += option("layout", "wide") + " keeps them."
        sure = all(fold(names[at]) in _NEVER_ASSETS for at in spare)
        notes.append(said if sure else warning(said))
    kept = [Series(names[at], at) for at in columns if at not in spare]
    if (price := _price_header(headers)) and len(kept) > 1:
        beside = listing(one.name for one in kept if one.name != price)
        notes.append(
            warning(
                f"Check the columns beside {price!r}, which are read as assets: {beside}; "
                + option("field", price)
                + " leaves them out."
            )
        )
    return kept


def _price_header(headers: Sequence[str]) -> str | None:
    """Find a header that names a price or a return, and could be no ticker or factor."""
    found = (header for header in headers if field_of(header) in SERIES[:3])
    return next((header for header in found if not _TICKER.fullmatch(header)), None)


def _asked_for(options: LoadOptions) -> set[str]:
    benchmark = [options.benchmark] if isinstance(options.benchmark, str) else []
    return {name_key(str(name)) for name in (*options.assets, *benchmark)}


def _is_quote(headers: Sequence[str], options: LoadOptions, single: bool) -> bool:
    """Say whether the columns are the fields of one asset."""
    fields = [field_of(header) for header in headers]
    priced = set(fields).intersection(SERIES)
    if not priced or single:
        return bool(priced)
    unknown = [header for header, field in zip(headers, fields, strict=True) if field is None]
    if _price_header(headers) and _asked_for(options).isdisjoint(map(name_key, unknown)):
        measures = sum(map(is_measure, headers))
        unclear = sum(not is_measure(header) for header in unknown)
        if any(map(is_vendor_price, headers)) or (measures and 2 * unclear < len(headers)):
            return True
    # LOW and NAV are tickers, and Value and Beta are factors, so they prove little.
    known = set(fields) - {None, "measure"}
    if priced == {"value"} and "measure" in fields:
        return False
    telling = 2 * len(unknown) < len(fields) and known & {"volume", "change", "adjusted"}
    is_quote = not unknown or telling or (len(known) >= 3 and "value" not in known)
    return bool(is_quote) and len(headers) - fields.count("measure") <= 3 * len(known)


def _not_assets(
    table: Table, columns: Sequence[int], values: Callable[[int], Floats], options: LoadOptions
) -> list[int]:
    """Find the volumes, yields and ratios among the assets of a wide table."""
    names = table.names
    beside_price = _price_header([names[at] for at in columns]) is not None
    spare = []
    for at in columns:
        header = names[at]
        if fold(header) in _NEVER_ASSETS or (beside_price and is_measure(header)):
            spare.append(at)
            continue
        owner, field = (header, "") if header.isalnum() else _split_header(header)
        if field_of(header) == "measure":
            is_priced = fold(header) == "beta" and (values(at) > _LARGEST_BETA).any()
            suspect = not (is_priced or _TICKER.fullmatch(header))
        else:
            extra = field and (field_of(field) == "measure" or fold(field).endswith("volume"))
            suspect = bool(extra) and ("_" in field or owner in names or f"{owner}(P)" in names)
        # Beta and Dividend Yield are also factors, whose returns take both signs.
        if suspect and not (values(at) < 0).any():
            spare.append(at)
    asked = _asked_for(options)
    return [at for at in spare if name_key(names[at]) not in asked]


def _grouped(table: Table, columns: Sequence[int]) -> dict[str, dict[int, str]] | None:
    """Group columns by asset, given two header rows or headers such as AAPL.Close."""
    groups: dict[str, dict[int, str]] = defaultdict(dict)
    if table.fields is not None:
        for at in columns:
            groups[table.names[at]][at] = table.fields[at]
        return groups
    headers = [table.names[at] for at in columns]
    if all(map(str.isalnum, headers)) or any(field_of(header) in SERIES for header in headers):
        return None
    for at in columns:
        name, header = _split_header(table.names[at])
        groups[name][at] = header
    quotes = {
        name: group
        for name, group in groups.items()
        if any(field_of(header) in SERIES for header in group.values())
    }
    others = [at for name in groups if name not in quotes for at in groups[name]]
    plain = {}
    for at in others if quotes else ():
        header = table.names[at]
        cuts = (cut.span() for cut in _CUT.finditer(header))
        parts = [(header[:left], header[right:]) for left, right in cuts]
        # A field of an asset that has a price, though not one that is known by name.
        if own := [part for part in parts if part[0] in quotes and _is_field(part[1])]:
            quotes[own[-1][0]][at] = own[-1][1]
        else:
            plain[header] = {at: "value"}
    if all(len(group) == 1 for group in quotes.values()):
        return None
    # Where other assets have a price and a yield, a yield alone is an asset that lacks its price.
    extras = {h for group in quotes.values() for h in group.values() if field_of(h) == "measure"}
    for header, group in list(plain.items()):
        field = _split_header(header)[1]
        if field in extras:
            plain[header] = dict.fromkeys(group, field)
    return dict(sorted((quotes | plain).items(), key=lambda item: min(item[1])))


def _is_field(text: str) -> bool:
    return "_" in text or is_measure(text)


@lru_cache(maxsize=1 << 14)
def _split_header(header: str) -> tuple[str, str]:
    if code := _DATASTREAM_CODE.fullmatch(header):
        return code[1].strip(), _DATASTREAM_FIELDS.get(code[2], code[2])
    header = header.strip("()")
    cuts = [match.span() for match in _CUT.finditer(header)]
    # The longest field wins, so that "AAPL Adj Close" is not the close of "AAPL Adj".
    splits = [(header[:left], header[right:]) for left, right in cuts]
    splits += [(header[right:], header[:left]) for left, right in reversed(cuts)]
    for name, field in splits:
        if name and field_of(field) not in (None, "value"):
            return name.strip("' -"), field.strip("' -")
    return header, ""


def _of_groups(
    table: Table, groups: dict[str, dict[int, str]], options: LoadOptions, notes: list[str]
) -> list[Series]:
    best = {name: _best(table, name, group, options) for name, group in groups.items()}
    chosen = list(filter(None, best.values()))
    if not chosen:
        headers = dict.fromkeys(header for group in groups.values() for header in group.values())
        raise which_field(table, list(headers), may_be_wide=False)
    if lacking := [name for name, series in best.items() if series is None]:
        notes.append(warning(f"Left out, having no price or return: {listing(lacking)}."))
    return chosen


def _best(table: Table, name: str, group: dict[int, str], options: LoadOptions) -> Series | None:
    positions, headers = list(group), list(group.values())
    fields = [field_of(header) for header in headers]
    if options.field is not None and (at := match_name(options.field, headers)) is not None:
        return Series(name, positions[at], fields[at])
    if options.field is not None and len(group) > 1:
        raise InputError(
            f"{table.grid.source} has no {options.field!r} for " + option("field") + "; "
            f"it has {listing(headers)}."
        )

    def holding(field: str | None) -> list[int]:
        rivals = [at for at, other in enumerate(fields) if other == field]
        return [at for at in rivals if fold(headers[at]) in _PLAINEST] or rivals

    field = next((field for field in SERIES if field in fields), None)
    if field is None:
        return None
    # CRSP's prices are never adjusted.
    is_crsp = field == "close" and any(fold(header) in _CRSP_PRICES for header in headers)
    if "return" in fields and options.kind != "prices" and (is_crsp or options.kind):
        field = "return"
    first, *rivals = holding(field)
    if rivals:
        choose = ", or choose with " + option("field", headers[first])
        raise InputError(
            f"{table.grid.source}: columns {listing(positions[at] + 1 for at in (first, *rivals))} "
            f"all hold the {headers[first]!r} of {name or 'one asset'}. Give each asset a name of "
            "its own" + (choose if headers[first] != headers[rivals[0]] else "") + "."
        )
    beside = positions[fields.index("close")] if field == "adjusted" and "close" in fields else None
    stated = holding("return") if field == "close" and options.kind is None else []
    return Series(name, positions[first], field, beside, positions[stated[0]] if stated else None)
