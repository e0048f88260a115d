"""Guesses at a Perron vector from ARPACK, which certify nothing by themselves."""

import numpy as np
from scipy.sparse.linalg import ArpackError, eigs

from supplyside._checks import Matrix, Vector

_BASIS = 20
_TOLERANCE = 1e-14


def arnoldi_vector(matrix: Matrix, products: int) -> Vector | None:
    """Return a positive guess whose small entries may be noise, or None if it needs more work."""
    restarts = max(2 * products // _BASIS, 1)  # each renews half of the basis
    start = np.ones(matrix.shape[0])
    try:
        _, vectors = eigs(
            matrix, 1, which="LR", v0=start, ncv=_BASIS, maxiter=restarts, tol=_TOLERANCE
        )
    except ArpackError:
        return None
    size = np.abs(vectors[:, 0])
    return np.maximum(size / size.max(), 1e-16) if np.isfinite(size).all() else None
