"""Measure how far the reserve search falls short of trying every network.

Run as ``python benchmarks/reserve_gap.py [NETWORKS]``. The exhaustive search has its own solver.
"""

import sys
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from supplyside import connectivity, planning, recruitment

Array = NDArray[np.float64]
TARGET = 0.01


def seeded_coast(seed: int) -> tuple[Array, Array, int, float]:
    """Return a matrix of 8 to 16 sites, its habitat, a number of reserves and a FLEP."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(8, 17))
    if seed % 4 == 0:  # well mixed
        matrix = rng.lognormal(0, 1.5, (n, n))
    elif seed % 4 == 1:  # a current along the shore
        matrix = connectivity.gaussian_coast(n, rng.uniform(0, 2), rng.uniform(0.7, 3))
        matrix *= rng.lognormal(0, 0.4, (n, n))
    elif seed % 4 == 2:  # scattered reefs
        places = rng.random((n, 2))
        matrix = np.exp(-8 * np.linalg.norm(places[:, None] - places, axis=2))
        matrix *= rng.lognormal(0, 0.3, n)
    else:  # few links, no retention, one loop for certain
        matrix = rng.random((n, n)) * (rng.random((n, n)) < 0.2) * (1 - np.eye(n))
        matrix[0, 1] = matrix[1, 0] = 0.5
    protect, flep = int(rng.integers(2, n // 2 + 1)), float(rng.choice([0, 0.1, 0.2, 0.3, 0.5]))
    return matrix / matrix.sum(axis=0).max(), rng.lognormal(0, 0.7, n), protect, flep


def exhaustive(gain: Array, habitat: Array, protect: int, flep: float) -> dict[str, float]:
    """Return the best total recruits and growth factor over all networks, by plain iteration."""
    choices = np.array(list(combinations(range(len(gain)), protect)))
    eggs = np.full((len(choices), len(gain)), flep)
    np.put_along_axis(eggs, choices, 1.0, axis=1)
    growth = np.abs(np.linalg.eigvals(gain * eggs[:, None, :])).max(axis=1)
    eggs = eggs[growth > 1 + 1e-9]
    recruits = np.tile(habitat, (len(eggs), 1))
    for stage, steps in enumerate((300, 20_000)):
        if stage:  # Iteration falls towards the equilibrium, so only the leaders can win.
            leaders = np.argsort(-recruits.sum(axis=1))[:50]
            eggs, recruits = eggs[leaders], recruits[leaders]
        for _ in range(steps):
            settlers = (eggs * recruits) @ gain.T
            recruits = settlers / (1 + settlers / habitat) + 1e-100
    return {"recruits": recruits.sum(axis=1).max(initial=0.0), "growth": growth.max()}


def gaps(seed: int) -> dict[str, float]:
    """Return the fraction by which the search misses the best network, for each objective."""
    matrix, habitat, protect, flep = seeded_coast(seed)
    alpha = recruitment.corrected_alpha(matrix)
    best = exhaustive(alpha * matrix, habitat, protect, flep)
    found = {}
    for objective in ("recruits", "growth"):
        network = planning.choose_reserves(
            matrix, protect, alpha=alpha, flep=flep, habitat=habitat, objective=objective
        )
        found[objective] = 1 - network.value / best[objective] if best[objective] else 0.0
    return found


def main(networks: int) -> int:
    results = [gaps(seed) for seed in range(networks)]
    for objective in ("recruits", "growth"):
        values = np.array([result[objective] for result in results])
        print(
            f"{objective}: optimal on {(values < 1e-8).sum()} of {networks} networks; "
            f"largest gap {values.max():.3%} (seed {values.argmax()}), target {TARGET:.0%}"
        )
    return int(max(max(result.values()) for result in results) > TARGET)


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if sys.argv[1:] else 200))
