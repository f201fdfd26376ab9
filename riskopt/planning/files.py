"""The packaged examples, and text that is not a table, decoded as market files are."""

import io
from importlib import resources

import pandas as pd

from riskopt.errors import InputError
from riskopt.market.reading.sources import Source, read_bytes, source_name
from riskopt.market.reading.text import as_utf8


def example_file(name: str) -> io.BytesIO:
    file = io.BytesIO(resources.files("riskopt_data").joinpath(name).read_bytes())
    file.name = name
    return file


def read_plain_text(source: Source) -> str:
    name = source_name(source)
    if isinstance(source, pd.DataFrame | pd.Series):
        raise InputError(f"A text file is needed here, not {name}.")
    data = read_bytes(name, source)
    if data.startswith((b"\x1f\x8b", b"PK\x03\x04")):
        raise InputError(f"{name} is compressed, not text. Unpack it.")
    try:
        text = as_utf8(name, data, None, []).decode()
    except InputError:
        # The formats read here are ASCII but for comments, so any code page will do.
        text = data.decode("latin-1")
    return text.removeprefix("\ufeff").removesuffix("\x1a")
