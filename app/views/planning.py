"""The Planning page: funds that must pay as well as earn."""

from .. import display
from ..controls.source import DataSource


def show(source: DataSource) -> None:
    # Imported here so that the first screen does not wait for the planning solvers.
    from . import cash_matching, funding

    title, panel = display.tabs("planning.tab", ["Funding plan", "Cash matching"])
    with panel:
        if title == "Funding plan":
            funding.show(source)
        else:
            cash_matching.show()
