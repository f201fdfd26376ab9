"""What cash earns on each row: a fixed rate, or the market's risk-free series."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from riskopt.backtest.walk_forward import WalkForward
from riskopt.errors import InputError
from riskopt.market import Market
from riskopt.market.clock import compounded, years_by_row
from riskopt.phrases import option
from riskopt.risk.distribution import Floats, as_vector
from riskopt.wording import percent


class Interest(NamedTuple):
    """Simple returns on cash by row, 0 before the first that earns; and their source in words."""

    returns: Floats
    words: str


def interest_on(market: Market, plan: WalkForward) -> Interest:
    years = years_by_row(market)
    lengths = np.zeros(len(market.returns) - plan.first) if years is None else years[plan.first :]
    earned: NDArray[np.floating]
    if market.risk_free is None:
        earned, words = compounded(plan.cash_rate, lengths), f"{percent(plan.cash_rate)} a year"
    elif plan.cash_rate:
        raise InputError(
            "Give only one of " + option("cash_rate") + " and the market's risk-free series."
        )
    else:
        earned = (as_vector(market.risk_free, "risk-free series", market.returns))[plan.first :]
        words = f"the returns of {market.risk_free.name or 'the series given'}"
        if years is not None:
            words += f", {percent(earned.sum() / lengths.sum(), 3)} a year on average"
    return Interest(np.append(np.zeros(plan.first), earned), words)
