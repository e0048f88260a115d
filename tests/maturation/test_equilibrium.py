"""Parameters and equilibria of the delay model."""

from dataclasses import replace

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq
from scipy.special import lambertw

from supplyside.maturation import OpenPopulation
from supplyside.maturation._equilibrium import continued
from sweeps.maturation import assert_steady


def test_table_1():
    state = OpenPopulation(1e4).equilibrium()
    assert (state.adults, state.delay[0]) == pytest.approx((0.8377464, 1.1192156), abs=1e-7)
    mixed = OpenPopulation(settlement=1e4, fractions=(0.05, 0.95), max_development=(1.0, 0.5))
    assert mixed.equilibrium().adults == pytest.approx(0.5774973, abs=1e-7)


@pytest.mark.parametrize("settlement", [1e-12, 1e-3, 1, 1e3, 1e5, 1.5e5, 3e5, 1e6])
def test_accurate_at_any_settlement(settlement):
    state = OpenPopulation(settlement).equilibrium()

    def equations(log_adults, delay):
        mu = mpmath.mpf("0.01") + 10 * mpmath.exp(log_adults)
        juveniles = -settlement * mpmath.expm1(-mu * delay) / mu
        return mpmath.log(settlement) - mu * delay - log_adults, 1 + juveniles / 10**4 - delay

    with mpmath.workdps(50):
        log_adults, delay = mpmath.findroot(equations, (np.log(state.adults), state.delay[0]))
        assert_allclose(state.adults, float(mpmath.exp(log_adults)), rtol=1e-12)
        assert_allclose(state.delay[0], float(delay), rtol=1e-12)


def test_no_settlers():
    state = OpenPopulation(0).equilibrium()
    assert state.adults == 0
    assert not state.juveniles.any()
    assert_allclose(state.delay, [1, 2])


@pytest.mark.parametrize("mortality", [0, 0.3])
def test_lambert_solution_without_competition(mortality):
    population = OpenPopulation(500, (1,), 0.5, competition=0, juvenile_mortality=mortality)
    expected = lambertw(20 * 500 * np.exp(-2 * mortality)).real / 20
    assert_allclose(population.equilibrium().adults, expected, rtol=1e-12)


def test_juveniles_that_never_die():
    immortal = OpenPopulation(5e3, adult_effect=0, juvenile_mortality=0)
    assert_allclose(immortal.equilibrium().adults, 5e3)
    assert_allclose(immortal.equilibrium().delay[0], 1 / (1 - 1e-4 * 5e3))
    with pytest.raises(ValueError, match="accumulate without limit"):
        replace(immortal, settlement=2e4).equilibrium()


@pytest.mark.parametrize("settlement", [1e4 * (1 - 1e-12), 1e4, 1e4 * (1 + 1e-12), 5e3, 1e6])
@pytest.mark.parametrize("mortality", [0, 1e-300, 1e-30, 1e-12])
def test_juveniles_that_only_adults_kill(settlement, mortality):
    """With no adults, 10,000 settlers a year would be exactly as many as could mature."""
    state = OpenPopulation(settlement, juvenile_mortality=mortality).equilibrium()

    def excess(hazard):
        adults = settlement * np.exp(-hazard)
        return (mortality + 10 * adults) - 1e-4 * settlement * np.expm1(-hazard) - hazard

    expected = settlement * np.exp(-brentq(excess, 1, 200, xtol=1e-14))
    assert_allclose(state.adults, expected, rtol=1e-11)


@pytest.mark.parametrize("competition", [1e-4, [[1e-4, 0], [2e-4, 1e-4]]])
def test_immortal_juveniles_at_the_limit(competition):
    immortal = OpenPopulation(1e4, adult_effect=0, juvenile_mortality=0, competition=competition)
    with pytest.raises(ValueError, match="accumulate without limit"):
        immortal.equilibrium()
    # The hazard h solves h = mu + 1 - exp(-h), so the delay is close to sqrt(2 / mu).
    barely = replace(immortal, juvenile_mortality=2e-16).equilibrium()
    assert_allclose(barely.delay[0], 1e8, rtol=1e-5)


@pytest.mark.parametrize("seed", range(10))
def test_continuing_an_equilibrium_agrees_with_a_search(random_population, seed):
    population = random_population(seed)
    moved = replace(population, settlement=1.05 * population.settlement)
    state = continued(moved._rates, population.equilibrium())
    assert_steady(moved, state)
    assert_allclose(state.adults, moved.equilibrium().adults, rtol=1e-12)


@pytest.mark.parametrize("other", [(0,), (1e6,), (1e4, (1,), 1)])
def test_a_poor_guess_is_not_continued(other):
    assert continued(OpenPopulation()._rates, OpenPopulation(*other).equilibrium()) is None


@pytest.mark.parametrize("seed", range(30))
def test_residuals(random_population, seed):
    population = random_population(seed)
    assert_steady(population, population.equilibrium())


def test_several_equilibria_are_reported(bistable):
    states = bistable.equilibria()
    assert len(states) == 3
    assert states[0].adults < states[1].adults < states[2].adults
    for state in states:
        assert_steady(bistable, state)
    for ask in (bistable.equilibrium, bistable.rightmost_root, bistable.unstable_roots):
        with pytest.raises(ValueError, match="3 equilibria"):
            ask()


def test_close_equilibria_are_told_apart(bistable):
    low, high = 5e3, 5e4
    for _ in range(22):
        middle = (low + high) / 2
        if len(replace(bistable, settlement=middle).equilibria()) == 1:
            low = middle
        else:
            high = middle
    first, second, _ = replace(bistable, settlement=high).equilibria()
    assert 1 < second.adults / first.adults < 1.01


def test_arrays_are_copied_and_hashable():
    fractions = np.array([0.25, 0.75])
    population = OpenPopulation(fractions=fractions, competition=np.full((2, 2), 1e-4))
    fractions[:] = 0.5
    same = OpenPopulation(fractions=[0.25, 0.75], competition=[[1e-4, 1e-4], [1e-4, 1e-4]])
    assert {population} == {same}
    assert population.equilibrium().adults == same.equilibrium().adults


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"fractions": (0.5, 0.6)}, "fractions must sum to 1, but sum to 1.1"),
        ({"fractions": (1.5, -0.5)}, "fractions must not be negative"),
        ({"fractions": 1.0}, "fractions must be a sequence"),
        ({"fractions": ()}, "fractions must be a sequence"),
        ({"fractions": ("0.5", "0.5")}, "fractions must hold real numbers"),
        (
            {"fractions": (0.2, 0.3, 0.5)},
            "max_development has length 2, but fractions has length 3",
        ),
        ({"settlement": -1}, "settlement"),
        ({"settlement": np.nan}, "settlement"),
        ({"max_development": (1, 0)}, "max_development must be positive"),
        ({"adult_effect": (1, -1)}, "adult_effect must not be negative"),
        ({"adult_effect": (1,)}, "adult_effect has length 1"),
        ({"juvenile_mortality": np.inf}, "juvenile_mortality must be finite"),
        ({"competition": (1e-4, 1e-4)}, "competition .* a 2 x 2 matrix"),
        ({"competition": ((1, 1), (1,))}, "competition has rows of different lengths"),
        ({"adult_mortality": 0}, "adult_mortality"),
        ({"conserve_individuals": "no"}, "conserve_individuals must be True or False"),
    ],
)
def test_bad_parameters(arguments, message):
    with pytest.raises(ValueError, match=message):
        OpenPopulation(**arguments)
