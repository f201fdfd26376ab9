"""Editable tables that show settings of the workspace and write to them."""

import copy
import uuid
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd
import streamlit as st

from ..workspace.keeping import current
from .widgets import from_percent, to_percent

HOW_TO_EDIT = "Double-click a cell to edit it, or paste from a spreadsheet."
_ROW_HEIGHT, _MOST_ROWS = 33, 9

Rows = list[dict[str, Any]]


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


@dataclass
class _Editor:
    """A table on screen. Streamlit keeps the `edits` apart from the table at their `start`."""

    key: str
    start: pd.DataFrame
    columns: Mapping[str, TableColumn]
    store: Callable[[Rows], None]
    edits: Mapping[str, Any]

    def rows(self) -> Rows:
        """Return the table as it stands, in the library's units and without its empty cells."""
        changes, deleted = self.edits.get("edited_rows", {}), self.edits.get("deleted_rows", ())
        kept = [
            row | changes.get(at, {})
            for at, row in enumerate(self.start.to_dict("records"))
            if at not in deleted
        ]
        cells = (
            {key: one.read(row.get(key)) for key, one in self.columns.items()}
            for row in [*kept, *self.edits.get("added_rows", ())]
        )
        return [{key: cell for key, cell in row.items() if cell is not None} for row in cells]


def store_edits() -> None:
    """Write what was just typed to the workspace, even if the visitor has since left its table."""
    for editor in st.session_state.get("editors", {}).values():
        if (edits := st.session_state.get(editor.key)) and edits != editor.edits:
            before, editor.edits = editor.rows(), copy.deepcopy(dict(edits))
            if (rows := editor.rows()) != before:
                editor.store(rows)


def named_inputs(key: str, names: pd.Index, columns: Mapping[str, TableColumn]) -> None:
    """Edit settings that have a value by name, a column each. Other names keep theirs."""

    def store(rows: Rows) -> None:
        for setting, one in columns.items():
            values = dict(current().get(setting, {}))
            for name, row in zip(names, rows, strict=True):
                values.pop(name, None)
                if row.get(setting) != one.usual.get(name):
                    values[name] = row.get(setting, "")
            current().put(setting, values)

    known = {name: {**one.usual, **current().get(name, {})} for name, one in columns.items()}
    cells = {name: one.cells([*map(known[name].get, names)]) for name, one in columns.items()}
    height = _ROW_HEIGHT * (min(len(names), _MOST_ROWS) + 1) + 2
    _show(key, pd.DataFrame(cells, names), columns, store, disabled=["_index"], height=height)


def row_inputs(name: str, columns: Mapping[str, TableColumn]) -> None:
    """Edit a setting that is a list of rows."""
    rows = current().get(name, [])
    cells = {key: one.cells([row.get(key) for row in rows]) for key, one in columns.items()}

    def store(edited: Rows) -> None:
        current().put(name, edited or None)

    _show(name, pd.DataFrame(cells), columns, store, num_rows="dynamic", hide_index=True)


def _show(
    key: str,
    frame: pd.DataFrame,
    columns: Mapping[str, TableColumn],
    store: Callable[[Rows], None],
    **options: Any,
) -> None:
    """Go on with the editor on screen, unless its setting has changed in some other way."""
    editors: dict[str, _Editor] = st.session_state.setdefault("editors", {})
    editor = _Editor(f"editor.{key}.{uuid.uuid4().hex}", frame, columns, store, {})
    if (last := editors.get(key)) and last.key in st.session_state:
        has_same_names = frame.index.name is None or last.start.index.equals(frame.index)
        if has_same_names and last.columns == columns and last.rows() == editor.rows():
            editor = last
    editors[key] = editor
    st.data_editor(
        editor.start,
        key=editor.key,
        column_config={name: one.config() for name, one in columns.items()},
        placeholder="",
        **options,
    )
