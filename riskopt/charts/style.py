"""Colours, layout and escaping that every figure shares."""

import html
import zlib

import plotly.graph_objects as go

from riskopt.models import MODELS

BENCHMARK, NOW = "Benchmark", "Now"
NEUTRAL = "#8A8A8A"

PALETTE = tuple(model.colour for model in MODELS.values())
COLOURS = {
    BENCHMARK.casefold(): NEUTRAL,
    NOW.casefold(): "#A070C8",
    **{key.casefold(): one.colour for one in MODELS.values() for key in (one.name, one.title)},
}


def colour_of(name: object) -> str:
    """Return the one colour of a strategy, given its model's name or title, or any other name."""
    key = str(name).casefold()
    return COLOURS.get(key) or PALETTE[zlib.crc32(key.encode()) % len(PALETTE)]


def label(name: object) -> str:
    """Keep a user's text as text: Plotly reads tags, ``%{...}`` templates and ``$...$`` TeX."""
    return html.escape(str(name), quote=False).replace("%{", "%&#123;").replace("$", "&#36;")


def new_figure(x_title: str, y_title: str, height: int = 380) -> go.Figure:
    """Return an empty figure with titled axes and the legend above it."""
    figure = go.Figure()
    figure.update_layout(
        height=height,
        margin={"l": 10, "r": 10, "t": 30, "b": 10},
        legend={"orientation": "h", "yanchor": "bottom", "y": 1.02, "x": 0},
        xaxis={"title": x_title, "automargin": True},
        yaxis={"title": y_title, "automargin": True},
    )
    return figure
