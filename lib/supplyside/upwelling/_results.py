"""What the simulations return."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class FullTrajectory:
    """A run of the coupled model of shore and sea.

    Attributes
    ----------
    adults
        Adults per 100 m of coast, shape ``(times, 2)``.
    x
        Distance offshore of each grid node in m, from the coast to the front.
    larvae
        Larvae per 100 m of coast per metre offshore, shape ``(times, 2, nodes)``.
    """

    adults: NDArray[np.float64]
    x: NDArray[np.float64]
    larvae: NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class RemovalExperiment:
    """A pair of small plots followed through time.

    Attributes
    ----------
    control
        Adults per 100 m of coast in the plot with both species, shape ``(times, 2)``.
    removal
        The same in the plot from which the dominant or the predator is kept out.
    strength
        Local interaction strength (Eq. 3) on the remaining species, shape ``(times,)``. It is NaN
        while the control plot has none of that species, as there is nothing to compare with.
    """

    control: NDArray[np.float64]
    removal: NDArray[np.float64]
    strength: NDArray[np.float64]
