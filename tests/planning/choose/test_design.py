"""From a coast and a site table to a chosen network and its report."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest

from supplyside.planning import assess, design


@pytest.mark.slow
def test_the_choice_is_the_best_of_a_small_network(random_network, iterated, tmp_path):
    matrix = random_network(7)
    result = design(matrix, 2, flep=0.4)
    totals = {
        pair: iterated(matrix, result.summary["alpha"], np.where(np.isin(range(7), pair), 1, 0.4))
        for pair in itertools.combinations(range(7), 2)
    }
    best = max(totals, key=lambda pair: totals[pair].sum())
    choice = result.summary["design"]
    assert choice["chosen"] == [str(site + 1) for site in best]
    np.testing.assert_allclose(result.sites["recruits"], totals[best], rtol=1e-7)
    assert choice["value"] == pytest.approx(result.summary["total_recruits"])

    at_two = result.comparison[result.comparison["size"] == 2].set_index("measure")["value"]
    assert at_two["random"] < choice["value"]
    assert at_two.max() <= choice["value"] * (1 + 1e-9)

    result.write(tmp_path)
    written = json.loads((tmp_path / "summary.json").read_text(), parse_constant=pytest.fail)
    assert written["design"] == choice
    assert len(written["comparison"]) == len(result.comparison)
    again = assess(matrix, sites=tmp_path / "sites.csv", flep=0.4)
    assert again.summary["total_recruits"] == pytest.approx(choice["value"])


def test_the_growth_objective_reports_the_growth_factor(random_network):
    result = design(random_network(7), 3, flep=0.1, objective="growth")
    assert result.summary["design"]["value"] == pytest.approx(result.summary["growth_factor"])


def test_locks_are_honoured_and_existing_reserves_kept(random_network):
    matrix = random_network(8)
    free = design(matrix, 3, flep=0.4).sites["protected"]
    wanted, unwanted = free.index[free], free.index[~free]
    sites = pd.DataFrame({"lock": [""] * 8, "protected": False})
    sites.loc[wanted[:2], "lock"] = "out"
    sites.loc[unwanted[0], "lock"] = "in"
    sites.loc[[unwanted[1], wanted[0]], "protected"] = True
    result = design(matrix, 3, flep=0.4, sites=sites)
    chosen = result.sites["protected"]
    assert chosen.sum() == 3
    assert chosen[unwanted[:2]].all() and not chosen[wanted[:2]].any()
    assert "reopened" in result.summary["notes"][-1]


@pytest.mark.slow
def test_a_network_that_cannot_be_saved_is_a_result(tmp_path):
    result = design(np.full((10, 10), 0.05), 1, flep=0.1)
    assert (result.summary["persists"], result.summary["n_protected"]) == (False, 1)
    assert "No network of this size" in result.write(tmp_path).read_text("utf-8")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"protect": 4}, "only 3 sites"),
        ({"protect": 0}, "protect"),
        ({"protect": 1.5}, "protect"),
        ({"flep": 1}, "reserves change nothing"),
        ({"objective": "yield"}, "objective"),
        ({"sites": pd.DataFrame({"lock": ["in", "in", "in"]})}, "locks in 3 sites"),
        ({"sites": pd.DataFrame({"lock": ["out", "out", ""]})}, "2 of them locked out"),
        ({"matrix": np.eye(3, k=1)}, "eigenvalue"),
    ],
)
def test_impossible_requests(options, message):
    with pytest.raises(ValueError, match=message):
        design(**{"matrix": np.full((3, 3), 0.1), "protect": 2, "flep": 0.3, **options})
