"""Which of the tables in a file or a workbook is read."""

from riskopt.errors import InputError, suggestion
from riskopt.market.options import LoadOptions
from riskopt.market.parsing.headers import Table
from riskopt.market.parsing.layout import find_tables
from riskopt.market.reading.sources import Source, read_grids, source_name
from riskopt.market.vocabulary import fold
from riskopt.phrases import option
from riskopt.wording import counted, listing, quoted


def choose_table(source: Source, options: LoadOptions, notes: list[str], alone: bool) -> Table:
    """Return the first table, or the one that the options name, and note the others."""
    grids = read_grids(source, options, notes)
    tables: list[Table] = []
    for grid in grids:
        try:
            tables += find_tables(grid, options)
        except InputError as error:
            # A sheet of workings must not block another sheet, nor a bad sheet be passed over.
            wanted = not tables if options.table is None else str(options.table).isdecimal()
            if wanted or len(grids) == 1 or fold(str(options.table)) == fold(grid.sheet):
                raise
            notes.append("A sheet was not read: " + error.message)
    name = source_name(source)
    if not tables:
        raise InputError(
            f"{name} has no rows of numbers. It needs a header and then one row for each date or "
            "scenario; set " + option("separator") + " if its cells run together."
        )
    several_sheets = len({table.grid.sheet for table in tables}) > 1
    titles = [
        table.grid.sheet if several_sheets else table.title or table.grid.sheet for table in tables
    ]
    menu = [f"{at} {quoted(title)}" if title else str(at) for at, title in enumerate(titles, 1)]
    chosen = next((at for at, table in enumerate(tables) if not table.refusal), 0)
    if options.table is not None and (len(tables) > 1 or alone):
        chosen = _find_table(name, str(options.table), titles, menu)
    if tables[chosen].refusal:
        raise InputError(tables[chosen].refusal)
    if len(tables) > 1:
        notes.append(
            f"Read table {menu.pop(chosen)}; " + option("table") + " chooses another: "
            f"{listing(menu, 20)}."
        )
    notes += tables[chosen].notes
    return tables[chosen]


def _find_table(source: str, wanted: str, titles: list[str], menu: list[str]) -> int:
    found = [at for at, title in enumerate(titles) if fold(title) == fold(wanted)]
    if not found and wanted.isdecimal():
        found = [at for at in range(len(titles)) if at + 1 == int(wanted)]
    elif not found:
        found = [at for at, title in enumerate(titles) if fold(wanted) in fold(title)]
    if len(found) != 1:
        raise InputError(
            f"{source} has {counted(len(found), 'table')} matching {wanted!r}."
            f"{suggestion(wanted, titles)} Set "
            + option("table")
            + f" to one of: {listing(menu, 20)}."
        )
    return found[0]
