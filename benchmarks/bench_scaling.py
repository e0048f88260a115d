"""How the eigenvalue, equilibrium and amplification grow from 10,000 sites to 100,000."""

from collections.abc import Iterator

import numpy as np
from harness import Result, peak_memory_gb, timed
from scipy import sparse

from supplyside import recruitment, spectral, transients

SEEDS = (0, 1, 2)


def long_coast(n: int, seed: int) -> sparse.csr_array:
    """Return Gaussian dispersal (mean 1, deviation 3 sites) from sites of uneven output."""
    distances = np.arange(-10, 13)
    kernel = np.exp(-((distances - 1) ** 2) / 18)
    matrix = sparse.diags_array(list(kernel / kernel.sum()), offsets=-distances, shape=(n, n))
    return sparse.csr_array(matrix * np.random.default_rng(seed).uniform(0.5, 1, n))


def analyse(matrix: sparse.csr_array) -> float:
    """Do the work, and return the larger of the eigenvalue's and equilibrium's residuals."""
    lower, upper = spectral.eigenvalue_bounds(matrix)
    alpha = 1 / (0.35 * upper)
    recruits = recruitment.equilibrium(matrix, alpha=alpha)
    transients.max_amplification(0.9 / upper * matrix - sparse.eye_array(matrix.shape[0]))
    supply = alpha * (matrix @ recruits)
    return max(1 - lower / upper, float(np.abs(supply / (1 + supply) / recruits - 1).max()))


def cases() -> Iterator[Result]:
    def run(n: int) -> tuple[float, float]:
        coasts = [long_coast(n, seed) for seed in SEEDS]
        residual, seconds = timed(lambda: max(map(analyse, coasts)))
        return residual, seconds / len(SEEDS)

    (small_residual, small), (large_residual, large) = run(10_000), run(100_000)
    yield Result(
        "Eigenvalue, equilibrium and amplification, 100,000 sparse sites",
        "The same at 10,000 sites",
        large,
        small,
        1 / 15,
        max(small_residual, large_residual),
        1e-10,
        peak_memory_gb(),
        2,
    )
