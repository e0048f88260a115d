"""What can be asked of either model: steady states, interaction strengths and paths."""

from abc import abstractmethod
from dataclasses import dataclass, fields, replace
from itertools import pairwise
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import bisect

from supplyside._checks import finite, whole_number
from supplyside.upwelling._coupled import run_coupled
from supplyside.upwelling._dynamics import Array, abundances, grow, integrate
from supplyside.upwelling._lotka_volterra import LotkaVolterra
from supplyside.upwelling._results import FullTrajectory, RemovalExperiment
from supplyside.upwelling._shore import Shore


@dataclass(frozen=True, kw_only=True)
class Community(Shore):
    """The methods of a two-species model, which follow from its rules on the rock."""

    _removed: ClassVar[int]  # The species that an experiment keeps out.

    @abstractmethod
    def _plot_equilibrium(self, supply: Array) -> Array:
        """Return the steady abundances of an open plot with a fixed larval supply."""

    @abstractmethod
    def equilibrium(self) -> tuple[float, float]:
        """Return the steady abundances of the region."""

    def _start(self, start: ArrayLike) -> Array:
        adults = abundances(start, "start")
        if self._cover(adults) > self.A * (1 + 1e-12):
            raise ValueError(
                f"start covers {self._cover(adults):g} m² of rock, but A is only {self.A:g} m²"
            )
        return adults

    def _state(self, at: ArrayLike | None) -> Array:
        adults = np.array(self.equilibrium()) if at is None else abundances(at, "at")
        if (1 + self._g * self._space(adults) <= 0).any():
            raise ValueError(
                f"at covers {self._cover(adults):g} m² of rock, so far beyond A = {self.A:g} m² "
                "that the larvae have no steady state"
            )
        return adults

    def _supplies(self, adults: Array) -> tuple[Array, Array]:
        """Return the larval supply to a control plot and to a removal plot."""
        supply = self._supply_per_adult(adults) * adults
        return supply, supply * (np.arange(2) != self._removed)

    def _strength(self, control: Array, removal: Array) -> Array:
        with_it, without = control[..., 1 - self._removed], removal[..., 1 - self._removed]
        return (without - with_it) / np.where(with_it > 0, with_it, np.nan)

    def coexists(self) -> bool:
        """Return whether both species are present at the equilibrium."""
        return min(self.equilibrium()) > 0

    def coexistence_range(self, parameter: str, low: float, high: float) -> tuple[float, float]:
        """Return how far one parameter can move before a species is lost.

        The search steps outwards from the present value, 64 steps each way, and bisects the first
        step at which a species is lost. A gap narrower than a step can be missed.

        Parameters
        ----------
        parameter
            The name of a parameter, such as ``"u"``.
        low, high
            The limits of the search, one on each side of the parameter's present value.

        Returns
        -------
        tuple of float
            The lowest and highest values, at both of which the species still coexist. They are
            within one part in a hundred million of the search step from the true limits.
        """
        names = [field.name for field in fields(self)]
        if parameter not in names:
            raise ValueError(f"parameter must be one of {', '.join(names)}, not {parameter!r}")
        present = finite(getattr(self, parameter), parameter)
        low, high = finite(low, "low"), finite(high, "high")
        if not low <= present <= high:
            raise ValueError(f"low and high must lie either side of {parameter} = {present:g}")
        if not self.coexists():
            raise ValueError(f"the species do not coexist at {parameter} = {present:g}")

        def side(value: float) -> float:
            return 1.0 if replace(self, **{parameter: value}).coexists() else -1.0

        def limit(end: float) -> float:
            self._check(parameter, end)
            spacing = np.geomspace if min(present, end) > 0 else np.linspace
            for inside, outside in pairwise(spacing(present, end, 65)):
                if side(outside) < 0:
                    margin = 5e-9 * (outside - inside)
                    return float(bisect(side, inside, outside, xtol=abs(margin) / 2) - margin)
            return end

        return limit(low), limit(high)

    def coastal_larvae(self, at: ArrayLike | None = None) -> NDArray[np.float64]:
        """Return the steady larval densities at the coast (Eqs. 11 and 22).

        Parameters
        ----------
        at
            The two adult abundances; by default, the equilibrium.

        Returns
        -------
        ndarray
            Larvae per 100 m of coast per metre offshore, shape ``(2,)``.
        """
        return self._supplies(self._state(at))[0] / self._c

    def lotka_volterra(self, at: ArrayLike | None = None) -> LotkaVolterra:
        """Return the Lotka-Volterra approximation (Eqs. 14 and 23).

        The per capita growth rates are differentiated by a complex step, which is exact to
        rounding. Where a species is absent, its row describes how it would grow when rare.

        Parameters
        ----------
        at
            The two abundances at which to take the tangent; by default, the equilibrium. They may
            overfill the rock, so long as the larval densities of Eq. 11 stay positive.
        """
        adults = self._state(at)
        step = 1e-30
        slopes = np.column_stack(
            [self._growth(adults + 1j * step * unit).imag / step for unit in np.eye(2)]
        )
        return LotkaVolterra(r=self._growth(adults) - slopes @ adults, per_capita=slopes, at=adults)

    def local_interaction_strength(self, at: ArrayLike | None = None) -> float:
        """Return the steady effect of keeping the dominant or predator out of a small plot.

        This is Eq. 3, ``(removal - control) / control``, for the species that remains. Both plots
        receive the larvae of the surrounding region (Appendix B).

        Parameters
        ----------
        at
            The two abundances in the region, as for :meth:`lotka_volterra`; by default, the
            equilibrium.

        Returns
        -------
        float
            Zero if the region has none of the species removed. NaN if it has none of the species
            measured, as both plots are then empty of it.
        """
        control, removal = map(self._plot_equilibrium, self._supplies(self._state(at)))
        return float(self._strength(control, removal))

    def removal_experiment(self, times: ArrayLike, *, cleared: bool = False) -> RemovalExperiment:
        """Follow a control plot and a removal plot in a region at equilibrium (Appendix B).

        Parameters
        ----------
        times
            Increasing times since the start of the experiment, in hours.
        cleared
            Whether both plots start as bare rock. Otherwise they start like the region, less the
            species that is removed.
        """
        region = self._state(None)
        start = np.zeros(2) if cleared else region

        def plot(supply: Array) -> Array:
            path = integrate(
                lambda adults: (
                    supply * self._space(adults) - self._mortality(adults, supply) * adults
                ),
                start * (supply > 0),
                times,
                atol=1e-12 * np.where(region > 0, region, 1),
            )
            return np.where(supply > 0, path, 0)  # Rounding must not seed an absent species.

        control, removal = map(plot, self._supplies(region))
        return RemovalExperiment(control, removal, self._strength(control, removal))

    def trajectory(self, start: ArrayLike, times: ArrayLike) -> NDArray[np.float64]:
        """Integrate the scaling approximation, in which larvae are always steady (Eqs. 13, 21).

        Parameters
        ----------
        start
            The two abundances at time zero, which must fit on the rock.
        times
            Increasing times in hours.

        Returns
        -------
        ndarray
            Abundances, shape ``(times, 2)``.
        """
        return grow(self._growth, self._start(start), times)

    def full_trajectory(
        self, start: ArrayLike, times: ArrayLike, *, cells: int = 100
    ) -> FullTrajectory:
        """Integrate the adults together with the larval transport equation (Eqs. 4-9).

        The sea is divided into conservative finite volumes with exponentially fitted fluxes. The
        error is of second order in the grid spacing; double ``cells`` to measure it.

        LSODA follows the logarithm of every abundance, so a species that crashes stays accurate
        at any depth, and recovers on time. The sea therefore starts not quite empty, but with
        the larvae that the adults release in a billionth of an hour.

        Parameters
        ----------
        start
            The two adult abundances at time zero, which must fit on the rock.
        times
            Increasing times in hours.
        cells
            The number of intervals between the coast and the front.
        """
        adults = self._start(start)
        return run_coupled(self, adults, times, whole_number(cells, "cells", minimum=2))
