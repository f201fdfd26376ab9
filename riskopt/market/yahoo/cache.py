"""Downloaded histories on disk, one file a ticker.

A file is only ever replaced whole. Each dividend or split changes all the earlier adjusted
prices, so new days appended to old ones would show a move that never happened.
"""

import datetime as dt
import json
import os
import tempfile
from pathlib import Path
from urllib.parse import quote

import pandas as pd

from riskopt.errors import DataSourceError
from riskopt.market.yahoo.adjustments import Flaw
from riskopt.market.yahoo.fetch import SUBUNITS, TickerHistory

FORMAT = 1


def default_folder() -> Path:
    from platformdirs import user_cache_path

    return Path(os.environ.get("RISKOPT_CACHE_DIR") or user_cache_path("riskopt")) / "yahoo"


def path_of(folder: Path, ticker: str) -> Path:
    # The prefix keeps tickers such as CON and PRN from being device names on Windows.
    return folder / f"daily-{quote(ticker, safe='')}.json"


def read(folder: Path, ticker: str) -> TickerHistory | None:
    """Return a ticker's stored history; None if there is none or it is damaged."""
    path = path_of(folder, ticker)
    try:
        stored = json.loads(path.read_bytes())
        if stored["format"] > FORMAT:
            raise DataSourceError(
                f"{path} was written by a newer riskopt (format {stored['format']}). "
                "Upgrade riskopt, or delete the file."
            )
        dates = pd.DatetimeIndex(stored["dates"], name="date").as_unit("us")
        bars = pd.DataFrame(
            {name: stored[name] for name in ("adjusted", "close")}, dates, dtype=float
        )
        # A file of format 1 may still be in a fraction of its currency, and lack the last keys.
        currency, parts = SUBUNITS.get(stored["currency"], (stored["currency"], 1))
        return TickerHistory(
            bars / parts,
            currency,
            stored["quoted_in"],
            dt.date.fromisoformat(stored["since"]),
            dt.datetime.fromisoformat(stored["fetched"]),
            stored["unfinished"],
            dict(stored.get("splits", {})),
            tuple(Flaw(*flaw) for flaw in stored.get("flaws", ())),
            dict(stored.get("live", {})),
            stored.get("starts_late", False),
        )
    except (OSError, ValueError, LookupError, TypeError):
        return None


def write(folder: Path, ticker: str, history: TickerHistory) -> None:
    """Replace a ticker's file in one step, so that a reader never sees half of it."""
    stored = {
        "format": FORMAT,
        "currency": history.currency,
        "quoted_in": history.quoted_in,
        "since": history.since.isoformat(),
        "fetched": history.fetched.isoformat(),
        "unfinished": history.unfinished,
        "dates": pd.DatetimeIndex(history.bars.index).strftime("%Y-%m-%d").tolist(),
        "adjusted": history.bars["adjusted"].tolist(),
        "close": history.bars["close"].tolist(),
        **{name: getattr(history, name) for name in ("splits", "flaws", "live", "starts_late")},
    }
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        draft = Path(scratch) / "draft"
        draft.write_text(json.dumps(stored), encoding="utf-8")
        draft.replace(path_of(folder, ticker))
