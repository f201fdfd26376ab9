"""``riskopt returns``: the data as the other commands see it."""

import csv
import io
import sys

import pandas as pd

from riskopt.cli.options.data import DataOptions
from riskopt.cli.output import plain, print_notes
from riskopt.export import safe_text
from riskopt.wording import label_text


def returns(data: DataOptions) -> None:
    """Write the clean returns as CSV, and how they were read to stderr.

    The columns are the row label, the assets, then any benchmark and probabilities.
    """
    market = data.load()
    print_notes(market.notes)
    extras = [series for series in (market.benchmark, market.probabilities) if series is not None]
    table = pd.concat([market.returns, *extras], axis="columns", sort=False)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A redirected stream on Windows has a code page that cannot spell every name.
        sys.stdout.reconfigure(encoding="utf-8")
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(_text(name) for name in (table.index.name, *table.columns))
    for label, values in zip(table.index, table.to_numpy(), strict=True):
        writer.writerow(
            [_text(label) if isinstance(label, str) else label_text(label), *values.tolist()]
        )


def _text(name: object) -> str:
    return safe_text(plain(name))
