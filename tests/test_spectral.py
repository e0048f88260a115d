import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg, sparse

from supplyside import ConvergenceError, connectivity, spectral
from supplyside.spectral._noda import PerronRoot

FORMS = pytest.mark.parametrize("form", [np.asarray, sparse.csr_array, sparse.coo_matrix])


def drifting_eigenvalue(n, mean, sd):
    """The shifted Gaussian is similar to a symmetric matrix, which LAPACK gets right."""
    still = connectivity.gaussian_coast(n, 0.0, sd)
    return linalg.eigvalsh(still)[-1] * np.exp(-(mean**2) / (2 * sd**2))


@FORMS
@pytest.mark.parametrize("arrangement", ["plain", "transposed", "shuffled"])
def test_advective_coast(form, arrangement):
    matrix = connectivity.gaussian_coast(400, 5, 3)
    order = np.random.default_rng(0).permutation(400)
    matrix = {"plain": matrix, "transposed": matrix.T, "shuffled": matrix[order][:, order]}
    lower, upper = spectral.eigenvalue_bounds(form(matrix[arrangement]))
    exact = drifting_eigenvalue(400, 5, 3)
    assert exact == pytest.approx(0.249284215868013, rel=1e-13)
    assert lower - 1e-14 <= exact <= upper + 1e-14
    assert upper - lower < 1e-10 * exact


def test_perron_vector_beyond_the_floating_point_range():
    n, down, up = 20_000, 0.6, 0.01
    matrix = sparse.diags_array([down, 0.1, up], offsets=[-1, 0, 1], shape=(n, n))
    exact = 0.1 + 2 * np.sqrt(down * up) * np.cos(np.pi / (n + 1))
    assert spectral.dominant_eigenvalue(matrix) == pytest.approx(exact, rel=1e-10)


def test_localised_perron_vector():
    rng = np.random.default_rng(1)
    home, down, up = rng.random(5000), rng.random(4999), rng.random(4999) / 5
    matrix = sparse.diags_array([down, home, up], offsets=[-1, 0, 1])
    exact = linalg.eigvalsh_tridiagonal(home, np.sqrt(down * up))[-1]
    lower, upper = spectral.eigenvalue_bounds(matrix)
    assert (lower, upper) == pytest.approx((exact, exact), rel=1e-10)


@FORMS
@pytest.mark.parametrize("spread", [1, 30])
def test_a_cycle_has_the_geometric_mean(form, spread):
    logs = np.random.default_rng(2).normal(0, spread, 300)
    matrix = np.roll(np.diag(np.exp(logs)), 1, axis=0)
    value = spectral.dominant_eigenvalue(form(matrix))
    assert value == pytest.approx(np.exp(logs.mean()), rel=1e-10)


@FORMS
@pytest.mark.parametrize("power", [0, 17, -17, 40, 150, -290])
def test_bounds_enclose_the_root_however_unequal_the_links(form, power):
    out, back = 10.0**power, 10.0 ** (-2 - power)
    lower, upper = spectral.eigenvalue_bounds(form(np.array([[0, out], [back, 0.1]])))
    with mpmath.workdps(40):
        exact = (0.1 + mpmath.sqrt(mpmath.mpf(0.1) ** 2 + 4 * mpmath.mpf(out) * back)) / 2
    assert lower <= exact <= upper < lower * (1 + 1e-10)


def test_bounds_that_cross_are_a_failure():
    root = PerronRoot(np.array([[0.1, 0.2], [0.3, 0.1]]))
    with pytest.raises(ConvergenceError, match="bounds cross"):
        root._tighten(root.upper * (1 + 1e-12))


@pytest.mark.parametrize("scale", [1e-200, 1e-12, 1e200])
def test_any_units(scale):
    matrix = scale * np.array([[1.0, 2, 0], [0, 0, 3], [4, 0, 0]])
    exact = np.roots([1, -1, 0, -24]).real.max()
    assert spectral.dominant_eigenvalue(matrix) / scale == pytest.approx(exact, rel=1e-10)


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.integers(2, 7), st.sampled_from([1, 8, 25]))
def test_against_high_precision(seed, n, spread):
    rng = np.random.default_rng(seed)
    matrix = rng.lognormal(0, spread, (n, n)) * (rng.random((n, n)) < 0.5)
    matrix[0, 0] += 1e-3
    with mpmath.workdps(300):
        exact = float(max(map(abs, mpmath.eig(mpmath.matrix(matrix.tolist()), right=False))))
    for form in (np.asarray, sparse.csr_array):
        assert spectral.eigenvalue_bounds(form(matrix)) == pytest.approx((exact, exact), rel=1e-10)


@FORMS
def test_components_of_a_reducible_network(form):
    matrix = linalg.block_diag([[0, 0.8], [0.2, 0]], [[0.7]], [[0.0]])
    matrix[2, 0] = matrix[3, 2] = 5.0
    parts = spectral.components(form(matrix))
    assert [list(part.sites) for part in parts] == [[2], [0, 1], [3]]
    assert [part.eigenvalue for part in parts] == pytest.approx([0.7, 0.4, 0.0])
    assert list(spectral.eigenvalue_contribution(form(matrix))) == [0, 0, 1, 0]


def test_no_loop():
    chain = np.eye(5, k=-1)
    assert spectral.eigenvalue_bounds(chain) == (0, 0)
    assert np.isnan(spectral.eigenvalue_contribution(chain)).all()


def test_contribution_is_the_elasticity():
    matrix = np.random.default_rng(3).random((6, 6))
    base = np.log(spectral.dominant_eigenvalue(matrix))
    nudged = [np.log(spectral.dominant_eigenvalue(matrix * (1 + 1e-6 * e))) for e in np.eye(6)]
    slopes = (np.array(nudged) - base) / 1e-6
    assert spectral.eigenvalue_contribution(matrix) == pytest.approx(slopes, rel=1e-4)


def test_contribution_does_not_depend_on_drift():
    _, vectors = linalg.eigh(connectivity.gaussian_coast(400, 0, 3))
    shares = spectral.eigenvalue_contribution(connectivity.gaussian_coast(400, 5, 3))
    assert shares == pytest.approx(vectors[:, -1] ** 2, rel=1e-7)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ([[1, 2, 3], [4, 5, 6]], r"matrix must be square.*\(2, 3\)"),
        ([1, 2], "matrix must be square"),
        (np.zeros((0, 0)), "matrix is empty"),
        ([[1, -2], [3, 4]], r"non-negative, but matrix\[0, 1\] is -2"),
        (sparse.csr_array([[1, 0], [np.nan, 4]]), r"finite, but matrix\[1, 0\] is nan"),
        ([[1j]], "not complex"),
        ([["1"]], "not text"),
        ([[1, 2], [3]], "matrix must be a regular array"),
        (np.ma.masked_equal([[1, 2], [3, 4]], 2), "masked"),
    ],
)
def test_bad_matrix(matrix, message):
    with pytest.raises(ValueError, match=message):
        spectral.dominant_eigenvalue(matrix)
