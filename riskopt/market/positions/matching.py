"""What a file gives by name, and how those names are found among a market's assets."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Generic, TypeVar

from riskopt.errors import InputError, suggestion
from riskopt.market.names import NameIndex, near_misses
from riskopt.phrases import option
from riskopt.wording import listing, quoted

T = TypeVar("T")
U = TypeVar("U")


class Named(dict[str, T], Generic[T]):
    """A dictionary by the names that a file uses.

    Attributes
    ----------
    other_names
        What else each one is called: its ISIN, its description, or its name before an alias. One
        that lists itself was declared an asset of its own, and is no near miss.
    spare
        Rows that were set aside, such as cash, and count only if an asset has that very name.
    """

    def __init__(
        self,
        values: Mapping[str, T] | Iterable[tuple[str, T]] = (),
        source: str = "the table",
        other_names: Mapping[str, Sequence[str]] | None = None,
        spare: Mapping[str, T] | None = None,
    ) -> None:
        super().__init__(values)
        self.source, self.other_names, self.spare = source, other_names or {}, spare or {}

    def with_values(
        self, values: Mapping[str, U], spare: Mapping[str, U] | None = None
    ) -> "Named[U]":
        return Named(values, self.source, self.other_names, spare)

    def aliased(self, aliases: Mapping[str, str], notes: list[str]) -> "Named[T]":
        """Rename by a table of aliases. Its columns may be either way round."""
        forth, values, others = NameIndex(aliases), {}, {}
        back, renamed = NameIndex(aliases.values()), []
        for name, value in self.items():
            known = [name, *self.other_names.get(name, ())]
            listed = next((found[0] for one in known if (found := forth.find(one))), None)
            new = name if listed is None else aliases[listed]
            if new in values:
                raise InputError(
                    f"{self.source}: with the aliases, two rows are named {quoted(new)}. Keep one."
                )
            targets = {target for one in known for target in back.find(one)}
            reverse = [alias for alias in aliases if aliases[alias] in targets] if targets else []
            values[new], others[new] = value, [*known[listed is None :], *reverse]
            renamed += [f"{name} as {new}"] * (new != name)
        if renamed:
            notes.append(f"{self.source}: by the aliases, read {listing(renamed)}.")
        return Named(values, self.source, others, self.spare)

    def find(self, assets: Iterable[str], notes: list[str]) -> dict[str, str]:
        """Return the asset of each name that has one, and note those that are spelt otherwise."""
        index, found, taken = NameIndex(assets), {}, dict[str, str]()
        for name in self:
            if fits := index.find(name):
                found[name] = self._only(name, fits)
        # A description such as "Gold" must not take an asset from the row that names it.
        claimed = set(found.values())
        for name in [name for name in self if name not in found]:
            for other in self.other_names.get(name, ()):
                if fits := [asset for asset in index.find(other) if asset not in claimed]:
                    found[name] = self._only(name, fits)
                    break
        for name, asset in found.items():
            if (earlier := taken.setdefault(asset, name)) != name:
                raise InputError(
                    f"{self.source} lists {quoted(asset)} twice, as {quoted(earlier)} and "
                    f"{quoted(name)}. List it once."
                )
        for name in self.spare:
            if len(fits := index.find(name)) == 1 and fits[0] not in taken:
                found[name] = fits[0]
        if pairs := [f"{name} to {asset}" for name, asset in found.items() if name != asset]:
            notes.append(f"{self.source}: matched {listing(pairs)}.")
        return found

    def _only(self, name: str, fits: list[str]) -> str:
        if len(fits) > 1:
            raise InputError(
                f"{self.source}: {quoted(name)} could be any of {listing(fits)}. Write it as in "
                "the data" + _OR_ALIASES + "."
            )
        return fits[0]

    def match(
        self, assets: Iterable[str], notes: list[str], *, slips: bool = True
    ) -> tuple[dict[str, T], list[str]]:
        """Return the values by asset, and the names that are no asset. A near miss is an error."""
        assets = list(assets)
        found = self.find(assets, notes)
        absent = [name for name in self if name not in found]
        doubtful = [name for name in absent if name not in self.other_names.get(name, ())]
        taken = set(found.values())
        free = [asset for asset in assets if asset not in taken]
        if doubtful and (near := near_misses(doubtful, free, slips=slips)):
            (name, asset), *rest = near.items()
            more = f" Likewise {listing(f'{a} for {b}' for a, b in rest)}." if rest else ""
            raise InputError(
                f"{self.source}: {quoted(name)} is not an asset. Did you mean {quoted(asset)}?"
                f"{more} Write it as in the data" + _OR_ALIASES + "."
            )
        values = {**self.spare, **self}
        return {found[name]: value for name, value in values.items() if name in found}, absent

    def on(self, assets: Iterable[str], notes: list[str]) -> dict[str, T]:
        """Return the values by asset, counting the other names in a note."""
        matched, absent = self.match(assets, notes)
        if absent:
            notes.append(
                f"{self.source}: {len(absent):,} of {len(self):,} names are not among the assets, "
                f"and were not used: {listing(absent)}."
            )
        return matched


_OR_ALIASES = ", or name its asset in " + option("aliases")


def needs_aliases(error: InputError) -> bool:
    return error.setting == "aliases"


def not_assets(source: str, names: Sequence[str], assets: Sequence[Any]) -> InputError:
    """Return the error for positions that cannot be left out."""
    verb = "is not one of" if len(names) == 1 else "are not among"
    return InputError(
        f"{source}: {listing(map(quoted, names))} {verb} the {len(assets):,} assets."
        f"{suggestion(names[0], assets)} Add the prices, or write each name as in the data"
        + _OR_ALIASES
        + "."
    )
