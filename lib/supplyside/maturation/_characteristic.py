"""The characteristic function of the model, linearised about an equilibrium.

Perturbations proportional to ``exp(rate * t)`` exist where ``det(I - L(rate)) = 0``. The loop
matrix ``L`` acts on the change in adults and on the part of the change in crowding that is due to
maturation. The other part, due to juveniles killed by adults, is folded into the adults' effect,
because at high settlement the two nearly cancel. Writing the competition matrix as
``felt @ caused`` leaves as many kinds of crowding as that matrix has rank, so ``L`` is 2 x 2 for
any number of types that compete alike.
"""

from collections import Counter

import numpy as np
from numpy.typing import NDArray

from supplyside.maturation._equilibrium import Equilibrium
from supplyside.maturation._rates import Complexes, Floats, Rates

_CIRCLE = 0.05 * np.exp(2j * np.pi * (np.arange(8) + 0.5) / 8)


class Characteristic:
    """The characteristic function, with the bound that says where its roots cannot be."""

    def __init__(self, rates: Rates, state: Equilibrium) -> None:
        present = rates.supply > 0
        if not rates.conserve and (present & (rates.alpha + rates.delta == 0)).any():
            raise ValueError(
                "with conserve_individuals=False, juveniles need some juvenile_mortality or "
                "adult_effect; otherwise zero is always a root and stability is undefined"
            )
        self.conserve = rates.conserve
        self.delta_a = rates.delta_a
        self.supply = rates.supply[present]
        self.mu = rates.mortality(state.adults)[present]
        self.tau = state.delay[present]
        self.longest_delay = float(self.tau.max() if present.any() else state.delay.max())

        b, alpha = rates.b[present][:, present], rates.alpha[present]
        crowding = (rates.theta[present] * self.tau)[:, None]
        u, singular, v = np.linalg.svd(b)
        kept = singular > 1e-14 * singular.max(initial=0.0)
        self.rank = int(kept.sum())
        self.felt = u[:, kept] * singular[kept] / crowding
        self.caused = v[kept].T

        # One more adult changes each type's survival rate by prompt + lagging @ (1 / (rate + mu)).
        shares = b * state.juveniles[present] / crowding
        if self.conserve:
            self.prompt = (shares * (alpha - alpha[:, None])).sum(axis=1) - alpha / crowding[:, 0]
            self.lagging = shares * alpha * (self.mu[:, None] - self.mu)
        else:
            self.prompt = -alpha
            self.lagging = shares * alpha * self.mu[:, None]

        # Without conservation, each type's density has a free mode that decays at its mortality.
        # As many of these as crowding can distinguish are poles of L. The rest remain as roots.
        groups = Counter([] if self.conserve else self.mu.tolist())
        self.poles = np.array([-mu for mu, n in groups.items() for _ in range(min(n, self.rank))])
        self.free_roots = [-mu for mu, n in groups.items() if n > self.rank]

    def __call__(self, rate: Complexes) -> Complexes:
        """Return ``det(I - L)`` with its poles multiplied out, an entire function."""
        # At -mu, L is infinite although the function is not.
        distance = abs(rate[:, None] + self.mu)
        near = (distance < 1e-3 / self.longest_delay).any(axis=1)
        if not near.any():
            return self._determinant(rate)
        if not self.conserve:  # Roots may cluster here, so step aside by as little as will do.
            return self._determinant(rate + 2e-10 * (self.mu * (distance < 1e-10 * self.mu)).max(1))
        # The infinities cancel, and take the digits with them. Use the mean on a circle instead.
        circles = rate[near, None] + _CIRCLE / self.longest_delay
        values = self._determinant(np.concatenate([circles.ravel(), rate[~near]]))
        result = np.empty(len(rate), dtype=complex)
        result[near] = values[: circles.size].reshape(circles.shape).mean(axis=1)
        result[~near] = values[circles.size :]
        return result

    def _determinant(self, rate: Complexes) -> Complexes:
        matrix = -self._feedback(rate)
        matrix[:, 0, 0] += rate + self.delta_a
        matrix[:, 1:, 1:] += np.eye(self.rank)
        if self.rank == 1:
            value = matrix[:, 0, 0] * matrix[:, 1, 1] - matrix[:, 0, 1] * matrix[:, 1, 0]
        else:
            value = np.linalg.det(matrix)
        if self.conserve:
            return value
        return value * (rate[:, None] - self.poles).prod(axis=1)

    def far_phase(self, rate: complex) -> float:
        """Return the phase at a point above :meth:`ceiling`, continued from the far right.

        There every eigenvalue of ``L`` is inside the unit circle, so no factor of the function
        can wind round zero and principal values add up to the continuous phase.
        """
        loop = self._feedback(np.array([rate]))[0]
        loop[0] /= rate + self.delta_a
        factors = [1 - np.linalg.eigvals(loop), rate - self.poles, [rate + self.delta_a]]
        return float(np.angle(np.concatenate(factors)).sum())

    def ceiling(self, real: float) -> float:
        """Return a frequency above which no root has a real part of ``real`` or more.

        Each entry of ``L`` is bounded in modulus over that whole region. The answer is the first
        trial frequency at which the spectral radius of those bounds is below 1, or infinity.
        """
        hazard = self.mu * self.tau
        lagged = hazard + real * self.tau
        reach = self.supply * (np.exp(-hazard) + _decay(lagged))
        flat = self.supply * self.tau * _mean_decay(hazard, lagged).real
        slowest = self.mu.min(initial=np.inf)
        for first in range(0, 48, 16):
            frequency = 1.5 ** np.arange(first, first + 16.0)[:, None] / self.longest_delay
            window = np.minimum(flat, reach / frequency)
            to_adults = np.maximum(frequency, real + self.delta_a)
            to_juveniles = np.maximum(frequency, real + self.mu)
            if self.conserve:
                matured = window * (1 + abs(self.mu - self.delta_a) / to_adults)
                remained = window
            else:
                matured = window * self.mu / to_adults
                remained = window * self.mu / to_juveniles
            harmed = window * (abs(self.prompt) + (1 / to_juveniles) @ abs(self.lagging).T)
            blocks = (harmed / to_adults, matured, harmed / to_juveniles, remained)
            small = self._contracts(blocks)
            if self.conserve and self.longest_delay * self.delta_a > 100:
                # Measuring crowding in units of 1 / (rate + slowest) leaves the eigenvalues alone,
                # and tightens the bound where juveniles change far more slowly than adults.
                excess = self.mu - slowest
                matured = window * (1 + excess / np.maximum(frequency, real + slowest)) / to_adults
                spared = harmed * (1 + excess / to_juveniles)
                small |= self._contracts((harmed / to_adults, matured, spared, remained))
            if small.any():
                return float(frequency[small.argmax(), 0])
        return np.inf

    def _contracts(self, blocks: tuple[Floats, ...]) -> NDArray[np.bool_]:
        """Return whether each loop matrix with these bounds has its eigenvalues well inside 1."""
        bound = _assemble(blocks, abs(self.caused), abs(self.felt))
        return abs(np.linalg.eigvals(bound)).max(axis=1) < 0.9

    def _feedback(self, rate: Complexes) -> Complexes:
        """Return ``L`` at each rate, with the adults' row multiplied by ``rate + delta_a``."""
        net = rate[:, None] + self.mu
        # This is M (1 - exp(-rate tau)) / rate, in a form that survives the underflow of M.
        window = self.supply * self.tau * _mean_decay(self.mu * self.tau, net * self.tau)
        harmed = window * (self.prompt + (1 / net) @ self.lagging.T)
        matured = window * (net if self.conserve else self.mu)
        blocks = (harmed, -matured, -harmed / net, matured / net)
        return _assemble(blocks, self.caused, self.felt)


