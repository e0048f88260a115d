from itertools import combinations

import numpy as np
import pytest
from scipy import linalg, sparse

from supplyside import connectivity, patch_value, planning, recruitment


def coast(seed, n=10):
    rng = np.random.default_rng(seed)
    matrix = connectivity.gaussian_coast(n, 0.5, 1.5) * rng.lognormal(0, 1, (n, n))
    model = {"alpha": recruitment.corrected_alpha(matrix), "habitat": rng.lognormal(0, 0.7, n)}
    return matrix, model


def outcome(matrix, model, sites, flep, objective="recruits"):
    eggs = np.full(matrix.shape[0], flep)
    eggs[list(sites)] = 1
    if objective == "growth":
        return recruitment.growth_factor(matrix, flep=eggs, **model)
    return recruitment.equilibrium(matrix, flep=eggs, **model).sum()


@pytest.mark.parametrize("objective", ["recruits", "growth"])
@pytest.mark.parametrize(("seed", "flep"), [(0, 0.0), (1, 0.1), (2, 0.2), (3, 0.3), (4, 0.6)])
def test_within_one_percent_of_exhaustive_search(seed, flep, objective):
    matrix, model = coast(seed)
    best = max(outcome(matrix, model, c, flep, objective) for c in combinations(range(10), 3))
    form = sparse.csr_array if seed % 2 else np.asarray
    found = planning.choose_reserves(form(matrix), 3, flep=flep, objective=objective, **model)
    chosen = np.flatnonzero(found.protected)
    assert len(chosen) == 3
    assert found.value == pytest.approx(outcome(matrix, model, chosen, flep, objective))
    assert found.value >= 0.99 * best
    assert found.value >= max(found.starts.values())


@pytest.mark.slow
def test_rescue_that_needs_a_whole_loop():
    # Thirty decoys lead on retention, yet cannot persist. No part of the loop persists alone.
    loop = 1.2 * np.roll(np.eye(4), 1, axis=0)
    matrix = linalg.block_diag(0.9 * np.eye(30), loop, 0.9 * np.eye(6))
    found = planning.choose_reserves(matrix, 4, alpha=1, flep=0.1)
    assert list(np.flatnonzero(found.protected)) == [30, 31, 32, 33]
    assert found.value == pytest.approx(4 * (1 - 1 / 1.2))
    assert planning.choose_reserves(matrix, 3, alpha=1, flep=0.1).value == 0


def test_locks_are_honoured_and_the_rest_is_optimal():
    matrix, model = coast(5)
    free = planning.choose_reserves(matrix, 3, flep=0.3, **model).protected
    locked_in = np.arange(10) == np.flatnonzero(~free)[0]
    found = planning.choose_reserves(
        matrix, 3, flep=0.3, locked_in=locked_in, locked_out=free, **model
    )
    assert found.protected[locked_in].all() and not found.protected[free].any()
    pairs = combinations(np.flatnonzero(~free & ~locked_in), 2)
    best = max(outcome(matrix, model, [*pair, locked_in.argmax()], 0.3) for pair in pairs)
    assert found.value == pytest.approx(best)


def test_comparison_ranks_the_unfished_coast():
    matrix, model = coast(6)
    table = planning.compare_measures(matrix, [0, 4, 10], flep=0.2, **model)
    values = table.pivot(index="size", columns="measure", values="value")
    top = np.argsort(-patch_value.deletion_index(matrix, **model))[:4]
    assert values.loc[4, "deletion_index"] == pytest.approx(outcome(matrix, model, top, 0.2))
    assert not values.loc[0].any()
    assert values.loc[10].to_numpy() == pytest.approx(outcome(matrix, model, range(10), 0.2))
    assert table.equals(planning.compare_measures(matrix, [0, 4, 10], flep=0.2, **model))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"protect": 4}, "only 3 sites are allowed"),
        ({"locked_in": [True, True, False]}, "2 sites are locked in"),
        ({"locked_in": [True] * 3, "locked_out": [False, True, False]}, "both hold.*position 1"),
        ({"locked_out": [0, 1, 2]}, "locked_out must be True or False"),
        ({"objective": "yield"}, "objective must be"),
        ({"flep": 1.5}, "flep must lie between 0 and 1"),
        ({"habitat": 0}, "nothing to protect"),
    ],
)
def test_impossible_requests(change, message):
    with pytest.raises(ValueError, match=message):
        planning.choose_reserves(np.eye(3), **{"protect": 1, "alpha": 2, "flep": 0.2, **change})
