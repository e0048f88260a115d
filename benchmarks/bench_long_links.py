"""The certified eigenvalue of a grid with rare long links, against ARPACK's uncertified one."""

from collections.abc import Iterator

import numpy as np
from harness import Result, fastest
from scipy import sparse
from scipy.sparse.linalg import eigs

from supplyside import spectral


def grid_with_long_links(rows: int, columns: int) -> sparse.csr_array:
    """Return a grid of neighbours of uneven output, each with two faint links to anywhere."""
    rng, n = np.random.default_rng(0), rows * columns
    lines = (sparse.diags_array([1.0, 1.0], offsets=[-1, 1], shape=(m, m)) for m in (rows, columns))
    grid = sparse.kronsum(*lines) * rng.uniform(0.01, 0.1, n)
    ends = rng.integers(n, size=(2, 2 * n))
    return sparse.csr_array(grid + sparse.coo_array((1e-4 * rng.random(2 * n), ends), (n, n)))


def case(matrix: sparse.csr_array) -> Result:
    start = np.ones(matrix.shape[0])
    bounds, seconds = fastest(lambda: spectral.eigenvalue_bounds(matrix))
    (value,), baseline = fastest(lambda: eigs(matrix, 1, v0=start, return_eigenvectors=False))
    return Result(
        f"Eigenvalue with rare long links, {len(start):,} sites",
        "ARPACK",
        seconds,
        baseline,
        1 / 3,
        max(abs(bound / abs(value) - 1) for bound in bounds),
        1e-10,
    )


def cases() -> Iterator[Result]:
    yield case(grid_with_long_links(80, 80))
    yield case(grid_with_long_links(200, 320))
