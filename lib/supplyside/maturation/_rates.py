"""The model's parameters as checked arrays, which is how the solvers take them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]


@dataclass(frozen=True, eq=False)
class Rates:
    """One entry per quality type, under the paper's symbols."""

    supply: Floats  # p_q S
    theta: Floats
    alpha: Floats
    b: Floats  # b[q, i] is the effect of type i on type q
    delta: Floats
    delta_a: float
    conserve: bool

    @cached_property
    def shared_crowding(self) -> bool:
        """Whether every type is slowed by the same factor."""
        return bool((self.b == self.b[0]).all())

    def mortality(self, adults: Floats | float) -> Floats:
        """Return Eq. 4, with types along a new last axis.

        The floor is far below anything measurable. It lets formulas that divide by mortality
        take their limit at zero.
        """
        return np.maximum(self.delta + self.alpha * np.asarray(adults)[..., None], 1e-150)


def numbers(value: object, name: str) -> Floats:
    """Return ``value`` as an array of finite real numbers."""
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} has rows of different lengths") from error
    if array.dtype.kind not in "iuf":
        raise ValueError(f"{name} must hold real numbers, not {value!r}")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite, but holds NaN or infinity")
    return array.astype(float)


def non_negative_numbers(value: object, name: str) -> Floats:
    """Return ``value`` as an array of finite numbers, none below zero."""
    array = numbers(value, name)
    if (array < 0).any():
        raise ValueError(f"{name} must not be negative, but holds {array.min():g}")
    return array


def per_type(value: object, shape: tuple[int, ...], name: str) -> Floats:
    """Return non-negative values of the given shape, spreading one number over all types."""
    array = non_negative_numbers(value, name)
    if array.ndim == 0:
        return np.full(shape, array)
    if array.shape != shape:
        wanted = f"of length {shape[0]}" if len(shape) == 1 else f"a {shape[0]} x {shape[1]} matrix"
        found = f"length {array.size}" if array.ndim == 1 else f"shape {array.shape}"
        raise ValueError(
            f"{name} has {found}, but fractions has length {shape[0]}: "
            f"it must be one number or {wanted}"
        )
    return array
