"""Integration in time, and checks of its inputs."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.integrate import solve_ivp

from supplyside import ConvergenceError
from supplyside._checks import vector

Array = NDArray[np.float64]
Rates = Callable[[Array], Array]

# No population in a bounded model grows by a factor of exp(300), and a float can still hold it.
_RUNAWAY = 300.0


def abundances(value: ArrayLike, name: str) -> Array:
    """Return a checked pair of abundances."""
    pair = vector(value, name)
    if pair.shape != (2,):
        raise ValueError(f"{name} must hold one abundance for each of 2 species, not {pair.size}")
    return pair.copy()


def integrate(
    rates: Rates,
    start: Array,
    times: ArrayLike,
    *,
    atol: float | Array,
    rtol: float = 1e-9,
    band: int | None = None,
) -> Array:
    """Solve ``dy/dt = rates(y)`` from time zero with LSODA, returning a row for each time."""
    hours = vector(times, "times")
    if (np.diff(hours) <= 0).any():
        raise ValueError("times must be in increasing order, with none repeated")
    if hours[-1] == 0:
        return start[np.newaxis].copy()
    solution = solve_ivp(
        lambda _, state: rates(state),
        (0.0, hours[-1]),
        start,
        method="LSODA",
        t_eval=hours,
        rtol=rtol,
        atol=atol,
        lband=band,
        uband=band,
    )
    if not solution.success:
        raise ConvergenceError(f"the integration did not reach {hours[-1]:g} h: {solution.message}")
    states = solution.y.T
    if not np.isfinite(states).all():
        raise ConvergenceError(f"the integration overflowed before {hours[-1]:g} h")
    states[hours == 0] = start
    return states


def grow(per_capita: Rates, start: Array, times: ArrayLike) -> Array:
    """Solve ``dN/dt = N * per_capita(N)`` for ``log(N / start)``, so ``N`` is never negative."""
    present = start > 0

    def rates(log_growth: Array) -> Array:
        if log_growth.max() > _RUNAWAY:
            raise ConvergenceError("a population grows without bound")
        return present * per_capita(start * np.exp(log_growth))

    return start * np.exp(integrate(rates, np.zeros(2), times, atol=1e-10))
