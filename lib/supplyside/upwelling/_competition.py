"""Hierarchical competition for space."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from scipy.optimize import brentq

from supplyside._checks import non_negative
from supplyside.upwelling._community import Community
from supplyside.upwelling._dynamics import Array
from supplyside.upwelling._shore import Pair


@dataclass(frozen=True, kw_only=True)
class Competition(Community):
    r"""A dominant barnacle (1) that can settle on top of a subordinate (2), Eqs. 4-7.

    .. math::

        dN_1/dt &= c_1 L_1(0) (A - a_1 N_1) - \mu_1 N_1 \\
        dN_2/dt &= c_2 L_2(0) (A - a_1 N_1 - a_2 N_2) - \mu_2 N_2 - c_1 L_1(0) a_2 N_2

    A dominant covers :math:`a_1` but frees only :math:`a_2` when it settles on a subordinate, so
    if it is the larger, a rapid invasion can carry the total cover above :math:`A` for a while.

    Defaults are the paper's Table 1. Parameters are given by keyword, and all are positive except
    where stated.

    Parameters
    ----------
    u
        Offshore advection in m/h; zero or negative (onshore) is allowed.
    k
        Eddy diffusion in m²/h.
    x_f
        Distance to the front in m.
    A
        Area of rock in m² per 100 m of coast.
    c1, c2
        Settlement coefficients. :math:`c L(0)` is settlers per m² of open rock per hour.
    v1, v2
        Larval mortality per hour.
    a1, a2
        Basal area of an adult in m².
    mu1, mu2
        Adult mortality per hour.
    m1, m2
        Larvae released per adult per hour.
    crowding
        Extra adult mortality per hour on fully covered rock. It applies to both species, in
        proportion to their total cover. Zero gives the paper's main model.
    """

    a1: float = 1e-4
    a2: float = 5e-5
    mu1: float = 2e-4
    mu2: float = 2e-4
    m1: float = 0.024
    m2: float = 0.15
    crowding: float = 0.0

    _removed: ClassVar[int] = 0

    def _check(self, name: str, value: float) -> float:
        return non_negative(value, name) if name == "crowding" else super()._check(name, value)

    def _cover(self, adults: Pair) -> Any:
        return self.a1 * adults[0] + self.a2 * adults[1]

    def _space(self, adults: Pair) -> Pair:
        return np.array([self.A - self.a1 * adults[0], self.A - self._cover(adults)])

    def _fecundity(self, adults: Pair) -> Pair:
        return np.array([self.m1, self.m2])

    def _mortality(self, adults: Pair, supply: Pair) -> Pair:
        extra = self.crowding * self._cover(adults) / self.A
        return np.array([self.mu1 + extra, self.mu2 + extra + self.a2 * supply[0]])

    def _with_crowding(self, steady: Callable[[float, float], Array]) -> Array:
        """Return ``steady(mu1, mu2)`` at the mortalities that its own cover brings about."""
        if self.crowding == 0:
            return steady(self.mu1, self.mu2)

        def adults(cover: float) -> Array:
            return steady(self.mu1 + self.crowding * cover, self.mu2 + self.crowding * cover)

        def excess(cover: float) -> float:
            return self._cover(adults(cover)) / self.A - cover

        if np.count_nonzero(np.diff([excess(cover) > 0 for cover in np.linspace(0, 1, 33)])) > 1:
            raise ValueError(
                f"crowding = {self.crowding:g} gives these species more than one equilibrium; "
                "use trajectory to see which is reached from a given start"
            )
        return adults(brentq(excess, 0, 1, xtol=1e-15))

    def _plot_equilibrium(self, supply: Array) -> Array:
        def steady(mu1: float, mu2: float) -> Array:
            dominant = supply[0] * self.A / (mu1 + self.a1 * supply[0])
            room = self.A * mu1 / (mu1 + self.a1 * supply[0])
            return np.array([dominant, supply[1] * room / (mu2 + self.a2 * supply.sum())])

        return self._with_crowding(steady)

    def equilibrium(self) -> tuple[float, float]:
        """Return the steady abundances of the dominant and the subordinate (Eq. A.2).

        A species that cannot persist has abundance zero, and the other then has the rock to
        itself. The solution is in closed form, apart from a root search for the total cover when
        there is crowding.

        Raises
        ------
        ValueError
            If crowding makes the outcome depend on the starting abundances.
        """
        g1, g2 = self._g

        def steady(mu1: float, mu2: float) -> Array:
            p1 = max(self.A * g1 * (self.m1 - mu1) - mu1, 0.0)
            dominant = p1 / (self.a1 * g1 * (self.m1 - mu1)) if p1 > 0 else 0.0
            loss = mu2 + self.a2 * p1 / self.a1
            free = loss / (g2 * (self.m2 - loss)) if self.m2 > loss else np.inf
            return np.array([dominant, max(self.A - self.a1 * dominant - free, 0.0) / self.a2])

        dominant, subordinate = self._with_crowding(steady)
        return float(dominant), float(subordinate)
