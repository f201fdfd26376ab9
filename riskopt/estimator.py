"""Any strategy as a scikit-learn estimator. It needs the extra ``sklearn``.

skfolio's tools take only subclasses of its own base class, so that is the base where it is
installed.
"""

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass, replace
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from riskopt.backtest.strategy import Rule, Strategy, Weights
from riskopt.errors import InputError, suggestion
from riskopt.market import LoadOptions, Market
from riskopt.models import Constraints, Model
from riskopt.models.returns_matrix import checked_matrix
from riskopt.phrases import warning
from riskopt.risk.distribution import Floats, as_vector
from riskopt.solvers.progress import Status
from riskopt.wording import listing

if not find_spec("sklearn"):
    raise ModuleNotFoundError(
        "riskopt.estimator needs scikit-learn. Install riskopt with the extra [sklearn].",
        name="sklearn",
    )

from sklearn.base import BaseEstimator
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_is_fitted, validate_data

__all__ = ["StrategyEstimator"]


class _WithoutSkfolio(BaseEstimator):  # type: ignore[misc]
    needs_previous_weights = False

    def predict(self, X: ArrayLike) -> Floats:
        check_is_fitted(self, "weights_")
        returns = validate_data(self, X, reset=False, ensure_all_finite="allow-nan")
        return np.nan_to_num(returns) @ self.weights_

    def score(self, X: ArrayLike, y: object = None) -> float:
        returns = self.predict(X)
        return float(returns.mean() / returns.std(ddof=1))


_HAS_SKFOLIO = find_spec("skfolio") is not None
if TYPE_CHECKING or not _HAS_SKFOLIO:
    _Base = _WithoutSkfolio
else:
    from skfolio.optimization import BaseOptimization as _Base


