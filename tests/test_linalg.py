import numpy as np
import pytest
from scipy import sparse

from supplyside import _linalg, patch_value, recruitment, spectral


def grid(side, long_links, upstream=1.0):
    rng, n = np.random.default_rng(0), side**2
    line = sparse.diags_array([1.0, upstream], offsets=[-1, 1], shape=(side, side))
    far = sparse.coo_array(
        (long_links * rng.random(2 * n), rng.integers(n, size=(2, 2 * n))), (n, n)
    )
    return sparse.csr_array(sparse.kronsum(line, line) * rng.uniform(0.01, 0.1, n) + far)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("columns", [1, 150])
def test_the_smallest_entries_of_a_solution_are_accurate(form, columns):
    n, order = 150, np.random.default_rng(0).permutation(150)
    steps = np.subtract.outer(np.arange(n), np.arange(n))
    exact = np.tril(0.05 ** np.abs(steps))[np.ix_(order, order)]
    chain = form(0.05 * np.eye(n, k=-1)[np.ix_(order, order)])
    found = _linalg.Resolvent(chain).solve(np.eye(n, columns))
    np.testing.assert_allclose(found, exact[:, :columns], rtol=1e-13)


def test_many_right_hand_sides_with_fill():
    matrix, rhs = grid(13, 0.05), np.random.default_rng(1).random((169, 140))
    found = _linalg.Resolvent(matrix, 0.8).solve(rhs)
    np.testing.assert_allclose(0.8 * found - matrix @ found, rhs, atol=1e-14)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_a_singular_system_has_no_finite_solution(form):
    assert not np.isfinite(_linalg.Resolvent(form(np.full((2, 2), 0.5))).solve(np.ones(2))).any()


def test_a_shuffled_coast_is_still_cheap_to_factorise():
    order = np.random.default_rng(0).permutation(2000)
    coast = sparse.csr_array(sparse.diags_array([1.0] * 3, offsets=[-1, 0, 1], shape=(2000, 2000)))
    assert _linalg.krylov_budget(coast[order][:, order]) == 0


@pytest.mark.parametrize(
    ("long_links", "upstream", "growth"),
    [(1e-4, 1, 3), (1e-4, 0.5, 1 + 1e-8), (1e-10, 1, 1.001), (1e-10, 0.1, 1.01)],
)
def test_long_links_are_not_factorised(monkeypatch, long_links, upstream, growth):
    monkeypatch.setattr(_linalg, "splu", lambda *_, **__: pytest.fail("the factors would fill in"))
    matrix = grid(45, long_links, upstream)
    lower, upper = spectral.eigenvalue_bounds(matrix)
    assert 0 < upper - lower < 1e-10 * upper
    assert spectral.eigenvalue_contribution(matrix).sum() == pytest.approx(1)
    assert recruitment.collapse_threshold(matrix, alpha=1) == pytest.approx(1 / upper, rel=1e-9)
    recruits = recruitment.equilibrium(matrix, alpha=growth / upper)
    supply = growth / upper * (matrix @ recruits)
    assert recruits.all()
    np.testing.assert_allclose(recruits, supply / (1 + supply), rtol=1e-13)


def test_a_few_deletions_among_long_links_are_not_factorised(monkeypatch):
    monkeypatch.setattr(_linalg, "splu", lambda *_, **__: pytest.fail("the factors would fill in"))
    matrix, sites = grid(72, 1e-4), [7, 3000]
    alpha = recruitment.corrected_alpha(matrix)
    totals = [
        recruitment.trajectory(matrix, 200, alpha=alpha, habitat=np.arange(72**2) != k)[-1].sum()
        for k in [*sites, -1]
    ]
    index = patch_value.deletion_index(matrix, alpha=alpha, sites=sites)
    assert index == pytest.approx(1 - np.array(totals[:2]) / totals[2], abs=1e-10)
