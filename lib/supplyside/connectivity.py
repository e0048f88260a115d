"""Dispersal kernels, and simple measures of a connectivity matrix.

``matrix[i, j]`` is the fraction of the larvae released at site j that reach site i.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import linalg, special

from supplyside import _checks
from supplyside._checks import MatrixLike, Vector

__all__ = ["gaussian_coast", "gaussian_ring", "local_retention", "self_recruitment"]


def _density(distance: NDArray[np.float64], sd: float) -> NDArray[np.float64]:
    return np.exp(-0.5 * (distance / sd) ** 2) / (sd * np.sqrt(2 * np.pi))


def gaussian_ring(n_sites: int, sd: float, integrate: bool = True) -> NDArray[np.float64]:
    """Return Gaussian dispersal wrapped round a circular coast, shape (n_sites, n_sites).

    Parameters
    ----------
    n_sites
        Number of cells in the ring.
    sd
        Standard deviation of the distance travelled, in cells.
    integrate
        Integrate the density over each cell, so that every column sums to 1. If false, sample
        it at the cell's centre, which creates larvae when `sd` is below about one cell.
    """
    n_sites, sd = _checks.whole_number(n_sites, "n_sites"), _checks.positive(sd, "sd")
    # Beyond twice the ring's length, the wrapped Gaussian is uniform to rounding error.
    sd = min(sd, 2.0 * n_sites)
    laps = int(10 * sd / n_sites) + 2
    distance = np.abs(np.arange(n_sites) + n_sites * np.arange(-laps, laps + 1.0)[:, None])
    if integrate:
        share = special.ndtr((0.5 - distance) / sd) - special.ndtr((-0.5 - distance) / sd)
    else:
        share = _density(distance, sd)
    return linalg.circulant(share.sum(axis=0))


def gaussian_coast(n_sites: int, mean: float, sd: float) -> NDArray[np.float64]:
    """Return Gaussian dispersal along a coast with open ends, shape (n_sites, n_sites).

    Entry [i, j] is the normal density at the distance i - j. Larvae that pass an end are lost.

    Parameters
    ----------
    n_sites
        Number of evenly spaced sites.
    mean
        Mean displacement, in sites; positive towards higher site numbers.
    sd
        Standard deviation of the displacement, in sites.
    """
    distance = np.arange(_checks.whole_number(n_sites, "n_sites"), dtype=np.float64)
    mean, sd = _checks.finite(mean, "mean"), _checks.positive(sd, "sd")
    return linalg.toeplitz(_density(distance - mean, sd), _density(-distance - mean, sd))


def local_retention(matrix: MatrixLike) -> Vector:
    """Return the fraction of each site's larvae that settle at home, shape (n,).

    Parameters
    ----------
    matrix
        Connectivity, shape (n, n), dense or sparse, with sources in columns.
    """
    return np.array(_checks.nonnegative_matrix(matrix).diagonal())


def self_recruitment(matrix: MatrixLike, eggs: ArrayLike = 1.0) -> Vector:
    """Return the fraction of each site's settlers that were born there, shape (n,).

    It is NaN at a site with no settlers.

    Parameters
    ----------
    matrix
        Connectivity, shape (n, n), dense or sparse, with sources in columns.
    eggs
        Larvae released, as one number or one for each site.
    """
    checked = _checks.nonnegative_matrix(matrix)
    released = _checks.per_site(eggs, checked.shape[0], "eggs")
    with np.errstate(invalid="ignore"):
        return checked.diagonal() * released / (checked @ released)
