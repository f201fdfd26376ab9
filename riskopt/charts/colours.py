"""Colours for several series in one figure."""

from collections.abc import Hashable, Iterable

from riskopt.charts.style import COLOURS, PALETTE, colour_of


def distinct_colours(names: Iterable[Hashable]) -> dict[Hashable, str]:
    """Give each name its usual colour, or a free one if another name has taken that."""
    colours: dict[Hashable, str] = {}
    for name in sorted(names, key=lambda name: str(name).casefold() not in COLOURS):
        usual = colour_of(name)
        free = (colour for colour in (usual, *PALETTE) if colour not in colours.values())
        colours[name] = next(free, usual)
    return colours
