"""Delimited text: its encoding, its separator and its cells."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from riskopt.errors import InputError
from riskopt.market.options import LoadOptions
from riskopt.market.reading.grid import Column, Grid
from riskopt.market.reading.limits import check_cells
from riskopt.market.vocabulary import is_header_word
from riskopt.phrases import option
from riskopt.wording import listing

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "big5", "cp949"]
_DECLARED_SEPARATOR = re.compile(rb'"?sep=([ -~\t])"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_SAMPLE_BYTES = 1 << 20
_BATCH_CELLS = 1 << 20


def read_text(source: str, data: bytes, options: LoadOptions, notes: list[str]) -> Grid:
    """Split a text file into cells, adding to `notes` if its encoding had to be inferred."""
    data = as_utf8(source, data, options.encoding, notes)
    data = data.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")
    if not data or data.isspace():
        raise InputError(f"{source} is empty. Export or download it again.")
    if b"\0" in data:
        row = data.count(b"\n", 0, data.index(b"\0")) + 1
        raise InputError(
            f"{source}, row {row} has a zero byte, so the file is binary or damaged. "
            "Save the data again as CSV, xlsx, xls or Parquet."
        )
    if data[:200].lstrip().lower().startswith((b"<!", b"<?", b"<html", b"<table")):
        raise InputError(
            f"{source} is a web page or XML, not a table. "
            "Save the data as CSV, xlsx, xls or Parquet."
        )
    separator = options.separator
    if declared := _DECLARED_SEPARATOR.match(data):
        separator, data = separator or declared[1].decode(), data[declared.end() :]
    sample = data[:_SAMPLE_BYTES].decode(errors="ignore").splitlines()[:60]
    separator = separator or _find_separator(sample)
    width = max((len(cells) for cells in _split_each(sample, separator)), default=1)
    height = data.count(b"\n") or data.count(b"\r")
    check_cells(source, height, width)
    return _read_even(source, data, separator, width, height) or _read_ragged(
        source, data, separator
    )


def as_utf8(source: str, data: bytes, encoding: str | None, notes: list[str]) -> bytes:
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    encoding = marked or ("utf-8" if data.startswith(codecs.BOM_UTF8) else encoding)
    if encoding is None:
        head = data[:400]
        if head.count(0) > len(head) / 4:
            encoding = "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
        elif data.isascii() or _decodes(data, "utf-8"):
            return data
        else:
            _check_not_damaged_utf8(source, data)
            encoding = _guess_code_page(source, data)
            notes.append(
                f"Not UTF-8, so read as {encoding}; if names look wrong, set "
                + option("encoding")
                + "."
            )
    try:
        return data.decode(encoding).encode()
    except (UnicodeError, LookupError):
        raise InputError(
            f"{source} is not text in {encoding}. Save it as UTF-8, or set "
            + option("encoding")
            + "."
        ) from None


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeError:
        return False
    return True


def _check_not_damaged_utf8(source: str, data: bytes) -> None:
    """Refuse UTF-8 with a stray byte: read in a code page, every other accent would be garbled."""
    text = data.decode(errors="replace")
    stray = text.count("\ufffd")
    if len(re.findall(r"[^\x00-\x7f]", text)) >= 2 * stray:
        row = text.count("\n", 0, text.index("\ufffd")) + 1
        raise InputError(
            f"{source}, row {row} has a byte that is not UTF-8, unlike the rest of the file. "
            "Retype that row, or set " + option("encoding") + "."
        )


def _guess_code_page(source: str, data: bytes) -> str:
    for page in _CODE_PAGES:
        cells = re.findall(r"[^\x00-\x7f]+", data[:2000].decode(page, errors="ignore"))
        if any(len(cell) > 1 and is_header_word(cell) for cell in cells) and _decodes(data, page):
            return page
    # A table is nearly all digits, which misleads a detector: accents among Latin letters are
    # taken for Western European, and only whole words in another script are shown to it.
    words = re.findall(rb"[^\x00-\x3f]*[\x80-\xff]{3}[^\x00-\x3f]*", data[:20_000])
    if not words and _decodes(data, "cp1252"):
        return "cp1252"
    from charset_normalizer import from_bytes

    pages = _CODE_PAGES if words else ["cp1250", "cp850", "cp932"]
    matches = from_bytes(b" ".join(words) or data[:20_000], cp_isolation=pages)
    fitting = [match for match in matches if _decodes(data, match.encoding)]
    if len(fitting) == 1 or (fitting and fitting[0].coherence > fitting[1].coherence):
        return fitting[0].encoding
    likely = listing([match.encoding for match in fitting] or pages)
    raise InputError(
        f"{source} is not UTF-8, and its names could be in any of {likely}. "
        "Save it as UTF-8, or set " + option("encoding") + "."
    )


def _reader(lines: Iterable[str], separator: str, *, strict: bool = False) -> Any:
    if separator == " ":
        lines = (line.strip() for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _split_each(lines: list[str], separator: str) -> Iterator[list[str]]:
    for line in lines:
        try:
            yield from _reader([line], separator)
        except csv.Error:
            yield [line]


def _find_separator(sample: list[str]) -> str:
    """Choose the mark that splits the most lines evenly. A comma may be a decimal, so it yields."""
    lines = [line[:2000] for line in sample if line.strip()]
    lines = [line for line in lines if re.search(r"\d", line)] or lines
    split = {
        mark: Counter(len(cells) > 1 for cells in _split_each(lines, mark))[True]
        for mark in "\t;|,"
    }
    best = max(split.values())
    spaced = sum(bool(re.search(r"\S +[-+(]?[\d.]+[%)]?\s*$", line)) for line in lines)
    if spaced > 2 * best and spaced >= len(lines) / 2:
        return " "
    if not best:
        return ","
    mark, *others = (mark for mark, count in split.items() if count >= 0.7 * best)
    # The mark is part of a name if it first shows below a header that another splits evenly.
    first = next(at for at, line in enumerate(sample) if mark in line)
    above = [line for line in sample[:first] if line.strip()][-1:]
    for other in others if above else ():
        header, row = _split_each([*above, sample[first]], other)
        if len(header) == len(row) > 1:
            return other
    return mark


def _read_even(source: str, data: bytes, separator: str, width: int, height: int) -> Grid | None:
    """Read a file that has one record a line, all of one length. This is the fast way."""
    from pyarrow import csv as arrow_csv

    if separator == " " or f'{separator} "'.encode() in data[:_SAMPLE_BYTES]:
        return None
    if b'"' in data and data.count(b'"') % 2:
        return None
    names = [str(position) for position in range(width)]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(data),
            arrow_csv.ReadOptions(column_names=names, block_size=1 << 23),
            arrow_csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()), check_utf8=False
            ),
        )
    except pa.ArrowInvalid:
        return None
    if len(table) != height + (not data.endswith((b"\n", b"\r"))):
        return None
    columns = [
        Column(column.chunk(0) if column.num_chunks == 1 else column.combine_chunks())
        for column in table.columns
    ]
    return Grid(source, columns, np.arange(1, len(table) + 1), separator)


def _swallows_rows(cells: list[str], separator: str, data: bytes) -> bool:
    """Tell a stray quotation mark from a header or a disclaimer that wraps inside its quotes."""
    if not any(separator in cell.partition("\n")[2] for cell in cells):
        return False
    text, *others = filter(None, cells)
    if others or text.count(" ") <= 2 * text.count(separator):
        return True
    # A quotation that is never closed takes in the rest of the file.
    return data.rstrip().endswith(text.rstrip()[-200:].encode())


def _read_ragged(source: str, data: bytes, separator: str) -> Grid:
    lines = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline="")
    reader = _reader(lines, separator)
    batches, pending, counts, numbers, line = [], [], [], [], 1
    try:
        for cells in reader:
            if reader.line_num > line and _swallows_rows(cells, separator, data):
                raise csv.Error
            pending += cells
            counts.append(len(cells))
            numbers.append(line)
            line = reader.line_num + 1
            if len(pending) > _BATCH_CELLS:
                batches.append(pa.array(pending, pa.large_string()))
                pending = []
    except csv.Error:
        raise InputError(
            f"{source}, row {line}: a quotation mark is not closed, or a cell is far too long. "
            "Correct that row."
        ) from None
    flat = pa.concat_arrays([*batches, pa.array([*pending, ""], pa.large_string())])
    lengths = np.array(counts, dtype=np.intp)
    check_cells(source, len(lengths), int(lengths.max()))
    starts = np.cumsum(lengths) - lengths
    columns = [
        Column(flat.take(np.where(position < lengths, starts + position, len(flat) - 1)))
        for position in range(lengths.max())
    ]
    return Grid(source, columns, np.array(numbers, dtype=np.intp), separator, lengths)
