"""The linear operator, its growth rates and its spectra."""

import numpy as np
import pytest
from scipy import linalg, sparse

from supplyside import connectivity, transients


@pytest.mark.parametrize(("drift", "expected"), [(0, 0.012720), (4, 0.030941), (5, 0.051013)])
def test_critical_fertility_of_ten_sites(drift, expected):
    matrix = connectivity.gaussian_coast(10, drift, 3)
    assert transients.critical_fertility(matrix, mortality=0.01) == pytest.approx(
        expected, abs=5e-7
    )


@pytest.mark.parametrize("storage", [np.array, sparse.csr_array])
def test_operator_keeps_its_storage_and_leaves_the_matrix_alone(storage):
    matrix = storage([[0.0, 0.1], [0.4, 0.0]])
    operator = transients.linear_operator(matrix, fertility_ratio=0.5)
    assert sparse.issparse(operator) == sparse.issparse(matrix)
    np.testing.assert_allclose(sparse.csr_array(operator).toarray(), [[-1, 0.25], [1, -1]])
    assert matrix[1, 0] == 0.4


def test_one_way_coast_has_no_critical_fertility():
    assert transients.critical_fertility([[0, 0], [1, 0]]) == np.inf
    with pytest.raises(ValueError, match="eigenvalue 0"):
        transients.linear_operator([[0, 0], [1, 0]], fertility_ratio=0.9)


@pytest.mark.parametrize(
    ("matrix", "ratio", "name"),
    [([[-1.0]], 0.9, "matrix"), ([[1.0]], -1, "fertility_ratio"), ([[1.0]], np.nan, "ratio")],
)
def test_bad_input_is_named(matrix, ratio, name):
    with pytest.raises(ValueError, match=name):
        transients.linear_operator(matrix, fertility_ratio=ratio)


def test_resilience_is_right_on_a_long_advective_coast():
    still = linalg.eigvalsh(connectivity.gaussian_coast(400, 0, 3))[-1]
    operator = connectivity.gaussian_coast(400, 5, 3) - np.eye(400)
    assert transients.resilience(operator) == pytest.approx(1 - still * np.exp(-25 / 18), abs=1e-10)


@pytest.mark.parametrize("padding", [1, 2500])
def test_resilience_of_a_spiral(padding):
    operator = sparse.block_diag([np.array([[-0.3, -9], [1, -0.3]]), -sparse.eye_array(padding)])
    assert transients.resilience(operator) == pytest.approx(0.3)


@pytest.mark.parametrize("n", [5, 700, 20_000])
def test_reactivity_of_a_chain(n):
    operator = sparse.diags_array([1.5, -1.0, 0.1], offsets=[-1, 0, 1], shape=(n, n))
    assert transients.reactivity(operator) == pytest.approx(
        1.6 * np.cos(np.pi / (n + 1)) - 1, 1e-10
    )


def test_reactivity_with_rare_long_links_needs_no_factorisation(monkeypatch):
    # Every site of a ring has the same links, so the reactivity is the sum of a row.
    n = 3000
    sites, far = np.arange(n), np.random.default_rng(0).permutation(n)
    ring, links = (sparse.csr_array((np.ones(n), (to, sites))) for to in ((sites + 1) % n, far))
    monkeypatch.delattr(sparse.linalg, "splu")
    operator = 1.5 * ring + 1e-5 * links - sparse.eye_array(n)
    assert transients.reactivity(operator) == pytest.approx(0.5 + 1e-5, rel=1e-10)


def test_reactivity_is_the_initial_slope_of_the_envelope():
    operator = np.random.default_rng(0).normal(size=(6, 6))
    (factor,) = transients.amplification_envelope(operator, [1e-7])
    assert np.log(factor) / 1e-7 == pytest.approx(transients.reactivity(operator), rel=1e-5)


@pytest.mark.parametrize(("n", "drift"), [(10, 0), (10, 10), (200, 5)])
def test_least_damped_mode_is_the_tilted_symmetric_mode_in_every_entry(n, drift):
    still = abs(linalg.eigh(connectivity.gaussian_coast(n, 0, 3))[1][:, -1])
    expected = still * np.exp(drift * np.arange(n) / 9)
    matrix = connectivity.gaussian_coast(n, drift, 3)
    mode = transients.least_damped_mode(transients.linear_operator(matrix, fertility_ratio=0.9))
    np.testing.assert_allclose(mode, expected / linalg.norm(expected), rtol=1e-6)


def test_least_damped_mode_of_a_one_way_pair_is_downstream():
    np.testing.assert_allclose(transients.least_damped_mode([[-1, 0], [3, -1]]), [0, 1], atol=1e-8)
    with pytest.raises(ValueError, match="negative entry"):
        transients.least_damped_mode([[-1, -1], [3, -1]])


def test_least_damped_mode_of_a_long_one_way_chain_is_its_last_site():
    chain = 3 * np.eye(200, k=-1) - np.eye(200)
    np.testing.assert_array_equal(transients.least_damped_mode(chain), np.eye(200)[-1])


@pytest.mark.parametrize("gap", 10.0 ** np.arange(-16, -6))
def test_least_damped_mode_of_groups_that_all_but_tie(gap):
    part = np.array([[0.2, 0.7], [0.7, 0.2]])
    operator = linalg.block_diag(part, part * (1 - gap)) - np.eye(4)
    mode = transients.least_damped_mode(operator)
    np.testing.assert_allclose(operator @ mode, -0.1 * mode, atol=1e-10)
    assert mode[0] >= mode[2] * (1 - 1e-4)


def test_pseudospectrum_of_a_normal_operator_is_distance_to_the_spectrum():
    real, imaginary = np.linspace(-4, 1, 7), np.linspace(-1, 2, 5)
    points = real + 1j * imaginary[:, None]
    np.testing.assert_allclose(
        transients.pseudospectrum([[-2, 1], [1, -2]], real, imaginary),
        np.minimum(abs(points + 1), abs(points + 3)),
    )


def test_perturbed_eigenvalues_fill_but_never_leave_the_pseudospectrum():
    operator = np.array([[-1.0, 0.0], [30.0, -1.2]])
    values = transients.perturbed_eigenvalues(operator, norm=0.01, samples=100, seed=1)
    sizes = [transients.pseudospectrum(operator, [z.real], [z.imag]).item() for z in values.flat]
    assert 0.009 < max(sizes) <= 0.01
    assert (values[:, 0].real >= values[:, 1].real).all()
    again = transients.perturbed_eigenvalues(operator, norm=0.01, samples=100, seed=1)
    np.testing.assert_array_equal(values, again)
