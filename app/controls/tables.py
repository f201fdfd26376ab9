"""Editable tables that show settings of the workspace and write to them."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd
import streamlit as st

from ..workspace.keeping import current
from .widgets import from_percent, to_percent

HOW_TO_EDIT = "Double-click a cell to edit it, or paste from a spreadsheet."
_ROW_HEIGHT, _MOST_ROWS = 33, 9


class TableColumn(NamedTuple):
    """`kind` is percent, number, text, or the texts to choose from. `usual` fills empty cells."""

    label: str
    kind: str | Sequence[str] = "percent"
    usual: Mapping[str, Any] = {}
    help: str | None = None

    @property
    def is_text(self) -> bool:
        return self.kind not in ("percent", "number")

    def config(self) -> Any:
        if not isinstance(self.kind, str):
            return st.column_config.SelectboxColumn(self.label, options=self.kind, help=self.help)
        if self.is_text:
            return st.column_config.TextColumn(self.label, help=self.help)
        label = self.label + " (%)" * (self.kind == "percent")
        return st.column_config.NumberColumn(label, help=self.help)

    def cells(self, values: Sequence[Any]) -> Any:
        if self.is_text:
            return pd.array([str(value) if value else None for value in values], "string")
        show = to_percent if self.kind == "percent" else float
        return pd.array(
            [show(x) if isinstance(x, int | float) else None for x in values], "Float64"
        )

    def read(self, cell: Any) -> Any:
        if pd.isna(cell):
            return None
        if self.is_text:
            return " ".join(str(cell).split()) or None
        return from_percent(cell) if self.kind == "percent" else float(cell)


def named_inputs(key: str, rows: pd.Index, columns: Mapping[str, TableColumn]) -> None:
    """Edit settings that have a value by name, a column each. Names outside `rows` keep theirs."""
    workspace = current()
    known = {name: {**one.usual, **workspace.get(name, {})} for name, one in columns.items()}
    cells = {name: one.cells([*map(known[name].get, rows)]) for name, one in columns.items()}
    height = _ROW_HEIGHT * (min(len(rows), _MOST_ROWS) + 1) + 2
    edited = _edited(key, pd.DataFrame(cells, rows), columns, disabled=["_index"], height=height)
    for name, one in columns.items() if edited is not None else ():
        assert edited is not None
        values = dict(workspace.get(name, {}))
        for row, value in zip(rows, map(one.read, edited[name]), strict=True):
            values.pop(row, None)
            if value != one.usual.get(row):
                values[row] = "" if value is None else value
        workspace.put(name, values)


def row_inputs(name: str, columns: Mapping[str, TableColumn]) -> list[dict[str, Any]]:
    """Edit a setting that is a list of rows, and return them without their empty cells."""
    rows = current().get(name, [])
    cells = {key: one.cells([row.get(key) for row in rows]) for key, one in columns.items()}
    frame = pd.DataFrame(cells)
    if (edited := _edited(name, frame, columns, num_rows="dynamic", hide_index=True)) is not None:
        read = [
            {key: one.read(row[key]) for key, one in columns.items()}
            for row in edited.to_dict("records")
        ]
        rows = [{key: cell for key, cell in row.items() if cell is not None} for row in read]
        current().put(name, rows or None)
    return [row for row in rows if row]


def _edited(
    key: str, frame: pd.DataFrame, columns: Mapping[str, TableColumn], **options: Any
) -> pd.DataFrame | None:
    """Show `frame`, and return what the visitor has just made of it, if anything.

    Streamlit keeps edits apart from the table that they began on. So that table stays until the
    setting changes in some other way, and then a new editor takes over.
    """
    state = st.session_state
    turn, start, last = state.get(f"table.{key}", (0, None, None))
    if f"editor.{key}.{turn}" not in state or last != _contents(frame):
        turn, start = turn + 1, frame
    edited: pd.DataFrame = st.data_editor(
        start,
        key=f"editor.{key}.{turn}",
        column_config={name: one.config() for name, one in columns.items()},
        placeholder="",
        **options,
    )
    state[f"table.{key}"] = turn, start, _contents(edited)
    return None if _contents(edited) == _contents(frame) else edited


def _contents(frame: pd.DataFrame) -> str:
    return frame.to_csv(index=frame.index.name is not None)
