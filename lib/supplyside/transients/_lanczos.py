"""The top eigenvector of a symmetric map, by Lanczos iteration."""

import itertools
from collections.abc import Callable, Iterator

import numpy as np
from scipy import linalg

from supplyside._checks import Vector

_MOST_STEPS = 20_000
# Vectors beyond this many numbers in all are not stored, but computed a second time.
_STORED = 10_000_000


def leading_vector(
    apply: Callable[[Vector], Vector],
    start: Vector,
    tolerance: Callable[[float], float],
    steps: int = _MOST_STEPS,
) -> Vector | None:
    """Return the unit eigenvector of the largest eigenvalue, or None if ``steps`` are too few.

    That eigenvalue must be positive. ``start`` is a unit vector, and ``tolerance`` gives the
    relative residual allowed at an eigenvalue.

    ARPACK tests convergence only now and then, which wastes costly products, and its restarts
    stall on the crowded spectrum of a uniform coast. This iteration never restarts. Nor does it
    orthogonalise again: it stops before the vectors lose their orthogonality to the one sought.
    """
    basis: list[Vector] = []
    diagonal: list[float] = []
    beside: list[float] = []
    for k, (vector, weight, length) in enumerate(
        itertools.islice(_recurrence(apply, start), steps)
    ):
        diagonal.append(weight)
        if k * start.size < _STORED:
            basis.append(vector)
        if k % (1 + k // 100) == 0 or length == 0:
            (value,), shares = linalg.eigh_tridiagonal(
                diagonal, beside, select="i", select_range=(k, k)
            )
            if length * abs(shares[-1, 0]) <= tolerance(value) * value:
                again = (step[0] for step in _recurrence(apply, start))
                total = np.zeros(start.size)
                for share, part in zip(
                    shares[:, 0], basis if len(basis) > k else again, strict=False
                ):
                    total += share * part
                return total / np.linalg.norm(total)
        beside.append(length)
    return None


def _recurrence(
    apply: Callable[[Vector], Vector], vector: Vector
) -> Iterator[tuple[Vector, float, float]]:
    """Yield each Lanczos vector with its two entries of the tridiagonal matrix."""
    previous, length = vector, 0.0
    while True:
        image = apply(vector) - length * previous
        weight = float(vector @ image)
        image -= weight * vector
        length = float(np.linalg.norm(image))
        yield vector, weight, length
        previous, vector = vector, image / length
