"""Write the synthetic sample market: ``python data/make_sample.py``.

Forty-eight invented assets in eight sectors follow a market factor and a sector factor, with
Student-t shocks, volatility that clusters, and a crash. No asset has an advantage: each one's
expected return is its market beta times the same premium, and the index is a buy-and-hold,
capitalisation-weighted portfolio of those very assets.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

SEED = 1
WEEKS = 520
SECTORS = ("Consumer", "Energy", "Finance", "Health", "Industry", "Materials", "Tech", "Utilities")
ASSETS_PER_SECTOR = 6
WEEKLY_PREMIUM = 0.0022
CRASH_WEEK = 270
CRASH = (-0.06, -0.13, -0.09, 0.05, -0.07)


def _shocks(rng: np.random.Generator, *shape: int) -> NDArray[np.float64]:
    """Student-t draws with five degrees of freedom and unit variance."""
    return rng.standard_t(5, shape) * np.sqrt(3 / 5)


def _market_factor(rng: np.random.Generator) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return the market's surprises and its GARCH volatility as a multiple of the usual one."""
    usual = 0.018
    surprises, stress = _shocks(rng, WEEKS), np.ones(WEEKS)
    variance = usual**2
    for week in range(WEEKS):
        stress[week] = np.sqrt(variance) / usual
        crashing = 0 <= week - CRASH_WEEK < len(CRASH)
        surprises[week] = CRASH[week - CRASH_WEEK] if crashing else surprises[week] * variance**0.5
        variance = 0.1 * usual**2 + 0.1 * surprises[week] ** 2 + 0.8 * variance
    return surprises, stress


def sample_market() -> tuple[pd.DataFrame, pd.Series, pd.Series]:
    """Return weekly prices with the index first, the sectors, and the index's last weights."""
    rng = np.random.default_rng(SEED)
    sector = np.repeat(np.arange(len(SECTORS)), ASSETS_PER_SECTOR)
    count = len(sector)
    names = [
        f"SYN-{SECTORS[s][:4].upper()}{i % ASSETS_PER_SECTOR + 1}" for i, s in enumerate(sector)
    ]

    surprises, stress = _market_factor(rng)
    beta = rng.uniform(0.7, 1.3, len(SECTORS))[sector] + rng.uniform(-0.2, 0.2, count)
    sector_moves = 0.012 * _shocks(rng, WEEKS, len(SECTORS))[:, sector]
    own_moves = rng.uniform(0.015, 0.035, count) * _shocks(rng, WEEKS, count)
    returns = np.outer(WEEKLY_PREMIUM + surprises, beta)
    returns += np.sqrt(stress)[:, None] * (sector_moves + own_moves)

    growth = np.vstack([np.ones(count), np.cumprod(1 + returns, axis=0)])
    dates = pd.date_range("2015-01-02", periods=WEEKS + 1, freq="W-FRI", name="Date")
    prices = pd.DataFrame(growth * rng.uniform(40, 200, count), index=dates, columns=names)
    capitalisation = rng.lognormal(0, 0.7, count)
    prices.insert(0, "SYN-INDEX", 1000 * growth @ capitalisation / capitalisation.sum())
    sectors = pd.Series([SECTORS[s] for s in sector], pd.Index(names, name="asset"), name="group")
    values = pd.Series(growth[-1] * capitalisation, sectors.index, name="weight")
    weights = (values / values.sum()).round(6)
    weights.iloc[int(weights.argmax())] += 1 - weights.sum()
    return prices.round(2), sectors, weights


def write_sample(folder: Path) -> None:
    prices, sectors, weights = sample_market()
    prices.to_csv(folder / "synthetic-prices.csv", float_format="%.2f", lineterminator="\n")
    sectors.to_csv(folder / "synthetic-sectors.csv", lineterminator="\n")
    weights.to_csv(folder / "synthetic-index-weights.csv", float_format="%.6f", lineterminator="\n")


if __name__ == "__main__":
    write_sample(Path(__file__).parent)
