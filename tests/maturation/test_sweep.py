"""A few cases of the long sweep, and the ones that are hardest for the solvers."""

import pytest

from sweeps import maturation

# Delays beyond 1e30 years (39, 123, 190), juveniles that cannot die (256), clusters of real roots
# (488, 665), and delays that differ by a hundred orders of magnitude on the way (801, 999).
HARD = [39, 123, 190, 256, 488, 665, 801, 999]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", [*range(18), *HARD])
def test_random_population(seed):
    maturation.check(seed)
