"""The Perron root of one irreducible matrix."""

import numpy as np

from supplyside import ConvergenceError
from supplyside._checks import Matrix, Vector
from supplyside._linalg import Resolvent
from supplyside.spectral._scaling import Similarity

_AIM = 1e-14  # relative width of the bounds at which to stop at once
_PROMISE = 5e-11  # width that is accepted when rounding prevents further progress
_STEPS_BEFORE_BALANCING = 5
_MAX_STEPS = 400


class PerronRoot:
    """Collatz-Wielandt bounds, tightened until they meet or until they exclude `level`.

    The row sums of any diagonally similar matrix bracket the root, and they all equal it
    when the scale factors are the Perron vector.
    """

    def __init__(self, matrix: Matrix, level: float | None = None) -> None:
        self._similar = Similarity(matrix)
        self._level = level
        self._ones = np.ones(matrix.shape[0])
        self.lower, self.upper = float(matrix.diagonal().max()), np.inf
        self._read_row_sums()
        self._power_steps()
        self._noda_steps()

    @property
    def _width(self) -> float:
        return 1 - self.lower / self.upper if self.upper else 0.0

    @property
    def _done(self) -> bool:
        decided = self._level is not None and not self.lower <= self._level < self.upper
        return decided or self._width <= _AIM

    def _read_row_sums(self) -> None:
        sums = self._similar.matrix @ self._ones
        self._largest_sum = float(sums.max())
        if not np.isfinite(self._largest_sum):
            raise ConvergenceError("the matrix's row sums overflow; divide it by a constant")
        self.upper = min(self.upper, self._largest_sum)
        self.lower = min(max(self.lower, float(sums.min())), self.upper)

    def _power_steps(self) -> None:
        """Multiply while that pays: a well-mixed network then needs no factorisation."""
        while not self._done:
            before, x = self._width, self._ones
            for _ in range(12):
                x = self._similar.matrix @ x / self._largest_sum + 0.1 * x
            self._similar.multiply(x)
            self._read_row_sums()
            if self._width > 0.5 * before:
                return

    def _inverse_iteration(self) -> tuple[Resolvent, float, Vector, Vector]:
        """Return a resolvent just above the root, its shift, and right and left iterates."""
        matrix = self._similar.matrix / self._largest_sum
        for margin in (2e-15, 1e-13, 1e-11, 1e-8):
            resolvent = Resolvent(matrix, 1 + margin)
            right = left = self._ones
            for _ in range(4):
                right, left = resolvent.solve(right), resolvent.solve(left, transpose=True)
            if np.isfinite(right).all() and right.min() > 0:
                return resolvent, 1 + margin, right / right.max(), left / left.max()
        raise ConvergenceError("Noda's iteration lost positivity")

    def _noda_steps(self) -> None:
        for step in range(_MAX_STEPS):
            if self._done:
                return
            before = self._width
            if step == _STEPS_BEFORE_BALANCING and before > 1e-4:
                self._similar.balance()
                self._read_row_sums()
            resolvent, shift, right, left = self._inverse_iteration()
            # The response to a pulse at one site has the ratio `shift` at every other site.
            # It gives a lower bound long before the far tails of `right` have settled.
            peak = int(np.argmax(right * left))
            pulse = np.zeros_like(right)
            pulse[peak] = 1.0
            ratio = shift - 1 / resolvent.solve(pulse)[peak]
            self.lower = max(self.lower, float(ratio * self._largest_sum))
            self._similar.multiply(right)
            self._read_row_sums()
            if 0.5 * before < self._width <= _PROMISE:
                return
        raise ConvergenceError(
            f"the dominant eigenvalue lies between {self.lower:.12g} and {self.upper:.12g}, "
            f"but {_MAX_STEPS} steps did not close the gap"
        )

    def contribution(self) -> Vector:
        """Return the product of the left and right Perron vectors, scaled to sum to 1."""
        _, _, right, left = self._inverse_iteration()
        return right * left / (right @ left)
