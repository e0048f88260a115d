"""How much, and when, a stable operator can amplify a disturbance."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from supplyside import _checks
from supplyside._checks import Matrix, MatrixLike, Vector
from supplyside.transients._operator import fastest_growth, is_metzler, resilience, size
from supplyside.transients._peak import highest_peak
from supplyside.transients._propagator import Propagator, Sample


@dataclass(frozen=True, eq=False)
class Amplification:
    """The disturbance that grows the most, and what it becomes."""

    #: The length (Euclidean norm) of the response to a disturbance of length 1.
    factor: float
    #: When the response is reached, in the operator's unit of time.
    time: float
    #: The initial disturbance at each site, shape ``(n,)``, of length 1.
    perturbation: Vector
    #: ``exp(A * time) @ perturbation``, shape ``(n,)``, of length ``factor``.
    response: Vector


def max_amplification(operator: MatrixLike) -> Amplification:
    r"""Return the global optimal: the largest :math:`\|e^{At}\|_2` over all :math:`t \ge 0`.

    The time horizon is the first time found at which the norm is below 1, since no later peak
    can be the highest. Within it, bounds on the envelope's curvature rule out any unseen peak
    more than 0.1% above those found, and each contender is then located as a zero of the slope.
    Large operators are only multiplied by vectors (Taylor series and Lanczos iteration), and on
    a long coast most of that work is confined to the stretches that could amplify the most.

    Parameters
    ----------
    operator
        A stable operator :math:`A`, shape ``(n, n)``, dense or sparse, such as
        :func:`linear_operator` returns.

    Returns
    -------
    Amplification
        If the operator is not reactive, the factor is 1, the time is 0, and the perturbation is
        the one that at first shrinks most slowly.

    Raises
    ------
    ValueError
        If the operator is not stable, or the factor exceeds about 1e300.

    Examples
    --------
    >>> peak = max_amplification([[-1.0, 0.0], [10.0, -1.0]])
    >>> round(peak.factor, 4), round(peak.time, 4)
    (3.716, 0.9798)
    """
    operator = _checks.square_matrix(operator, "operator")
    origin = _origin(operator)
    rounding = 1e-12 * size(operator)

    def check_stability() -> None:
        decay = resilience(operator)
        # A current can make entries huge, but a Metzler eigenvalue is as accurate as the diagonal.
        doubt = 1e-12 * abs(operator.diagonal()).max() if is_metzler(operator) else rounding
        if decay <= doubt:
            rate = -decay if decay < -doubt else 0.0
            raise ValueError(
                f"operator is not stable: its rightmost eigenvalue has real part {rate:.4g}, so "
                "disturbances never die away and there is no largest amplification. "
                "For a metapopulation, use a fertility_ratio below 1"
            )

    if origin.slope > rounding:
        return _result(highest_peak(Propagator(operator), origin, check_stability))
    if origin.slope >= -rounding:
        check_stability()
    return _result(origin)


def optimal_perturbation(operator: MatrixLike, time: float) -> Amplification:
    r"""Return the disturbance that is largest after a given time.

    It is the leading right singular vector of :math:`e^{At}`. The operator need not be stable.

    Parameters
    ----------
    operator
        :math:`A`, shape ``(n, n)``, dense or sparse.
    time
        :math:`t \ge 0`, in the operator's unit of time.
    """
    operator = _checks.square_matrix(operator, "operator")
    time = _checks.non_negative(time, "time")
    return _result(Propagator(operator).sample(time) if time > 0 else _origin(operator))


def amplification_envelope(operator: MatrixLike, times: ArrayLike) -> Vector:
    r"""Return :math:`\rho(t) = \|e^{At}\|_2`, the most that any disturbance has grown by time t.

    Parameters
    ----------
    operator
        :math:`A`, shape ``(n, n)``, dense or sparse. It need not be stable.
    times
        Non-negative times in any order, shape ``(k,)``, in the operator's unit.

    Returns
    -------
    numpy.ndarray
        Shape ``(k,)``.
    """
    propagator = Propagator(_checks.square_matrix(operator, "operator"))
    moments = _checks.vector(times, "times")
    return np.array([propagator.sample(time).factor if time > 0 else 1.0 for time in moments])


def _origin(operator: Matrix) -> Sample:
    """Return the limit of the envelope's samples as time falls to 0."""
    rate, vector = fastest_growth(operator)
    return Sample(0.0, 1.0, vector, vector, rate, size(operator))


def _result(sample: Sample) -> Amplification:
    """Choose the sign of the singular vectors so that the perturbation adds individuals."""
    sign = 1.0 if sample.initial.sum() >= 0 else -1.0
    response = sign * sample.factor * sample.final
    return Amplification(sample.factor, float(sample.time), sign * sample.initial, response)
