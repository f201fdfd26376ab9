"""`Doubt`: something in the data or the holdings that a person should look at."""

import datetime as dt
import json
from collections.abc import Collection, Sequence
from enum import Enum, auto
from typing import Literal, NamedTuple

from riskopt.errors import DataSourceError
from riskopt.wording import listing

Kind = Literal["jump", "split", "short", "stale"]
EVERY_SERIES = "*"

# What was found, and what to do about it.
_WORDS: dict[Kind, tuple[str, str]] = {
    "jump": ("A suspicious jump", "Look for an unadjusted split or a wrong price."),
    "split": (
        "The prices and the holdings may disagree",
        "Compare the quantities and the prices with the broker's.",
    ),
    "short": ("A history is short", "Restore the missing prices."),
    "stale": ("Prices seem stale", "Update the data."),
}
KINDS = tuple(_WORDS)
_MOST_LISTED = 20


class Reach(Enum):
    """When a doubt stops a run."""

    ALWAYS = auto()
    # If its series is held or traded, or is the benchmark or an exchange rate.
    IF_USED = auto()
    # Also if other returns on its days would change the target.
    IF_IT_MATTERS = auto()
    NEVER = auto()


class Doubt(NamedTuple):
    """It concerns the series `name` on `day`, or from that day `until` another."""

    kind: Kind
    name: str
    day: dt.date
    detail: str
    reach: Reach
    until: dt.date | None = None

    @property
    def entry(self) -> str:
        """What accepts it, in `accept_jumps` for a jump and otherwise in `accept`."""
        place = f"{self.name} {self.day}"
        return place if self.kind == "jump" else f"{self.kind} {place}"

    def __str__(self) -> str:
        return f"{self.entry} ({self.detail})" if self.kind == "jump" else self.detail


def described(doubts: Sequence[Doubt]) -> list[str]:
    """Return a sentence for each kind of doubt."""
    return [
        f"{_WORDS[kind][0]}: {_details(found)}."
        for kind in KINDS
        if (found := [doubt for doubt in doubts if doubt.kind == kind])
    ]


def refusal(doubts: Sequence[Doubt], traded: Collection[str] = ()) -> DataSourceError:
    """Return the error that names each doubt, and the lines that would accept them."""
    sentences = []
    for kind, (finding, remedy) in _WORDS.items():
        if found := [doubt for doubt in doubts if doubt.kind == kind]:
            if kind == "jump":
                is_traded = all(doubt.name in traded for doubt in found)
                finding += " in an asset that would be traded" if is_traded else ""
            sentences.append(f"{finding}: {_details(found)}. {remedy}")
    entries = {
        "accept_jumps": [doubt.entry for doubt in doubts if doubt.kind == "jump"],
        "accept": [doubt.entry for doubt in doubts if doubt.kind != "jump"],
    }
    lines = " and ".join(
        f"{key} = {json.dumps(found[:_MOST_LISTED], ensure_ascii=False)}"
        for key, found in entries.items()
        if found
    )
    return DataSourceError(
        f"{' '.join(sentences)} If you have checked that all is right, add {lines} under [guards]."
    )


def _details(doubts: Sequence[Doubt]) -> str:
    return listing(map(str, doubts), _MOST_LISTED)
