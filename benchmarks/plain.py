"""Baselines in plain NumPy, and the dense coast that they run on."""

import numpy as np
from harness import Result, fastest, peak_memory_gb

from supplyside import patch_value, recruitment
from supplyside._checks import Matrix, Vector

SAMPLE = 12


def dense_coast(n: int = 1000) -> Matrix:
    """Return reefs scattered over a square, with an exponential kernel and uneven links."""
    rng = np.random.default_rng(0)
    places = rng.random((n, 2))
    matrix = np.exp(-np.linalg.norm(places[:, None] - places, axis=2) / 0.1)
    matrix *= rng.lognormal(0, 0.5, (n, n))
    return matrix / matrix.sum(axis=0).max()


def iterate(gain: Matrix, present: Vector, steps: int) -> Vector:
    recruits = present
    for _ in range(steps):
        supply = gain @ recruits
        recruits = present * supply / (1 + supply)
    return recruits


def deletion_case(work: str, matrix: Matrix, target: float, limit: float | None = None) -> Result:
    """Time every deletion against White's 500 steps for each, scaled up from a sample."""
    n, alpha = matrix.shape[0], recruitment.corrected_alpha(matrix)
    index, seconds = fastest(lambda: patch_value.deletion_index(matrix, alpha=alpha))
    gain = alpha * matrix
    sample = [*np.random.default_rng(1).choice(n, SAMPLE - 1, replace=False), index.argmax()]

    def whites_method(steps: int) -> Vector:
        totals = [iterate(gain, 1.0 * (np.arange(n) != k), steps).sum() for k in [*sample, -1]]
        return 1 - np.array(totals[:-1]) / totals[-1]

    plain, sampled = fastest(lambda: whites_method(500))
    return Result(
        work,
        f"500 steps for each site, scaled from {SAMPLE}",
        seconds,
        sampled * (n + 1) / (SAMPLE + 1),
        target,
        float(np.abs(plain - index[sample]).max()),
        1e-8,
        peak_memory_gb(),
        limit,
    )
