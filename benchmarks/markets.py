"""Seeded synthetic markets for the benchmarks: an ordinary one, and families that are hard."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[np.float64]
_BLOCK_ROWS = 50_000


def factor_market(scenarios: int, assets: int, seed: int = 0) -> tuple[Floats, Floats]:
    """Return daily-sized returns with five Student-t factors, and a noisy index of them."""
    rng = np.random.default_rng(seed)
    loadings = np.vstack([rng.uniform(0.5, 1.5, assets), rng.normal(0, 0.4, (4, assets))])
    means, own = rng.normal(0.0005, 0.0003, assets), rng.uniform(0.006, 0.016, assets)
    returns = np.empty((scenarios, assets))
    for block in np.array_split(returns, scenarios // _BLOCK_ROWS + 1):
        block[:] = means + 0.008 * rng.standard_t(5, (len(block), 5)) @ loadings
        block += own * rng.standard_t(5, block.shape)
    index = returns @ rng.dirichlet(np.ones(assets)) + 0.001 * rng.standard_normal(scenarios)
    return returns, index


def independent_noise(scenarios: int, assets: int, seed: int = 0) -> tuple[Floats, Floats]:
    """Return assets with equal means and nothing in common, so the optimum holds them all."""
    rng = np.random.default_rng(seed)
    returns = 0.0005 + 0.01 * rng.standard_t(5, (scenarios, assets))
    return returns, returns @ rng.dirichlet(np.ones(assets))


def near_duplicates(scenarios: int, assets: int, seed: int = 0) -> tuple[Floats, Floats]:
    """Return the factor market with every asset twice, a hundredth of a basis point apart."""
    returns, index = factor_market(scenarios, assets // 2, seed)
    noise = 1e-6 * np.random.default_rng(seed + 1).standard_normal(returns.shape)
    return np.hstack([returns, returns + noise]), index


def real_market(name: str) -> tuple[Floats, Floats] | None:
    """Return a reference set whose first column is its index, if the reference data is at hand."""
    folder = os.environ.get("RISKOPT_REFERENCE_DATA")
    if not folder:
        return None
    table = pd.read_csv(Path(folder) / "markets" / f"{name}-returns.csv", index_col=0)
    return table.iloc[:, 1:].to_numpy(), table.iloc[:, 0].to_numpy()


def as_frame(returns: Floats) -> pd.DataFrame:
    """Label an array, as the libraries expect."""
    return pd.DataFrame(returns, columns=[f"S{asset}" for asset in range(returns.shape[1])])
