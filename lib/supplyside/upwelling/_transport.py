"""Finite volumes for larval advection and diffusion (Eqs. 5 and 6)."""

import numpy as np
from scipy.special import exprel

from supplyside.upwelling._dynamics import Array


class Transport:
    """Larval fluxes between the nodes of a grid that runs from the coast to the front.

    Each node owns the water up to halfway to its neighbours, and whatever leaves one volume
    enters the next, so larvae are conserved. Cosine spacing crowds the nodes into the boundary
    layers at both ends. The Scharfetter-Gummel flux is exact for steady advection and diffusion
    between two nodes, so no strength of flow makes the densities oscillate.

    Densities are held in one flat array, the two species side by side at each node.
    """

    def __init__(self, u: float, k: float, x_f: float, cells: int) -> None:
        self.x = x_f * np.sin(np.linspace(0, np.pi / 2, cells + 1)) ** 2
        gaps = np.diff(self.x)
        self._volumes = np.repeat(np.r_[0, gaps] + np.r_[gaps, 0], 2) / 2
        self._seaward = np.repeat(k / gaps / exprel(-u * gaps / k), 2)
        self._shoreward = np.repeat(k / gaps / exprel(u * gaps / k), 2)

    def rates(self, larvae: Array, coastal_flux: Array) -> Array:
        """Return the rate of change of ``larvae`` due to movement."""
        flux = np.zeros(len(larvae) + 2)  # The last face is the front, which nothing crosses.
        flux[:2] = coastal_flux
        flux[2:-2] = self._seaward * larvae[:-2] - self._shoreward * larvae[2:]
        return (flux[:-2] - flux[2:]) / self._volumes
