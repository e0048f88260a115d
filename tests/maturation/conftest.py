"""Populations shared by the tests of the delay model."""

import numpy as np
import pytest

from supplyside.maturation import OpenPopulation


@pytest.fixture
def random_population():
    """Return a maker of populations in which every parameter differs between types."""

    def make(seed, conserve=True):
        rng = np.random.default_rng(seed)
        types = 1 + seed % 3
        return OpenPopulation(
            settlement=10 ** rng.uniform(0, 4.3),
            fractions=rng.dirichlet(np.ones(types)),
            max_development=rng.uniform(0.4, 1.5, types),
            adult_effect=rng.uniform(3, 20, types),
            competition=10 ** rng.uniform(-5, -3.5, (types, types)),
            juvenile_mortality=10 ** rng.uniform(-2, -0.3, types),
            adult_mortality=rng.uniform(0.3, 2),
            conserve_individuals=conserve,
        )

    return make


@pytest.fixture
def bistable():
    """Adults kill the type that crowds out their own recruits, which is a positive feedback."""
    return OpenPopulation(
        settlement=5e4,
        fractions=(0.2, 0.8),
        max_development=(1.2, 1.7),
        adult_effect=(0.15, 15),
        competition=1e-3,
        juvenile_mortality=0.4,
        adult_mortality=0.125,
    )
