import numpy as np
import pytest
import scipy.linalg.lapack
from threadpoolctl import threadpool_info, threadpool_limits

from riskopt.solvers.interior.system import cholesky


def threads():
    """The threads of each BLAS that came in a wheel, by the folder that the wheel gave it."""
    return {
        folder: pool["num_threads"]
        for pool in threadpool_info()
        for folder in ("numpy.libs", "scipy.libs")
        if folder in pool["filepath"]
    }


@pytest.mark.skipif(len(threads()) < 2, reason="NumPy and SciPy do not bring a BLAS each")
def test_only_scipy_is_held_to_one_thread_and_only_while_it_factorises(monkeypatch):
    seen, factorise = [], scipy.linalg.lapack.dpotrf
    monkeypatch.setattr(
        scipy.linalg.lapack,
        "dpotrf",
        lambda matrix, **options: seen.append(threads()) or factorise(matrix, **options),
    )
    with threadpool_limits(2):
        np.testing.assert_allclose(cholesky(4 * np.eye(2)), 2 * np.eye(2))
        assert seen == [{"numpy.libs": 2, "scipy.libs": 1}]
        assert threads() == {"numpy.libs": 2, "scipy.libs": 2}
