"""Random shores from the paper's ranges, against its equations written out and solved plainly.

The library integrates logarithms. The references here integrate the abundances themselves, with
another solver or their own matrix, and a tolerance that is purely relative.
"""

from dataclasses import replace

import numpy as np
from scipy.integrate import odeint, solve_ivp

from supplyside.upwelling import Competition, PredatorPrey, water_column

SHARE = 250
YEAR = 8760.0
SMALLEST = 1e-200  # The references lose their digits not far below this.
SHARED = {"v1": (5e-4, 4e-3), "v2": (5e-4, 4e-3), "c1": (2e-3, 0.2), "mu1": (1e-4, 1e-3)}
SHARED |= {"m1": (0.01, 1), "k": (1e4, 1e5), "x_f": (2e3, 5e4)}
RANGES = {
    Competition: SHARED
    | {"c2": (2e-3, 0.2), "mu2": (1e-4, 1e-3), "m2": (0.01, 1), "crowding": (1e-5, 2e-4)},
    PredatorPrey: SHARED
    | {"c2": (2e-6, 2e-3), "mu2": (1e-6, 2.6e-4), "b2": (1e-4, 1), "e": (2e-8, 0.02)}
    | {"half_saturation": (5e4, 5e6)},
}


def draw(rng):
    """Return a model with about a third of its parameters moved, and a start that fits."""
    kind = Competition if rng.random() < 0.4 else PredatorPrey
    moved = {
        name: np.exp(rng.uniform(*np.log(span)))
        for name, span in RANGES[kind].items()
        if rng.random() < 0.35
    }
    model = kind(u=rng.uniform(50, 150) if rng.random() < 0.7 else rng.uniform(-100, 300), **moved)
    cover = 10 ** rng.uniform(-rng.choice([1, 8]), 0, 2)
    if kind is Competition:
        start = cover / max(cover.sum(), 1) * model.A / [model.a1, model.a2]
    else:  # Up to enough predators to eat the prey at twenty times their natural death rate.
        predators = 10 ** rng.uniform(-2, 1.3) * model.mu1 / model.e
        start = np.array([cover[0] * model.A / model.a1, predators])
    return model, start * (rng.random(2) > 0.04)


def rules(m, adults, larvae):
    """Return the larvae released, the larvae settling and the adults dying (Eqs. 4, 7, 8, 9)."""
    (n1, n2), (l1, l2) = adults, larvae
    room = m.A - m.a1 * n1
    if isinstance(m, Competition):
        free = room - m.a2 * n2
        extra = m.crowding * (1 - free / m.A)
        dying = [(m.mu1 + extra) * n1, (m.mu2 + extra + m.c1 * l1 * m.a2) * n2]
        return np.array([[m.m1 * n1, m.m2 * n2], [m.c1 * l1 * room, m.c2 * l2 * free], dying])
    eaten = m.e * n1 * n2 / (1 + n1 / m.half_saturation)
    dying = [m.mu1 * n1 + eaten, m.mu2 * n2]
    return np.array([[m.m1 * n1, m.b2 * eaten], [m.c1 * l1 * room, m.c2 * l2 * m.A], dying])


def steady_larvae(m):
    """Return Eqs. 11 and 22 as a function of the adults."""
    q = water_column(m.u, m.k, [m.v1, m.v2], m.x_f)

    def larvae(adults):
        released, settling, _ = rules(m, adults, (1, 1))
        return 2 * q * released / (1 + 2 * q * settling)

    return larvae


def net(m, adults, larvae):
    _, settling, dying = rules(m, adults, larvae)
    return settling - dying


def solve(rates, start, times, atol=1e-300):
    run = solve_ivp(
        lambda _, state: rates(state),
        (0, times[-1]),
        start,
        method="DOP853",
        t_eval=times,
        rtol=1e-9,
        atol=atol,
        first_step=1e-3,
    )
    assert run.success, run.message
    return run.y.T