class StrategyEstimator(_Base):
    """A strategy that is fitted to returns, for `GridSearchCV` and skfolio's `cross_val_predict`.

    ``predict(X)`` gives the returns of the fitted weights: as an array, or as skfolio's
    ``Portfolio`` where that is installed. ``score(X)`` is their Sharpe ratio per period. Any
    setting inside the strategy is a parameter, as ``strategy__constraints__max_weight`` is.

    Parameters
    ----------
    strategy
        A `Strategy`, a model, or a function of the past and the current weights.
    periods_per_year
        For `Yearly` figures. By default it is taken from the dates of the rows.
    previous_weights
        What is held, by name or by column. skfolio's walk-forward sets it at each step.
    portfolio_params, fallback, raise_on_failure
        As for skfolio's own estimators, and only where skfolio is installed.

    Attributes
    ----------
    weights_ : numpy.ndarray
        One for each column of the returns.
    result_ : Result | None
        The solve behind them; None if a function gave plain weights.
    notes_ : tuple[str, ...]
        Whatever the rows or the holdings changed about the strategy.
    """

    def __init__(
        self,
        strategy: Strategy | Model | Rule,
        *,
        periods_per_year: float | None = None,
        previous_weights: "Weights | ArrayLike | None" = None,
        portfolio_params: dict[str, Any] | None = None,
        fallback: Any = None,
        raise_on_failure: bool = True,
    ) -> None:
        self.strategy = strategy
        self.periods_per_year = periods_per_year
        self.previous_weights = previous_weights
        self.portfolio_params = portfolio_params
        self.fallback = fallback
        self.raise_on_failure = raise_on_failure

    def fit(self, X: ArrayLike, y: ArrayLike | None = None) -> Self:
        """Choose weights from the returns `X`, periods by assets, and the benchmark's `y`.

        As in a backtest, an asset with a gap in `X` gets no weight.
        """
        if not _HAS_SKFOLIO and (
            self.portfolio_params or self.fallback is not None or not self.raise_on_failure
        ):
            raise InputError("portfolio_params, fallback and raise_on_failure need skfolio.")
        self.result_, self.notes_ = None, tuple[str, ...]()
        market = self._market(X, y)
        past, assets = market.window(), market.returns.columns
        decision = _as_strategy(self.strategy).decide(past, self._held(assets))
        self.weights_ = decision.weights.reindex(assets, fill_value=0.0).to_numpy(copy=True)
        self.result_, self.notes_ = decision.result, decision.notes
        if len(absent := assets.difference(past.returns.columns)):
            self.notes_ += (warning(f"Left out, for want of full returns: {listing(absent)}."),)
        if self.result_ is not None and self.result_.status != Status.OPTIMAL:
            stop = self.result_.status.replace("_", " ")
            warnings.warn(f"The solve stopped at its {stop}.", ConvergenceWarning, stacklevel=2)
        return self

    def _market(self, X: ArrayLike, y: ArrayLike | None) -> Market:
        if isinstance(X, Market):
            raise InputError("scikit-learn splits tables: fit on market.returns, market.benchmark.")
        per_year = LoadOptions(periods_per_year=self.periods_per_year).periods_per_year
        values = validate_data(self, X, dtype=float, ensure_all_finite="allow-nan")
        labelled = X if isinstance(X, pd.DataFrame) else None
        returns = pd.DataFrame(values) if labelled is None else labelled.astype(float)
        checked_matrix(returns.fillna(0.0), "returns")
        benchmark = None
        if y is not None:
            given = y.iloc[:, 0] if isinstance(y, pd.DataFrame) and y.shape[1] == 1 else y
            vector = as_vector(given, "benchmark", like=labelled)
            if len(vector) != len(returns):
                raise InputError(f"y has {len(vector)} returns for the {len(returns)} rows of X.")
            benchmark = pd.Series(vector, returns.index, name=getattr(given, "name", None))
        return Market(returns, benchmark, periods_per_year=per_year)

    def _held(self, assets: pd.Index) -> "Weights | None":
        given = self.previous_weights
        if given is None or isinstance(given, Mapping | pd.Series):
            return given
        vector = as_vector(given, "previous_weights")
        if len(vector) != len(assets):
            raise InputError(f"There are {len(vector)} previous_weights for {len(assets)} assets.")
        return pd.Series(vector, assets)

    @property
    def needs_previous_weights(self) -> bool:  # type: ignore[override]
        """Whether skfolio must fit the windows in turn, and hand the holdings on."""
        return not _as_strategy(self.strategy).ignores_holdings or super().needs_previous_weights

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        own = super().get_params(deep)
        return own | dict(_settings(_as_strategy(self.strategy), "strategy")) if deep else own

    def set_params(self, **params: Any) -> Self:
        inner = {name: params.pop(name) for name in list(params) if name.startswith("strategy__")}
        self.strategy = params.pop("strategy", self.strategy)
        if inner:
            self.strategy = _changed(_as_strategy(self.strategy), "strategy", inner)
        return super().set_params(**params)


def _as_strategy(given: Strategy | Model | Rule) -> Strategy:
    """Return a strategy whose constraints, if it may have any, are written out to be varied."""
    strategy = given if isinstance(given, Strategy) else Strategy(given)
    if isinstance(strategy.rule, Model) and strategy.constraints is None:
        return replace(strategy, constraints=Constraints())
    return strategy


def _parts(owner: Any, path: str) -> dict[str, str]:
    """Return the names of a dataclass's fields, by their paths."""
    declared = fields(owner) if is_dataclass(owner) else ()
    return {f"{path}__{one.name}": one.name for one in declared if one.init}


def _settings(owner: Any, path: str) -> Iterator[tuple[str, Any]]:
    for inner, name in _parts(owner, path).items():
        yield inner, getattr(owner, name)
        yield from _settings(getattr(owner, name), inner)


def _changed(owner: Any, path: str, values: dict[str, Any]) -> Any:
    """Return `owner` with `values` by path. A part is rebuilt once, as it checks them jointly."""
    left, changes = dict(values), {}
    for inner, name in _parts(owner, path).items():
        if inner in left:
            changes[name] = left.pop(inner)
        if below := {key: left.pop(key) for key in list(left) if key.startswith(f"{inner}__")}:
            changes[name] = _changed(changes.get(name, getattr(owner, name)), inner, below)
    for unknown in left:
        near = suggestion(unknown, dict(_settings(owner, path)))
        raise InputError(f"The strategy has no setting {unknown!r}.{near}")
    return replace(owner, **changes)
