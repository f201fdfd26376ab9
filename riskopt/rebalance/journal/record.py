"""`Run`: what the journal keeps of one run."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from riskopt.rebalance.holdings import Holdings


class RunStatus(StrEnum):
    ISSUED = "issued"
    REPLACED = "replaced"
    ALREADY_ISSUED = "already_issued"
    NOT_DUE = "not_due"
    FAILED = "failed"
    # On its way to being issued or interrupted; see `Outbox`.
    PENDING = "pending"
    INTERRUPTED = "interrupted"
    # Never stored.
    DRY_RUN = "dry_run"


@dataclass(frozen=True, kw_only=True)
class Run:
    """One row of the journal. What a run did not get as far as is None. Dates are ISO text.

    Attributes
    ----------
    started, as_of, price_date
        When it ran, in UTC; the date that it ran for; and the date of the last prices.
    message, summary
        What happened, in a sentence and in full.
    config_file, configuration
        The configuration's path from the journal's folder, and its text.
    settings
        A configuration that needs no other file, with the strategy and trading terms as applied.
    holdings
        The keys ``quantities``, ``cash`` and ``other_prices``.
    snapshot
        The digest of the stored window and prices.
    result, gap, orders_csv
        The figures as ``--json`` prints them, the solver's gap, and the text of the orders file.
    name, token
        The date in the names of its files, and the mark of their drafts.
    replaces
        The id of the run whose orders it takes the place of.
    """

    id: int | None = None
    started: str
    as_of: str
    price_date: str | None = None
    status: str
    message: str = ""
    summary: str = ""
    version: str
    config_file: str | None = None
    configuration: str | None = None
    settings: str | None = None
    holdings: dict[str, Any] | None = None
    snapshot: str | None = None
    result: dict[str, Any] | None = None
    gap: float | None = None
    orders_csv: str | None = None
    name: str | None = None
    token: str | None = None
    replaces: int | None = None

    @property
    def has_issued(self) -> bool:
        """Whether its orders went out. A run that a guard stopped has orders on record too."""
        return self.status in (RunStatus.ISSUED, RunStatus.REPLACED)

    def held(self) -> Holdings:
        assert self.holdings is not None
        return Holdings(self.holdings["quantities"], self.holdings["cash"])

    def held_after(self) -> Holdings:
        """Return the holdings that its orders lead to."""
        assert self.result is not None
        after = self.result["holdings_after"]
        return Holdings(after["quantities"], after["cash"])

    def orders(self) -> list[dict[str, Any]]:
        return [] if self.result is None else self.result["orders"]
