"""Noonburg's stability map by continuation, against simulating each point of the grid."""

from collections.abc import Iterator

import numpy as np
from harness import Result, timed

from supplyside.maturation import OpenPopulation, stability_map

SHARES = np.linspace(0, 1, 100)
SETTLEMENT = np.geomspace(10, 1e5, 100)
SAMPLE = 200
KICK = 1e-3


def mixture(share: float, settlement: float) -> OpenPopulation:
    """Return the population of the paper's Fig. 2a."""
    return OpenPopulation(settlement, (share, 1 - share))


def by_continuation() -> np.ndarray:
    """Return whether each point of the grid is unstable."""
    chart = stability_map(mixture, (0, 1), (SETTLEMENT[0], SETTLEMENT[-1]), log_y=True)
    return chart.unstable_roots(SHARES, SETTLEMENT) > 0


def by_simulation(population: OpenPopulation) -> bool:
    """Return whether a small disturbance grows, from a short run at a loose tolerance."""
    adults = population.equilibrium().adults
    run = population.simulate(np.linspace(10, 40, 1500), adults=adults * (1 + KICK), tolerance=1e-6)
    early, late = abs(run.adults / adults - 1).reshape(2, -1).max(axis=1)
    # A disturbance that has saturated, or has sunk into the integrator's error, shows no trend.
    return bool(late > 10 * KICK or late > max(early, KICK / 10))


def cases() -> Iterator[Result]:
    """Time the whole map, and a sample of simulations scaled up to the whole grid."""
    unstable, seconds = timed(by_continuation)
    chosen = np.random.default_rng(0).choice(unstable.size, SAMPLE, replace=False)
    rows, columns = np.unravel_index(chosen, unstable.shape)
    populations = list(map(mixture, SHARES[columns], SETTLEMENT[rows]))
    simulated, sample_seconds = timed(lambda: [by_simulation(each) for each in populations])
    yield Result(
        work="Noonburg's stability map, 100 × 100",
        baseline=f"Simulating each point for 40 years ({SAMPLE} points timed)",
        seconds=seconds,
        baseline_seconds=sample_seconds * unstable.size / SAMPLE,
        target=100,
        agreement=float(np.mean(unstable[rows, columns] != simulated)),
        tolerance=0.0,
    )
