"""A list of holdings or weights that is given where prices are wanted."""

from collections.abc import Sequence

from riskopt.market import vocabulary as words
from riskopt.market.options import LoadOptions
from riskopt.market.parsing.dates import holds_dates
from riskopt.market.positions.words import AMOUNTS, NAMING, role_of
from riskopt.market.reading.grid import Grid
from riskopt.market.vocabulary import field_of, fold

_MOST_COLUMNS = 100
_WORD = r"^\pL|\pL\pL"


def amounts_in(header: Sequence[str]) -> set[str]:
    """Return the ways in which a header says how much is held: quantity, weight and so on."""
    if len(header) > _MOST_COLUMNS:
        return set()
    return {role for role, _ in map(role_of, header) if role in AMOUNTS}


def lists_holdings(grid: Grid, row: int, header: list[str], options: LoadOptions) -> bool:
    """Say whether the line at `row` heads names and amounts, but no history."""
    if options.field or options.layout or not (amounts := amounts_in(header)):
        return False
    below = [column.take(slice(row + 1, row + 6)) for column in grid.columns]
    worded = [at for at, cells in enumerate(below) if cells.matches(_WORD).any()]
    names = [at for at in worded if role_of(header[at])[0] in NAMING]
    if not names:
        return False
    fields = set(map(field_of, header)).intersection(words.SERIES)
    labelled = not (words.DATE | words.COUNTER).isdisjoint(map(fold, header))
    if (fields or amounts == {"value"}) and (labelled or any(map(holds_dates, grid.columns))):
        return False
    # Scenarios may have a name, a weight and assets called Value or Shares, wide or long.
    wide = [fold(header[at]) for at in worded] == ["name"]
    if "quantity" in amounts:
        counts = below[[role_of(cell)[0] for cell in header].index("quantity")]
        return not (wide and counts.matches(r"[.,]\d*[1-9]").all())
    recur = 2 * (len(grid.columns[names[0]].distinct()[1]) - 1) <= len(grid.rows) - row - 1
    return not ((wide and len(header) > 2) or (recur and fields & {"return", "value"}))


def holdings_refusal(source: str) -> str:
    return (
        f"{source} lists holdings or weights, not prices or returns. Give a history of prices "
        "here; 'riskopt holdings' and load_holdings read this file."
    )
