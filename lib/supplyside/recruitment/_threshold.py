"""The collapse threshold of the nonlinear model, found without the eigenvalue solver."""

import numpy as np

from supplyside._checks import Matrix, Vector
from supplyside._linalg import (
    compact,
    krylov_budget,
    strong_components,
    submatrix,
    suitable_threads,
)
from supplyside.recruitment._descent import descend
from supplyside.recruitment._solver import survivors

_FILL = 1e-12  # the part of its habitat at which the fullest site is held
_WIDTH = 1e-10
_GENERATIONS = 500


def foot_of_equilibrium(gain: Matrix, habitat: Vector) -> float:
    """Return the least multiple of `gain` that sustains a population; infinite if none does."""
    if not len(habitat):
        return np.inf
    # One site that replaces itself is enough, and so is any one component.
    retention = float(gain.diagonal().max())
    least = 1 / retention if retention else np.inf
    with suitable_threads(gain):
        for sites in strong_components(gain):
            if len(sites) > 1:
                part, space = compact(submatrix(gain, sites)), habitat[sites] / habitat[sites].max()
                low, high = _hold_near_zero(part, space, least)
                least = min(least, _bisect(part, space, low, min(high, least)))
    return least


def _hold_near_zero(gain: Matrix, habitat: Vector, enough: float) -> tuple[float, float]:
    """Return multiples at which every site of a sparse population would shrink, and grow."""
    recruits, low, high = _FILL * habitat, 1e-300, 1e300
    for _ in range(_GENERATIONS + krylov_budget(gain)):
        supply = gain @ recruits
        with np.errstate(divide="ignore", over="ignore"):
            steady = recruits / (1 - recruits / habitat) / supply
        low, high = max(low, steady.min()), min(high, steady.max())
        if low >= min(high, enough) * (1 - _WIDTH):
            break
        following = survivors(supply * (_FILL / (supply / habitat).max()), habitat)
        recruits = 0.2 * recruits + 0.8 * following + 1e-250  # the mean damps a periodic network
    return float(low), float(high)


def _bisect(gain: Matrix, habitat: Vector, low: float, high: float) -> float:
    """Return the least multiple, up to `high`, that leaves an equilibrium."""
    while low < high * (1 - _WIDTH):
        middle = low**0.5 * high**0.5
        if descend(middle * gain, habitat, habitat).any():
            high = middle
        else:
            low = middle
    return high
