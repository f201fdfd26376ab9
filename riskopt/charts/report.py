"""`write_report`. Plotly is imported only when a report is made."""

import os

from riskopt.backtest import Splits, Study
from riskopt.errors import InputError
from riskopt.export import check_destination, write_whole
from riskopt.review import PortfolioReview
from riskopt.risk.losses import DEFAULT_LEVEL


def report_html(results: Study | Splits | PortfolioReview, *, level: float = DEFAULT_LEVEL) -> str:
    from riskopt.charts.report_pages import backtest_page, splits_page
    from riskopt.charts.review_page import review_page

    if isinstance(results, PortfolioReview):
        return review_page(results).html()
    if isinstance(results, Study):
        return backtest_page(results, level).html()
    if isinstance(results, Splits):
        return splits_page(results, level).html()
    raise InputError(
        "A report is of what run_backtest, random_splits or review returns, not "
        f"{type(results).__name__}."
    )


def write_report(
    results: Study | Splits | PortfolioReview,
    path: str | os.PathLike[str],
    *,
    level: float = DEFAULT_LEVEL,
) -> None:
    """Write one HTML file that opens offline and prints, with a study's VaR and CVaR at `level`."""
    write_whole(check_destination(path), report_html(results, level=level).encode())
