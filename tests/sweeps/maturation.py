"""Random populations, from the paper's range to the edges of what the class accepts.

Equilibria are checked by their residuals, roots against the linearised equations as the chapter
writes them, and simulations against the integrals that the differential equations stand for.
"""

import mpmath
import numpy as np
from numpy.polynomial import chebyshev
from numpy.testing import assert_allclose
from scipy.integrate import cumulative_simpson
from scipy.interpolate import CubicSpline

from supplyside import ConvergenceError
from supplyside.maturation import OpenPopulation

SHARE = 2000


def draw(seed):
    """Return a population: even seeds stay near Table 1, and odd ones go far from it."""
    rng = np.random.default_rng(seed)
    types, reach = int(rng.integers(1, 4)), 3 if seed % 2 else 0.5

    def near(value, shape=(), zeros=0.3):
        if rng.random() < 0.4:  # The types are alike in this.
            shape = ()
        spread = reach if zeros else reach / 2
        scale = 10 ** rng.uniform(-spread, spread, shape) if rng.random() < 0.7 else np.ones(shape)
        return value * scale * (rng.random(shape) >= zeros)

    shares = rng.dirichlet(np.ones(types)) * rng.choice([1, 1, 1, 1e-9, 0], types)
    shares[0] += 1 - shares.sum()
    return OpenPopulation(
        # At 10,000 the paper's settlers come exactly as fast as they could mature if none died.
        settlement=rng.choice([0, 1e4, 10 ** rng.uniform(-reach, 6)], p=[0.02, 0.18, 0.8]),
        fractions=shares.clip(0),
        max_development=near(1, types, zeros=0),
        adult_effect=near(10, types, zeros=0.15),
        competition=near(1e-4, (types, types), zeros=0.15),
        juvenile_mortality=near(0.01, types),
        adult_mortality=near(1, zeros=0),
        conserve_individuals=bool(rng.random() < 0.7),
    )


def arrays(population):
    """Return supply, theta, alpha, delta and b, with an entry for each type."""
    types = len(population.fractions)
    return (
        population.settlement * np.array(population.fractions),
        np.broadcast_to(population.max_development, types),
        np.broadcast_to(population.adult_effect, types),
        np.broadcast_to(population.juvenile_mortality, types),
        np.broadcast_to(population.competition, (types, types)),
    )


def assert_steady(population, state):
    supply, theta, alpha, delta, b = arrays(population)
    mu, close = delta + alpha * state.adults, {"rtol": 1e-10, "atol": 1e-300}
    assert_allclose(state.maturation, supply * np.exp(-mu * state.delay), **close)
    assert_allclose(state.maturation + mu * state.juveniles, supply, **close)
    assert_allclose(state.delay * theta, 1 + b @ state.juveniles, **close)
    assert_allclose(state.maturation.sum(), population.adult_mortality * state.adults, **close)


def spectrum(population, state, degree=50):
    """Eigenvalues of the linearised delay equations, collocated at Chebyshev points."""
    supply, theta, alpha, delta, b = arrays(population)
    present = np.flatnonzero(supply)
    mu, span = delta + alpha * state.adults, state.delay[present].max()
    nodes = np.cos(np.pi * np.arange(degree + 1) / degree)
    basis = np.linalg.inv(chebyshev.chebvander(nodes, degree))
    integral = chebyshev.chebint(basis) * span / 2
    unit, now = np.eye(len(present) + 1), np.eye(degree + 1)[0]

    generator = np.kron(chebyshev.chebval(nodes, chebyshev.chebder(basis)).T * 2 / span, unit)
    generator[: len(unit)] = 0
    generator[0] = -population.adult_mortality * np.kron(now, unit[0])
    for row, q in enumerate(present, 1):
        then = 1 - 2 * state.delay[q] / span
        window = chebyshev.chebval(1, integral) - chebyshev.chebval(then, integral)
        speed = np.r_[0, -b[q, present] / (theta[q] * state.delay[q])]
        change = np.kron(window, mu[q] * speed - alpha[q] * unit[0])
        if population.conserve_individuals:
            change += np.kron(now - chebyshev.chebval(then, basis), speed)
        deaths = mu[q] * unit[row] + alpha[q] * state.juveniles[q] * unit[0]
        generator[0] += state.maturation[q] * change
        generator[row] -= state.maturation[q] * change + np.kron(now, deaths)

    values = np.linalg.eigvals(generator)
    if population.conserve_individuals:  # Drop the modes that no history of settlers can excite.
        for rate in mu[present]:
            values = np.delete(values, abs(values + rate).argmin())
    return values[abs(values) * span < degree]


