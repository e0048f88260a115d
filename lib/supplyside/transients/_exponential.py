"""The matrix exponential of an operator that may be very far from normal."""

import itertools
import math
from functools import cached_property

import numpy as np
from scipy import linalg

from supplyside import spectral
from supplyside._checks import Matrix, Vector
from supplyside.transients._operator import dense, is_metzler, shifted, size

_SERIES = np.reshape([1 / math.factorial(order) for order in range(16)], (4, 4))
_TOO_LARGE = (
    "operator amplifies a disturbance by more than floating point can hold (about 1e300), "
    "as happens when a steady current runs along a very long coast"
)


class Exponential:
    """exp(At) = exp(-loss * t) exp(gain * t), by Taylor series.

    If A is Metzler, ``gain`` has no negative entry, so nothing cancels.
    """

    def __init__(self, operator: Matrix) -> None:
        self.metzler = is_metzler(operator)
        self.loss = -float(operator.diagonal().min())
        self.gain = shifted(operator, self.loss)
        self.gain_size = size(self.gain)

    @cached_property
    def adjoint(self) -> Matrix:
        """The transpose of ``gain``, stored for quick products."""
        return self.gain.T if isinstance(self.gain, np.ndarray) else self.gain.T.tocsr()

    @cached_property
    def _radius(self) -> float:
        return spectral.dominant_eigenvalue(abs(self.gain))

    def matrix(self, time: float) -> Vector:
        """Return exp(At), by squaring the exponential of a short step.

        SciPy's ``expm`` chooses the step from the norms of high powers of A. In a strong current
        those are small, although the longest paths through the network carry the result, and the
        answer can be wrong in its first digit. Here there are more steps than a path has links.
        """
        n = self.gain.shape[0]
        links = self.gain_size * time
        if links > 16 * n:
            # A path visits at most n sites, and its loops are limited by the spectral radius.
            links = min(links, n + self._radius * time)
        squarings = math.ceil(math.log2(max(2 * links, abs(self.loss) * time, 1)))
        step = time / 2**squarings
        with np.errstate(over="ignore", invalid="ignore"):
            result = _series(dense(self.gain) * step) * math.exp(-self.loss * step)
            for _ in range(squarings):
                result = result @ result
        if not np.abs(result).max() < 1e300:
            raise ValueError(_TOO_LARGE)
        return result

    def apply(
        self, vector: Vector, time: float, accuracy: float, *, transpose: bool = False
    ) -> Vector:
        """Return exp(At) @ vector, or the same with the transpose of A.

        SciPy's ``expm_multiply`` estimates norms afresh at each of the hundreds of calls that
        one search makes, and takes short steps against a cancellation that is usually absent here.
        """
        gain = self.adjoint if transpose else self.gain
        reach = max(self.gain_size, abs(self.loss)) * time
        steps = max(1, math.ceil(reach / (150 if self.metzler else 4)))
        step = time / steps
        for _ in range(steps):
            scale = linalg.norm(vector, check_finite=False)
            if scale == 0:
                break
            term = vector / scale * math.exp(-self.loss * step)
            total = term.copy()
            for order in itertools.count(1):
                term = gain @ term
                term *= step / order
                total += term
                # Beyond this order every term is smaller than the last.
                if order >= self.gain_size * step and term @ term <= accuracy**2 * (total @ total):
                    break
            length = linalg.norm(total, check_finite=False)
            if length > 0 and math.log(scale) + math.log(length) > 690:
                raise ValueError(_TOO_LARGE)
            vector = total * scale
        return vector


def _series(matrix: Vector) -> Vector:
    """Return the first 16 terms of the exponential series, grouped to need only six products."""
    square = matrix @ matrix
    cube, fourth = square @ matrix, square @ square

    def group(weights: Vector) -> Vector:
        terms = weights[1] * matrix + weights[2] * square + weights[3] * cube
        terms.flat[:: len(matrix) + 1] += weights[0]
        return terms

    total = group(_SERIES[-1])
    for weights in _SERIES[-2::-1]:
        total = group(weights) + fourth @ total
    return total
