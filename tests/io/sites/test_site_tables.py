import numpy as np
import pandas as pd
import pytest
import rdata
import scipy.io

from supplyside import io

TABLE = (
    "site,longitude,latitude,habitat,protected,released,lock\n"
    "Sur,-71.5,-33.25,1250.5,yes,10000,in\n"
    "Bahía Azul,-71.6,-32.5,3,no,2000,\n"
    "NA,-71.625,-31.125,0,,5000,out\n"
)
EXPECTED = {
    "site": ["Bahía Azul", "NA", "Sur"],
    "longitude": [-71.6, -71.625, -71.5],
    "latitude": [-32.5, -31.125, -33.25],
    "habitat": [3, 0, 1250.5],
    "protected": [False, False, True],
    "released": [2000, 5000, 10000],
    "lock": ["", "out", "in"],
}


@pytest.fixture
def named(tmp_path, stored):
    pd.DataFrame(stored, EXPECTED["site"], EXPECTED["site"]).to_csv(tmp_path / "named.csv")
    return io.read_connectivity(tmp_path / "named.csv", source="rows")


@pytest.fixture
def unnamed(tmp_path, stored):
    np.save(tmp_path / "unnamed.npy", stored)
    return io.read_connectivity(tmp_path / "unnamed.npy", source="rows")


@pytest.fixture
def links(write):
    return io.read_connectivity(write("from,to,p\n7,3,0.5\n3,7,0.25\n", "links.csv"))


def headed(header):
    return header + TABLE[TABLE.index("\n") :]


@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        TABLE.upper(),
        TABLE.encode("utf-16"),
        TABLE.encode("cp1252"),
        "Sites\nExported,2020-01-01\n\n" + TABLE,
        TABLE.replace(",", ";").replace(".", ",").replace("10000", "10.000"),
        TABLE.replace("1250.5", '"1,250.5"').replace("-33", "−33"),
        TABLE.replace("\n", ",\n").replace("lock,", "lock"),
        TABLE.replace("yes", "TRUE").replace("no", "0.0").replace(",in", ",Locked-In"),
        headed("Reef name,Lon (deg),LAT,habitat_km2,MPA,Larvae released,Locked"),
        headed(",lon,lat,habitat,protected,released,lock\n,(deg),(deg),(ha),-,-,-"),
        headed("Caleta,lon,lat,habitat,protected,released,lock"),
    ],
)
def test_rows_come_back_in_the_matrix_s_order(write, named, text):
    sites = io.read_sites(write(text), named)
    assert sites.to_dict("list") == EXPECTED
    assert sites["protected"].dtype == bool


@pytest.mark.parametrize(
    ("name", "save"),
    [
        ("a.xlsx", lambda frame, path: frame.to_excel(path)),
        ("a.parquet", lambda frame, path: frame.set_index("site").to_parquet(path)),
        (
            "a.rds",
            lambda frame, path: rdata.write_rds(
                path, {k: np.array(list(v)) for k, v in frame.items()}
            ),
        ),
        ("a.nc", lambda frame, path: frame.set_index("site").to_xarray().to_netcdf(path)),
        ("a.npz", lambda frame, path: np.savez(path, **frame.to_dict("list"))),
        ("a.mat", lambda frame, path: scipy.io.savemat(path, {"s": frame.to_dict("list")})),
    ],
)
def test_every_format_can_hold_the_table(tmp_path, named, name, save):
    save(pd.DataFrame(EXPECTED).iloc[::-1].reset_index(drop=True), tmp_path / name)
    assert io.read_sites(tmp_path / name, named).to_dict("list") == EXPECTED


def test_a_data_frame_is_read_without_being_changed(named):
    frame = pd.DataFrame(EXPECTED).iloc[::-1]
    before = frame.copy()
    assert io.read_sites(frame, named).to_dict("list") == EXPECTED
    pd.testing.assert_frame_equal(frame, before)


def test_one_workbook_may_hold_matrix_and_sites(tmp_path, named):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        pd.read_csv(tmp_path / "named.csv").to_excel(book, sheet_name="matrix", index_label="site")
        pd.DataFrame(EXPECTED).to_excel(book, sheet_name="now")
    assert io.read_sites(tmp_path / "a.xlsx", named).to_dict("list") == EXPECTED
    with pd.ExcelWriter(tmp_path / "a.xlsx", mode="a") as book:
        pd.DataFrame(EXPECTED).assign(habitat=1).to_excel(book, sheet_name="later")
    with pytest.raises(io.InputError, match="--sites-variable: 'now', 'later'"):
        io.read_sites(tmp_path / "a.xlsx", named)
    assert io.read_sites(tmp_path / "a.xlsx", named, sites_variable="later")["habitat"].sum() == 3


def test_without_names_rows_match_by_position(write, named, unnamed):
    sites = io.read_sites(write("habitat\n1\n2\n3\n"), named)
    assert sites.to_dict("list") == {"site": EXPECTED["site"], "habitat": [1, 2, 3]}
    assert "by position" in sites.attrs["notes"][-1]
    sites = io.read_sites(write(TABLE), unnamed)
    assert sites["habitat"].tolist() == [1250.5, 3, 0]
    assert unnamed.with_sites(sites["site"]).names == ("Sur", "Bahía Azul", "NA")


def test_site_numbers_outrank_position(write, unnamed):
    sites = io.read_sites(write("id,name,habitat\n3,c,30\n1,a,10\n2,b,20\n"), unnamed)
    assert sites.to_dict("list") == {"site": ["a", "b", "c"], "habitat": [10, 20, 30]}


