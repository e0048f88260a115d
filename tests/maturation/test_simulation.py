"""Simulations, against roots, conservation laws and a model of separate cohorts."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from supplyside import ConvergenceError
from supplyside.maturation import OpenPopulation, Trajectory


def cohorts(population, supply, years, step):
    """Colonise an empty reef with cohorts that each carry a density and a development level.

    This uses no delay and no formula for the maturation rate. Its error is of first order.
    """
    n = round(years / step)
    theta, b = np.array(population.max_development), np.array(population.competition)
    density, level = np.zeros((2, n, len(theta)))
    adults, history = 0.0, []
    for i in range(n):
        density[i] = supply(i * step) * step
        level[: i + 1] += step * theta / (1 + b @ density.sum(axis=0))
        mu = np.add(population.juvenile_mortality, np.multiply(population.adult_effect, adults))
        density *= np.exp(-mu * step)
        grown = level >= 1
        adults = adults * np.exp(-population.adult_mortality * step) + density[grown].sum()
        density[grown] = 0
        history.append(adults)
    return np.array(history)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("share", "settlement", "conserve", "grows"),
    [
        (1, 800, True, False),
        (1, 1400, True, True),
        (1, 60_000, True, True),
        (1, 80_000, True, False),
        (0, 35, True, False),
        (0, 55, True, True),
        (0, 32_000, True, True),
        (0, 40_000, True, False),
        (0.005, 1000, True, True),
        (0.008, 1000, True, False),
        (0.10, 22_000, True, False),
        (0.12, 22_000, True, True),
        (0.15, 17_000, False, False),
        (0.22, 17_000, False, True),
    ],
)
def test_growth_and_period_either_side_of_each_boundary(share, settlement, conserve, grows):
    population = OpenPopulation(settlement, (share, 1 - share), conserve_individuals=conserve)
    start = population.equilibrium().adults * (1 + 1e-4)
    run = population.simulate(np.linspace(0, 70, 3501), adults=start, tolerance=1e-10)
    measured, root = run.oscillation(after=35), population.rightmost_root()
    assert (root.real > 0) == (measured.growth_rate > 0) == grows
    assert measured.growth_rate == pytest.approx(root.real, abs=1e-4)
    assert measured.period == pytest.approx(2 * np.pi / root.imag, rel=1e-3)


@pytest.mark.slow
def test_against_cohorts():
    population = OpenPopulation(
        0, (0.5, 0.5), (1, 0.6), (1, 2), ((0.05, 0.1), (0.02, 0.08)), (0.1, 0.3), 0.8
    )

    def supply(t):
        return np.array([8 * (1 - np.cos(t)), 6 * (1 - np.cos(2 * t))])

    times = np.arange(1, 6001) * 0.002
    expected = cohorts(population, supply, 12, 0.002)
    assert abs(population.simulate(times, settlement=supply).adults - expected).max() < 0.01
    leaky = OpenPopulation(
        0, (0.5, 0.5), (1, 0.6), (1, 2), ((0.05, 0.1), (0.02, 0.08)), (0.1, 0.3), 0.8, False
    )
    assert abs(leaky.simulate(times, settlement=supply).adults - expected).max() > 0.1


def test_every_settler_is_accounted_for():
    population = OpenPopulation(0, (0.3, 0.7), (1, 0.5), 0, 0.05, 0, adult_mortality=1e-12)
    run = population.simulate([20.0], settlement=lambda t: 10.0 * (t < 3))
    assert_allclose(run.adults, 30, rtol=1e-6)
    assert_allclose(run.juveniles, 0, atol=30 * 1e-6)


def test_development_sums_to_one_over_the_delay():
    times = np.linspace(0, 30, 30_001)
    run = OpenPopulation(3e4, (0.6, 0.4)).simulate(times, adults=2)
    for q, theta in enumerate([1, 0.5]):
        speed = theta / (1 + 1e-4 * run.juveniles.sum(axis=1))
        level = np.r_[0, np.cumsum(speed[1:] + speed[:-1]) * 0.0005]
        gained = level - np.interp(times - run.delay[:, q], times, level)
        assert_allclose(gained[10_000:], 1, atol=1e-5)


def test_closed_form_without_feedback():
    times = np.linspace(0, 6, 61)
    population = OpenPopulation(0, (1,), 0.5, 0, 0, 0.2)
    run = population.simulate(times, settlement=lambda t: 100)
    assert_allclose(run.adults, 100 * np.exp(-0.4) * -np.expm1(-(times - 2).clip(0)), atol=1e-4)


@pytest.mark.parametrize("settlement", [0, 1e-6, 100, 1e6])
def test_equilibrium_stays_put(settlement):
    population = OpenPopulation(settlement, (0.3, 0.7))
    state = population.equilibrium()
    run = population.simulate([0, 5, 20], adults=state.adults)
    assert_allclose(run.adults, state.adults, rtol=1e-7)
    assert_allclose(run.juveniles, [state.juveniles] * 3, rtol=1e-7)
    assert_allclose(run.delay, [state.delay] * 3, rtol=1e-7)


@pytest.mark.parametrize("mortality", [1, 30])
def test_dwindling_adults_stay_positive(mortality):
    times = np.linspace(0, 10, 101)
    run = OpenPopulation(0, adult_mortality=mortality).simulate(times, adults=1)
    assert_allclose(run.adults, np.exp(-mortality * times), rtol=0.1)


def test_vast_backlog_is_named():
    population = OpenPopulation(5e4, (0.3, 0.7), 1, 4, ((2e-4, 0), (0, 0)), 0)
    with pytest.raises(ConvergenceError, match="backlog of"):
        population.simulate([5.0], adults=1e-14)


def test_colonising_an_empty_reef():
    run = OpenPopulation(0).simulate([0.99, 60], settlement=lambda t: 100.0)
    assert run.adults[0] == 0
    assert run.adults[1] == pytest.approx(OpenPopulation(100).equilibrium().adults, rel=1e-3)


def test_max_step_catches_a_brief_pulse():
    run = OpenPopulation(0, juvenile_mortality=0).simulate(
        [2.9], settlement=lambda t: 100.0 * (2.5 < t < 2.52), max_step=0.01
    )
    assert run.juveniles[0, 0] == pytest.approx(2, rel=1e-4)


@pytest.mark.slow
def test_history_decides_between_equilibria(bistable):
    _, saddle, _ = bistable.equilibria()
    above, below = (
        bistable.simulate([150.0], adults=saddle.adults * factor, tolerance=1e-5).adults[0]
        for factor in (1.1, 0.9)
    )
    assert below < 0.5 * saddle.adults < 2 * saddle.adults < above


def test_breakdown_without_conservation_raises():
    population = OpenPopulation(0.5, (1, 0), 1, 0, 1, (0.01, 0.5), conserve_individuals=False)
    with pytest.raises(ConvergenceError, match="juveniles can go negative"):
        population.simulate([50.0], settlement=lambda t: [0, 1e3 * (t < 0.5)])


def test_oscillation_of_a_known_signal():
    time = np.linspace(0, 40, 2001)
    signal = 3 + np.exp(-0.05 * time) * np.cos(2 * np.pi * time / 2.5)
    measured = Trajectory(time, signal, np.empty(0), np.empty(0)).oscillation(after=1)
    assert (measured.growth_rate, measured.period) == pytest.approx((-0.05, 2.5), rel=1e-5)
    assert (measured.low, measured.high) == pytest.approx((signal.min(), signal[50:].max()), 1e-3)
    for flat in (np.ones_like(time), np.exp(-time)):
        with pytest.raises(ValueError, match="fewer than three"):
            Trajectory(time, flat, np.empty(0), np.empty(0)).oscillation()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"times": 10}, "times must be an increasing sequence"),
        ({"times": [2, 1]}, "times must be an increasing sequence"),
        ({"times": [0]}, "ends after 0"),
        ({"times": [-1, 1]}, "times must not be negative"),
        ({"adults": -1}, "adults"),
        ({"tolerance": 0}, "tolerance"),
        ({"max_step": 0}, "max_step"),
        ({"settlement": 5}, "settlement must be a function"),
        ({"settlement": lambda t: 0.5 - t}, r"settlement\(0.5\d*\) must not be negative"),
        ({"settlement": lambda t: [1, 2, 3]}, "has length 3"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        OpenPopulation().simulate(**{"times": [0, 1], **arguments})
