"""A result in plain words, the same on the command line and in the dashboard."""

from riskopt.wording import percent


def dominance_sentence(dominates: bool | None, margin: float | None, period: str = "period") -> str:
    """Say whether a portfolio dominates the benchmark in sample, and by how much."""
    if dominates is None or margin is None:
        return "There is no benchmark to compare this portfolio with."
    if not dominates:
        return (
            "In sample, this portfolio does not dominate the benchmark: it would need a sure "
            f"{percent(-margin, 3)} a {period} more."
        )
    if margin < 1e-9:
        return "In sample, this portfolio is nowhere worse than the benchmark, but has no margin."
    return (
        "In sample, this portfolio dominates the benchmark, and would still do so if the benchmark "
        f"earned {percent(margin, 3)} a {period} more."
    )
