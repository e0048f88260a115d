"""The eigenvalue, equilibrium, threshold and deletion index, over families of networks.

The judge is plain Gaussian elimination in extended precision, which shares nothing with the
library: the eigenvalue of A is below s exactly when every pivot of s I - A is positive.
"""

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose
from scipy import sparse

from supplyside import patch_value, planning, recruitment, spectral
from sweeps._coasts import FAMILIES, Disguise, drifting, long_links, scattered, uneven_band

SHARE = 10_000
GROWTH = [0.5, 1 - 1e-9, 1, 1 + 1e-11, 1 + 1e-8, 1.00001, 1.001, 1.05, 1.3, 1 / 0.35, 30, 1e6]


def eigenvalue_is_below(matrix, level):
    n = len(matrix)
    precision = np.longdouble if n <= 200 else float
    rest = matrix.astype(precision) / precision(level)
    for k in range(n):
        if rest[k, k] >= 1:
            return False
        row, column = rest[k, k + 1 :], rest[k + 1 :, k]
        if row.any() and column.any():
            height, width = column.nonzero()[0][-1] + 1, row.nonzero()[0][-1] + 1
            paths = np.outer(column[:height] / (1 - rest[k, k]), row[:width])
            rest[k + 1 : k + 1 + height, k + 1 : k + 1 + width] += paths
    return True


def assert_encloses(matrix, lower, upper):
    if upper == 0:
        assert lower == 0
        assert not np.linalg.matrix_power(matrix > 0, len(matrix)).any()
        return
    slack = 16 * np.finfo(np.longdouble if len(matrix) <= 200 else float).eps
    assert eigenvalue_is_below(matrix, upper * (1 + slack)), "the upper bound is too low"
    assert not eigenvalue_is_below(matrix, lower * (1 - slack)), "the lower bound is too high"


def assert_stable_equilibrium(gain, habitat, recruits):
    """Only one state balances every site and leaves no empty part that could be invaded."""
    assert not recruits[habitat == 0].any()
    supply, room = (gain @ recruits)[habitat > 0], habitat[habitat > 0]
    assert_allclose(recruits[habitat > 0], supply / (1 + supply / room), rtol=1e-13, atol=1e-250)
    empty = (recruits == 0) & (habitat > 0)
    assert eigenvalue_is_below(gain[np.ix_(empty, empty)], 1 + 1e-10), "an empty part would grow"


def check_spectrum(rng, matrix, disguise):
    lower, upper = np.divide(spectral.eigenvalue_bounds(disguise.matrix(matrix)), disguise.factor)
    assert upper * (1 - 1e-10) <= lower <= upper
    assert_encloses(matrix, lower, upper)
    if rng.random() < 0.7:
        return
    assert_allclose(spectral.components(matrix)[0].eigenvalue, upper, rtol=1e-10)
    shares = disguise.restore(spectral.eigenvalue_contribution(disguise.matrix(matrix)))
    if upper == 0:
        assert np.isnan(shares).all()
        return
    # The log of the eigenvalue is convex in the logs of the sites' output, and the shares are
    # its gradient, so no change can leave it below their tangent.
    assert shares.min() >= 0
    change = 1e-4 * rng.normal(size=len(matrix))
    for step in (change, -change):
        tangent = upper * np.exp(shares @ step - 1e-9)
        assert not eigenvalue_is_below(matrix * np.exp(step), tangent), "the shares are wrong"


def check_population(rng, matrix, habitat, disguise):
    n, order, units = len(matrix), disguise.order, disguise.units
    flep = np.where(rng.random(n) < 0.2, 1, rng.choice([0, 0.2, 1, 1]))
    eigenvalue = recruitment.growth_factor(matrix, alpha=1, flep=flep, habitat=habitat)
    alpha = rng.choice(GROWTH) / (eigenvalue or 1)
    gain = alpha * matrix * flep
    model = {"alpha": alpha / disguise.factor, "habitat": (habitat * units)[order]}
    recruits = recruitment.equilibrium(disguise.matrix(matrix), flep=flep[order], **model)
    recruits = disguise.restore(recruits) / units
    assert_stable_equilibrium(gain, habitat, recruits)

    extra = rng.random()
    if extra < 0.2:
        threshold = recruitment.collapse_threshold(disguise.matrix(matrix * flep), **model)
        assert_allclose(1 / threshold, alpha * eigenvalue, rtol=1e-9)
    elif extra < 0.6 and alpha * eigenvalue > 1 + 1e-9:
        index = patch_value.deletion_index(
            disguise.form(matrix), alpha=alpha, flep=flep, habitat=habitat
        )
        for site in {index.argmax(), rng.integers(n)}:
            left = np.where(np.arange(n) == site, 0, habitat)
            after = recruitment.equilibrium(gain, alpha=1, habitat=left)
            assert_stable_equilibrium(gain, left, after)
            error = 1e-8 + 1e-14 / (alpha * eigenvalue - 1)
            assert_allclose(index[site], 1 - after.sum() / recruits.sum(), rtol=0, atol=error)


def check_assessment(rng, matrix, habitat):
    """Its fishing curve has a point at collapse, whatever the reserves."""
    matrix = matrix / (1.1 * matrix.sum(axis=0).max() or 1)
    protected, flep = np.arange(len(matrix)) < rng.choice([0, 1, 3]), rng.choice([0.2, 0.35, 1])
    sites = pd.DataFrame({"protected": protected, "habitat": habitat})
    found = planning.assess(sparse.csr_array(matrix), sites=sites, flep=flep, jobs=1)
    eigenvalue = found.summary["dominant_eigenvalue"]
    inhabited = matrix[np.ix_(habitat > 0, habitat > 0)]
    assert_encloses(inhabited, eigenvalue * (1 - 1e-10), eigenvalue * (1 + 1e-10))
    recruits = found.sites["recruits"].to_numpy()
    if eigenvalue:
        gain = matrix * np.where(protected, 1, flep) / (0.35 * eigenvalue)
        # An assessment counts a growth factor within 1e-9 of 1 as collapse.
        assert_stable_equilibrium(gain * (1 if recruits.any() else 1 - 1e-9), habitat, recruits)
    assert (np.diff(found.fishing["corrected"]) >= -1e-9 * habitat.sum()).all()


def check(seed):
    rng = np.random.default_rng(seed)
    family, n = FAMILIES[seed % len(FAMILIES)], int(2 * 25 ** rng.random())
    if seed % 400 == 399:  # large enough for the solvers that do not factorise
        family, n = [long_links, long_links, scattered][rng.integers(3)], 540
    elif family in (uneven_band, drifting) and rng.random() < 0.1:
        n = rng.integers(80, 201)
    matrix = family(rng, n)
    n = len(matrix)
    habitat = rng.lognormal(0, rng.choice([0, 1, 4]), n) * (rng.random(n) < rng.choice([1, 1, 0.8]))
    disguise = Disguise.draw(rng, n)
    check_spectrum(rng, matrix, disguise)
    check_population(rng, matrix, habitat, disguise)
    if seed % 97 == 0 and habitat.any():
        check_assessment(rng, matrix, habitat)
