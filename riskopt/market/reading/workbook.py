"""The sheets of an xlsx or xls workbook."""

import io
import re
import zipfile
import zlib
from pathlib import PurePosixPath
from xml.etree import ElementTree

import numpy as np

from riskopt.errors import InputError
from riskopt.market.reading import limits
from riskopt.market.reading.grid import Column, Grid

_FILLED_CELL = re.compile(rb"""[<:]c\s[^<>]*?\br=["']([A-Za-z]{1,7})(\d{1,10})["'][^<>]*(?<!/)>""")
_ERROR_CELL = re.compile(
    rb"""[<:]c\s(?=[^<>]*\bt="e")[^<>]*?\br="([A-Za-z]{1,7})(\d{1,10})"[^<>]*(?<!/)>"""
)
_CHUNK_BYTES = 1 << 22
ERROR_TEXT = "#N/A"
"""What every error cell of an xlsx workbook reads as: no value, and yet not blank."""

_Places = set[tuple[int, int]]


def read_workbook(source: str, data: bytes) -> list[Grid]:
    """Return the visible sheets that have cells. A formula gives the value that was last saved."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        zipped = data.startswith(b"PK")
        errors = _scan_archive(source, data) if zipped else {}
        try:
            book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        except CalamineError:
            if not zipped:
                raise
            book = CalamineWorkbook.from_filelike(_repacked(data))
        with book:
            sheets = [
                book.get_sheet_by_name(sheet.name)
                for sheet in book.sheets_metadata
                if sheet.typ == SheetTypeEnum.WorkSheet
                and sheet.visible == SheetVisibleEnum.Visible
            ]
    except (
        CalamineError,
        zipfile.BadZipFile,
        zlib.error,
        OSError,
        EOFError,
        RuntimeError,
        ElementTree.ParseError,
    ) as error:
        raise InputError(
            f"{source} cannot be opened as a workbook ({error}). It may be damaged or have a "
            "password: save it again as xlsx or CSV."
        ) from None
    grids = []
    for sheet in sheets:
        if sheet.start is None:
            continue
        try:
            rows = sheet.to_python(skip_empty_area=False)
        except BaseException as error:
            # The reader's panic is no Exception, and its class cannot be imported.
            if type(error).__name__ != "PanicException":
                raise
            raise InputError(
                f"{source}, sheet {sheet.name!r}, has a date cell whose number is far beyond any "
                "date. Correct the cell, which Excel shows as ####."
            ) from None
        for row, column in errors.get(sheet.name, ()):
            if row <= len(rows) and column <= len(rows[0]):
                rows[row - 1][column - 1] = ERROR_TEXT
        grids.append(
            Grid(
                source if len(sheets) == 1 else f"{source}, sheet {sheet.name!r}",
                [Column.of(cells) for cells in zip(*rows, strict=True)],
                np.arange(1, len(rows) + 1),
                sheet=sheet.name,
            )
        )
    return grids


def _repacked(data: bytes) -> io.BytesIO:
    """Zip the members anew: the reader minds headers that disagree, though Excel does not."""
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(packed, "w") as new:
        for name in dict.fromkeys(old.namelist()):
            new.writestr(name, old.read(name))
    packed.seek(0)
    return packed


def _scan_archive(source: str, data: bytes) -> dict[str, _Places]:
    """Refuse a workbook that would fill the memory, before the reader allocates anything.

    Return the row and column of each sheet's error cells, which the reader takes for empty ones.
    """
    errors: dict[str, _Places] = {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        unpacked = sum(member.file_size for member in members)
        if unpacked > max(limits.HARMLESS_BYTES, limits.MAX_UNPACKING_RATIO * len(data)):
            raise InputError(
                f"{source} has {len(data):,} bytes but unpacks to {unpacked:,}, and the limit is "
                f"{limits.MAX_UNPACKING_RATIO} times its size. Save the table as CSV."
            )
        limits.check_bytes(f"{source}, once unpacked,", unpacked)
        if not any(member.filename.lower().endswith("workbook.xml") for member in members):
            raise InputError(
                f"{source} is an archive but not an xlsx workbook. "
                "Unpack it, or save the table as xlsx or CSV."
            )
        for member in members:
            # The reader fills the whole rectangle up to the farthest cell, however empty it is.
            rows = columns = 0
            with archive.open(member) as stream:
                tail = b""
                while chunk := stream.read(_CHUNK_BYTES):
                    if cells := _FILLED_CELL.findall(tail + chunk):
                        letters, digits = (set(part) for part in zip(*cells, strict=True))
                        rows = max(rows, *map(int, digits))
                        columns = max(columns, *map(_column_number, letters))
                        limits.check_cells(source, rows, columns)
                    if b't="e"' in tail + chunk:
                        errors.setdefault(PurePosixPath(member.filename).name, set()).update(
                            (int(row), _column_number(column))
                            for column, row in _ERROR_CELL.findall(tail + chunk)
                        )
                    tail = chunk[-200:]
        if not errors:
            return {}
        return {sheet: errors.get(file, set()) for sheet, file in _sheet_files(archive).items()}


def _sheet_files(archive: zipfile.ZipFile) -> dict[str, str]:
    """Return the name of the file that holds each sheet."""

    def elements(ending: str) -> list[dict[str, str]]:
        names = [name for name in archive.namelist() if name.lower().endswith(ending)]
        return [
            {key.rpartition("}")[2]: value for key, value in element.items()}
            for name in names[:1]
            for element in ElementTree.fromstring(archive.read(name)).iter()
        ]

    files = {link.get("Id"): link.get("Target", "") for link in elements("workbook.xml.rels")}
    return {
        sheet.get("name", ""): PurePosixPath(files.get(sheet.get("id"), "")).name
        for sheet in elements("workbook.xml")
        if "sheetId" in sheet
    }


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + letter - ord("A") + 1
    return number
