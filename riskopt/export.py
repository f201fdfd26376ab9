"""Results as CSV files or a workbook, in which users' text stays text."""

import io
import os
import re
import uuid
from collections.abc import Iterable, Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from riskopt.errors import InputError

FORMAT = 1
_SHEET_ROWS, _SHEET_COLUMNS = 1_048_575, 16_384

_FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\r])")
_FORCED_TEXT = re.compile(r'="([^"]*)"')


def safe_text(text: object) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula, such as ``=1+1``.

    Use it on names and labels, not on numbers. riskopt's readers take the apostrophe off again.
    """
    return f"'{text}" if _FORMULA.match(str(text)) else str(text)


def original_text(text: str) -> str:
    """Undo `safe_text`, and Excel's ``="0700"`` spelling of text that looks like a number."""
    if text.startswith("'") and _FORMULA.match(text):
        return text[1:]
    forced = _FORCED_TEXT.fullmatch(text)
    return forced[1] if forced else text


def check_destination(path: str | os.PathLike[str]) -> Path:
    """Refuse a path whose folder is missing, which is best known before a long run."""
    target = Path(path)
    if not target.parent.is_dir():
        raise InputError(f"Cannot write {target}: there is no folder {target.parent}. Create it.")
    return target


def check_export(path: str | os.PathLike[str]) -> Path:
    target = check_destination(path)
    if target.suffix.lower() not in ("", ".csv", ".xlsx") and not target.is_dir():
        raise InputError(f"Cannot export to {target}. Name an .xlsx file, a .csv file or a folder.")
    return target


def write_whole(path: Path, content: bytes) -> None:
    """Replace a file in one step, so that an interruption leaves the old one or the new."""
    draft = path.parent / f".{uuid.uuid4().hex}.part"
    try:
        try:
            draft.write_bytes(content)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another path.") from None


def save_tables(
    path: str | os.PathLike[str],
    tables: Mapping[str, pd.DataFrame],
    settings: Mapping[str, str],
    notes: Iterable[str],
) -> None:
    """Write a workbook or a folder; or, to a ``.csv`` path, the first of `tables` alone."""
    target = check_export(path)
    flat = {name: table.reset_index(allow_duplicates=True) for name, table in tables.items()}
    described = [("Format", str(FORMAT)), *settings.items()]
    flat["settings"] = pd.DataFrame(described, columns=["setting", "value"])
    flat["notes"] = pd.DataFrame({"note": list(notes)})
    if target.suffix.lower() == ".xlsx":
        write_whole(target, as_workbook(flat))
    elif target.suffix.lower() == ".csv":
        write_whole(target, as_csv(next(iter(flat.values()))))
    else:
        files = {target / f"{name}.csv": as_csv(table) for name, table in flat.items()}
        try:
            target.mkdir(exist_ok=True)
        except OSError as error:
            raise InputError(f"Cannot make the folder {target}: {error.strerror}.") from None
        for file, content in files.items():
            write_whole(file, content)


def as_csv(table: pd.DataFrame) -> bytes:
    """Return the columns of `table` as UTF-8, with the mark by which Excel knows it."""
    safe = table.set_axis(range(table.shape[1]), axis="columns")
    for position in safe.select_dtypes(exclude=["number", "bool", "datetime"]):
        cells = [safe_text(cell) if isinstance(cell, str) else cell for cell in safe[position]]
        safe[position] = pd.Series(cells, safe.index, dtype=object)
    header = [safe_text(name) for name in table.columns]
    return safe.to_csv(index=False, header=header, lineterminator="\r\n").encode("utf-8-sig")


def as_workbook(tables: Mapping[str, pd.DataFrame]) -> bytes:
    import xlsxwriter

    for name, table in tables.items():
        if len(table) > _SHEET_ROWS or table.shape[1] > _SHEET_COLUMNS:
            raise InputError(
                f"The table {name} is {len(table):,} by {table.shape[1]:,}, and a sheet holds "
                f"{_SHEET_ROWS:,} by {_SHEET_COLUMNS:,}. Export to a folder of CSV files."
            )
    content = io.BytesIO()
    options = {"in_memory": True, "default_date_format": "yyyy-mm-dd", "remove_timezone": True}
    with xlsxwriter.Workbook(content, options) as workbook:
        bold = workbook.add_format({"bold": True})
        for name, table in tables.items():
            sheet = workbook.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            sheet.set_column(0, table.shape[1] - 1, 18)
            for column, (title, cells) in enumerate(table.items()):
                sheet.write_string(0, column, str(title), bold)
                for row, cell in enumerate(cells.tolist(), 1):
                    _write(sheet, row, column, cell)
    return content.getvalue()


def _write(sheet: Any, row: int, column: int, cell: Any) -> None:
    # Never sheet.write, which takes some text for a formula or a link.
    if pd.isna(cell):
        return
    if isinstance(cell, bool | np.bool_):
        sheet.write_boolean(row, column, bool(cell))
    elif isinstance(cell, datetime):
        sheet.write_datetime(row, column, cell)
    elif isinstance(cell, int | float | np.number) and np.isfinite(cell):
        sheet.write_number(row, column, cell)
    else:
        sheet.write_string(row, column, str(cell))
