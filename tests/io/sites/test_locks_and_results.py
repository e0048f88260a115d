"""Other programs' tables of planning units, and this program's own results, as site tables."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from supplyside import io, planning

RELEASED = Path(__file__).parents[2] / "released" / "version_1"


@pytest.fixture
def sites_from(write, stored):
    matrix = io.read_connectivity(
        write(pd.DataFrame(stored).to_csv(header=False, index=False), "m.csv"), source="rows"
    )
    return lambda text, **options: io.read_sites(write(text), matrix, **options)


@pytest.mark.parametrize(
    "text",
    [
        "id,cost,status\n3,5,3\n1,1,2\n2,2,1\n",
        "PUID\tSTATUS\n1\t2.0\n2\t0.0\n3\t3.0\n",
        "locked_in,locked_out\nTRUE,FALSE\nNA,NA\nFALSE,TRUE\n",
        "id,status,lockedOut,lock\n1,2,0,in\n2,0,0,\n3,0,1,\n",
    ],
)
def test_every_spelling_of_a_lock(sites_from, text):
    assert sites_from(text)["lock"].tolist() == ["in", "", "out"]


def test_locks_that_disagree_are_refused(sites_from):
    with pytest.raises(io.InputError, match="both in and out at line 3"):
        sites_from("locked_in,locked_out\n0,0\n1,1\n0,0\n")


def test_a_status_that_may_not_be_marxan_s_is_not_taken_for_it(sites_from):
    assert "lock" not in sites_from("id,status\n1,Designated\n2,Proposed\n3,\n")
    text = "site,status\na,2\nb,1\nc,3\n"
    assert "lock" not in sites_from(text)
    assert "--column status=status" in sites_from(text).attrs["warnings"][0]
    assert sites_from(text, column="status=status")["lock"].tolist() == ["in", "", "out"]


@pytest.mark.parametrize("stray", ["4", "-9999", "x"])
def test_one_stray_status_does_not_drop_the_locks_in_silence(sites_from, stray):
    text = f"id,cost,status\n1,1,2\n2,1,{stray}\n3,1,3\n"
    assert "--column status=status" in sites_from(text).attrs["warnings"][0]
    with pytest.raises(io.InputError, match=r"line 3.*codes are 0 to 3"):
        sites_from(text, column="status=status")


def test_a_cost_is_read_if_it_can_be_and_must_be_if_asked_for(sites_from):
    assert sites_from("id,cost\n2,20\n1,10\n3,30\n")["cost"].tolist() == [10, 20, 30]
    assert "cost" not in sites_from("id,cost\n1,high\n2,low\n3,low\n")
    with pytest.raises(io.InputError, match="missing cost at line 3"):
        sites_from("id,price\n1,1\n2,\n3,1\n", column={"cost": "price"})


def test_an_unheaded_column_that_numbers_the_rows_otherwise_is_mentioned(sites_from):
    text = ",habitat\n2,30\n0,10\n1,20\n"
    assert "--column site=1" in sites_from(text).attrs["warnings"][0]
    assert sites_from(text, column="site=1")["habitat"].tolist() == [10, 20, 30]


def test_a_name_like_a_comment_is_kept_if_the_matrix_has_it(write):
    links = io.read_connectivity(write("from,to,p\na,# b,0.5\n# b,a,0.25\n", "links.csv"))
    sites = io.read_sites(write("site,habitat\n# b,2\n# checked in May\na,1\n"), links)
    assert sites.to_dict("list") == {"site": ["a", "# b"], "habitat": [1, 2]}


@pytest.mark.parametrize("command", ["assess", "design"])
def test_the_first_release_s_results_are_a_site_table(command):
    links = io.read_connectivity(RELEASED / "links.csv")
    given = io.read_sites(RELEASED / "reefs.csv", links)
    sites = io.read_sites(RELEASED / command / "sites.csv", links)
    same = ["site", "longitude", "latitude", "habitat"]
    pd.testing.assert_frame_equal(sites[same], given[same])
    chosen = {"assess": ["=Reef"], "design": ["=Reef", "007"]}[command]
    assert sites["site"][sites["protected"]].tolist() == chosen
    bare = io.Connectivity(links.matrix, links.series, links.periods, tuple("12345"), False)
    assert io.read_sites(RELEASED / command / "sites.csv", bare)["site"].tolist() == list(
        links.names
    )


@pytest.mark.slow
def test_results_given_back_give_the_same_results(tmp_path):
    names = ["=A1", "'=A1", "-3", "@home", "+ 1", "# b", "O'Neil", "'tis"]
    matrix = pd.DataFrame(np.random.default_rng(0).uniform(0, 0.1, (8, 8)), names, names)
    matrix.to_csv(tmp_path / "m.csv")
    sites = pd.DataFrame({"site": names, "habitat": range(1, 9), "released": range(11, 19)})
    first = planning.assess(tmp_path / "m.csv", source="rows", sites=sites)
    first.write(tmp_path / "out")
    again = planning.assess(tmp_path / "m.csv", source="rows", sites=tmp_path / "out" / "sites.csv")
    pd.testing.assert_frame_equal(again.sites, first.sites, check_like=True)
