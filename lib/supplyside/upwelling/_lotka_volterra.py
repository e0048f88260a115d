"""The Lotka-Volterra approximation to a two-species model."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from supplyside.upwelling._dynamics import abundances, grow


@dataclass(frozen=True, eq=False)
class LotkaVolterra:
    r"""Per capita growth rates replaced by their tangent planes (Eq. 1, Appendix A).

    .. math:: \frac{dN_i}{dt} = \Big(r_i + \sum_j \lambda_{ij} N_j\Big) N_i

    The ``lotka_volterra`` method of either model makes one.

    Attributes
    ----------
    r
        Intrinsic rates of increase per hour, shape ``(2,)``.
    per_capita
        Per capita interaction strengths :math:`\lambda_{ij}`, of species :math:`j` on species
        :math:`i`, per adult per hour, shape ``(2, 2)``.
    at
        The abundances at which the planes touch, shape ``(2,)``.
    """

    r: NDArray[np.float64]
    per_capita: NDArray[np.float64]
    at: NDArray[np.float64]

    @property
    def population(self) -> NDArray[np.float64]:
        r"""Population interaction strengths :math:`\lambda_{ij} N_j` per hour (Eq. 2)."""
        return self.per_capita * self.at

    @property
    def carrying_capacity(self) -> NDArray[np.float64]:
        r"""Carrying capacities :math:`-r_i / \lambda_{ii}` (Eqs. 16 and 24).

        Zero for a species that cannot grow alone, and NaN for one that does not limit itself,
        such as the predator.
        """
        limitation = -np.diag(self.per_capita)
        return np.maximum(self.r, 0) / np.where(limitation > 0, limitation, np.nan)

    def trajectory(self, start: ArrayLike, times: ArrayLike) -> NDArray[np.float64]:
        """Integrate the approximation.

        Parameters
        ----------
        start
            The two abundances at time zero.
        times
            Increasing times in hours.

        Returns
        -------
        ndarray
            Abundances, shape ``(times, 2)``.
        """
        return grow(lambda n: self.r + self.per_capita @ n, abundances(start, "start"), times)
