"""Assets' names: how they are tidied, and when two spellings are the same name."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from riskopt.export import original_text

_BLOOMBERG = re.compile(r"(.+?)(?: ([a-z]{2}))? (?:equity|index|curncy|comdty)")
_SEPARATORS = re.compile(r"[-./_ ]+")
_DECORATION = re.compile(r"^\w+: ?|^[$^]| ?\(.*\)$|\*+$")
_COMPANY = frozenset(("corp", "limited", "group", "equity"))


def clean_name(cell: str) -> str:
    """Put a wrapped cell on one line, and compose the accents that macOS writes apart."""
    return original_text(unicodedata.normalize("NFC", re.sub(r"\s*[\r\n]+\s*|\u00a0", " ", cell)))


def name_key(name: str) -> str:
    """Return what stays of a name without its letter case, width and spacing."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def match_name(name: str, known: Sequence[str]) -> int | None:
    """Find a name as it is written, or else in another spelling."""
    if name in known:
        return known.index(name)
    keys = [name_key(candidate) for candidate in known]
    return keys.index(name_key(name)) if name_key(name) in keys else None


class NameIndex:
    """Finds a name from one file among the names of another.

    A name matches as it is written, or else whatever its letter case and spacing, or else as a
    symbol: ``BRK.B``, ``BRK-B``, ``BRK/B``, ``BRK B`` and ``BRK/B US Equity`` are one.
    """

    def __init__(self, known: Iterable[str]) -> None:
        self._spelt: dict[str, list[str]] = {}
        self._symbols: dict[str, list[str]] = {}
        for name in dict.fromkeys(known):
            self._spelt.setdefault(name_key(name), []).append(name)
            self._symbols.setdefault(_symbol(name)[0], []).append(name)

    def find(self, name: str) -> list[str]:
        """Return the known names that fit best. Several mean that `name` is ambiguous."""
        if spelt := self._spelt.get(name_key(name)):
            return [name] if name in spelt else spelt
        symbol, exchange = _symbol(name)
        found = self._symbols.get(symbol, [])
        same = [other for other in found if _symbol(other)[1] == exchange]
        return same or [other for other in found if not (exchange and _symbol(other)[1])]


def _symbol(name: str) -> tuple[str, str]:
    """Return a symbol with its parts set off by spaces, and its Bloomberg exchange, if any."""
    key, exchange = name_key(name), ""
    # Bloomberg writes symbols in capitals. "Global Equity" is a name in its own right.
    if (found := _BLOOMBERG.fullmatch(key)) and not any(map(str.islower, name.split()[0])):
        is_region = not found[2] and key.endswith("equity") and len(found[1]) < 3
        key, exchange = (key, "") if is_region else (found[1], found[2] or "")
    return _SEPARATORS.sub(" ", key).strip() or key, exchange


def near_misses(
    names: Iterable[str], known: Iterable[str], *, slips: bool = True
) -> dict[str, str]:
    """Pair names with known ones that may or may not be the same asset.

    They differ by an exchange or a class (``CEDR US`` and ``CEDR``), by a separator (``BRKB`` and
    ``BRK.B``) or, if `slips` count, by a slip of the keyboard.
    """
    # Each name leaves marks that its near misses leave too, which saves comparing every pair.
    marked: dict[str, list[str]] = {}
    for other in known:
        for mark in _marks(other):
            marked.setdefault(mark, []).append(other)
    pairs = {}
    for name in names:
        found = (other for mark in _marks(name) for other in marked.get(mark, ()))
        if near := next((other for other in found if _is_near(name, other, slips)), None):
            pairs[name] = near
    return pairs


def _parts(name: str) -> list[str]:
    return _symbol(_DECORATION.sub("", name).strip() or name)[0].split() or [name]


def _root(parts: list[str]) -> list[str]:
    """Drop the endings that name an exchange, a class or a legal form."""
    end = len(parts)
    while end > 1 and (last := parts[end - 1]).isalpha() and (len(last) < 4 or last in _COMPANY):
        end -= 1
    return parts[:end]


def _marks(name: str) -> list[str]:
    parts = _parts(name)
    whole = "".join(parts)[:40]
    return [
        whole,
        "".join(_root(parts)),
        *(whole[:at] + whole[at + 1 :] for at in range(len(whole))),
    ]


def _is_near(name: str, other: str, slips: bool) -> bool:
    ours, theirs = _parts(name), _parts(other)
    if "".join(ours) == "".join(theirs):
        return True
    if (root := _root(ours)) == _root(theirs):
        # Fund A and Fund B are plainly two.
        return [len("".join(parts[len(root) :])) for parts in (ours, theirs)] != [1, 1]
    differing = [pair for pair in zip(ours, theirs, strict=False) if pair[0] != pair[1]]
    if len(ours) != len(theirs) or len(differing) != 1 or not "".join(differing[0]).isalpha():
        return False
    # Short tickers are all one letter from another, so there only swapped letters count.
    short, long = sorted(differing[0], key=len)
    return slips and (len(long) > 4 or (len(long) == 4 and sorted(short) == sorted(long)))
