"""Series from several files, and the windows and slices that keep a part of one."""

import numpy as np
import pandas as pd
import pytest
import scipy.io
import xarray as xr
from scipy import sparse

from supplyside import io

NAMES = ["a", "b", "c"]


def test_files_are_periods_in_the_order_given_and_aligned_by_name(tmp_path, stored):
    frame = pd.DataFrame(stored, NAMES, NAMES)
    frame.to_csv(tmp_path / "2020.csv")
    (frame / 2).iloc[::-1, [1, 2, 0]].to_parquet(tmp_path / "2019.parquet")
    found = io.read_connectivity(
        [tmp_path / "2020.csv", tmp_path / "2019.parquet"], source="columns"
    )
    assert found.periods == ("2020.csv", "2019.parquet")
    np.testing.assert_array_equal(found.series, [stored, stored / 2])
    np.testing.assert_allclose(found.matrix, 0.75 * stored)


def test_edge_lists_need_not_mention_the_same_sites(write):
    found = io.read_connectivity(
        [write("from,to,p\n2,10,0.5\n", "a"), write("from,to,p\n1,2,0.2\n", "b")]
    )
    assert found.names == ("1", "2", "10")
    assert found.matrix.toarray().tolist() == [[0, 0, 0], [0.1, 0, 0], [0, 0.25, 0]]


def test_a_fault_names_its_own_file(write):
    good, bad, small = (
        write("0,1\n1,0\n", "good"),
        write("0,1\n1,x\n", "bad"),
        write("0.5\n", "small"),
    )
    for paths, message in (
        ([good, bad], "bad: 'x'"),
        ([good, good], "twice"),
        ([good, small], r"'good' \(2 sites\) and 'small' \(1 site\)"),
        ([], "no file"),
    ):
        with pytest.raises(io.InputError, match=message):
            io.read_connectivity(paths, source="rows")


def test_the_files_must_agree_on_habitat(tmp_path, stored):
    for name, area in (("a", [1, 2, 3]), ("b", [1, 2, 3]), ("c", [1, 5, 3])):
        np.savez(tmp_path / name, D=stored, area=area)
    a, b, c = (tmp_path / f"{name}.npz" for name in "abc")
    options = {"source": "rows", "habitat_variable": "area"}
    assert io.read_connectivity([a, b], **options).habitat.tolist() == [1, 2, 3]
    with pytest.raises(io.InputError, match="habitat of site '2'"):
        io.read_connectivity([a, c], **options)


@pytest.fixture
def four(stored):
    return [stored / k for k in (1, 2, 4, 8)]


def as_links(path, series):
    parts = {2001 + k: pd.DataFrame(m.T, NAMES, NAMES).stack() for k, m in enumerate(series)}
    pd.concat(parts, names=["year", "from", "to"]).rename("flow").to_csv(path)


@pytest.mark.parametrize(
    ("name", "save", "variables"),
    [
        ("a.npy", lambda p, s: np.save(p, s), ["(2:3)"]),
        ("a.npz", lambda p, s: np.savez(p, D=s, other=s[0]), ["D(2:3)", "D( 2 : 3 )"]),
        ("y.npz", lambda p, s: np.savez(p, **{f"y{k}": m for k, m in enumerate(s)}), ["y*(2:3)"]),
        (
            "a.mat",
            lambda p, s: scipy.io.savemat(p, {"s": [{"D": m} for m in s]}),
            ["s(2:3).D", "s{2:3}.D", "s.D(2:3)"],
        ),
        ("a.csv", as_links, ["(2:3)", "flow(2:3)"]),
    ],
)
def test_a_window_counts_from_one_and_includes_both_ends(
    tmp_path, refusal, four, name, save, variables
):
    save(tmp_path / name, four)
    source = None if name == "a.csv" else "columns"
    for variable in variables:
        for window, expected in (("3", four[1:3]), ("end", four[1:]), ("2", four[1:2])):
            found = io.read_connectivity(
                tmp_path / name, source=source, variable=variable.replace("3", window)
            )
            np.testing.assert_array_equal(
                [sparse.csr_array(m).toarray() for m in found.series], expected
            )
        for beyond in (
            variable.replace("3", "5"),
            variable.replace("2", "0"),
            variable.replace("3", "1"),
        ):
            assert "run from 1 to 4" in refusal(tmp_path / name, source=source, variable=beyond)


def test_a_heading_that_looks_like_a_window_is_a_heading(write, dense):
    path = write("from,to,p(1),p(2)\na,a,0.5,0.25\n")
    assert dense(path, variable="p(2)").tolist() == [[0.25]]


def test_where_keeps_any_of_a_name_s_values_and_needs_all_names(tmp_path, refusal, four):
    depths = np.array([0.1, 2.5], "f4")
    axes = {"depth": depths, "year": range(2001, 2005), "sink": NAMES, "source": NAMES}
    array = xr.DataArray([four, np.zeros((4, 3, 3))], axes, list(axes), name="flow")
    array.to_netcdf(tmp_path / "a.nc")
    array.to_dataframe().to_csv(tmp_path / "a.csv")
    for name in ("a.nc", "a.csv"):
        for where in (
            {"depth": 0.1, "year": [2002, 2004]},
            ["depth=0.10", "YEAR=2004", "year=2002"],
        ):
            found = io.read_connectivity(tmp_path / name, where=where)
            assert found.periods == ("2002", "2004")
            np.testing.assert_allclose(
                sparse.csr_array(found.matrix).toarray(), (four[1] + four[3]) / 2
            )
        assert "'2001', '2002'" in refusal(tmp_path / name, where="year=1999")
        assert "depth" in refusal(tmp_path / name, where="species=cod")


def test_counted_larvae_are_pooled_unless_a_period_is_named(write, dense):
    path = write("year,from,to\n2001,a,a\n2001,a,a\n2002,a,a\n")
    assert dense(path, count_rows=True).tolist() == [[3]]
    assert dense(path, count_rows=True, column={"period": "year"}).tolist() == [[1.5]]


def test_values_read_as_zero_are_counted_over_all_periods(tmp_path, stored):
    np.save(tmp_path / "a.npy", [np.where(stored, stored, -1e-6), np.where(stored, stored, -999)])
    found = io.read_connectivity(tmp_path / "a.npy", source="rows", negative_as_zero=True)
    assert any("4 negative values" in w and "-999" in w for w in found.warnings)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"column": "source"}, "ROLE=NAME"),
        ({"where": ["=a"]}, "NAME=VALUE"),
        ({"column": "habitat=p"}, "no role 'habitat'"),
        ({"column": ["value=p", "value=from"]}, "both"),
        ({"column": "value=9"}, "position from 1 to 3"),
        ({"column": ["source=to", "destination=to"]}, "two roles"),
        ({"column": "source="}, "needs a source"),
        ({"column": "value=p", "count_rows": True}, "Keep one"),
        ({"pad_sites": True, "pair_by_position": True}, "Keep one"),
    ],
)
def test_a_request_that_makes_no_sense_is_refused(write, options, message):
    with pytest.raises(io.InputError, match=message):
        io.read_connectivity(write("from,to,p\na,b,0.5\n"), **options)


@pytest.mark.parametrize("header", ["", "born,ended\n"])
def test_a_few_pairs_of_names_are_counted(write, dense, header):
    assert dense(write(f"{header}a,b\nb,a\na,b\n"), count_rows=True).tolist() == [[0, 1], [2, 0]]
