"""The largest solution of ``R = s / (1 + s / habitat)`` with ``s = gain @ R``.

Three methods take turns, the cheapest first: plain generations, Newton's method with iterative
solves, and Newton's method with factorisations. The model has only one positive equilibrium, so
whichever balances every site has found it.
"""

import numpy as np

from supplyside._checks import Matrix, Vector
from supplyside._linalg import compact, krylov_budget, submatrix, suitable_threads
from supplyside.recruitment._descent import descend
from supplyside.recruitment._krylov import without_factorising
from supplyside.spectral._network import sustained_sites

#: Growth factors up to this cannot be told from 1, and count as collapse.
THRESHOLD = 1 + 1e-12
_FLOOR = 1e-280  # keeps the far tails of a population from underflowing
_STRIDE = 6  # generations between tests, each of which costs as much as a small generation
_STRIDES, _STRIDES_BEFORE_KRYLOV = 14, 2
_FILLING_PRODUCTS = 400  # Finding the sustained sites of a large network costs about as much.


def survivors(supply: Vector, habitat: Vector) -> Vector:
    """Return the recruits that density dependence leaves, at sites with habitat."""
    return supply / (1 + supply / habitat)


def solve(gain: Matrix, habitat: Vector, start: Vector | None = None) -> Vector:
    """Return the equilibrium. `habitat` is positive, and no site of `start` would grow.

    Recruits are positive exactly at the sites that a self-sustaining component reaches.
    """
    recruits = np.zeros(len(habitat))
    sustained = sustained_sites(gain, THRESHOLD) if len(habitat) else np.arange(0)
    if sustained.size:
        unit = habitat[sustained].max()
        above = (habitat if start is None else start)[sustained] / unit
        found = _positive(compact(submatrix(gain, sustained)), habitat[sustained] / unit, above)
        recruits[sustained] = found * unit
    return recruits


def solve_connected(gain: Matrix, habitat: Vector) -> Vector:
    """Return the equilibrium, sooner than `solve` if the network is large, connected and persists.

    This looks first for an equilibrium that fills every site, of which there is at most one. That
    saves finding out which parts persist, which near collapse costs as much as the eigenvalue.
    At the threshold itself it may leave a trace where `solve` gives zero.
    """
    recruits = habitat
    for _ in range(_STRIDES_BEFORE_KRYLOV * _STRIDE):
        recruits = survivors(gain @ recruits, habitat)
    found = without_factorising(gain, habitat, recruits, _FILLING_PRODUCTS)
    return solve(gain, habitat) if found is None else found


def _positive(gain: Matrix, habitat: Vector, recruits: Vector) -> Vector:
    """Return the equilibrium of a network in which every site is occupied."""
    recruits, products = recruits + _FLOOR, krylov_budget(gain)
    for _ in range(_STRIDES_BEFORE_KRYLOV if products else _STRIDES):
        for _ in range(_STRIDE):
            previous, recruits = recruits, survivors(gain @ recruits, habitat) + _FLOOR
        if np.abs(recruits / previous - 1).max() < 1e-15 and recruits.min() > 1e20 * _FLOOR:
            return recruits
    if products and (found := without_factorising(gain, habitat, recruits, products)) is not None:
        return found
    with suitable_threads(gain):
        return descend(gain, habitat, recruits)
