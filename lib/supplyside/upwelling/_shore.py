"""The parameters and the form of the rules that the two models share."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from supplyside._checks import finite, positive
from supplyside.upwelling._dynamics import Array
from supplyside.upwelling._water import water_column

# The rules on the rock also take complex abundances, which is how they are differentiated.
Pair = NDArray[Any]


@dataclass(frozen=True, kw_only=True)
class Shore(ABC):
    """Two species with adults on the shore and larvae at sea.

    Each obeys ``dN/dt = supply * space - mortality * N``, where the supply is ``c * L(0)``, and
    releases ``fecundity * N`` larvae an hour. A subclass says what those three terms are.
    """

    u: float = 100.0
    k: float = 36_000.0
    x_f: float = 30_000.0
    A: float = 100.0
    c1: float = 0.02
    c2: float = 0.02
    v1: float = 0.002
    v2: float = 0.002

    def __post_init__(self) -> None:
        for field in fields(self):
            object.__setattr__(self, field.name, self._check(field.name, getattr(self, field.name)))

    def _check(self, name: str, value: float) -> float:
        return finite(value, name) if name == "u" else positive(value, name)

    @abstractmethod
    def _cover(self, adults: Pair) -> Any:
        """Return the area of rock that the adults occupy."""

    @abstractmethod
    def _space(self, adults: Pair) -> Pair:
        """Return the area on which each species can settle."""

    @abstractmethod
    def _fecundity(self, adults: Pair) -> Pair:
        """Return the larvae released per adult per hour."""

    @abstractmethod
    def _mortality(self, adults: Pair, supply: Pair) -> Pair:
        """Return the deaths per adult per hour, from every cause."""

    @cached_property
    def _c(self) -> Array:
        return np.array([self.c1, self.c2])

    @cached_property
    def _g(self) -> Array:
        """Return 2cq, the odds that a larva settles for each square metre open to it."""
        return 2 * self._c * water_column(self.u, self.k, [self.v1, self.v2], self.x_f)

    def _supply_per_adult(self, adults: Pair) -> Pair:
        # Far beyond a full rock the larvae of Eq. 11 pass through infinity, and growth turns
        # positive again. No path gets there, but a solver's trial step can, and must be repelled.
        return (
            self._g * self._fecundity(adults) / np.maximum(1 + self._g * self._space(adults), 1e-9)
        )

    def _growth(self, adults: Pair) -> Pair:
        """Return the per capita growth rates with steady larvae (Eqs. 13 and 21)."""
        each = self._supply_per_adult(adults)
        return each * self._space(adults) - self._mortality(adults, each * adults)
