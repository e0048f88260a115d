"""Guesses at a Perron vector from ARPACK, which certify nothing by themselves."""

import numpy as np
from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

from supplyside._checks import Matrix, Vector

_BASIS = 20
_TOLERANCE = 1e-14


class Arnoldi:
    """Runs of Arnoldi's method that share a budget of products."""

    def __init__(self, products: int) -> None:
        self._products = products

    def vector(self, matrix: Matrix) -> Vector | None:
        """Return a positive guess whose small entries may be noise, or None if there is none."""

        def product(x: Vector) -> Vector:
            self._products -= 1
            return matrix @ x

        restarts = 2 * self._products // _BASIS  # each renews half of the basis
        if restarts < 1:
            return None
        operator = LinearOperator(matrix.shape, product, dtype=np.float64)
        start = np.ones(matrix.shape[0])
        try:
            _, vectors = eigs(
                operator, 1, which="LR", v0=start, ncv=_BASIS, maxiter=restarts, tol=_TOLERANCE
            )
        except ArpackError:
            return None
        size = np.abs(vectors[:, 0])
        return np.maximum(size / size.max(), 1e-16) if np.isfinite(size).all() else None
