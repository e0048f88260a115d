"""Matrix operations that treat dense and sparse input alike."""

import threading
from contextlib import AbstractContextManager, nullcontext
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import splu
from threadpoolctl import ThreadpoolController

from supplyside._checks import Indices, Matrix, Vector

_ONE_THREAD_SITES = range(100, 2000)  # BLAS does not spread smaller work over threads
_FEWEST_KRYLOV_SITES = 500
_MOST_PRODUCTS = 50_000
_thread_pools = cache(ThreadpoolController)


def suitable_threads(matrix: Matrix) -> AbstractContextManager[object]:
    """Keep BLAS to one thread while products and factorisations of a modest matrix alternate.

    NumPy and SciPy each bring a BLAS whose idle threads spin, and so slow the other's.
    The limit holds for the whole process, so only the main thread sets it.
    """
    modest = isinstance(matrix, np.ndarray) and len(matrix) in _ONE_THREAD_SITES
    if modest and threading.current_thread() is threading.main_thread():
        return _thread_pools().limit(limits=1, user_api="blas")
    return nullcontext()


def submatrix(matrix: Matrix, sites: Indices) -> Matrix:
    """Return the rows and columns of `sites`, which are in increasing order."""
    if len(sites) == matrix.shape[0]:
        return matrix
    if isinstance(matrix, np.ndarray):
        return matrix[np.ix_(sites, sites)]
    return matrix[sites][:, sites]


def entry_rows(matrix: sparse.csr_array) -> Indices:
    """Return the row of each stored entry."""
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def with_entries(matrix: sparse.csr_array, values: Vector) -> sparse.csr_array:
    """Return a matrix with the same pattern and new values."""
    return sparse.csr_array((values, matrix.indices, matrix.indptr), shape=matrix.shape)


def scaled(matrix: Matrix, rows: Vector, columns: Vector) -> Matrix:
    """Return ``diag(rows) @ matrix @ diag(columns)``."""
    if isinstance(matrix, np.ndarray):
        product = matrix * columns
        product *= rows[:, None]
        return product
    return with_entries(matrix, matrix.data * columns[matrix.indices] * rows[entry_rows(matrix)])


def links(matrix: Matrix) -> sparse.csr_array:
    """Return the pattern of positive entries. SciPy's own conversion drops small dense ones."""
    return sparse.csr_array(matrix > 0)


def strong_components(matrix: Matrix) -> list[Indices]:
    """Return the sets of sites that all reach one another."""
    if isinstance(matrix, np.ndarray) and matrix.diagonal(1).all() and matrix.diagonal(-1).all():
        return [np.arange(len(matrix))]
    _, labels = csgraph.connected_components(links(matrix), connection="strong")
    return np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])


def steps_downstream(matrix: Matrix, sources: Indices) -> Vector:
    """Return the generations that larvae need from `sources` to each site; infinite if never."""
    return csgraph.dijkstra(links(matrix).T, indices=sources, unweighted=True, min_only=True)


def longest_row(matrix: Matrix) -> int:
    """Return the most terms in a row's sum, which sets its rounding error."""
    return len(matrix) if isinstance(matrix, np.ndarray) else int(np.diff(matrix.indptr).max())


def krylov_budget(matrix: Matrix) -> int:
    """Return how many products to spend on avoiding factorisations; 0 if those are cheap.

    A sparse factor fills in as far as links reach across the best ordering of the sites.
    That is not far on a coast, but a few long links make it most of the way.
    """
    n = matrix.shape[0]
    if n < _FEWEST_KRYLOV_SITES:
        return 0
    if isinstance(matrix, np.ndarray):
        return n

    def budget(position: Indices) -> int:
        reach = (position[entry_rows(matrix)] - position[matrix.indices]).astype(float)
        products = int(n * (reach @ reach) / max(matrix.nnz, 1) ** 2)
        return min(products, _MOST_PRODUCTS) if products >= _FEWEST_KRYLOV_SITES else 0

    return budget(np.arange(n)) and budget(np.argsort(csgraph.reverse_cuthill_mckee(matrix)))


class Resolvent:
    """Solves with ``shift * I - matrix``, for a non-negative matrix with eigenvalue below `shift`.

    No rows are exchanged, so the solves only add positive terms and even the smallest
    entries of a solution keep their relative accuracy. A singular system gives
    non-finite solutions, which callers must test for.
    """

    def __init__(self, matrix: Matrix, shift: float | Vector = 1.0) -> None:
        diagonal = np.full(matrix.shape[0], shift)
        self._dense = self._sparse = None
        if isinstance(matrix, np.ndarray):
            system = -matrix
            system[np.diag_indices_from(system)] += diagonal
            # LAPACK pivots down columns, so it leaves the transpose in order.
            factors, pivots, _ = linalg.lapack.dgetrf(system.T, overwrite_a=True)
            if (pivots == np.arange(len(pivots))).all():
                self._dense = factors, pivots
                return
            # Rounding broke a tie the wrong way. SuperLU can be told to keep to the diagonal.
            matrix = sparse.csr_array(matrix)
        try:
            factors = splu(
                sparse.csc_array(sparse.diags_array(diagonal) - matrix),
                permc_spec="MMD_AT_PLUS_A",
                diag_pivot_thresh=0.0,
                options={"SymmetricMode": True},
            )
        except RuntimeError as error:
            if "singular" not in str(error):
                raise
        else:
            self._sparse = factors if (factors.perm_r == factors.perm_c).all() else None

    def solve(self, rhs: NDArray[np.float64], *, transpose: bool = False) -> NDArray[np.float64]:
        """Return the solution for one right-hand side, or for each column of several."""
        if self._dense is not None:
            return linalg.lu_solve(self._dense, rhs, trans=int(not transpose), check_finite=False)
        if self._sparse is not None:
            return self._sparse.solve(rhs, trans="T" if transpose else "N")
        return np.full(rhs.shape, np.nan)
