from unittest.mock import Mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from supplyside import connectivity, patch_value, recruitment, spectral
from supplyside.patch_value import _deletion

FORMS = pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])


def by_plain_iteration(gain, habitat, steps):
    """Row k deletes site k; the last row deletes none."""
    kept = 1 - np.eye(len(gain) + 1, len(gain))
    recruits = kept * habitat
    for _ in range(steps):
        supply = recruits @ gain.T
        recruits = kept * supply / (1 + supply / habitat)
    totals = recruits.sum(axis=1)
    return 1 - totals[:-1] / totals[-1]


def by_solving_each(matrix, alpha, sites):
    n = matrix.shape[0]
    left = [recruitment.equilibrium(matrix, alpha=alpha, habitat=np.arange(n) != k) for k in sites]
    return 1 - np.sum(left, axis=1) / recruitment.equilibrium(matrix, alpha=alpha).sum()


@settings(max_examples=30)
@given(st.integers(0, 10**6), st.integers(2, 14), st.sampled_from([1.05, 1.5, 3, 30]))
def test_against_plain_iteration_with_collapses(seed, n, growth):
    rng = np.random.default_rng(seed)
    matrix = rng.lognormal(0, 1, (n, n)) * (rng.random((n, n)) < rng.uniform(0.1, 0.5))
    matrix[0, 0] += 0.1
    habitat, alpha = rng.lognormal(0, 1, n), growth / spectral.dominant_eigenvalue(matrix)
    rough, fine = (by_plain_iteration(alpha * matrix, habitat, steps) for steps in (700, 2100))
    for form in (np.asarray, sparse.csr_array):
        index = patch_value.deletion_index(form(matrix), alpha=alpha, habitat=habitat)
        # Where a deletion lands on a threshold, plain iteration is itself still moving.
        assert (np.abs(index - fine) <= 1e-8 + np.abs(rough - fine)).all()


@FORMS
@pytest.mark.parametrize(("n", "gain"), [(12, 100.0), (90, 2.0), (30, 1e9)])
def test_a_chain_does_not_amplify_rounding_error(form, n, gain):
    matrix = gain * np.eye(n, k=-1)
    matrix[0, 0] = 1.7
    recruits = recruitment.equilibrium(matrix, alpha=1)
    downstream = np.cumsum(recruits[::-1])[::-1] / recruits.sum()
    assert patch_value.deletion_index(form(matrix), alpha=1) == pytest.approx(downstream, abs=1e-8)


@FORMS
@pytest.mark.parametrize("source", [1, 2])
def test_a_crowded_site_outlives_its_main_source(form, source):
    # Site 1 has next to none of its settlers from itself or from site 2, yet those are enough.
    matrix = np.diag([2.0, 0, 2])
    matrix[1, 0], matrix[1, source] = 1e17, 2
    assert patch_value.deletion_index(form(matrix), alpha=1)[0] == pytest.approx(0.5, abs=1e-8)


@FORMS
@pytest.mark.parametrize("growth", [1.001, 1.3, 2.86])
def test_a_long_coast(form, growth):
    matrix = connectivity.gaussian_coast(200, 1, 2) * np.random.default_rng(0).uniform(0.7, 1, 200)
    matrix[matrix < 1e-12] = 0
    alpha, sites = growth / spectral.dominant_eigenvalue(matrix), np.arange(199, 0, -18)
    index = patch_value.deletion_index(form(matrix), alpha=alpha, sites=sites)
    assert index == pytest.approx(by_solving_each(matrix, alpha, sites), abs=1e-9)


@pytest.mark.parametrize("sites", [np.arange(400, 500), np.arange(5, 1000, 90)])
@pytest.mark.parametrize(("windows", "afresh"), [((5, 12), True), ((20, 60, 150, 900), False)])
def test_a_network_larger_than_the_window(monkeypatch, sites, windows, afresh):
    rng = np.random.default_rng(1)
    offsets = range(-20, 20)
    bands = [rng.random(1000 - abs(k)) * 1e-3 ** max(abs(k) - 1, 0) for k in offsets]
    matrix = sparse.csr_array(sparse.diags_array(bands, offsets=list(offsets)))
    alpha, solved = recruitment.corrected_alpha(matrix), Mock(wraps=_deletion.solve)
    monkeypatch.setattr(_deletion, "_WINDOWS", windows)
    monkeypatch.setattr(_deletion, "solve", solved)
    sites = sites[:4] if afresh else sites
    index = patch_value.deletion_index(matrix, alpha=alpha, sites=sites)
    assert solved.called == afresh
    assert index[::3] == pytest.approx(by_solving_each(matrix, alpha, sites[::3]), abs=1e-9)


@FORMS
def test_export_ratio(form):
    matrix = np.array([[0.4, 0, 0, 0], [0.2, 0.1, 0, 0], [0.3, 0.3, 0, 0], [0.1, 0, 0, 0]])
    model = {"alpha": 5, "habitat": [1, 1, 0, 1]}
    first, second, _, _ = recruitment.equilibrium(matrix, **model)
    expected = [np.log(0.7 / 0.4), np.log(0.1 * second / (0.2 * first + 0.1 * second))]
    found = patch_value.export_ratio(form(matrix), **model)
    assert found == pytest.approx([*expected, np.nan, -np.inf], nan_ok=True)
    assert patch_value.deletion_index(form(matrix), **model)[[0, 2]] == pytest.approx([1, 0])


def test_a_collapsed_population_has_no_values():
    assert np.isnan(patch_value.deletion_index(np.eye(3), alpha=0.5)).all()
    assert np.isnan(patch_value.export_ratio(np.eye(3), alpha=0.5)).all()


@pytest.mark.parametrize("sites", [[3], [-1], [0.5], [True, False, True]])
def test_bad_sites(sites):
    with pytest.raises(ValueError, match="sites must"):
        patch_value.deletion_index(np.eye(3), alpha=2, sites=sites)
