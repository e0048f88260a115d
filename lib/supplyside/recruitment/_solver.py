"""The largest solution of ``R = s / (1 + s / habitat)`` with ``s = gain @ R``."""

import numpy as np

from supplyside import ConvergenceError
from supplyside._checks import Matrix, Vector
from supplyside._linalg import Resolvent, scaled, steps_downstream, submatrix, suitable_threads
from supplyside.spectral._network import sites_above

#: Growth factors up to this cannot be told from 1, and count as collapse.
THRESHOLD = 1 + 1e-12
_FLOOR = 1e-280  # keeps the far tails of a population from underflowing
_PLAIN_STEPS = 80
_NEWTON_STEPS = 1000


def survivors(supply: Vector, habitat: Vector) -> Vector:
    """Return the recruits that density dependence leaves, at sites with habitat."""
    return supply / (1 + supply / habitat)


def solve(gain: Matrix, habitat: Vector, start: Vector | None = None) -> Vector:
    """Return the equilibrium. `habitat` is positive, and `start` is known to lie above it.

    Recruits are positive exactly at the sites that a self-sustaining component reaches.
    """
    with suitable_threads(gain):
        return _solve(gain, habitat, start)


def _solve(gain: Matrix, habitat: Vector, start: Vector | None) -> Vector:
    recruits = np.zeros(len(habitat))
    sustained = sites_above(gain, THRESHOLD) if len(habitat) else np.arange(0)
    if not sustained.size:
        return recruits
    if len(sustained) < len(habitat):
        sustained = np.flatnonzero(np.isfinite(steps_downstream(gain, sustained)))
    unit = habitat[sustained].max()
    above = (habitat if start is None else start)[sustained] / unit
    found = _descend(submatrix(gain, sustained), habitat[sustained] / unit, above)
    if found.max() <= 2 * _FLOOR:
        raise ConvergenceError("the equilibrium spans more than the floating-point range")
    recruits[sustained] = np.where(found > 2 * _FLOOR, found * unit, 0.0)
    return recruits


def _descend(gain: Matrix, habitat: Vector, recruits: Vector) -> Vector:
    """Approach the equilibrium from above. The map is concave, so no step overshoots."""
    recruits = np.maximum(recruits, _FLOOR)
    for _ in range(_PLAIN_STEPS):
        previous, recruits = recruits, survivors(gain @ recruits, habitat) + _FLOOR
        if np.abs(recruits / previous - 1).max() < 1e-15:
            return recruits
    last_change = np.inf
    for _ in range(_NEWTON_STEPS):
        recruits = _shrink(gain, habitat, recruits)
        supply = gain @ recruits
        survival = 1 / (1 + supply / habitat)
        # Newton's step, solved for the ratio of new to old recruits so that nothing cancels.
        tangent = scaled(gain, survival**2 / recruits, recruits)
        intercept = (supply * survival / recruits) * (supply * survival / habitat)
        ratio = Resolvent(tangent).solve(intercept + _FLOOR / recruits)
        if not (np.isfinite(ratio).all() and ratio.min() >= 0):
            break
        recruits = np.maximum(recruits * ratio, _FLOOR)
        change = np.abs(ratio - 1).max()
        # The error is about the square of the last change. Within 1e-7 or so of the
        # threshold, rounding in the matrix itself stops the changes from shrinking.
        if change < 1e-8 or (last_change <= change < 1e-3 and ratio.max() - 1 > change / 2):
            return recruits
        last_change = change
    raise ConvergenceError("Newton's method did not reach the equilibrium")


def _shrink(gain: Matrix, habitat: Vector, recruits: Vector) -> Vector:
    """Scale recruits down as far as keeps them above the equilibrium.

    Near the threshold Newton's method finds the shape at once but only halves the size.
    """
    supply = gain @ recruits
    with np.errstate(divide="ignore", over="ignore"):
        factor = (habitat / recruits * (1 + 1e-14 - recruits / supply)).max()
    return np.maximum(recruits * factor, _FLOOR) if 0 < factor < 1 else recruits


def foot_of_equilibrium(gain: Matrix, habitat: Vector) -> float:
    """Return the multiple of `gain` whose equilibrium fills 1e-10 of the fullest site."""
    fill = 1e-10
    recruits = fill * habitat
    # With no loop in the network, every lineage ends within one generation for each site.
    for _ in habitat:
        recruits = (gain @ recruits > 0) * fill * habitat
        if recruits.all():
            break
    if not recruits.any():
        return np.inf
    for _ in range(200_000):
        supply = gain @ recruits
        flep = fill / (1 - fill) / (supply / habitat).max()
        following = survivors(flep * supply, habitat)
        if np.abs((following - recruits) / habitat).max() < 1e-12 * fill:
            return float(flep)
        recruits = (recruits + following) / 2  # averaging damps a periodic network
    raise ConvergenceError("the nonlinear model did not settle on its collapse threshold")