def determinant(population, state, rate):
    """The determinant of the linearised equations, in mpmath's numbers, which never overflow."""
    supply, _, alpha, delta, b = arrays(population)
    present, keep = np.flatnonzero(supply), int(population.conserve_individuals)
    matrix = mpmath.zeros(len(present) + 1)
    matrix[0, 0] = rate + population.adult_mortality
    mus = delta + alpha * mpmath.mpf(state.adults)
    lives = [
        -mpmath.expm1(-mu * tau) / mu if mu else tau
        for mu, tau in zip(mus, state.delay, strict=True)
    ]
    juveniles = supply * np.array([mpmath.mpf(life) for life in lives])
    for row, q in enumerate(present, 1):
        mu, tau = mus[q], state.delay[q]
        memory = supply[q] * mpmath.exp(-mu * tau) * -mpmath.expm1(-rate * tau) / rate
        crowding = [-(mu + keep * rate) * b[q, i] / (1 + b[q] @ juveniles) for i in present]
        change = memory * mpmath.matrix([[-alpha[q], *crowding]])
        matrix[0, :] -= change
        matrix[row, :] += change
        matrix[row, 0] += alpha[q] * juveniles[q]
        matrix[row, row] += rate + mu
        matrix[row, :] /= (rate + mu) ** keep
    return _expand(matrix.tolist())


def _expand(rows):
    """Laplace's expansion. Unlike mpmath's own determinant, it calls no small pivot zero."""
    if not rows:
        return 1
    minors = ([row[:j] + row[j + 1 :] for row in rows[1:]] for j in range(len(rows)))
    return sum((-1) ** j * rows[0][j] * _expand(minor) for j, minor in enumerate(minors))


def check_roots(population, state, far=False):
    try:
        root, count = population.rightmost_root(state), population.unstable_roots(state)
    except ConvergenceError:  # The documented limit, which Table 1's neighbours must not meet.
        assert len(state.delay) > 1 and state.delay.max() > 1000 and far
        return
    assert (root.real > 0) == (count > 0)
    if not population.settlement:
        assert_allclose(root, -population.adult_mortality)
        return
    span = state.delay[np.flatnonzero(population.fractions)].max()
    with mpmath.workdps(150):  # The phase turns round a small circle only if a root is inside.
        circle = root + 1e-6 * (abs(root) + 1 / span) * np.exp(
            2j * np.pi * (np.arange(9) + 0.3) / 8
        )
        phases = [float(mpmath.arg(determinant(population, state, mpmath.mpc(z)))) for z in circle]
    assert np.ptp(np.unwrap(phases)) > 6, f"{root} is not a root"
    if span < 30 and abs(root) * span < 12:  # Collocation resolves the root.
        values = spectrum(population, state, degree=30)
        assert_allclose(values.real.max(), root.real, atol=1e-4 * (abs(root) + 1 / span))
        assert count >= (values.real > 1e-6).sum()


def check_simulation(population, adults):
    """Juveniles are the surviving settlers, and development over the delay sums to 1."""
    supply, theta, alpha, delta, b = arrays(population)
    times = np.linspace(0, 4 / theta.min(), 4001)
    run = population.simulate(times, adults=adults)
    assert run.adults.min() >= 0
    speed = theta / (1 + run.juveniles @ b.T)
    exposure = CubicSpline(times, run.adults).antiderivative()
    for q in np.flatnonzero(supply):
        level = CubicSpline(times, speed[:, q]).antiderivative()
        born = times[-1] - run.delay[-1, q]
        early, late = min(born, 0), max(born, 0)
        assert_allclose(level(times[-1]) - level(late) - early * speed[0, q], 1, rtol=1e-4)
        since = np.linspace(late, times[-1], 20_001)
        hazard = delta[q] * (times[-1] - since) + alpha[q] * (exposure(times[-1]) - exposure(since))
        alive = cumulative_simpson(np.exp(-hazard), x=since)[-1]
        before = delta[q] + alpha[q] * adults
        alive += np.exp(-hazard[0]) * (-np.expm1(before * early) / before if before else -early)
        assert_allclose(run.juveniles[-1, q], supply[q] * alive, rtol=1e-3)


def jam(population):
    """Return how many times faster settlers come than can mature, among types spared death."""
    supply, theta, _, delta, b = arrays(population)
    return abs(np.linalg.eigvals(b * supply * (delta == 0) / theta[:, None])).max()


def check(seed: int) -> None:
    population = draw(seed)
    supply, _, alpha, delta, _ = arrays(population)
    try:
        states = population.equilibria()
    except ValueError as error:
        assert "accumulate" in str(error) and jam(population) > 1 - 1e-9
        return
    assert len(states) % 2
    for state in states:
        assert_steady(population, state)
        if population.conserve_individuals or (alpha + delta)[supply > 0].all():
            check_roots(population, state, far=seed % 2)
    if seed % 8 == 0 and population.conserve_individuals and alpha.all():
        start = np.random.default_rng(seed).choice([0, 1e-12, 0.1, 1, 30])
        if start >= 0.1 or jam(population) < 1 - 1e-9:
            check_simulation(population, start)
