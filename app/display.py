"""The pieces that every page is made of. Text from a file goes through `plain` or `st.text`."""

import html
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from riskopt import RiskoptError
from riskopt.export import as_csv
from riskopt.phrases import digest
from riskopt.wording import capitalised

from .budget import SOLVE_SECONDS
from .choices.recipe import Recipe
from .face import PageFace

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
# Links, emoji and icons are found after escapes are undone, so an invisible joiner breaks them.
_LIVE = re.compile(r"(?i):(?=\S)|@|www(?=\.)")
_CHART = {"displaylogo": False, "modeBarButtons": [["toImage", "resetScale2d"]]}
_ROW_HEIGHT, _NARROW = 33, 8

Card = tuple[str, str, str, str]


def plain(text: object) -> str:
    """Return Markdown that shows `text` as it is, with any setting in it called by its label."""
    lines = (" ".join(line.split()) for line in PageFace().spell(text).splitlines())
    broken = _LIVE.sub("\\g<0>\u2060", "  \n".join(filter(None, lines)))
    return _PUNCTUATION.sub(r"\\\g<0>", broken).replace(" \\%", "\u00a0\\%")


def this_run() -> dict[str, Any]:
    """Return what the parts of a page tell each other while it is drawn."""
    return st.session_state.setdefault("run", {})


def mark_synthetic(is_synthetic: bool) -> None:
    """Make the headlines and file names that follow say so."""
    this_run()["synthetic"] = is_synthetic


def headline(sentence: str) -> None:
    badge = ":orange-badge[Synthetic data] " * this_run().get("synthetic", False)
    st.subheader(badge + plain(sentence), anchor=False)


def file_name(name: str) -> str:
    is_unsaid = this_run().get("synthetic") and not name.startswith("synthetic")
    return f"synthetic-{name}" if is_unsaid else name


def in_percent(fraction: float, decimals: int = 2) -> str:
    return f"{fraction:z,.{decimals}%}".replace("%", " %")


@contextmanager
def errors_in_place(advice: str = "") -> Iterator[None]:
    """Show the library's message where the result would have been."""
    try:
        yield
    except RiskoptError as error:
        failure(error, advice)


def failure(error: object, advice: str = "") -> None:
    st.error(plain(error) + (f"\n\n{advice}" if advice else ""), icon=":material/error:")
    this_run().setdefault("errors", []).append(error)


def bullets(sentences: Iterable[str]) -> None:
    if text := "\n".join(f"- {plain(sentence)}" for sentence in sentences):
        st.markdown(text)


def caution(sentence: str) -> None:
    st.warning(plain(sentence), icon=":material/warning:")


def notes(every: Sequence[str]) -> None:
    """Show the warnings apart, a line for each topic, and the whole list on request."""
    shown = digest(every)
    for sentence in shown.warnings:
        caution(sentence)
    bullets(shown.routine)
    if shown.shortened:
        with st.expander(f"All {len(every):,} notes"):
            bullets(every)


def unless_optimal(subject: str, status: str, gap: float) -> None:
    if status != "optimal":
        caution(
            f"{subject} stopped at its {status.replace('_', ' ')}, so a better answer may exist "
            f"(gap {gap:.2g}). The dashboard allows {SOLVE_SECONDS:g} seconds a solve; the command "
            "under Reproduce takes --time-limit."
        )


def chart(
    figure: go.Figure, title: str = "", caption: str = "", *, key: str = "", **options: Any
) -> None:
    """Draw a figure under its title. Both texts are Markdown."""
    if title:
        st.markdown(f"**{title}**")
    st.plotly_chart(
        figure, config=_CHART, key=f"chart.{key or title or caption}", alt=title or None, **options
    )
    if caption:
        st.caption(caption)


def figures(cards: Sequence[Card]) -> None:
    """Show a row of headline figures: each a label, a value, a line under it and an explanation."""
    for column, (label, value, beneath, meaning) in zip(st.columns(len(cards)), cards, strict=True):
        column.metric(
            label,
            value,
            beneath or None,
            delta_color="off",
            delta_arrow="off",
            help=meaning or None,
            border=True,
            height="stretch",
        )


