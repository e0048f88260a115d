"""The water-column property against exact arithmetic and a boundary-value solver."""

import mpmath
import numpy as np
import pytest
from scipy.integrate import solve_bvp

from supplyside.upwelling import water_column

TABLE = {"k": 36_000.0, "v": 0.002, "x_f": 30_000.0}


def exact(u, k, v, x_f):
    with mpmath.workdps(400):
        u, k, v, x_f = map(mpmath.mpf, (u, k, v, x_f))
        s = mpmath.sqrt(u**2 + 4 * k * v)
        return float((s * mpmath.coth(s * x_f / (2 * k)) - u) / (4 * k * v))


@pytest.mark.parametrize(("u", "q"), [(50, 0.009727483), (100, 0.004964509), (150, 0.003322734)])
def test_known_values(u, q):
    result = water_column(u, **TABLE)
    assert type(result) is float
    assert result == pytest.approx(q, abs=5e-10)


@pytest.mark.parametrize("u", [-1e160, -1e9, -100, -1e-9, 0, 1e-9, 3, 1e4, 1e9, 1e160])
@pytest.mark.parametrize("x_f", [1e-6, 300, 3e4, 1e9])
@pytest.mark.parametrize("v", [1e-12, 0.002, 10])
def test_keeps_its_digits_in_any_flow(u, x_f, v):
    with np.errstate(all="raise"):
        q = water_column(u, 36_000, v, x_f)
    assert q == pytest.approx(exact(u, 36_000, v, x_f), rel=1e-12, abs=0)


@pytest.mark.parametrize("u", [-20.0, 0.0, 40.0])
def test_agrees_with_collocation(u):
    k, v, x_f = 36_000.0, 0.002, 3_000.0
    x = np.linspace(0, x_f, 50)
    solution = solve_bvp(
        lambda _, y: np.array([(u * y[0] - y[1]) / k, -v * y[0]]),  # density and flux
        lambda coast, front: np.array([coast[1] - 1, front[1]]),
        x,
        np.zeros((2, x.size)),
        tol=1e-10,
    )
    assert water_column(u, k, v, x_f) == pytest.approx(solution.y[0, 0] / 2, rel=1e-6)


def test_broadcasts_and_falls_with_advection_and_distance():
    q = water_column(np.linspace(-50, 50, 11)[:, None], 36_000, 0.002, [100, 300, 1000])
    assert q.shape == (11, 3)
    assert (np.diff(q, axis=0) < 0).all()
    assert (np.diff(q, axis=1) < 0).all()


@pytest.mark.parametrize(
    ("name", "value"),
    [("u", np.nan), ("u", "100"), ("u", 1j), ("k", 0), ("v", [1, -1]), ("x_f", np.inf)],
)
def test_names_a_bad_argument(name, value):
    with pytest.raises(ValueError, match=f"^{name} must"):
        water_column(**{"u": 100, **TABLE, name: value})


def test_explains_mismatched_shapes():
    with pytest.raises(ValueError, match="shapes that do not match"):
        water_column([1, 2], [1, 2, 3], 1, 1)
