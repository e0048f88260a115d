"""Predation on prey that are limited by space."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from supplyside.upwelling._community import Community
from supplyside.upwelling._dynamics import Array
from supplyside.upwelling._shore import Pair


@dataclass(frozen=True, kw_only=True)
class PredatorPrey(Community):
    r"""A barnacle (1) eaten by a sea star (2), Eqs. 5, 6, 8 and 9.

    .. math::

        dN_1/dt &= c_1 L_1(0) (A - a_1 N_1) - \mu_1 N_1 - e N_1 N_2 \\
        dN_2/dt &= c_2 L_2(0) A - \mu_2 N_2

    Defaults are the paper's Table 1, except for ``mu2``. Parameters are given by keyword, and all
    are positive except where stated.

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
    a1
        Basal area of an adult prey in m².
    mu1, mu2
        Adult mortality per hour. The predator's default, 0.00001, is from the paper's text. With
        the 0.0001 of Table 1 it dies out at every rate of advection that the paper considers.
    m1
        Larvae released per adult prey per hour.
    b2
        Predator larvae produced per prey eaten.
    e
        The fraction of the rock that a predator searches per hour.
    half_saturation
        The prey abundance :math:`D` at which a predator eats at half its greatest rate. It eats
        :math:`e N_1 / (1 + N_1 / D)` prey an hour, which is Eq. 30 written so that :math:`e`
        stays the slope when prey are scarce. Infinity gives the paper's main model.
    """

    c2: float = 1e-4
    a1: float = 1e-4
    mu1: float = 5e-4
    mu2: float = 1e-5
    m1: float = 0.05
    b2: float = 0.06
    e: float = 1e-5
    half_saturation: float = math.inf

    _removed: ClassVar[int] = 1

    def _check(self, name: str, value: float) -> float:
        if name == "half_saturation" and isinstance(value, float) and value == math.inf:
            return math.inf
        return super()._check(name, value)

    def _attack(self, prey: Any) -> Any:
        """Return the hourly risk to each prey from one predator."""
        return self.e / (1 + prey * (1 / self.half_saturation))

    def _cover(self, adults: Pair) -> Any:
        return self.a1 * adults[0]

    def _space(self, adults: Pair) -> Pair:
        return np.array([self.A - self._cover(adults), self.A])

    def _fecundity(self, adults: Pair) -> Pair:
        return np.array([self.m1, self.b2 * self._attack(adults[0]) * adults[0]])

    def _mortality(self, adults: Pair, supply: Pair) -> Pair:
        return np.array([self.mu1 + self._attack(adults[0]) * adults[1], self.mu2])

    def _plot_equilibrium(self, supply: Array) -> Array:
        predators = supply[1] * self.A / self.mu2
        # Prey solve (gain - loss N)(1 + N / D) = e P N. The quadratic has one positive root,
        # taken in whichever form adds terms of the same sign.
        gain, loss = supply[0] * self.A, self.mu1 + self.a1 * supply[0]
        curvature = loss / self.half_saturation
        slope = loss + self.e * predators - gain / self.half_saturation
        root = math.sqrt(slope**2 + 4 * curvature * gain)
        prey = 2 * gain / (slope + root) if slope > 0 else (root - slope) / (2 * curvature)
        return np.array([prey, predators])

    def equilibrium(self) -> tuple[float, float]:
        """Return the steady abundances of the prey and the predator (Eq. A.8), in closed form.

        If the predator cannot persist its abundance is zero and the prey's is what it reaches
        alone; if the prey cannot, both are zero. A predator that is easily satiated can make the
        equilibrium unstable, and the populations then cycle around it.
        """
        g1, g2 = map(float, self._g)
        p1 = self.A * g1 * (self.m1 - self.mu1) - self.mu1
        if p1 <= 0:
            return 0.0, 0.0
        alone = p1 / (self.a1 * g1 * (self.m1 - self.mu1))
        ration = self.mu2 * (1 + self.A * g2) / (self.b2 * self.A * g2)  # Prey eaten per hour.
        if self._attack(alone) * alone <= ration:
            return alone, 0.0
        prey = ration / (self.e - ration / self.half_saturation)
        surplus = float(self._growth(np.array([prey, 0.0]))[0])
        return prey, max(surplus, 0.0) / self._attack(prey)
