"""Recruits, yield and effort, against other programs, closed forms and a second method."""

import numpy as np
import pytest
from scipy import optimize
from scipy.io import loadmat

from supplyside import ConvergenceError, connectivity, fishery, io, recruitment
from supplyside.fishery import _free_effort
from sweeps.fishery import check

SHEEPHEAD = fishery.Species(0.25, 30, 4, 7, 83.86, 0.068, 0, 2.6935e-05, 2.857)


class Ageless:
    def flep(self, fishing):
        return 0.2 / (0.2 + fishing)

    def yield_per_recruit(self, fishing):
        return fishing / (0.2 + fishing)


def eight_sites(**options):
    i = np.arange(8)
    matrix, habitat = 0.1 * np.exp(-abs(i[:, None] - i - 0.5) / 1.5), 1 + i % 3 / 2
    model = {"alpha": recruitment.corrected_alpha(matrix), "habitat": habitat, "fishing": 0.3}
    given = model | {"protected": np.isin(i, [2, 3])} | options
    return matrix, given, fishery.equilibrium(matrix, Ageless(), **given)


@pytest.mark.parametrize(
    ("spread", "effort", "recruits", "catch", "fishing"),
    [
        (0, "spread", 4.149901546, 1.890247828, [0.4] * 6),
        (1, "spread", 2.416507818, 1.367636760, [0.4] * 6),
        (0, "free", 4.101398796, 1.862815756, [0.2013878, 0.4469835, 0.6289533, 0.5480382]),
        (1, "free", 1.244668189, 0.755242319, [0, 0.6599617, 1.0448892, 0, 0.6951492, 0]),
    ],
)
def test_connmattools_home_range_model(spread, effort, recruits, catch, fishing):
    *_, found = eight_sites(effort=effort, home_range=fishery.home_ranges(range(8), spread))
    assert found.recruits.sum() == pytest.approx(recruits, abs=2e-8)
    assert found.yields.sum() == pytest.approx(catch, abs=2e-8)
    at_open_sites = np.delete(found.fishing, [2, 3])
    np.testing.assert_allclose(at_open_sites[: len(fishing)], fishing, rtol=1e-6)


@pytest.mark.parametrize(
    ("network", "removed", "moved", "spread"),
    [
        ("None", (26.153323, 2.546634), 0.3, (26.153323, 2.546634)),
        ("Existing", (44.546382, 3.773035), 0.345918, (39.139511, 3.391763)),
        ("ExtC", (85.799247, 4.776336), 0.487022, (77.995670, 4.636743)),
        ("OpalA", (65.425265, 4.835621), 0.406062, (57.589621, 4.447549)),
    ],
)
def test_southern_californias_proposals(real_data, network, removed, moved, spread):
    maps = loadmat(real_data / "socal_proposals.mat", variable_names=[network, "habras_Hard_0_30"])
    site = np.loadtxt(real_data / "socal_site_cells.txt", dtype=int).ravel() - 1
    reef = maps["habras_Hard_0_30"].ravel()
    habitat = np.bincount(site, reef)
    closed = np.bincount(site, reef * (maps[network].ravel() > 0)) / np.maximum(habitat, 1e-300)
    matrix = io.read_connectivity(
        real_data / "socal_white.mat", source="columns", variable="conn_struct.Sheephead.conn_mat"
    ).matrix
    model = {"alpha": 97.836869955934, "fishing": 0.3, "protected": closed, "habitat": habitat}
    for effort, expected in (("removed", removed), ("spread", spread)):
        found = fishery.equilibrium(matrix, SHEEPHEAD, effort=effort, **model)
        assert (found.recruits.sum(), found.yields.sum()) == pytest.approx(expected, abs=1e-6)
    assert found.fishing.max() == pytest.approx(moved, abs=1e-6)


@pytest.mark.parametrize("fishing", [0.02, 0.2, 0.6])
@pytest.mark.parametrize("closed", [[0, 0, 1, 1, 0, 0, 0, 0], [0.9, 0, 0.5, 1, 0, 0.2, 0, 0]])
def test_free_effort_is_open_access_at_the_right_catch_rate(fishing, closed):
    """Each site is fished down to a given catch rate; that rate is found by bisection."""
    matrix, model, found = eight_sites(effort="free", fishing=fishing, protected=closed)
    open_ = 1 - np.array(closed)

    def fishing_at(rate):
        recruits = model["habitat"]
        for _ in range(300):
            level = np.maximum(recruits / rate - 0.2, 0) * (open_ > 0)
            supply = (
                model["alpha"] * matrix @ ((1 - open_ + open_ * 0.2 / (0.2 + level)) * recruits)
            )
            recruits = supply / (1 + supply / model["habitat"])
        return level

    rate = optimize.brentq(lambda rate: fishing_at(rate) @ open_ - 8 * fishing, 1e-3, 20)
    np.testing.assert_allclose(found.fishing, fishing_at(rate), atol=1e-8)
    assert np.nanmax(found.catch_rate) == pytest.approx(rate)


@pytest.mark.parametrize("fishing", [0.1, 0.4, 5])
@pytest.mark.parametrize("effort", ["removed", "spread", "free"])
def test_an_even_ring_is_one_well_mixed_stock(fishing, effort):
    ring = connectivity.gaussian_ring(12, 2)
    found = fishery.equilibrium(ring, SHEEPHEAD, alpha=4, fishing=fishing, effort=effort)
    recruits = max(1 - 0.25 / SHEEPHEAD.flep(fishing), 0)
    np.testing.assert_allclose(found.yields, recruits * SHEEPHEAD.yield_per_recruit(fishing))


@pytest.mark.parametrize("seed", range(18))
def test_families_of_coasts(seed):
    check(seed)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"protected": 1, "effort": "spread"}, "nowhere to go"),
        ({"protected": 1, "effort": "free"}, "nowhere to go"),
        ({"protected": 40}, "protected is a fraction"),
        ({"effort": "moved"}, "effort must be one of"),
        ({"fishing": -1}, "fishing must be non-negative"),
        ({"habitat": 0}, "no site has habitat"),
        ({"home_range": np.ones((8, 8))}, "column 0 sums to 8"),
        ({"home_range": np.eye(3)}, "home_range has 3 sites"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        eight_sites(**options)


def test_a_closed_coast_yields_nothing():
    *_, found = eight_sites(protected=1)
    assert found.recruits.all() and not found.yields.any() and np.isnan(found.catch_rate).all()


@pytest.mark.parametrize(
    ("limits", "message"),
    [({"_STEPS": 2}, "did not settle"), ({"_BALANCED": 1e-2, "_LAST_BARRIER": 1e-2}, "differ by")],
)
def test_free_effort_that_stops_short_raises(monkeypatch, limits, message):
    for name, value in limits.items():
        monkeypatch.setattr(_free_effort, name, value)
    with pytest.raises(ConvergenceError, match=message):
        eight_sites(effort="free")