def table(frame: pd.DataFrame, formats: str | Mapping[str, str] = "", rows: int = 12) -> None:
    """Show up to `rows` at once. `formats` is as for printf, for all or by column."""
    by_column = dict.fromkeys(frame.columns, formats) if isinstance(formats, str) else formats
    columns: dict[Any, Any] = {
        name: st.column_config.NumberColumn(format=shape)
        for name, shape in by_column.items()
        if shape
    }
    is_narrow = frame.shape[1] <= _NARROW
    if (names := frame.index.name) is not None and names not in frame.columns and is_narrow:
        # Streamlit draws an index in faint type, which is worth it only to scroll beside it.
        frame = frame.reset_index()
    st.dataframe(
        frame,
        column_config=columns,
        hide_index=frame.index.name is None,
        height="content" if len(frame) <= rows else _ROW_HEIGHT * (rows + 1),
        placeholder="",
    )


def text_table(
    lines: Sequence[Sequence[str]], title: str = "", caption: str = "", words: int = 2
) -> None:
    """Show a header and lines of text, never cut. After the first `words` cells come figures."""

    def row(tag: str, cells: Iterable[str]) -> str:
        kinds = ["words"] * words + ["figure"] * len(lines[0])
        texts = (html.escape(PageFace().spell(cell)).replace(" %", "\u00a0%") for cell in cells)
        pairs = zip(kinds, texts, strict=False)
        return "<tr>" + "".join(f'<{tag} class="{a}">{b}</{tag}>' for a, b in pairs) + "</tr>"

    header, *rest = lines
    if title:
        st.markdown(f"**{plain(title)}**")
    body = row("th", map(capitalised, header)) + "".join(row("td", line) for line in rest)
    st.html(f'<div class="text-table" tabindex="0"><table>{body}</table></div>')
    if caption:
        st.caption(plain(caption))


def percent_table(fractions: pd.DataFrame, decimals: int = 1, rows: int = 12) -> None:
    table(100 * fractions, f"%.{decimals}f %%", rows)


def download(label: str, name: str, content: bytes | str | Callable[[], bytes | str]) -> None:
    """Offer a file. A function is called only when the button is pressed."""
    st.download_button(
        label,
        content,
        file_name(name),
        key=f"download.{label}",
        icon=":material/download:",
        on_click="ignore",
    )


def download_table(label: str, name: str, frame: pd.DataFrame) -> None:
    download(label, name, lambda: as_csv(frame.reset_index(allow_duplicates=True)))


def asked(label: str, known: bool) -> bool:
    """Say whether to show slow work: it is `known` already, or its button was pressed."""
    slot = st.empty()
    if known or slot.button(label, key=label, type="primary", icon=":material/play_arrow:"):
        slot.empty()
        return True
    return False


def tabs(key: str, titles: Sequence[str]) -> tuple[str, Any]:
    """Return the open tab's title and container. Only that one need be filled."""
    state = st.session_state
    if state.get(key) not in titles:
        last = state.get(f"{key}.last")
        state[key] = last if last in titles else titles[0]
    containers = st.tabs(titles, key=key, on_change="rerun")
    title = state[f"{key}.last"] = state[key]
    return title, containers[titles.index(title)]


def reproduce(recipe: Recipe, verb: str, remark: str = "") -> None:
    """Show the Python lines and the command ``riskopt VERB``, with the files that they read."""
    st.caption(f"Run either in the folder that holds your files. {remark}")
    st.code(recipe.python, "python")
    if recipe.obstacle:
        st.caption(recipe.obstacle)
    else:
        st.code(recipe.command(verb), "bash")
    if recipe.files:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption("Save these there too:", width="content")
            for name, content in recipe.files.items():
                st.download_button(
                    plain(name), content, name, key=f"file.{verb}.{name}", on_click="ignore"
                )
