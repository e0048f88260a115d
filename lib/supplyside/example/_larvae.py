"""Release larvae into the idealised current and count where they settle."""

import numpy as np
from numpy.typing import NDArray

from supplyside import _checks
from supplyside.example._flow import coastal_velocity, eddies, uniform

SITES = 100
SPACING = 5.0  # km
YEARS = 4
RELEASES = 365  # from each site in each year: one a day
_DURATION = 45  # days adrift
_STEPS_A_DAY = 1
_NEARSHORE = 10.0  # larvae start, and can settle, within this distance of the shore, km


def simulate_settlers(year: int, *, seed: int = 0) -> NDArray[np.int64]:
    """Track one year's larvae through :class:`CoastalFlow`, and count the settlers.

    Each of 100 sites, 5 km apart, releases a larva a day at a random point within 10 km of its
    stretch of shore. The larva drifts for 45 days (fourth-order Runge-Kutta, with no added
    diffusion). It settles if it is then within 10 km of a site's shore, and is otherwise lost.

    Parameters
    ----------
    year
        Counted from 0. :func:`coast` holds years 0 to 3.
    seed
        Chooses the eddies and the points of release. :func:`coast` uses 0.

    Returns
    -------
    numpy.ndarray
        Shape ``(100, 100)``, with sources in columns. Divide by 365 for a connectivity matrix.
    """
    year = _checks.whole_number(year, "year", minimum=0)
    seed = _checks.whole_number(seed, "seed", minimum=0)
    waves = eddies(seed)
    source = np.repeat(np.arange(SITES), RELEASES)
    released = 365.0 * year + np.tile(np.arange(RELEASES), SITES)
    across, along = uniform([seed, year + 1], (2, source.size))
    position = np.array([_NEARSHORE * across, SPACING * (source + along)])

    def rate(where: NDArray[np.float64], age: float) -> NDArray[np.float64]:
        return np.array(coastal_velocity(waves, where[0], where[1], released + age))

    step = 1 / _STEPS_A_DAY
    for age in np.arange(_DURATION * _STEPS_A_DAY) * step:
        first = rate(position, age)
        second = rate(position + step / 2 * first, age + step / 2)
        third = rate(position + step / 2 * second, age + step / 2)
        fourth = rate(position + step * third, age + step)
        position += step / 6 * (first + 2 * second + 2 * third + fourth)

    destination = np.floor(position[1] / SPACING).astype(int)
    settled = (position[0] < _NEARSHORE) & (destination >= 0) & (destination < SITES)
    counts = np.zeros((SITES, SITES), dtype=np.int64)
    np.add.at(counts, (destination[settled], source[settled]), 1)
    return counts
