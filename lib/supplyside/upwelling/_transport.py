"""Finite volumes for larval advection and diffusion (Eqs. 5 and 6)."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import exprel

from supplyside.upwelling._dynamics import Array, capped_exp


class Transport:
    """Larval fluxes between the nodes of a grid that runs from the coast to the front.

    Each node owns the water up to halfway to its neighbours, and whatever leaves one volume
    enters the next, so larvae are conserved. Cosine spacing crowds the nodes into the boundary
    layers at both ends. The Scharfetter-Gummel flux is exact for steady advection and diffusion
    between two nodes, so no strength of flow makes the densities oscillate.

    The logarithms of the densities are held in one flat array, the two species side by side at
    each node.
    """

    def __init__(self, u: float, k: float, x_f: float, cells: int, deaths: Array) -> None:
        self.x = x_f * np.sin(np.linspace(0, np.pi / 2, cells + 1)) ** 2
        gaps = np.diff(self.x)
        volumes = (np.r_[0, gaps] + np.r_[gaps, 0]) / 2
        self.coastal_volume = volumes[0]

        # The logarithm of the flux across each face, for a unit density on the side it leaves.
        peclet = u * gaps / k
        downstream = np.log(k / gaps / exprel(-np.abs(peclet)))
        seaward, shoreward = downstream + np.minimum(peclet, 0), downstream - np.maximum(peclet, 0)
        with np.errstate(under="ignore"):
            leaving = (np.r_[np.exp(seaward), 0] + np.r_[0, np.exp(shoreward)]) / volumes
        self._losses = (leaving[:, np.newaxis] + deaths).ravel()
        self._from_inshore = np.repeat(seaward - np.log(volumes[1:]), 2)
        self._from_offshore = np.repeat(shoreward - np.log(volumes[:-1]), 2)
        # A unit of larvae or less, spread evenly unless the flow holds them against the coast.
        self.spread = np.repeat(min(u, 0) * self.x / k - np.log(x_f), 2)

    def rates(self, logs: NDArray[Any]) -> NDArray[Any]:
        """Return the rate of change of ``logs`` due to movement and death, with both ends shut."""
        rise = logs[2:] - logs[:-2]
        rates = -self._losses.astype(logs.dtype)
        rates[2:] += capped_exp(self._from_inshore - rise)
        rates[:-2] += capped_exp(self._from_offshore + rise)
        return rates
