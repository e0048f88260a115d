"""A few seeds of the sweep over families of networks, and proof that its judges can object."""

import numpy as np
import pandas as pd
import pytest

from supplyside import connectivity, planning, recruitment
from sweeps import networks


@pytest.mark.parametrize("first", range(0, 120, 6))
def test_one_network_of_each_family(first):
    for seed in range(first, first + 6):
        networks.check(seed)


@pytest.mark.parametrize("seed", [1941, 3004, 4521])
def test_deletions_that_leave_a_site_less_than_rounding_error(seed):
    networks.check(seed)


@pytest.mark.slow
def test_a_network_large_enough_not_to_be_factorised():
    networks.check(399)


def test_assessment_of_an_uneven_band_with_reserves():
    rng = np.random.default_rng(8)
    matrix = sum(np.diag(rng.uniform(0.02, 0.2, 80 - abs(k)), k) for k in (-1, 0, 1))
    found = planning.assess(matrix, sites=pd.DataFrame({"protected": np.arange(80) < 3}), jobs=1)
    assert found.summary["total_recruits"] == pytest.approx(43.2609588186, abs=1e-10)


@pytest.mark.parametrize("error", [1 - 1e-13, 1 + 1e-13])
def test_the_judge_of_bounds_objects(error):
    ring = connectivity.gaussian_ring(12, 1)
    networks.assert_encloses(ring, 1 - 1e-13, 1 + 1e-13)
    with pytest.raises(AssertionError, match="bound is too"):
        networks.assert_encloses(ring, error, error)


@pytest.mark.parametrize("error", [0, 1 + 1e-11])
def test_the_judge_of_equilibria_objects(error):
    gain, habitat = 2 * connectivity.gaussian_coast(12, 0.5, 1), np.ones(12)
    recruits = recruitment.equilibrium(gain, alpha=1)
    networks.assert_stable_equilibrium(gain, habitat, recruits)
    with pytest.raises(AssertionError):
        networks.assert_stable_equilibrium(gain, habitat, error * recruits)
