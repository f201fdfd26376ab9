"""A run's window and prices as bytes, exact to the last bit.

Version 1 of the journal stores, compressed with zlib: one line of JSON that names the rows and
columns, and then the returns row by row as little-endian doubles, the benchmark's last in each row.
The line has ``risk_free`` and ``benchmark_weights`` only if the run had a use for them.
"""

import hashlib
import json
import zlib
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from riskopt.errors import InputError
from riskopt.market import Market, Universe
from riskopt.rebalance.holdings import Holdings
from riskopt.rebalance.inputs import Inputs
from riskopt.wording import label_text


class Snapshot(NamedTuple):
    digest: str
    content: bytes


def take(inputs: Inputs, *, with_weights: bool = False) -> Snapshot:
    past = inputs.past
    # The prices of other holdings are kept with the run: selling one does not change the market.
    header: dict[str, Any] = {
        "dates": [label_text(label) for label in past.returns.index],
        "columns": past.returns.columns.tolist(),
        "assets": inputs.assets,
        "benchmark": None if past.benchmark is None else str(past.benchmark.name),
        "periods_per_year": past.periods_per_year,
        "prices": {name: inputs.prices[name] for name in inputs.assets if name in inputs.prices},
    }
    if past.risk_free is not None:
        header["risk_free"] = past.risk_free.tolist()
    if with_weights and past.benchmark_weights is not None:
        header["benchmark_weights"] = past.benchmark_weights.to_dict()
    benchmark = [] if past.benchmark is None else [past.benchmark.to_numpy()]
    matrix = np.column_stack([past.returns.to_numpy(), *benchmark]).astype("<f8")
    data = json.dumps(header).encode() + b"\n" + matrix.tobytes()
    return Snapshot(hashlib.sha256(data).hexdigest(), zlib.compress(data, 1))


def restore(snapshot: Snapshot, holdings: Holdings, other_prices: dict[str, float]) -> Inputs:
    try:
        data = zlib.decompress(snapshot.content)
    except zlib.error:
        data = b""
    if hashlib.sha256(data).hexdigest() != snapshot.digest:
        raise InputError("The data of this run is damaged. Restore the journal from a backup.")
    line, _, numbers = data.partition(b"\n")
    header = json.loads(line)
    dates, columns = pd.DatetimeIndex(header["dates"]), header["columns"]
    matrix = np.frombuffer(numbers, "<f8").reshape(len(dates), -1)
    returns = pd.DataFrame(matrix[:, : len(columns)], dates, columns)
    benchmark = None
    if header["benchmark"] is not None:
        benchmark = pd.Series(matrix[:, -1], dates, name=header["benchmark"])
    universe = Universe.from_returns(returns.reindex(columns=header["assets"]))
    weights, cash = header.get("benchmark_weights"), header.get("risk_free")
    past = Market(
        returns,
        benchmark,
        periods_per_year=header["periods_per_year"],
        benchmark_weights=None if weights is None else pd.Series(weights),
        risk_free=None if cash is None else pd.Series(cash, dates),
        _loaded=(returns, universe),
    )
    return Inputs(past, other_prices | header["prices"], holdings)