def _assemble(blocks: tuple[np.ndarray, ...], caused: Floats, felt: Floats) -> np.ndarray:
    """Sum four per-type responses, each of shape ``(n, types)``, into ``n`` loop matrices."""
    adults_on_adults, crowding_on_adults, adults_on_juveniles, crowding_on_juveniles = blocks
    size = 1 + felt.shape[1]
    matrix = np.empty((len(adults_on_adults), size, size), dtype=adults_on_adults.dtype)
    matrix[:, 0, 0] = adults_on_adults.sum(axis=1)
    matrix[:, 0, 1:] = crowding_on_adults @ felt
    matrix[:, 1:, 0] = adults_on_juveniles @ caused
    matrix[:, 1:, 1:] = (crowding_on_juveniles[:, None, :] * caused.T) @ felt
    return matrix


def _decay(x: np.ndarray) -> np.ndarray:
    """Return ``exp(-x)``, capped far to the left of any root so that it cannot overflow."""
    return np.exp(-np.where(x.real < -200, -200, x))


def _mean_decay(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Return the mean of ``exp(-x)`` from ``a`` to ``b``, accurately at any separation."""
    swap = b.real < a.real
    gap = np.where(swap, b - a, a - b)
    gap[gap == 0] = 1e-100
    return _decay(np.where(swap, b, a)) * (np.expm1(gap) / gap)
