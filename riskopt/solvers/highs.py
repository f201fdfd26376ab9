"""The few things that every use of HiGHS here has in common."""

import threading
import weakref
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from riskopt.errors import SolverError
from riskopt.risk.distribution import Floats
from riskopt.solvers.problem import EmptyError
from riskopt.solvers.scenarios import Mask

LP_TOLERANCE = 1e-9
ModelStatus, _Basis = highspy.HighsModelStatus, highspy.HighsBasisStatus
_SPARE = threading.local()


def new_model(**options: float | str | bool) -> Any:
    """Return a silent, empty model that keeps its basis from one solve to the next."""
    model = highspy.Highs()
    defaults = {
        "output_flag": False,
        "presolve": "off",
        # The callers scale their data, so the tolerances apply to the rows as written.
        "simplex_scale_strategy": 0,
        "primal_feasibility_tolerance": LP_TOLERANCE,
        "dual_feasibility_tolerance": LP_TOLERANCE,
        "small_matrix_value": 1e-12,
    }
    for name, value in (defaults | options).items():
        model.setOptionValue(name, value)
    return model


def spare_model(user: object) -> Any:
    """Return an empty model: the last one, if its `user` is gone, as a new one costs a solve."""
    if not hasattr(_SPARE, "model") or _SPARE.user() is not None:
        _SPARE.model = new_model()
    _SPARE.user = weakref.ref(user)
    _SPARE.model.clearModel()
    return _SPARE.model


def set_basis(model: Any, columns: Mask, rows: Mask) -> None:
    """Make some columns and rows basic. The others start on whichever bound suits them."""
    basis, statuses = highspy.HighsBasis(), (_Basis.kNonbasic, _Basis.kBasic)
    basis.col_status = [statuses[is_basic] for is_basic in columns.tolist()]
    basis.row_status = [statuses[is_basic] for is_basic in rows.tolist()]
    basis.alien = False
    model.setBasis(basis)


def packed(rows: Floats | sparse.csr_array) -> tuple[int, ArrayLike, ArrayLike, Floats]:
    """Return the entry count, starts, indices and values that HiGHS takes for a matrix."""
    if isinstance(rows, sparse.csr_array):
        return rows.nnz, rows.indptr[:-1], rows.indices, rows.data
    width = rows.shape[1]
    positions = np.arange(rows.size, dtype=np.int32)
    return rows.size, positions[::width].copy(), positions % width, rows.ravel()


def run(model: Any) -> None:
    """Solve a bounded linear program to optimality, or raise `EmptyError`."""
    model.run()
    if model.getModelStatus() == ModelStatus.kOptimal:
        return
    # A warm basis can be too ill-conditioned to trust, so any other answer is confirmed afresh.
    for scaling in (0, 2):
        model.clearSolver()
        model.setOptionValue("simplex_scale_strategy", scaling)
        model.run()
        model.setOptionValue("simplex_scale_strategy", 0)
        status = model.getModelStatus()
        if status == ModelStatus.kOptimal:
            return
        if status in (ModelStatus.kInfeasible, ModelStatus.kUnboundedOrInfeasible):
            raise EmptyError
    raise failure(model)


def failure(model: Any) -> SolverError:
    status = model.modelStatusToString(model.getModelStatus())
    return SolverError(f"HiGHS stopped with status {status!r}. Try another method.")
