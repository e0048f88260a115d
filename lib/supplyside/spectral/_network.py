"""Eigenvalues of a whole network, from those of its strongly connected components."""

from dataclasses import dataclass

import numpy as np

from supplyside._checks import Indices, Matrix, MatrixLike, Vector, nonnegative_matrix
from supplyside._linalg import strong_components, submatrix
from supplyside.spectral._noda import PerronRoot


@dataclass(frozen=True, eq=False)
class Component:
    """A set of sites whose larvae all reach one another, directly or over generations.

    Attributes
    ----------
    sites
        Positions of the sites in the matrix, in increasing order.
    eigenvalue
        Dominant eigenvalue of these sites on their own.
    """

    sites: Indices
    eigenvalue: float


def _bounds(
    matrix: Matrix, diagonal: Vector, sites: Indices, level: float | None = None
) -> tuple[float, float]:
    if len(sites) == 1:
        return float(diagonal[sites[0]]), float(diagonal[sites[0]])
    root = PerronRoot(submatrix(matrix, sites), level)
    return root.lower, root.upper


def sites_above(matrix: Matrix, level: float) -> Indices:
    """Return the sites of every component whose eigenvalue exceeds `level`."""
    diagonal = matrix.diagonal()
    above = np.zeros(len(diagonal), dtype=bool)
    for sites in strong_components(matrix):
        above[sites] = _bounds(matrix, diagonal, sites, level)[1] > level
    return np.flatnonzero(above)


def eigenvalue_bounds(matrix: MatrixLike) -> tuple[float, float]:
    """Return Collatz-Wielandt bounds ``(lower, upper)`` on the dominant eigenvalue.

    For a non-negative vector x, the eigenvalue is at least the smallest ratio
    ``(matrix @ x) / x`` where x is positive; if all of x is positive, it is at most the
    largest. The bounds hold up to rounding, and differ by less than 1e-10 of their size.

    Parameters
    ----------
    matrix
        Non-negative, shape (n, n), dense or sparse.
    """
    checked = nonnegative_matrix(matrix)
    diagonal, row_sums = checked.diagonal(), checked.sum(axis=1)
    lower = upper = float(diagonal.max())
    for sites in sorted(strong_components(checked), key=len, reverse=True):
        if len(sites) > 1 and row_sums[sites].max() > lower:
            low, high = _bounds(checked, diagonal, sites)
            lower, upper = max(lower, low), max(upper, high)
    return lower, upper


def dominant_eigenvalue(matrix: MatrixLike) -> float:
    """Return the spectral radius of a non-negative matrix, to a relative accuracy of 1e-10.

    The matrix may be reducible or periodic, with its sites in any order.
    :func:`eigenvalue_bounds` gives the certificate.

    Parameters
    ----------
    matrix
        Non-negative, shape (n, n), dense or sparse.
    """
    return eigenvalue_bounds(matrix)[1]


def components(matrix: MatrixLike) -> list[Component]:
    """Return the strongly connected components, largest eigenvalue first.

    Parameters
    ----------
    matrix
        Non-negative, shape (n, n), dense or sparse.
    """
    checked = nonnegative_matrix(matrix)
    diagonal = checked.diagonal()
    parts = [
        Component(sites, _bounds(checked, diagonal, sites)[1])
        for sites in strong_components(checked)
    ]
    return sorted(parts, key=lambda part: (-part.eigenvalue, part.sites[0]))


def eigenvalue_contribution(matrix: MatrixLike) -> Vector:
    """Return each site's share of the dominant eigenvalue, ``v * w / (v @ w)``.

    Here v and w are the left and right Perron vectors. The share is the elasticity of the
    eigenvalue to the site's larval output, and the shares sum to 1. Sites outside the leading
    component have none, and components that tie for the lead share equally. If the eigenvalue
    is zero it has no elasticity, and every share is NaN.

    Parameters
    ----------
    matrix
        Non-negative, shape (n, n), dense or sparse.
    """
    checked = nonnegative_matrix(matrix)
    parts = components(checked)
    if parts[0].eigenvalue == 0:
        return np.full(checked.shape[0], np.nan)
    leaders = [part.sites for part in parts if part.eigenvalue >= parts[0].eigenvalue * (1 - 1e-10)]
    shares = np.zeros(checked.shape[0])
    for sites in leaders:
        shares[sites] = (
            PerronRoot(submatrix(checked, sites)).contribution() if sites[1:].size else 1
        )
    return shares / len(leaders)
