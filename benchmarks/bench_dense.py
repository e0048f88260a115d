"""The deletion index, and the equilibrium near its threshold, on 1,000 densely linked sites."""

from collections.abc import Iterator

import numpy as np
from harness import Result, fastest, timed
from plain import deletion_case, dense_coast, iterate

from supplyside import recruitment, spectral


def cases() -> Iterator[Result]:
    matrix = dense_coast()
    yield deletion_case("Deletion index, 1,000 dense sites", matrix, 150)

    alpha = 1.001 / spectral.dominant_eigenvalue(matrix)
    found, seconds = fastest(lambda: recruitment.equilibrium(matrix, alpha=alpha))
    gain = alpha * matrix

    def until_accurate() -> int:
        """The baseline is told the answer, so it stops as soon as it can."""
        recruits, steps = np.ones(len(gain)), 0
        while np.abs(recruits / found - 1).max() > 1e-10 and steps < 100_000:
            supply = gain @ recruits
            recruits, steps = supply / (1 + supply), steps + 1
        return steps

    steps, baseline = timed(until_accurate)
    settled = iterate(gain, np.ones(len(gain)), steps + 10_000)
    yield Result(
        "Equilibrium at a growth factor of 1.001, 1,000 sites",
        f"Plain iteration, {steps:,} steps",
        seconds,
        baseline,
        50,
        float(np.abs(found / settled - 1).max()),
        1e-10,
    )
