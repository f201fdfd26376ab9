"""The sheets of an xlsx or xls workbook."""

import io
import re
import zipfile
import zlib

import numpy as np

from riskopt.errors import InputError
from riskopt.market.reading import limits
from riskopt.market.reading.grid import Column, Grid

_FILLED_CELL = re.compile(rb"""[<:]c\s[^<>]*?\br=["']([A-Za-z]{1,7})(\d{1,10})["'][^<>]*(?<!/)>""")
_CHUNK_BYTES = 1 << 22


def read_workbook(source: str, data: bytes) -> list[Grid]:
    """Return the visible sheets that have cells. A formula gives the value that was last saved."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        if data.startswith(b"PK"):
            _check_archive(source, data)
        with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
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
    ) as error:
        raise InputError(
            f"{source} cannot be opened as a workbook ({error}). It may be damaged or have a "
            "password: save it again as xlsx or CSV."
        ) from None
    grids = []
    for sheet in sheets:
        if sheet.start is None:
            continue
        rows = sheet.to_python(skip_empty_area=False)
        grids.append(
            Grid(
                source if len(sheets) == 1 else f"{source}, sheet {sheet.name!r}",
                [Column.of(cells) for cells in zip(*rows, strict=True)],
                np.arange(1, len(rows) + 1),
                sheet=sheet.name,
            )
        )
    return grids


def _check_archive(source: str, data: bytes) -> None:
    """Refuse a workbook that would fill the memory, before the reader allocates anything."""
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
                    tail = chunk[-200:]


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + letter - ord("A") + 1
    return number
