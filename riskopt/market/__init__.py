"""Files and Yahoo in, one validated Market out."""

from riskopt.market.loader import load, load_sample
from riskopt.market.market import Market
from riskopt.market.options import LoadOptions
from riskopt.market.positions.named import read_named_columns, read_named_labels, read_named_numbers
from riskopt.market.positions.statement import Positions, load_holdings
from riskopt.market.positions.weighing import weigh
from riskopt.market.universe import Universe
from riskopt.market.yahoo.download import TICKER_LISTS, download

__all__ = [
    "TICKER_LISTS",
    "LoadOptions",
    "Market",
    "Positions",
    "Universe",
    "download",
    "load",
    "load_holdings",
    "load_sample",
    "read_named_columns",
    "read_named_labels",
    "read_named_numbers",
    "weigh",
]
