"""The line above a result that says what produced it."""

import riskopt as ro
from riskopt.wording import counted, label_text, period_name

from ..choices.dataset import Dataset
from ..choices.drawing import Drawing
from ..choices.limits import Limits
from ..display import plain


def setting(dataset: Dataset, market: ro.Market, limits: Limits, drawing: Drawing) -> str:
    rows, used, every = (
        market.returns.index,
        market.returns.shape[1],
        market.universe.returns.shape[1],
    )
    assets = counted(every, "asset")
    if used < every and dataset.options.get("require_complete", True):
        assets = f"{used:,} of {assets} (the others have gaps)"
    assert market.benchmark is not None
    parts = [
        dataset.title,
        assets,
        f"{counted(len(rows), period_name(market.periods_per_year))} to {label_text(rows[-1])}",
        f"benchmark {market.benchmark.name}",
        *([f"{drawing.generator.title} scenarios"] if drawing.generator else []),
        limits.describe(),
    ]
    if jumps := len(market.universe.jumps):
        parts.append(f"{counted(jumps, 'large move')} to check on the Data page")
    return plain(" · ".join(parts))
