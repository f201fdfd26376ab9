"""A review of what is held, as text and as JSON."""

from typing import Any

from riskopt.cli.output import print_line, print_table
from riskopt.cli.portfolio_view import limits_json, points_json, print_broken
from riskopt.review import PortfolioReview, layout
from riskopt.review.alternatives import Alternative
from riskopt.review.figures import figure_records
from riskopt.wording import label_text


def print_review(found: PortfolioReview) -> None:
    print_line(layout.headline(found))
    print_line()
    for finding in layout.findings(found):
        print_line(finding)
    for title, violations in layout.broken_lists(found).items():
        print_broken(title, violations)
    print_line()
    for title, (header, *lines), caption in layout.tables(found):
        print_line(f"{title}. {caption}".strip())
        print_table(header, lines)


def review_json(found: PortfolioReview | None) -> dict[str, Any]:
    """Return the key ``review``, if there is one."""
    if found is None:
        return {}
    portfolios = figure_records(found.figures)
    for name, entry in portfolios.items():
        if name in found.weights:
            entry["weights"] = found.weights[name].to_dict()
            entry["groups"] = found.groups[name].to_dict()
        if name in ("now", "proposed"):
            one = getattr(found, name)
            entry |= {"cash": one.cash, **limits_json(one)}
    body = {
        "in_sample": True,
        "periods_per_year": found.periods_per_year,
        "level": found.now.level,
        "value": found.value,
        **portfolios,
        "trades": found.trades.reset_index().to_dict("records"),
        "turnover": found.turnover,
        "cost": found.cost,
        "dominating": _alternative(found.dominating),
        "least_trade": _alternative(found.least_trade),
        "repair": _alternative(found.repair),
        "stress": _cases(found),
        "trade_off": found.trade_off and points_json(found.trade_off),
        "findings": layout.findings(found),
        "notes": found.notes,
    }
    return {"review": body}


def _alternative(found: Alternative | None) -> dict[str, Any] | None:
    if found is None:
        return None
    return vars(found) | {"weights": None if found.weights is None else found.weights.to_dict()}


def _cases(found: PortfolioReview) -> list[dict[str, Any]]:
    stress, cases = found.stress, []
    for name, kind, first, last, periods in stress.cases.itertuples():
        case = {"name": name, "kind": kind, "returns": stress.returns.loc[name].to_dict()}
        if kind == "shock":
            cases.append(case | {"moves": stress.moves.loc[name].to_dict()})
        else:
            ends = {"first": label_text(first), "last": label_text(last), "periods": periods}
            cases.append(case | ends)
    return cases
