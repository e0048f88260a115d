"""Eggs and yield per recruit, from an age-structured life history."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from supplyside import _checks
from supplyside._checks import Vector

_OLDEST = 1000  # years


class PerRecruit(Protocol):
    """What the fishery needs to know of a species."""

    def flep(self, fishing: ArrayLike) -> Vector: ...

    def yield_per_recruit(self, fishing: ArrayLike) -> Vector: ...


@dataclass(frozen=True)
class Species:
    """A life history. At age `a`, from 0 to `max_age`, a fish has::

        length = length_max * (1 - exp(-growth_rate * (a - age_zero)))
        weight = weight_a * length ** weight_b
        survival = exp(-M * a - F * max(0, a - capture_age + 1))

    Eggs are in proportion to weight. Yield has the unit of weight.

    Parameters
    ----------
    natural_mortality
        M, per year.
    max_age, maturity_age, capture_age
        Whole years. Fishing starts in the year that ends at `capture_age`, which is at least 1.
    length_max, growth_rate, age_zero
        Von Bertalanffy's curve, with the rate per year. A fish younger than `age_zero` has no
        weight.
    weight_a, weight_b
        Weight from length.
    """

    natural_mortality: float
    max_age: int
    maturity_age: int
    capture_age: int
    length_max: float
    growth_rate: float
    age_zero: float
    weight_a: float
    weight_b: float

    def __post_init__(self) -> None:
        for name in ("natural_mortality", "length_max", "growth_rate", "weight_a", "weight_b"):
            _checks.positive(getattr(self, name), name)
        _checks.between(_checks.whole_number(self.max_age, "max_age"), "max_age", 1, _OLDEST)
        _checks.whole_number(self.maturity_age, "maturity_age", minimum=0)
        _checks.whole_number(self.capture_age, "capture_age")
        for name, never in (("maturity_age", "breeds"), ("capture_age", "is caught")):
            if getattr(self, name) > self.max_age:
                raise ValueError(
                    f"{name} is {getattr(self, name)} but max_age is {self.max_age}, "
                    f"so no fish {never}"
                )
        if _checks.finite(self.age_zero, "age_zero") >= self.max_age:
            raise ValueError(f"age_zero is {self.age_zero:g}, so no fish grows before max_age")
        with np.errstate(over="ignore", invalid="ignore"):
            if not 0 < self._eggs(np.zeros(())) < np.inf:
                raise ValueError(
                    "this life history gives a lifetime's eggs too many or too few to compute; "
                    "check the units of natural_mortality, length_max, weight_a and weight_b"
                )

    def _weights(self, first: int) -> tuple[Vector, Vector]:
        """Return the ages from `first` on, and the weight at each."""
        ages = np.arange(first, self.max_age + 1.0)
        grown = -np.expm1(-self.growth_rate * np.maximum(ages - self.age_zero, 0))
        return ages, self.weight_a * (self.length_max * grown) ** self.weight_b

    def _survival(self, ages: Vector, fishing: Vector) -> Vector:
        fished_years = np.maximum(ages - self.capture_age + 1, 0)
        return np.exp(-self.natural_mortality * ages - fishing[..., None] * fished_years)

    def _eggs(self, fishing: Vector) -> Vector:
        ages, weights = self._weights(self.maturity_age)
        return self._survival(ages, fishing) @ weights

    def flep(self, fishing: ArrayLike) -> Vector:
        """Return the fraction of unfished lifetime egg production at each fishing mortality."""
        rates = _checks.nonnegative_array(fishing, "fishing")
        share = np.minimum(self._eggs(rates) / self._eggs(np.zeros(())), 1)
        return np.where(rates == 0, 1.0, share)[()]

    def yield_per_recruit(self, fishing: ArrayLike) -> Vector:
        """Return the weight caught over a recruit's life at each fishing mortality.

        Of those that die in a fished year, fishing takes ``F / (F + M)``, at the year-end weight.
        """
        rates = _checks.nonnegative_array(fishing, "fishing")
        ages, weights = self._weights(self.capture_age)
        caught = rates * special.exprel(-(rates + self.natural_mortality))
        return caught * (self._survival(ages - 1, rates) @ weights)

    def fishing_for(self, flep: float) -> float:
        """Return the fishing mortality that leaves this FLEP; infinite if none does.

        Fish that breed before they can be caught keep some FLEP under any fishing.
        """
        level = _checks.between(flep, "flep", 0, 1)
        most = 800.0  # nothing survives a year of it, in floating point
        if self.flep(most) >= level:
            return np.inf
        return float(optimize.brentq(lambda rate: self.flep(rate) - level, 0, most, xtol=1e-15))
