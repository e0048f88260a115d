"""The full model: adults on the shore, coupled to larvae moving through the sea."""

import numpy as np
from numpy.typing import ArrayLike

from supplyside.upwelling._dynamics import Array, capped_exp, integrate
from supplyside.upwelling._results import FullTrajectory
from supplyside.upwelling._shore import Pair, Shore
from supplyside.upwelling._transport import Transport

# An empty sea has no logarithm, so it starts with the larvae released in this many hours.
_TRACE = 1e-9


def run_coupled(model: Shore, adults: Array, times: ArrayLike, cells: int) -> FullTrajectory:
    """Integrate Eqs. 4-9 for the logarithms of a pair of adults and a pair of larvae per node."""
    sea = Transport(model.u, model.k, model.x_f, cells, np.array([model.v1, model.v2]))
    present = adults > 0
    moving = np.tile(present, cells + 2)

    def rates(logs: Pair) -> Pair:
        shore, coast = present * capped_exp(logs[:2]), present * capped_exp(logs[2:4])
        settling, per_adult = model._c * model._space(shore), logs[2:4] - logs[:2]
        on_shore = settling * capped_exp(per_adult) - model._mortality(shore, model._c * coast)
        released = model._fecundity(shore) * capped_exp(-per_adult)
        at_sea = sea.rates(logs[2:])
        at_sea[:2] += (released - settling) / sea.coastal_volume
        return moving * np.concatenate([on_shore, at_sea])

    log_adults = np.log(np.where(present, adults, 1))
    trace = log_adults + np.log(np.maximum(_TRACE * model._fecundity(adults), 1e-300))
    initial = np.r_[log_adults, np.tile(trace, cells + 1) + sea.spread]
    # Only neighbouring pairs interact, so the Jacobian has three bands on each side.
    logs = integrate(rates, initial, times, atol=1e-7, band=3)
    with np.errstate(under="ignore"):
        states = np.where(moving, np.exp(logs), 0.0).reshape(len(logs), -1, 2)
    if np.asarray(times)[0] == 0:
        states[0, 0], states[0, 1:] = adults, 0
    if model._fecundity(present * 1.0)[1] == 0:  # Predators with no prey never breed.
        states[:, 1:, 1] = 0
    return FullTrajectory(states[:, 0], sea.x, states[:, 1:].transpose(0, 2, 1))
