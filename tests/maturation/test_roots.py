"""Characteristic roots, against closed forms and a spectral discretisation."""

from dataclasses import replace

import numpy as np
import pytest

from supplyside import ConvergenceError
from supplyside.maturation import OpenPopulation, _roots
from sweeps.maturation import check_roots, spectrum


def assert_matches_spectrum(population, state):
    values = spectrum(population, state)
    leader = values[values.real.argmax()]
    expected = complex(leader.real, abs(leader.imag))
    assert population.rightmost_root(state) == pytest.approx(expected, abs=1e-6)
    assert population.unstable_roots(state) == (values.real > 0).sum()


@pytest.mark.parametrize(
    ("share", "root"), [(1, 0.1392107 + 3.4972071j), (0.05, -0.1050946 + 3.0940658j)]
)
def test_table_1(share, root):
    assert OpenPopulation(1e4, (share, 1 - share)).rightmost_root() == pytest.approx(root, abs=1e-7)


@pytest.mark.parametrize("conserve", [True, False])
@pytest.mark.parametrize("seed", range(9))
def test_against_spectral_discretisation(random_population, seed, conserve):
    population = random_population(seed, conserve)
    assert_matches_spectrum(population, population.equilibrium())


@pytest.mark.parametrize("conserve", [True, False])
@pytest.mark.parametrize("settlement", [1e-6, 0.02, 1, 1e3, 1e5])
@pytest.mark.parametrize("competition", [0, 1e-4])
def test_types_with_equal_mortality(settlement, competition, conserve):
    population = OpenPopulation(
        settlement, (0.2, 0.3, 0.5), (1, 0.7, 0.5), 10, competition, conserve_individuals=conserve
    )
    assert_matches_spectrum(population, population.equilibrium())


def test_several_unstable_pairs():
    population = OpenPopulation(1e12, (1,), 1, competition=0, adult_mortality=15)
    assert population.unstable_roots() > 2
    assert_matches_spectrum(population, population.equilibrium())


def test_middle_equilibrium_is_a_saddle(bistable):
    states = bistable.equilibria()
    assert [bistable.unstable_roots(state) % 2 for state in states] == [0, 1, 0]
    assert bistable.rightmost_root(states[1]).imag == 0
    assert_matches_spectrum(bistable, states[2])


@pytest.mark.parametrize("settlement", [3e5, 1e6])
def test_crowded_roots_at_extreme_settlement(settlement):
    """The delay is thousands of years, and many roots have almost the same real part."""
    population = OpenPopulation(settlement)
    state = population.equilibrium()
    tau, maturation = state.delay[0], state.maturation[0]
    # The one-type equation, solved for its exponential and iterated on each branch of the log.
    branches = 1j * np.pi * (2 * np.arange(50) + 1)
    roots = (branches - 80) / tau
    for _ in range(100):
        ratio = tau * roots * (roots + 1) / (maturation * (10 - 1e-4 * (roots + 1)))
        roots = (branches - np.log(-1 - ratio)) / tau
    assert population.rightmost_root() == pytest.approx(roots[roots.real.argmax()], rel=1e-9)
    assert population.unstable_roots() == 0


@pytest.mark.parametrize(
    "arguments", [{"settlement": 0}, {"adult_effect": 0, "competition": 0}], ids=str
)
def test_without_feedback_adults_relax_at_their_mortality(arguments):
    population = OpenPopulation(adult_mortality=0.7, **arguments)
    assert population.rightmost_root() == pytest.approx(-0.7, abs=1e-12)


def test_splitting_a_type_changes_nothing():
    split = OpenPopulation(1e4, np.full(40, 1 / 40), np.repeat([1, 0.5], [2, 38]))
    whole = OpenPopulation(1e4, (0.05, 0.95))
    assert split.rightmost_root() == pytest.approx(whole.rightmost_root(), abs=1e-10)


def test_guard_rejects_a_root_that_is_not_rightmost(monkeypatch):
    population = OpenPopulation(1e12, (1,), 1, competition=0, adult_mortality=15)
    expected, polish, offered = population.rightmost_root(), _roots._polish, []

    def worst_first(function, guesses):
        roots = polish(function, guesses)
        if not offered:
            roots = roots[[roots.real.argmin()]]
        offered.append(roots)
        return roots

    monkeypatch.setattr(_roots, "_polish", worst_first)
    assert population.rightmost_root() == pytest.approx(expected, abs=1e-10)
    assert offered[0][0].real < expected.real - 1e-3


@pytest.mark.parametrize(
    "arguments",
    [
        {"juvenile_mortality": 0},
        {"settlement": 1e6, "juvenile_mortality": 0},
        {
            "settlement": 9,
            "fractions": (0.5, 0.5),
            "adult_effect": (10, 0),
            "juvenile_mortality": 0,
        },
    ],
    ids=str,
)
def test_roots_without_background_mortality(arguments):
    population = OpenPopulation(**arguments)
    check_roots(population, population.equilibrium())


def test_roots_that_cannot_be_separated_raise():
    jammed = OpenPopulation(1e4, (0.5, 0.5), (0.8, 0.04), 3000, 0.1, 0.4, 12)
    with pytest.raises(ConvergenceError, match="could not be told from its neighbours"):
        jammed.rightmost_root()


def test_foreign_equilibrium_is_refused():
    population = OpenPopulation()
    with pytest.raises(ValueError, match="one of this population's equilibria"):
        population.rightmost_root(replace(population, settlement=5).equilibrium())


def test_neutral_case_is_refused():
    population = OpenPopulation(
        10, adult_effect=0, juvenile_mortality=0, conserve_individuals=False
    )
    with pytest.raises(ValueError, match="stability is undefined"):
        population.unstable_roots()