def full_reference(m, start, times, x):
    """Return the adults of the full model on the grid ``x``, from a sea that is truly empty."""
    gaps, nodes = np.diff(x), len(x)
    volumes = np.diff(np.r_[0, (x[1:] + x[:-1]) / 2, x[-1]])
    seaward, shoreward = -m.u / np.expm1(-m.u * gaps / m.k), m.u / np.expm1(m.u * gaps / m.k)
    moves = np.diag(seaward, -1) + np.diag(shoreward, 1)
    moves = (moves - np.diag(moves.sum(axis=0))) / volumes[:, np.newaxis]

    def rates(state, _):
        state = state.reshape(-1, 2) * (start > 0)
        larvae = state[1:]
        released, settling, dying = rules(m, state[0], larvae[0])
        at_sea = moves @ larvae - larvae * [m.v1, m.v2]
        at_sea[0] += (released - settling) / volumes[0]
        return np.concatenate([settling - dying, at_sea.ravel()])

    # No tolerance can be relative to an empty sea, so the first hours have an absolute one.
    initial = np.r_[start, np.zeros(2 * nodes)]
    early = odeint(rates, initial, [0, 10], rtol=1e-9, atol=1e-25, mxstep=10**5)[-1]
    floor = np.tile(np.where(start > 0, 1e-290, 1), nodes + 1)
    floor[3::2] += start[0] == 0  # Predators with no prey release no larvae.
    return odeint(rates, early, np.r_[10, times], rtol=1e-9, atol=floor, mxstep=10**6)[1:, :2]


def check_steady_state(model):
    try:
        steady = np.array(model.equilibrium())
    except ValueError as error:
        assert "more than one equilibrium" in str(error)
        return
    larvae = steady_larvae(model)
    _, settling, dying = rules(model, steady, larvae(steady))
    np.testing.assert_allclose(settling, dying, rtol=1e-7)
    rare = np.where(steady > 0, steady, 1e-30)
    assert (net(model, rare, larvae(rare))[steady == 0] < 0).all()

    times = np.array([1, 24, 720])
    supply = larvae(steady)
    kept = np.array([0, 1] if isinstance(model, Competition) else [1, 0])
    plots = model.removal_experiment(times, cleared=True)
    for found, sea in [(plots.control, supply), (plots.removal, supply * kept)]:
        expected = solve(lambda n, sea=sea: net(model, n, sea), [0.0, 0.0], times, atol=1e-20)
        np.testing.assert_allclose(found, expected, rtol=1e-5)


def check_path(found, start, times, reference, rtol):
    """Compare a path with the reference, for as long as a float can hold the reference."""
    assert (found[:, start == 0] == 0).all()
    usable = np.logical_and.accumulate((found[:, start > 0] > SMALLEST).all(axis=1))
    if usable.any():
        expected = reference(times[usable]) * (start > 0)
        np.testing.assert_allclose(found[usable], expected, rtol=rtol)


def check(seed: int) -> None:
    rng = np.random.default_rng(seed)
    model, start = draw(rng)
    check_steady_state(model)

    # Long enough for a crash and a recovery, but not for hundreds of cycles.
    larvae = steady_larvae(model)
    odds = 2 * model.c1 * model.A * water_column(model.u, model.k, model.v1, model.x_f)
    fastest = max(model.m1 * odds / (1 + odds), model.mu1)
    times = np.linspace(0.05, 1, 20) * np.clip(300 / fastest, YEAR / 2, 100 * YEAR)
    if isinstance(model, Competition):
        times /= 10

    path = model.trajectory(start, times)
    assert (model.a1 * path[:, 0] <= model.A * (1 + 1e-8)).all()
    check_path(
        path, start, times, lambda t: solve(lambda n: net(model, n, larvae(n)), start, t), 1e-4
    )

    # A coarse sea is as hard on the solver as a fine one.
    run = model.full_trajectory(start, times, cells=8)
    check_path(run.adults, start, times, lambda t: full_reference(model, start, t, run.x), 2e-3)

    # Counting per 200 m of coast doubles every abundance and changes nothing else.
    halved = {"c1": model.c1 / 2, "c2": model.c2 / 2, "A": 2 * model.A}
    if isinstance(model, PredatorPrey):
        halved |= {"e": model.e / 2, "half_saturation": 2 * model.half_saturation}
    longer = replace(model, **halved).trajectory(2 * start, times)
    np.testing.assert_allclose(longer, 2 * path, rtol=1e-4, atol=SMALLEST)
