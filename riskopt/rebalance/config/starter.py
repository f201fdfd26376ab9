"""A folder that runs at once: the commented configuration, sample prices and holdings."""

import datetime as dt
from contextlib import suppress
from importlib import resources
from pathlib import Path

from riskopt.errors import InputError
from riskopt.wording import listing

CONFIG = "rebalance.toml"
_PRICES = "synthetic-prices.csv"
_FILES = (_PRICES, "synthetic-sectors.csv", "synthetic-holdings.csv", CONFIG)


def write_starter(folder: Path, today: dt.date) -> Path:
    """Write the example into `folder`, overwriting nothing, and return its configuration."""
    texts = {
        name: resources.files("riskopt_data").joinpath(name).read_text("utf-8") for name in _FILES
    }
    texts[_PRICES] = _brought_up_to(today, texts[_PRICES])
    written = []
    try:
        if taken := [name for name in _FILES if (folder / name).exists()]:
            raise InputError(f"{folder} already has {listing(taken)}. Choose another folder.")
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in texts.items():
            with (folder / name).open("x", encoding="utf-8") as stream:
                written.append(folder / name)
                stream.write(text)
    except OSError as error:
        for path in written:
            with suppress(OSError):
                path.unlink()
        raise InputError(
            f"{folder} cannot be written: {error.strerror}. Choose another folder."
        ) from None
    return folder / CONFIG


def _brought_up_to(today: dt.date, prices: str) -> str:
    """Move the made-up dates by whole weeks, so that the example can keep its stale-price guard."""
    header, *lines = prices.splitlines()
    rows = [(dt.date.fromisoformat(line[:10]), line[10:]) for line in lines]
    shift = dt.timedelta(weeks=(today - rows[-1][0]).days // 7)
    return "\n".join([header, *(f"{day + shift}{rest}" for day, rest in rows)]) + "\n"
