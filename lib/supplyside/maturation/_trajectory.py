"""A simulated time series, and the measurement of its oscillations."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from supplyside._checks import finite
from supplyside.maturation._rates import Floats


@dataclass(frozen=True)
class Oscillation:
    """The oscillation of adult density over part of a :class:`Trajectory`.

    Attributes
    ----------
    growth_rate : float
        Exponential growth rate of the swing from peak to trough, per year. It is negative for
        a damped oscillation and zero on a limit cycle.
    period : float
        Mean years between peaks.
    low : float
        The lowest trough, in adults per square metre.
    high : float
        The highest peak, likewise.
    """

    growth_rate: float
    period: float
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Trajectory:
    """The result of :meth:`OpenPopulation.simulate`.

    Attributes
    ----------
    time : numpy.ndarray
        Years since the start, shape ``(n,)``.
    adults : numpy.ndarray
        Adults per square metre, shape ``(n,)``.
    juveniles : numpy.ndarray
        Juveniles per square metre, shape ``(n, types)``.
    delay : numpy.ndarray
        Age in years of the juveniles that are maturing, shape ``(n, types)``.
    """

    time: Floats
    adults: Floats
    juveniles: Floats
    delay: Floats

    def oscillation(self, after: float = 0.0) -> Oscillation:
        """Measure the oscillation of adult density, assuming one peak in each cycle.

        Peaks and troughs are located on a cubic spline. The growth rate is the slope of a
        straight line through the logarithms of the falls from each peak to the next trough.

        Parameters
        ----------
        after
            Years to leave out at the start, while other modes die away.

        Raises
        ------
        ValueError
            If there are fewer than three peaks to measure.
        """
        kept = self.time >= finite(after, "after")
        too_few = f"adult density has fewer than three full oscillations after year {after:g}"
        if kept.sum() < 8 or np.ptp(self.adults[kept]) <= 1e-12 * self.adults[kept].max():
            raise ValueError(too_few)
        curve = CubicSpline(self.time[kept], self.adults[kept])
        turns = curve.derivative().roots(extrapolate=False)
        turns = turns[np.isfinite(turns)]
        heights = curve(turns)
        falls = -np.diff(heights)
        peaks = turns[:-1][falls > 0]
        if peaks.size < 3:
            raise ValueError(too_few)
        return Oscillation(
            growth_rate=float(np.polyfit(peaks, np.log(falls[falls > 0]), 1)[0]),
            period=float(np.diff(peaks).mean()),
            low=float(heights.min()),
            high=float(heights.max()),
        )
