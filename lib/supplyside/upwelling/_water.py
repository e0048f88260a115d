"""The steady water column: how many larvae stay at the coast."""

from typing import overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from supplyside._checks import finite_array


def _positive(value: ArrayLike, name: str) -> NDArray[np.float64]:
    array = finite_array(value, name)
    if (array <= 0).any():
        raise ValueError(f"{name} must be positive, not {array.min():g}")
    return array


@overload
def water_column(u: float, k: float, v: float, x_f: float) -> float: ...
@overload
def water_column(
    u: ArrayLike, k: ArrayLike, v: ArrayLike, x_f: ArrayLike
) -> float | NDArray[np.float64]: ...
def water_column(
    u: ArrayLike, k: ArrayLike, v: ArrayLike, x_f: ArrayLike
) -> float | NDArray[np.float64]:
    r"""Return the water-column property :math:`q` (Eq. 12).

    A steady net flux :math:`J` of larvae leaving the coast holds their density there at
    :math:`2qJ`, where

    .. math:: q = \frac{s \coth(s x_f / 2k) - u}{4kv}, \qquad s = \sqrt{u^2 + 4kv}.

    It is evaluated as a sum of two positive terms, so it neither overflows nor loses digits,
    whether the flow is offshore, onshore, absent or very strong.

    Parameters
    ----------
    u
        Offshore advection in m/h; negative for onshore flow.
    k
        Eddy diffusion in m²/h, positive.
    v
        Larval mortality per hour, positive.
    x_f
        Distance from the coast to the front in m, positive.

    Returns
    -------
    float or ndarray
        :math:`q` in h/m. Array arguments are broadcast against each other.
    """
    u = finite_array(u, "u")
    k = _positive(k, "k")
    v = _positive(v, "v")
    x_f = _positive(x_f, "x_f")
    try:
        np.broadcast(u, k, v, x_f)
    except ValueError:
        shapes = ", ".join(str(array.shape) for array in (u, k, v, x_f))
        raise ValueError(f"u, k, v and x_f have shapes that do not match: {shapes}") from None

    mixing = 4 * k * v
    s = np.hypot(u, np.sqrt(mixing))
    # (s - u)(s + u) = 4kv turns the difference of two close numbers into a sum.
    open_sea = np.where(u > 0, 1 / (s + np.abs(u)), (s + np.abs(u)) / mixing)
    width = s * x_f / k
    with np.errstate(under="ignore"):
        reflected = 2 * s * np.exp(-width) / (-np.expm1(-width) * mixing)
    q = open_sea + reflected
    return float(q) if q.ndim == 0 else q
