"""Colours for several series in one figure."""

import colorsys
from collections.abc import Hashable, Iterable

from riskopt.charts.style import COLOURS, PALETTE, colour_of

# In degrees. Closer hues, such as two blues, pass for one colour in a thin line.
_NEAREST_HUE = 12


def distinct_colours(names: Iterable[Hashable]) -> dict[Hashable, str]:
    """Give each name its usual colour, or a free one if another name has that or its like."""
    ordered = sorted(names, key=lambda name: str(name).casefold() not in COLOURS)
    colours: dict[Hashable, str] = {}

    def stands_out(colour: str) -> bool:
        return not any(colour == other or _alike(colour, other) for other in colours.values())

    for name in ordered:
        if stands_out(colour_of(name)):
            colours[name] = colour_of(name)
    for name in (name for name in ordered if name not in colours):
        free = [colour for colour in (colour_of(name), *PALETTE) if colour not in colours.values()]
        colours[name] = next(filter(stands_out, free), next(iter(free), colour_of(name)))
    return colours


def _alike(*pair: str) -> bool:
    (first, _, vivid), (second, _, other) = (
        colorsys.rgb_to_hls(*(part / 255 for part in bytes.fromhex(colour[1:]))) for colour in pair
    )
    return bool(vivid and other) and abs((360 * (first - second) + 180) % 360 - 180) < _NEAREST_HUE