def test_a_list_of_names_alone_is_not_split_at_its_spaces(write, unnamed):
    sites = io.read_sites(write("name\nReef 1\nReef 2\nReef 3\n"), unnamed)
    assert sites["site"].tolist() == ["Reef 1", "Reef 2", "Reef 3"]


def test_the_column_that_matches_names_the_sites(write, links):
    sites = io.read_sites(write("name,id,habitat\nNorth,7.0,70\nSouth,3.0,30\n"), links)
    assert sites.to_dict("list") == {"site": ["3", "7"], "habitat": [30, 70]}


def test_unused_columns_are_told_and_can_be_chosen(write, unnamed):
    path = write("x y area\n0 0 5\n1 0 6\n2 NA 7\n")
    sites = io.read_sites(path, unnamed)
    assert list(sites) == ["site", "x", "y"]
    assert np.isnan(sites["y"][2])
    assert "'area'" in sites.attrs["notes"][-1]
    assert io.read_sites(path, unnamed, habitat_column="Area")["habitat"].tolist() == [5, 6, 7]
    with pytest.raises(io.InputError, match="'x', 'y', 'area'"):
        io.read_sites(path, unnamed, habitat_column="size")


def test_a_site_that_an_edge_list_never_mentions_is_isolated(write, links):
    sites = io.read_sites(write("site,habitat\n5,50\n7,70\n3,30\n"), links)
    assert sites.to_dict("list") == {"site": ["3", "7", "5"], "habitat": [30, 70, 50]}
    whole = links.with_sites(sites["site"])
    assert whole.matrix.toarray().tolist() == [[0, 0.5, 0], [0.25, 0, 0], [0, 0, 0]]
    assert whole.series[0].shape == (3, 3)
    assert "isolated" in whole.warnings[-1] and "'5'" in whole.warnings[-1]
    assert links.matrix.shape == (2, 2)
    with pytest.raises(io.InputError, match="read_sites"):
        links.with_sites(["7", "3"])


@pytest.mark.parametrize(
    ("matrix", "text", "message"),
    [
        ("named", TABLE.replace("Sur", "Sul"), r"table: 'Sur'.*matrix: 'Sul' \(first at line 2"),
        ("named", TABLE + "SUR,0,0,1,no,1,\n", "Not in the matrix: 'SUR'"),
        ("named", TABLE.replace("NA", "Sur"), "duplicate.*line 2.*line 4"),
        ("named", "Caleta,habitat\na,1\nb,2\nc,3\n", "do not match"),
        ("named", TABLE.replace("1250.5", ""), "missing habitat at line 2, column 4"),
        ("named", TABLE.replace("2000", "-1"), "negative released at line 3"),
        ("named", TABLE.replace("1250.5", "rocky"), "'rocky' at line 2"),
        ("named", TABLE.replace("yes", "50"), "protected at line 2, column 5: '50'"),
        ("named", TABLE.replace("out", "maybe"), "lock at line 4"),
        ("named", TABLE.replace("-32.5", "120"), "latitude outside.*line 3.*swapped"),
        ("named", TABLE.replace("released", "Habitat"), "several columns could be habitat"),
        ("named", TABLE[:-10], "line 4 has 5 cells"),
        ("named", TABLE[: TABLE.index("\n")], "no rows"),
        ("unnamed", "1,2\n3,4\n5,6\n", "known heading"),
        ("unnamed", "habitat\n1\n2\n", "2 rows but the matrix has 3 sites"),
        ("unnamed", "id,habitat\n1,0,5\n2,1,5\n3,2,5\n", "decimal comma"),
        ("links", "site,habitat\n3,1\n", "Not in the table: '7'"),
        ("links", "site,habitat\n3,1\n7,1\nTotal,2\n", "'Total'"),
        ("links", "habitat\n1\n2\n", "no order"),
    ],
)
def test_a_bad_table_is_refused_with_the_place(request, write, matrix, text, message):
    connectivity = request.getfixturevalue(matrix)
    with pytest.raises(io.InputError, match=f"file.csv: .*{message}"):
        io.read_sites(write(text), connectivity)


@pytest.mark.parametrize("heading", ["2020", "1"])
def test_a_heading_may_be_a_number(write, unnamed, heading):
    path = write(f"site,2019,{heading}\na,1,4\nb,2,5\nc,3,6\n")
    for options in ({"habitat_column": heading}, {"column": "habitat=3"}):
        assert io.read_sites(path, unnamed, **options)["habitat"].tolist() == [4, 5, 6]


def test_a_first_row_that_says_no_is_not_a_header(write, unnamed):
    sites = io.read_sites(write("a,no\nb,yes\nc,yes\n"), unnamed, column=["site=1", "protected=2"])
    assert sites.to_dict("list") == {"site": ["a", "b", "c"], "protected": [False, True, True]}


@pytest.mark.parametrize("length", [15, 16, 300])
def test_a_lone_row_keeps_its_long_cells(write, length):
    name, habitat = "x" * length, "0.25".ljust(length, "0")
    matrix = io.read_connectivity(write(f"from,to,p\n{name},{name},0.5\n", "m.csv"))
    sites = io.read_sites(write(f"site,habitat\n{name},{habitat}\n"), matrix)
    assert sites.to_dict("list") == {"site": [name], "habitat": [0.25]}
