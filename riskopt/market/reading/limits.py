"""The largest input that riskopt reads: five times 5,000 assets over 10,000 days."""

from riskopt.errors import InputError

MAX_BYTES = 4_000_000_000
MAX_CELLS = 250_000_000
# Sheets of numbers unpack to about ten times their size; small ones are let through regardless.
MAX_UNPACKING_RATIO = 100
HARMLESS_BYTES = 20_000_000


def check_bytes(source: str, size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"{source} holds {size:,} bytes, and the limit is {MAX_BYTES:,}. "
            "Keep fewer assets or dates in it."
        )


def check_cells(source: str, rows: int, columns: int) -> None:
    if rows * columns > MAX_CELLS:
        raise InputError(
            f"{source} spans {rows:,} rows by {columns:,} columns, and the limit is "
            f"{MAX_CELLS:,} cells. Keep fewer assets or dates, and delete stray cells."
        )
