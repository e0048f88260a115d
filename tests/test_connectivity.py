import numpy as np
import pytest
from scipy import sparse

from supplyside import connectivity


@pytest.mark.parametrize("sd", [0.01, 0.5, 5, 10, 1e9])
def test_ring_matches_its_fourier_series(sd):
    k = np.arange(-5000, 5001)[:, None]
    waves = np.exp(-2 * (np.pi * k * sd / 20) ** 2) * np.sinc(k / 20)
    series = (waves * np.cos(2 * np.pi * k * np.arange(20) / 20)).sum(axis=0) / 20
    ring = connectivity.gaussian_ring(20, sd)
    assert ring[:, 0] == pytest.approx(series, abs=1e-12)
    assert ring.sum(axis=0) == pytest.approx(1, abs=1e-12)


def test_sampling_the_density_creates_larvae():
    total = connectivity.gaussian_ring(20, 0.5, integrate=False)[:, 0].sum()
    assert total == pytest.approx(1 + 2 * np.exp(-(np.pi**2) / 2), rel=1e-7)


def test_positive_drift_carries_larvae_to_higher_sites():
    arrivals = connectivity.gaussian_coast(80, 5, 3)[:, 30]
    assert arrivals @ np.arange(80) == pytest.approx(35)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_retention_and_self_recruitment(form):
    matrix = form(np.array([[0.2, 0.1, 0], [0.3, 0.4, 0], [0, 0, 0]]))
    assert list(connectivity.local_retention(matrix)) == [0.2, 0.4, 0]
    shares = connectivity.self_recruitment(matrix, [1, 2, 1])
    assert shares == pytest.approx([0.5, 8 / 11, np.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("n_sites", "sd", "message"),
    [(0, 1, "n_sites must be at least 1"), (2.5, 1, "whole number"), (5, 0, "sd must be positive")],
)
def test_bad_kernel(n_sites, sd, message):
    with pytest.raises(ValueError, match=message):
        connectivity.gaussian_ring(n_sites, sd)
