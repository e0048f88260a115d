"""Amplification on random networks and on the paper's coasts, against independent methods."""

import numpy as np
from scipy import integrate, linalg, sparse

from supplyside import connectivity, transients

SHARE = 1000


def bands(random, n, offsets=(-2, -1, 0, 1, 2)):
    lean = random.uniform(0, 0.5)
    return sum(
        np.diag(random.uniform(0.02, 0.2, n - abs(k)) * np.exp(-lean * k), k) for k in offsets
    )


def one_way(random, n):
    matrix = bands(random, n, (-2, -1, 0))
    if random.random() < 0.5:  # every site equally slow to decay
        np.fill_diagonal(matrix, 0.2)
    return matrix


def reducible(random, n):
    matrix = bands(random, n)
    for cut in random.integers(1, n, 3):
        matrix[:cut, cut:] = 0
        matrix[cut:, :cut] *= random.integers(2)
    return matrix


def long_links(random, n):
    strength = 10 ** random.uniform(-8, -1)
    return bands(random, n) + strength * (random.random((n, n)) < 2 / n)


def empty_sites(random, n):
    sends, receives = random.random((2, n)) < 0.8
    sends[0] = receives[0] = True
    return bands(random, n) * np.outer(receives, sends)


def twins(random, n):
    part = bands(random, max(n // 2, 3))
    return linalg.block_diag(part, part * (1 - random.choice([0, 1e-6, 1e-3])))


FAMILIES = [bands, one_way, reducible, long_links, empty_sites, twins]


def check(seed):
    random = np.random.default_rng(seed)
    kind = seed % (len(FAMILIES) + 2)
    if kind < len(FAMILIES):
        check_network(random, FAMILIES[kind])
    elif kind == len(FAMILIES):
        check_gaussian_coast(random)
    else:
        check_population(random)


def check_network(random, family):
    """Compare with SciPy's dense exponential and SVD, whichever method the library picks."""
    matrix = family(random, random.integers(3, 30))
    ratio = 1 - 10 ** random.uniform(-2.5, -0.3)
    operator = transients.linear_operator(matrix, fertility_ratio=ratio)
    operator *= (rate := 10 ** random.uniform(-3, 3))
    n = len(operator)

    # Barren sites change nothing, but enough of them bring in the methods for large networks.
    barren = random.choice([0, 200, 5000], p=[0.7, 0.28, 0.02]) if ratio < 0.95 else 0
    whole = sparse.block_diag([operator, -rate * sparse.eye_array(barren + 1)], format="csr")
    order = random.permutation(whole.shape[0])
    whole = whole[order][:, order]
    peak = transients.max_amplification(whole.toarray() if random.random() * n > barren else whole)
    back = np.argsort(order)[:n]

    propagator = linalg.expm(operator * peak.time)
    np.testing.assert_allclose(peak.factor, linalg.norm(propagator, 2), rtol=1e-7)
    np.testing.assert_allclose(
        peak.response[back], propagator @ peak.perturbation[back], atol=1e-7 * peak.factor
    )
    # Once the norm is below 1, no later peak can be the highest.
    time, factor = 0.02 / rate, np.inf
    while factor >= 1:
        factor = linalg.norm(linalg.expm(operator * time), 2)
        assert factor <= peak.factor * (1 + 1e-6), f"a higher peak at time {time}"
        time *= 1.15

    symmetric = linalg.eigvalsh(operator + operator.T)[-1] / 2
    np.testing.assert_allclose(transients.reactivity(whole), symmetric, atol=1e-10 * rate)
    mode = transients.least_damped_mode(operator)
    np.testing.assert_allclose(operator @ mode, (ratio - 1) * rate * mode, atol=1e-8 * rate)


def check_gaussian_coast(random):
    """Compare with still water, which a change of units turns into any current."""
    n, sd = random.integers(2, 31), random.uniform(1, 6)
    drift, ratio = random.uniform(0, 10), 1 - 10 ** random.uniform(-3, -0.3)
    still = connectivity.gaussian_coast(n, 0, sd)
    values, vectors = linalg.eigh(still)
    weights = np.exp(drift * np.arange(n) / sd**2)

    def norm(time):
        # The plain series has only positive terms, so even its smallest entries are accurate.
        steps = 2 ** max(0, int(np.ceil(np.log2(time / 30 + 1e-9))))
        term = total = np.eye(n) * np.exp(-time / steps)
        for order in range(1, 120):
            term = term @ still * (ratio * time / steps / values[-1] / order)
            total = total + term
        return linalg.norm(np.linalg.matrix_power(total, steps) * weights[:, None] / weights, 2)

    order = random.permutation(n)
    matrix = connectivity.gaussian_coast(n, drift, sd)[np.ix_(order, order)]
    operator = transients.linear_operator(matrix, fertility_ratio=ratio)
    peak = transients.max_amplification(operator)
    np.testing.assert_allclose(peak.factor, norm(peak.time), rtol=1e-7)
    for time in (peak.time or 1) * np.array([0.1, 0.5, 0.9, 0.99, 1.01, 1.1, 2, 10]):
        assert norm(time) <= peak.factor * (1 + 1e-7), f"a higher peak at time {time}"
    mode = (abs(vectors[:, -1]) * weights / weights[-1])[order]
    np.testing.assert_allclose(
        transients.least_damped_mode(operator), mode / linalg.norm(mode), rtol=1e-6
    )


def check_population(random):
    """Compare the nonlinear model with another integrator, and its equilibrium with Eq. 1."""
    n, sd = random.integers(2, 21), random.uniform(1.5, 6)
    matrix = connectivity.gaussian_coast(n, random.uniform(0, 10), sd)
    mortality, capacity = 10 ** random.uniform(-3, -1), 10 ** random.uniform(0, 4)
    ratio = random.choice([0.5, 0.99, 1.01, 1.1, 3])
    fertility = ratio * transients.critical_fertility(matrix, mortality=mortality)
    model = transients.Metapopulation(matrix, fertility, mortality, capacity)

    def rate(_, adults):
        return fertility * (1 - adults / capacity) * (matrix @ adults) - mortality * adults

    steady = model.equilibrium()
    assert (steady > 0).all() if ratio > 1 else not steady.any()
    losses = mortality + fertility * (matrix @ steady) / capacity
    assert (abs(rate(0, steady)) <= 1e-7 * losses * steady).all()

    start = capacity * 10 ** random.uniform(-6, 0, n) * (random.random(n) < 0.5)
    start[random.integers(n)] = capacity * 1e-3
    times = np.linspace(0, 30 / mortality, 7)
    expected = integrate.odeint(
        rate, start, times, tfirst=True, rtol=1e-11, atol=1e-40, mxstep=10**5
    )
    np.testing.assert_allclose(model.simulate(start, times), expected, rtol=1e-5)
