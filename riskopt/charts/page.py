"""One self-contained HTML page, built a part at a time. Every text given to it is escaped."""

import math
from collections.abc import Iterable, Mapping, Sequence
from html import escape

import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from riskopt.version import __version__

# Plotly does not redraw for the printer, so figures have one width and the printed page is scaled.
_WIDTH = 940
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"
)
_FONT = "system-ui, 'Segoe UI', Helvetica, Arial, sans-serif"
_STYLE = f"""
html {{ color-scheme: light; background: white; }}
body {{ font: 15px/1.5 {_FONT}; color: #1c2530; max-width: {_WIDTH}px; margin: 2.5em auto;
  padding: 0 1em; }}
h1 {{ font-size: 1.9em; margin: 0; }}
h2 {{ font-size: 1.2em; margin: 1.8em 0 .3em; }}
p {{ margin: .2em 0 .6em; color: #525e6b; }}
ul {{ margin: .4em 0; padding-left: 1.2em; }}
li {{ margin: .25em 0; }}
h2, p, li, td {{ overflow-wrap: anywhere; }}
.wide {{ overflow-x: auto; overflow-y: hidden; }}
table {{ border-collapse: collapse; width: 100%; font-size: .92em; }}
th, td {{ padding: .2em .55em; border-bottom: 1px solid #e1e5ea; text-align: left;
  vertical-align: top; }}
thead th {{ border-bottom: 2px solid #1c2530; vertical-align: bottom; }}
tbody th {{ font-weight: normal; }}
.figures {{ margin-bottom: 1em; }}
.figures tbody tr > * {{ white-space: nowrap; font-variant-numeric: tabular-nums; }}
.figures tr > :nth-child(n+3) {{ text-align: right; }}
.figures thead th {{ max-width: 8em; overflow-wrap: break-word; }}
.figures td:nth-child(2), .pairs th {{ color: #525e6b; }}
.pairs th {{ width: 15em; overflow-wrap: anywhere; }}
footer {{ margin-top: 2.5em; font-size: .85em; color: #525e6b; }}
@page {{ margin: 14mm 12mm; }}
@media print {{
  body {{ zoom: .73; margin: 0 auto; padding: 0; width: {_WIDTH}px; print-color-adjust: exact; }}
  section, tr, li {{ break-inside: avoid; }}
  h2 {{ break-after: avoid; }}
  .wide {{ overflow: visible; }}
  .modebar-container {{ display: none; }}
}}
"""
_VALUE_COLUMNS = 7
_CONFIG = {
    "displaylogo": False,
    "responsive": False,
    "modeBarButtons": [["toImage", "resetScale2d"]],
}


class Page:
    def __init__(self, title: str, subtitle: str) -> None:
        self._title = escape(title)
        self._parts = [f"<h1>{self._title}</h1><p>{escape(subtitle)}</p>"]

    def _section(self, title: str, caption: str, body: str) -> None:
        explained = f"<p>{escape(caption)}</p>" if caption else ""
        self._parts.append(f"<section><h2>{escape(title)}</h2>{explained}{body}</section>")

    def add_list(self, title: str, items: Iterable[str], caption: str = "") -> None:
        if listed := "".join(f"<li>{_prose(item)}</li>" for item in items):
            self._section(title, caption, f"<ul>{listed}</ul>")

    def add_folded(self, title: str, items: Iterable[str]) -> None:
        """Add a list that opens on a click, and is not printed until then."""
        listed = "".join(f"<li>{_prose(item)}</li>" for item in items)
        self._parts.append(
            f"<details><summary>{escape(title)}</summary><ul>{listed}</ul></details>"
        )

    def add_pairs(self, title: str, pairs: Mapping[str, str]) -> None:
        rows = "".join(_row(pair) for pair in pairs.items())
        self._section(title, "", f'<table class="pairs"><tbody>{rows}</tbody></table>')

    def add_table(self, title: str, lines: Sequence[Sequence[str]], caption: str = "") -> None:
        """Add a header and lines of a title, a unit and values, in as many tables as fit a page."""
        tables, count = [], len(lines[0]) - 2
        width = math.ceil(count / math.ceil(count / _VALUE_COLUMNS))
        for start in range(2, count + 2, width):
            header, *rows = ([*line[:2], *line[start : start + width]] for line in lines)
            head = "".join(f'<th scope="col">{escape(cell)}</th>' for cell in header)
            tables.append(
                f'<div class="wide"><table class="figures"><thead><tr>{head}</tr></thead>'
                f"<tbody>{''.join(map(_row, rows))}</tbody></table></div>"
            )
        self._section(title, caption, "".join(tables))

    def add_figure(self, title: str, figure: go.Figure, caption: str = "") -> None:
        figure.update_layout(template="plotly_white", width=_WIDTH, font_family=_FONT)
        drawn = figure.to_html(
            full_html=False,
            include_plotlyjs=False,
            config=_CONFIG,
            div_id=f"figure-{len(self._parts)}",
        )
        self._section(title, caption, f'<div class="wide">{drawn}</div>')

    def html(self) -> str:
        return (
            '<!DOCTYPE html><html lang="en-GB"><head><meta charset="utf-8">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
            f"<title>{self._title}</title><style>{_STYLE}</style>"
            f"<script>{get_plotlyjs()}</script></head><body>\n"
            + "\n".join(self._parts)
            + f"\n<footer>Made with riskopt {__version__}. A test on past data is not a forecast."
            "</footer></body></html>\n"
        )


def _prose(text: str) -> str:
    return escape(text).replace(" %", "&nbsp;%")


def _row(cells: Sequence[str]) -> str:
    values = "".join(f"<td>{escape(cell)}</td>" for cell in cells[1:])
    return f'<tr><th scope="row">{escape(cells[0])}</th>{values}</tr>'
