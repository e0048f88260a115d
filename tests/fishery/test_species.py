"""Per-recruit curves, against sums written out, closed forms and White's own."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.io import loadmat

from supplyside.fishery import Species
from sweeps.fishery import draw_species

BASS = Species(0.288, 34, 3, 6, 69.8, 0.06, -3.5, 5.058e-06, 3.27)


def year_by_year(fish, fishing, first_counted=0):
    alive, eggs, catch = 1.0, 0.0, 0.0
    for age in range(fish.max_age + 1):
        length = max(fish.length_max * (1 - np.exp(-fish.growth_rate * (age - fish.age_zero))), 0)
        weight = fish.weight_a * length**fish.weight_b
        rate = fishing * (age >= fish.capture_age)
        dead = alive * (1 - np.exp(-fish.natural_mortality - rate)) * (age > 0)
        catch += weight * dead * rate / (rate + fish.natural_mortality) * (age >= first_counted)
        alive -= dead
        eggs += weight * alive * (age >= fish.maturity_age)
    return eggs, catch


@pytest.mark.parametrize("seed", range(20))
def test_curves_follow_a_cohort_year_by_year(seed):
    fish, rates = draw_species(np.random.default_rng(seed)), np.array([0, 1e-9, 0.1, 0.7])
    eggs, catch = np.transpose([year_by_year(fish, rate) for rate in rates])
    np.testing.assert_allclose(fish.flep(rates), eggs / eggs[0], rtol=1e-11)
    np.testing.assert_allclose(fish.yield_per_recruit(rates), catch, rtol=1e-11)
    assert fish.fishing_for(fish.flep(0.1)) == pytest.approx(0.1, rel=1e-9)
    assert fish.flep(0) == 1 and fish.fishing_for(1) == 0


def test_a_fish_that_does_not_grow_has_geometric_sums():
    fish, alive = Species(0.3, 1000, 1, 1, 2, 50, -1, 0.5, 2), np.exp(-0.3 - 0.2)
    assert fish.flep(0.2) == pytest.approx(alive / (1 - alive) * np.expm1(0.3))
    assert fish.yield_per_recruit(0.2) == pytest.approx(2 * 0.2 / 0.5)


def test_kelp_bass_breeds_before_it_is_caught():
    assert BASS.flep(0.3) == pytest.approx(0.481847, abs=5e-7)
    assert BASS.yield_per_recruit(0.3) == pytest.approx(0.0588295, abs=5e-8)
    assert BASS.flep(1e9) == pytest.approx(0.2692, abs=5e-5)
    assert BASS.fishing_for(0.26) == np.inf


def test_whites_own_curves(real_data):
    stored = loadmat(real_data / "socal_species.mat", simplify_cells=True)
    fields = ("M", "maxage", "amat", "tc", "Linf", "k", "tzero", "a2", "b2")
    assert len(stored["Species"]) == 8
    for name, values in stored["Species"].items():
        fish, his = Species(*(values[field] for field in fields)), stored["XPR"][name]
        rates = his["Fishing"]
        np.testing.assert_allclose(fish.flep(rates), his["FLEP"], rtol=0, atol=1e-14)
        # His yield leaves out the first fished year.
        first_year = replace(fish, max_age=fish.capture_age, maturity_age=1)
        later = fish.yield_per_recruit(rates) - first_year.yield_per_recruit(rates)
        np.testing.assert_allclose(later, his["YPR"], rtol=0, atol=1e-14)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"natural_mortality": 0}, "natural_mortality must be positive"),
        ({"natural_mortality": 900}, "too many or too few"),
        ({"weight_b": 900}, "too many or too few"),
        ({"growth_rate": np.nan}, "growth_rate must be finite"),
        ({"max_age": 3.5}, "max_age must be a whole number"),
        ({"max_age": 10**9}, "max_age must lie between"),
        ({"maturity_age": 35}, "no fish breeds"),
        ({"capture_age": 35}, "no fish is caught"),
        ({"capture_age": 0}, "capture_age must be at least 1"),
        ({"age_zero": 34}, "no fish grows"),
    ],
)
def test_a_life_history_that_makes_no_sense(change, message):
    with pytest.raises(ValueError, match=message):
        replace(BASS, **change)
