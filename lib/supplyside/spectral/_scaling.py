"""Diagonal similarity transforms whose scale factors may exceed the floating-point range."""

import numpy as np
from scipy import sparse

from supplyside._checks import Matrix, Vector
from supplyside._linalg import Resolvent, entry_rows, scaled, with_entries

_BALANCING_STEPS = 60


class Similarity:
    """``diag(1 / x) @ original @ diag(x)``, with x held as mantissas and powers of two.

    `matrix` is rebuilt from the original each time, so rounding errors do not build up
    and an entry that underflows in one scaling returns in the next.
    """

    def __init__(self, original: Matrix) -> None:
        self.original = self.matrix = original
        self._mantissa = np.ones(original.shape[0])
        self._power = np.zeros(original.shape[0], dtype=np.int32)
        # Only then can a product on the way neither overflow nor lose an entry that matters.
        sums = original @ self._mantissa
        self._ordinary = sums.min() > 1e-150 and sums.max() < 1e150

    @property
    def logs(self) -> Vector:
        """The natural logarithm of x."""
        return np.log(self._mantissa) + np.log(2) * self._power

    def over(self, divisor: Vector | float) -> Vector:
        """Return ``x / divisor``, which may underflow."""
        mantissa, power = np.frexp(divisor)
        return np.ldexp(self._mantissa / mantissa, self._power - power)

    def multiply(self, factors: Vector) -> None:
        """Multiply x by positive `factors`."""
        self._mantissa, carry = np.frexp(self._mantissa * factors)
        self._power += carry
        source, power = self.original, self._power
        if np.abs(power).max() < 100 and self._ordinary:
            x = np.ldexp(self._mantissa, power)
            self.matrix = scaled(source, 1 / x, x)
            return
        if isinstance(source, np.ndarray):
            shifted = np.ldexp(source, power - power[:, None])
        else:
            powers = power[source.indices] - power[entry_rows(source)]
            shifted = with_entries(source, np.ldexp(source.data, powers))
        self.matrix = scaled(shifted, 1 / self._mantissa, self._mantissa)

    def balance(self) -> None:
        """Make each row sum close to its column sum, which removes any net drift.

        This is Newton's method for the log x that minimises the sum of the entries.
        It works on logarithms, so one step can span thousands of orders of magnitude.
        """
        for _ in range(_BALANCING_STEPS):
            step = _balancing_step(self.matrix)
            if step is None:
                return
            whole = np.floor(step / np.log(2))
            self._power += whole.astype(np.int32)
            self.multiply(np.exp(step - whole * np.log(2)))


def _balancing_step(matrix: Matrix) -> Vector | None:
    """Return a change of log x that lowers the sum of the entries, or None at the minimum."""
    flow = matrix / matrix.max()
    weights = flow + flow.T
    degree = weights.sum(axis=1)
    # The small excess on the diagonal makes the graph Laplacian invertible.
    step = Resolvent(weights, degree * (1 + 1e-13) + 1e-200).solve(
        flow.sum(axis=1) - flow.sum(axis=0)
    )
    if not np.isfinite(step).all():
        return None
    step -= np.median(step)
    entries = sparse.coo_array(flow)
    change = step[entries.col] - step[entries.row]
    logs = np.log(np.maximum(entries.data, 1e-320))

    def total(length: float) -> float:
        with np.errstate(over="ignore"):
            return float(np.exp(logs + length * change).sum())

    length = min((4.0, 2.0, 1.0, 0.5, 0.1, 0.01), key=total)
    return length * step if total(length) < total(0.0) * (1 - 1e-11) else None
