"""Newton's method from products alone, for networks that are costly to factorise."""

import numpy as np
from scipy.sparse.linalg import LinearOperator, bicgstab

from supplyside._checks import Matrix, Vector
from supplyside.recruitment._descent import rounding_error, shrinkage

_MAX_STEPS = 60
_NEAR = 0.02  # imbalance
_SMOOTHING = 10
_FORCING = 1e-3  # the part of the imbalance that a step may leave


def without_factorising(
    gain: Matrix, habitat: Vector, recruits: Vector, products: int
) -> Vector | None:
    """Return the positive equilibrium, or None if that many `products` do not reach it.

    The unknowns are relative changes, so that small sites count as much as large. Far from
    balance the steps follow tangents to the recruitment curve, which do not overshoot. Nearer,
    they follow tangents on logarithmic axes, which close in faster on a population near collapse.
    """

    def jacobian(x: Vector) -> Vector:
        nonlocal products
        products -= 1
        return x - weight * (gain @ (recruits * x))

    operator = LinearOperator(gain.shape, jacobian, dtype=np.float64)
    tolerance, previous = rounding_error(gain), np.inf
    with np.errstate(all="ignore"):  # a breakdown shows as an imbalance that is not finite
        recruits = recruits * shrinkage(gain @ recruits / recruits, recruits / habitat)
        for _ in range(_MAX_STEPS):
            supply = gain @ recruits
            survival = 1 / (1 + supply / habitat)
            imbalance = np.log(supply * survival / recruits)
            size = np.abs(imbalance).max()
            if products < 2 or not np.isfinite(size) or recruits.min() < 1e-250:
                return None
            # Near collapse even a tiny imbalance matters, so the last step starts from one.
            if size == 0 or (size <= tolerance and previous <= 100 * tolerance):
                return recruits
            far, previous = size > _NEAR, size
            weight = survival**2 / recruits if far else survival / supply
            rhs = np.expm1(imbalance) if far else imbalance
            step, _ = bicgstab(operator, rhs / size, rtol=_FORCING, maxiter=products // 2)
            step *= size
            # A small fall is taken in 1 / recruits, in which a lone site's equation is linear.
            ratio = 1 + step if far else (1 + np.abs(step)) ** np.sign(step)
            recruits = np.minimum(recruits * np.clip(ratio, _FORCING, 4), habitat)
            for _ in range(_SMOOTHING * far):  # refills sites that an inexact step left too low
                supply = gain @ recruits
                recruits = supply / (1 + supply / habitat)
    return None
