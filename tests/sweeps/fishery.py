"""Fisheries on families of coasts, against the model written out fish by fish."""

import numpy as np
from scipy import sparse

from supplyside import fishery, recruitment, spectral
from sweeps._coasts import FAMILIES

SHARE = 1000


def draw_species(rng):
    oldest = int(rng.integers(2, 60))
    maturity, capture = (int(rng.integers(first, max(oldest // 2, 2))) for first in (0, 1))
    growth = rng.uniform(10, 150), rng.uniform(0.05, 0.6), rng.uniform(-3, 0.5)
    mortality = rng.uniform(2, 6) / oldest
    return fishery.Species(
        mortality, oldest, maturity, capture, *growth, 1e-5, rng.uniform(2.5, 3.3)
    )


def by_hand(species, recruits, fishing, closed, time):
    """Return each site's FLEP, yield and catch rate, following each group of fish in turn."""
    flep, rate = np.zeros((2, len(recruits)))
    for site in range(len(recruits)):
        for share, in_the_open in ((1 - closed[site], 1), (closed[site], 0)):
            exposed = time[:, site] * (1 - closed)
            exposed[site] = time[site, site] * in_the_open
            mortality = max(exposed @ fishing, 1e-20)
            flep[site] += share * species.flep(mortality)
            caught = share * recruits[site] * species.yield_per_recruit(mortality)
            rate += caught * exposed / mortality
    with np.errstate(invalid="ignore"):
        return flep, rate * fishing, rate / (1 - closed)


def check(seed):
    rng = np.random.default_rng(seed)
    matrix = FAMILIES[seed % len(FAMILIES)](rng, int(rng.integers(4, 50)))
    n, species = len(matrix), draw_species(rng)
    matrix[0, 0] += 1e-3 * matrix.max() + 1e-9
    habitat = rng.lognormal(0, rng.choice([0, 1, 3]), n) * (rng.random(n) > rng.choice([0, 0.2]))
    closed = (rng.random(n) < rng.choice([0, 0.2, 0.7])) * rng.uniform(rng.choice([0, 1]), 1, n)
    habitat[0], closed[0] = 1, 0
    ranges = fishery.home_ranges(np.cumsum(rng.random(n)), rng.choice([0, 0, 0.3, 1, 10]))
    collapse = rng.uniform(0.1, 0.6)
    alpha = recruitment.corrected_alpha(matrix, collapse_flep=collapse, habitat=habitat)
    edge = min(species.fishing_for(collapse), 2)
    level = edge * rng.choice([1e-3, 0.3, 0.7, 0.99, 1.01, 1.5, 4])
    effort = rng.choice(["removed", "spread", "free", "free", "free"])
    found = fishery.equilibrium(
        [np.array, sparse.csr_array][rng.integers(2)](matrix),
        species,
        alpha=alpha,
        fishing=level,
        protected=closed,
        habitat=habitat,
        effort=effort,
        home_range=ranges,
    )

    live, fishable = habitat > 0, (habitat > 0) & (closed < 1)
    flep, yields, rate = by_hand(species, found.recruits, found.fishing, closed, ranges.toarray())
    np.testing.assert_allclose(found.flep[live], flep[live], rtol=1e-9, atol=1e-200)
    np.testing.assert_allclose(found.yields, yields, rtol=1e-9, atol=1e-200)
    supply = alpha * matrix @ (flep * found.recruits)
    following = supply[live] / (1 + supply[live] / habitat[live])
    np.testing.assert_allclose(found.recruits[live], following, rtol=1e-8, atol=1e-200)
    if not found.recruits.any():
        assert spectral.dominant_eigenvalue((alpha * matrix * flep)[live][:, live]) < 1 + 1e-9

    assert not found.fishing[~fishable].any()
    if effort == "removed":
        np.testing.assert_allclose(found.fishing[fishable], level)
    else:
        np.testing.assert_allclose(found.fishing @ (1 - closed), level * live.sum())
    if effort == "spread":
        np.testing.assert_allclose(found.fishing[fishable], found.fishing[0])
    if effort == "free":
        nothing = 1e-14 * habitat.max() * species.yield_per_recruit(1e-9) / 1e-9
        assert rate[found.fishing > 0].min() >= (1 - 1e-6) * rate[fishable].max() - nothing
