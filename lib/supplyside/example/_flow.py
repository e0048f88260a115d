"""An idealised eddying current along a coast with headlands. It models no real place."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from supplyside import _checks

_Array = NDArray[np.float64]

# Each headland's distance along the coast, how far it juts out and its half-width, in km.
_HEADLANDS = np.array([[95.0, 14.0, 14.0], [240.0, 22.0, 18.0], [390.0, 12.0, 12.0]])
_SPEED = 2.0  # of the mean current at the shore, km/day
_WIDTH = 40.0  # of the mean current, km
_GYRE_SPEED = 3.0  # of the counter-current at the shore in each headland's lee, km/day
_GYRE_WIDTH = 15.0  # km
_EDDY_SPEED = 3.0  # root mean square far from the shore, km/day
_EDDY_WAVELENGTHS = (40.0, 160.0)  # km
_EDDY_PERIODS = (15.0, 60.0)  # days
_EDDY_MODES = 16
_SHELF = 8.0  # eddies weaken within this distance of the shore, km
_SEASON = 0.5  # relative amplitude of the annual cycle in the current
_YEAR_TO_YEAR = 0.3  # relative amplitude of a slower cycle
_SLOW_PERIOD = 3.3 * 365  # days


@dataclass(frozen=True)
class CoastalFlow:
    """The invented current behind :func:`coast`.

    The sea lies west of a shore with three headlands. A northward current, about 2 km/day at
    the shore, varies with the season and from year to year. A gyre turns in the lee of each
    headland, and random travelling waves add eddies. The velocity comes from a stream function
    that is zero on the shore, so water neither piles up nor crosses the land.

    Parameters
    ----------
    seed
        Chooses the eddies.
    """

    seed: int = 0

    def __post_init__(self) -> None:
        _checks.whole_number(self.seed, "seed", minimum=0)

    def shore(self, y: ArrayLike) -> _Array:
        """Return the eastward position of the shore at northward positions ``y``, both in km."""
        return _shore(np.asarray(y, dtype=float))[0]

    def velocity(self, x: ArrayLike, y: ArrayLike, day: ArrayLike) -> tuple[_Array, _Array]:
        """Return the eastward and northward velocity in km/day, or NaN on land.

        Parameters
        ----------
        x, y
            Distances east and north, in km.
        day
            Time in days. The three arguments are broadcast together.
        """
        x, y, day = np.broadcast_arrays(*(np.asarray(a, dtype=float) for a in (x, y, day)))
        shore, slope = _shore(y)
        offshore = np.where(x <= shore, shore - x, np.nan)
        outward, north = coastal_velocity(eddies(self.seed), offshore, y, day)
        return slope * north - outward, north


def eddies(seed: int) -> _Array:
    """Return each wave's two wavenumbers, frequency, phase and amplitude, as five rows."""
    length, direction, period, phase = uniform(seed, (4, _EDDY_MODES))
    shortest, longest = _EDDY_WAVELENGTHS
    wavenumber = 2 * np.pi / (shortest * (longest / shortest) ** length)
    return np.array(
        [
            wavenumber * np.cos(2 * np.pi * direction),
            wavenumber * np.sin(2 * np.pi * direction),
            2 * np.pi / (_EDDY_PERIODS[0] + period * (_EDDY_PERIODS[1] - _EDDY_PERIODS[0])),
            2 * np.pi * phase,
            _EDDY_SPEED * np.sqrt(2 / _EDDY_MODES) / wavenumber,
        ]
    )


def uniform(seed: int | list[int], shape: tuple[int, ...]) -> _Array:
    """Return uniform numbers from PCG64's raw stream, which NumPy keeps fixed across versions."""
    return (np.random.PCG64(seed).random_raw(shape) >> np.uint64(11)) / 2.0**53


def coastal_velocity(
    waves: _Array, offshore: _Array, y: _Array, day: _Array
) -> tuple[_Array, _Array]:
    """Return the rates of change of a larva's distance offshore and of its distance north.

    They are -d(psi)/dy and d(psi)/d(offshore). Measuring from the shore is a shear, which keeps
    areas, so the flow is free of divergence on the map too.
    """
    strength = (
        1
        + _SEASON * np.cos(2 * np.pi * day / 365)
        + _YEAR_TO_YEAR * np.sin(2 * np.pi * day / _SLOW_PERIOD)
    )
    north = _SPEED * np.exp(-offshore / _WIDTH)
    outward = np.zeros_like(north)
    near = _GYRE_SPEED * np.exp(-offshore / _GYRE_WIDTH)
    for position, _, width in _HEADLANDS:
        along = (y - position) / width - 2
        gyre = near * np.exp(-(along**2) / 2)
        north = north - gyre * (1 - offshore / _GYRE_WIDTH)
        outward = outward - gyre * offshore * along / width

    stream, by_offshore, by_y = (np.zeros_like(north) for _ in range(3))
    for across, alongshore, frequency, phase, amplitude in waves.T:
        angle = across * offshore + alongshore * y - frequency * day + phase
        stream += amplitude * np.sin(angle)
        cosine = amplitude * np.cos(angle)
        by_offshore += across * cosine
        by_y += alongshore * cosine
    # The taper and its slope vanish at the shore, where the eddies therefore stop.
    damping = np.exp(-((offshore / _SHELF) ** 2))
    taper, taper_slope = 1 - damping, 2 * offshore / _SHELF**2 * damping
    return (
        strength * outward - taper * by_y,
        strength * north + taper * by_offshore + taper_slope * stream,
    )


def _shore(y: _Array) -> tuple[_Array, _Array]:
    """Return the shore's eastward position and its derivative with respect to y."""
    position, reach, width = _HEADLANDS.T
    along = (y[..., None] - position) / width
    bulge = reach * np.exp(-(along**2) / 2)
    return -bulge.sum(axis=-1), (bulge * along / width).sum(axis=-1)
