"""How larval supply sets predator density, and so the ceiling on recruitment."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from supplyside._checks import between, nonnegative_array

Array = NDArray[np.float64]


def supply_shares(supply: ArrayLike) -> Array:
    """Return each site's share of the supply, summing to 1 along the last axis."""
    array = nonnegative_array(supply, "supply")
    if array.ndim == 0:
        raise ValueError("supply must have one value per site, but is a single number")
    if array.size == 0:
        raise ValueError("supply is empty; it needs at least one site")
    largest = array.max(axis=-1, keepdims=True)
    if (largest == 0).any():
        raise ValueError("supply is zero at every site, so there are no shares to compare")
    array = array / largest  # so that the sum cannot overflow
    return array / array.sum(axis=-1, keepdims=True)


def relative_predators(shares: Array, coupling: float) -> Array:
    """Return predator density at each site as a multiple of its mean over sites."""
    coupling = between(coupling, "coupling", 0, 1)
    return coupling * shares.shape[-1] * shares + (1 - coupling)


def relative_habitat(supply: ArrayLike, coupling: float) -> NDArray[np.float64]:
    r"""Return the site model's ``habitat`` when predators follow larval supply.

    The ceiling on recruitment is inversely proportional to predator density (Eq. 6 of White 2008),
    so for supply :math:`s` and coupling :math:`\pi`

    .. math:: h_i = \frac{\bar P}{P_i} = \frac{1}{\pi s_i / \bar s + 1 - \pi}.

    Parameters
    ----------
    supply
        Larvae arriving at each site, in any unit, shape ``(n,)`` or a stack ``(..., n)``. For a
        connectivity matrix with sources in columns, the row sums are a natural choice. Leave out
        sites that have no habitat, since every entry counts towards the mean.
    coupling
        :math:`\pi`, the fraction of predators that follow the supply, from 0 to 1.

    Returns
    -------
    numpy.ndarray
        The shape of ``supply``: 1 at a site with average supply, and everywhere without coupling.
        Multiply by :attr:`Parameters.capacity` for fish per m², or by your own ``habitat``.

    Notes
    -----
    With ``coupling=1`` a site with no supply has no predators and no finite ceiling. No larvae
    reach it, so it holds no recruits whatever its ceiling, and it is given 0.

    Examples
    --------
    >>> relative_habitat([10, 40], coupling=1.0)
    array([2.5  , 0.625])
    """
    predators = relative_predators(supply_shares(supply), coupling)
    present = predators >= np.finfo(float).tiny
    return np.divide(1, predators, out=np.zeros_like(predators), where=present)
