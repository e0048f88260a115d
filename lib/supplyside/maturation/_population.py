"""The parameter set, and the questions that can be asked of it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from supplyside._checks import between, non_negative, positive
from supplyside.maturation import _equilibrium, _roots, _simulation
from supplyside.maturation._characteristic import Characteristic
from supplyside.maturation._equilibrium import Equilibrium
from supplyside.maturation._rates import Floats, Rates, non_negative_numbers, per_type
from supplyside.maturation._trajectory import Trajectory


@dataclass(frozen=True)
class OpenPopulation:
    r"""Adults and juveniles on a reef supplied with settlers of several quality types.

    Adults :math:`N_a` and juveniles :math:`N_q` of type :math:`q` obey

    .. math::

        \dot N_a = \sum_q M_q - \delta_a N_a, \qquad \dot N_q = p_q S - M_q - \mu_q N_q,

    with juvenile mortality :math:`\mu_q = \delta_q + \alpha_q N_a`. Juveniles develop at the rate
    :math:`G_q = \theta_q / (1 + \sum_i b_{qi} N_i)` and mature when its integral reaches 1, after
    a delay :math:`\tau_q`. They do so at the rate

    .. math::

        M_q(t) = p_q S \, \frac{G_q(t)}{G_q(t - \tau_q)}
                 \exp\left(-\int_{t - \tau_q}^t \mu_q \, dx\right).

    The defaults are Table 1 of Noonburg et al. (2015), with the high-quality type first. The
    paper varies ``settlement`` and ``fractions``. A parameter that belongs to a type takes one
    value per type, or one number for them all.

    Parameters
    ----------
    settlement
        :math:`S`, settlers per square metre per year.
    fractions
        :math:`p_q`, each type's share of settlers. They sum to 1, and set the number of types.
    max_development
        :math:`\theta_q`, the development rate without competitors, per year.
    adult_effect
        :math:`\alpha_q`, juvenile mortality per year for each adult per square metre.
    competition
        :math:`b_{qi}` in square metres per juvenile: one number, or a matrix whose row ``q`` and
        column ``i`` give the effect of type ``i`` on the development of type ``q``.
    juvenile_mortality
        :math:`\delta_q`, per year.
    adult_mortality
        :math:`\delta_a`, per year.
    conserve_individuals
        If false, leave the ratio of development rates out of :math:`M_q`, as the paper's Eq. 3
        does as transcribed. Equilibria are the same, but their stability is not.

    Examples
    --------
    >>> reef = OpenPopulation(settlement=1e4, fractions=(0.05, 0.95))
    >>> round(reef.equilibrium().adults, 4)
    0.5775
    >>> reef.rightmost_root().real < 0
    True
    """

    settlement: float = 1e4
    fractions: Sequence[float] = (1.0, 0.0)
    max_development: float | Sequence[float] = (1.0, 0.5)
    adult_effect: float | Sequence[float] = 10.0
    competition: float | Sequence[Sequence[float]] = 1e-4
    juvenile_mortality: float | Sequence[float] = 0.01
    adult_mortality: float = 1.0
    conserve_individuals: bool = True

    def __post_init__(self) -> None:
        self._rates  # noqa: B018  (building the arrays checks every parameter)
        # Tuples keep the set hashable, and safe from later changes to the caller's arrays.
        for name in ("fractions", "max_development", "adult_effect", "juvenile_mortality"):
            object.__setattr__(self, name, _frozen(getattr(self, name)))
        object.__setattr__(self, "competition", _frozen(self.competition))

    def equilibria(self) -> tuple[Equilibrium, ...]:
        """Return every equilibrium, in order of adult density.

        At a given adult density the delays have one solution, which leaves a single equation in
        the logarithm of adult density. It has one root unless the types differ in the ratio of
        ``adult_effect`` to ``juvenile_mortality``. In that case monotone bounds rule out all but
        short intervals; two equilibria within 0.1% of each other may be missed.

        Raises
        ------
        ValueError
            If juveniles do not die and accumulate without limit, or so few die that the delay
            passes 1e100 years.
        """
        return _equilibrium.equilibria(self._rates)

    def equilibrium(self) -> Equilibrium:
        """Return the equilibrium, to full relative accuracy until adult density underflows.

        Raises
        ------
        ValueError
            If there is more than one. The message lists them; see :meth:`equilibria`.
        """
        states = self.equilibria()
        if len(states) > 1:
            densities = ", ".join(f"{state.adults:.4g}" for state in states)
            raise ValueError(
                f"there are {len(states)} equilibria at settlement {self.settlement:g}, with "
                f"adult densities {densities}; choose among them with equilibria()"
            )
        return states[0]

    def rightmost_root(self, equilibrium: Equilibrium | None = None) -> complex:
        r"""Return the characteristic root with the largest real part, per year.

        Small disturbances grow at the real part, and oscillate with period :math:`2\pi` over the
        imaginary part, which is never negative. Newton's method finds the root, and the argument
        principle shows that no other lies to its right, to about seven digits.

        Disturbances are those that a history of settlers could produce. With conservation, the
        differential equations also admit a mode :math:`-\mu_q` made of juveniles that never
        settled; it is left out, as are types with no settlers.

        Parameters
        ----------
        equilibrium
            One of :meth:`equilibria`. It is needed only when there are several.

        Raises
        ------
        supplyside.ConvergenceError
            If thousands of roots have almost the same real part, as they can when a delay runs to
            centuries.
        """
        return _roots.rightmost_root(self._characteristic(equilibrium))

    def unstable_roots(self, equilibrium: Equilibrium | None = None) -> int:
        """Count the characteristic roots with positive real part, by the argument principle.

        Zero means that the equilibrium is stable. A complex pair counts as two.

        Parameters
        ----------
        equilibrium
            One of :meth:`equilibria`. It is needed only when there are several.
        """
        return _roots.unstable_scan(self._characteristic(equilibrium)).roots_to_right

    def simulate(
        self,
        times: ArrayLike,
        *,
        adults: float | None = None,
        settlement: Callable[[float], ArrayLike] | None = None,
        tolerance: float = 1e-8,
        max_step: float | None = None,
    ) -> Trajectory:
        """Follow the population through time from a consistent history.

        Before time 0, adult density is held at ``adults`` and juveniles are in the steady state
        that goes with it, so their numbers, ages and delays agree. At time 0 the adults are
        released. The method of steps is used, with SciPy's eighth-order Runge-Kutta integrator.

        Parameters
        ----------
        times
            Increasing years at which to report, from 0 or later, shape ``(n,)``.
        adults
            Adults per square metre up to time 0. The default is 1% above the equilibrium.
        settlement
            A function of time that replaces the constant settlement rate after time 0. It returns
            either the total, which is shared by ``fractions``, or one rate per type. To colonise
            an empty reef, give this function to a population whose own ``settlement`` is 0.
        tolerance
            Relative error allowed in each step.
        max_step
            Longest step in years. Set it below the length of any brief pulse of settlement, which
            could otherwise be stepped over.
        """
        times = non_negative_numbers(times, "times")
        if times.ndim != 1 or not times.size or times[-1] == 0 or (np.diff(times) <= 0).any():
            raise ValueError("times must be an increasing sequence of years that ends after 0")
        if adults is None:
            adults = 1.01 * self.equilibrium().adults
        return _simulation.simulate(
            self._rates,
            _equilibrium.steady_state(self._rates, non_negative(adults, "adults")),
            times,
            None if settlement is None else self._supply(settlement),
            between(tolerance, "tolerance", 1e-13, 1e-2),
            np.inf if max_step is None else positive(max_step, "max_step"),
        )

    @cached_property
    def _rates(self) -> Rates:
        fractions = non_negative_numbers(self.fractions, "fractions")
        if fractions.ndim != 1 or not fractions.size:
            raise ValueError("fractions must be a sequence with one share for each quality type")
        if abs(fractions.sum() - 1) > 1e-9:
            raise ValueError(f"fractions must sum to 1, but sum to {fractions.sum():.12g}")
        theta = per_type(self.max_development, fractions.shape, "max_development")
        if not theta.all():
            raise ValueError("max_development must be positive, or juveniles never mature")
        if not isinstance(self.conserve_individuals, bool | np.bool_):
            raise ValueError(
                f"conserve_individuals must be True or False, not {self.conserve_individuals!r}"
            )
        return Rates(
            supply=non_negative(self.settlement, "settlement") * fractions,
            theta=theta,
            alpha=per_type(self.adult_effect, fractions.shape, "adult_effect"),
            b=per_type(self.competition, fractions.shape * 2, "competition"),
            delta=per_type(self.juvenile_mortality, fractions.shape, "juvenile_mortality"),
            delta_a=positive(self.adult_mortality, "adult_mortality"),
            conserve=bool(self.conserve_individuals),
        )

    def _characteristic(self, state: Equilibrium | None = None) -> Characteristic:
        if state is None:
            state = self.equilibrium()
        elif not isinstance(state, Equilibrium) or not any(
            own.delay.shape == state.delay.shape
            and np.allclose([own.adults, *own.delay], [state.adults, *state.delay], 1e-9, 0)
            for own in self.equilibria()
        ):
            raise ValueError("equilibrium must be one of this population's equilibria()")
        return Characteristic(self._rates, state)

    def _supply(self, settlement: Callable[[float], ArrayLike]) -> Callable[[float], Floats]:
        """Wrap the user's function so that it returns checked rates, one per type."""
        if not callable(settlement):
            raise ValueError(f"settlement must be a function of time, not {settlement!r}")
        fractions = np.array(self.fractions)

        def supply(time: float) -> Floats:
            value = settlement(time)
            if isinstance(value, float) and 0 <= value < np.inf:  # The usual case, kept quick.
                return value * fractions
            rates = per_type(value, fractions.shape, f"settlement({time:g})")
            return rates if np.ndim(value) else rates * fractions

        return supply


def _frozen(value: ArrayLike) -> object:
    """Return a number as a float, and an array as nested tuples."""
    array = np.asarray(value, dtype=float)
    if array.ndim == 2:
        return tuple(map(tuple, array.tolist()))
    return tuple(array.tolist()) if array.ndim else float(array)
