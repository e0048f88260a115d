"""The nonlinear model and the randomly forced one."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, linalg, sparse

from supplyside import connectivity, transients


def model(ratio, storage=np.array):
    matrix = connectivity.gaussian_coast(10, 5, 3)
    fertility = ratio * transients.critical_fertility(matrix, mortality=0.01)
    return transients.Metapopulation(storage(matrix), fertility)


def rate(population, n):
    return population.fertility * (1 - n / 100) * (population.matrix @ n) - 0.01 * n


def test_one_site_is_logistic():
    times = np.array([0.0, 50.0, 400.0])
    path = transients.Metapopulation([[0.5]], 0.06).simulate(1.0, times)
    limit = 100 * 2 / 3
    np.testing.assert_allclose(path[:, 0], limit / (1 + (limit - 1) * np.exp(-0.02 * times)), 1e-8)


@pytest.mark.parametrize("storage", [np.array, sparse.csr_array])
def test_equilibrium_is_steady_stable_and_reached(storage):
    population = model(1.5, storage)
    steady = population.equilibrium()
    assert steady.min() > 0
    np.testing.assert_allclose(rate(population, steady), 0, atol=1e-9)
    assert transients.resilience(population.operator(steady)) > 0
    np.testing.assert_allclose(population.simulate(1.0, [2e4])[0], steady, rtol=1e-7)


@pytest.mark.parametrize("ratio", [0, 0.9])
def test_no_population_below_the_critical_fertility(ratio):
    assert not model(ratio).equilibrium().any()


@pytest.mark.parametrize("storage", [np.array, sparse.csr_array])
def test_operator_is_the_jacobian(storage):
    population, state = model(1.5, storage), np.linspace(5, 90, 10)
    columns = [(rate(population, state + h) - rate(population, state - h)) / 2 for h in np.eye(10)]
    operator = population.operator(state)
    assert sparse.issparse(operator) == (storage is sparse.csr_array)
    np.testing.assert_allclose(operator @ np.eye(10), np.transpose(columns), atol=1e-14)


def test_empty_coast_has_the_linear_operator_and_stays_empty():
    population = model(0.9)
    expected = 0.01 * transients.linear_operator(population.matrix, fertility_ratio=0.9)
    np.testing.assert_allclose(population.operator(), expected)
    assert not population.simulate(0, [0, 10]).any()


@pytest.mark.parametrize("linear", [True, False])
def test_without_noise_the_forced_model_converges_at_first_order(linear):
    population, start = model(0.9), np.full(10, 10.0)
    exact = linalg.expm(100 * population.operator()) @ start
    exact = exact if linear else population.simulate(start, [100])[0]
    runs = [
        population.simulate_forced(100, seed=0, initial=start, variance=0, step=h, linear=linear)
        for h in (1, 0.1)
    ]
    coarse, fine = (abs(run.abundance[-1] - exact).max() for run in runs)
    assert coarse / fine == pytest.approx(10, rel=0.05)


@pytest.mark.parametrize("step", [1.0, 0.25])
def test_unclipped_variance_is_that_of_an_ornstein_uhlenbeck_process(step):
    isolated = transients.Metapopulation(sparse.eye_array(2000), fertility=0.0)
    run = isolated.simulate_forced(400, seed=3, step=step, clip=False)
    assert run.abundance[-1].var() == pytest.approx(0.01 / (2 * 0.01), rel=0.1)
    assert not run.clipped.any()


def test_clipping_gives_a_half_normal_and_supplies_every_death():
    isolated = transients.Metapopulation(sparse.eye_array(500), fertility=0.0)
    run = isolated.simulate_forced(800, seed=3, step=0.1)
    mean = run.abundance[3000:].mean()
    assert mean == pytest.approx(np.sqrt(1 / np.pi), rel=0.06)
    assert run.clipped[3000:].mean() / 0.1 == pytest.approx(0.01 * mean, rel=0.1)


def test_clipping_holds_both_limits_and_is_accounted_for():
    population = model(0.9)
    run = population.simulate_forced(500, seed=1, variance=25)
    assert (run.abundance.min(), run.abundance.max()) == (0, 100)
    free = population.simulate_forced(500, seed=1, variance=25, clip=False)
    extra = run.abundance - free.abundance
    carried = extra[:-1] + extra[:-1] @ population.operator().T
    np.testing.assert_allclose(extra[1:] - carried, run.clipped[1:], atol=1e-9)


def test_proportional_noise_cannot_fill_an_empty_coast():
    population = model(0.9)
    assert not population.simulate_forced(100, seed=0, noise="proportional").abundance.any()
    run = population.simulate_forced(1, seed=0, initial=2, noise="proportional")
    additive = population.simulate_forced(1, seed=0, initial=2, variance=0.04)
    np.testing.assert_allclose(run.abundance, additive.abundance)


@pytest.mark.parametrize("storage", [np.array, sparse.csr_array])
def test_stiff_coast_matches_another_implicit_method(storage):
    matrix = connectivity.gaussian_coast(10, 10, 2)
    fertility = 1.1 * transients.critical_fertility(matrix, mortality=0.01)
    population = transients.Metapopulation(storage(matrix), fertility)
    start, times = population.equilibrium() + np.eye(10)[0], [10, 500, 5000]
    expected = integrate.solve_ivp(
        lambda _, n: rate(population, n), (0, 5000), start, "BDF", times, rtol=1e-9, atol=1e-20
    )
    np.testing.assert_allclose(population.simulate(start, times), expected.y.T, rtol=1e-6)


@pytest.mark.parametrize("storage", [np.array, sparse.csr_array])
def test_varying_current_converges_at_second_order(storage):
    population, expected = model(1.5), np.linspace(0, 90, 10)
    matrices = [storage(connectivity.gaussian_coast(10, mean, 3)) for mean in (2, 7, -1, 5)]
    for matrix in matrices:
        (expected,) = replace(population, matrix=matrix).simulate(expected, [8])

    def error(parts):
        series = (matrix for matrix in matrices for _ in range(parts))
        path = population.simulate_varying(np.linspace(0, 90, 10), series, step=8 / parts)
        assert path.shape == (4 * parts + 1, 10)
        return abs(path[-1] - expected).max()

    assert error(8) < 0.02
    assert error(8) / error(16) == pytest.approx(4, rel=0.1)


def test_varying_run_keeps_equilibria_and_bounds_at_any_step():
    population = model(1000)
    series, steady = [population.matrix] * 5, population.equilibrium()
    np.testing.assert_allclose(population.simulate_varying(steady, series, step=50), [steady] * 6)
    path = population.simulate_varying(100 * np.eye(10)[0], series, step=50)
    assert 0 <= path.min() <= path.max() <= 100
    assert not population.simulate_varying(0, series).any()


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda m: transients.Metapopulation(m.matrix, -1), "fertility"),
        (lambda m: transients.Metapopulation(m.matrix, 1, mortality=0), "mortality"),
        (lambda m: m.operator(101), "abundance"),
        (lambda m: m.simulate([1, 2], [1]), "initial"),
        (lambda m: m.simulate(1, [2, 1]), "times"),
        (lambda m: m.simulate(1, []), "times"),
        (lambda m: m.simulate_forced(10.5, seed=0), "duration"),
        (lambda m: m.simulate_forced(200, seed=0, step=100), "step"),
        (lambda m: m.simulate_forced(10, seed=0, noise="pink"), "noise"),
        (lambda m: m.simulate_varying(1, [m.matrix, np.eye(3)]), r"matrices\[1\]"),
        (lambda m: m.simulate_varying(1, [-m.matrix]), r"matrices\[0\]"),
        (lambda m: m.simulate_varying(1, m.matrix), r"matrices\[0\]"),
        (lambda m: m.simulate_varying(1, [m.matrix], step=0), "step"),
    ],
)
def test_bad_input_is_named(call, name):
    with pytest.raises(ValueError, match=name):
        call(model(0.9))
