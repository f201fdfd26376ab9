"""The column that is chosen for an asset, and the question to ask when none can be."""

from collections.abc import Sequence
from typing import NamedTuple

from riskopt.errors import InputError
from riskopt.market.parsing.headers import Table
from riskopt.phrases import option
from riskopt.wording import listing


class Series(NamedTuple):
    """The column of an asset's values. The name is empty if only the file's name can give it.

    Beside an adjusted price there may be an `unadjusted` one, and beside that a `stated` return.
    """

    name: str
    column: int
    field: str | None = None
    unadjusted: int | None = None
    stated: int | None = None


def which_field(table: Table, headers: Sequence[str], *, may_be_wide: bool) -> InputError:
    wide = ", or set " + option("layout", "wide") + " if every column is an asset"
    which = f"which of {listing(headers)}" if len(headers) > 1 else f"whether {listing(headers)}"
    return InputError(
        f"{table.grid.source}: it is not clear {which} holds the closing "
        "price or the return. Name it with " + option("field") + (wide if may_be_wide else "") + "."
    )
