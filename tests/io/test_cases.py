"""Files shaped like those that people have, each read by a command line to a known result."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

from supplyside.cli import main

CASES = Path(__file__).parent / "files" / "cases"
# Sources in columns.
BASE = np.array(
    [[0.18, 0.02, 0, 0.01], [0.12, 0.09, 0.04, 0], [0.01, 0.14, 0.22, 0.02], [0, 0.03, 0.11, 0.06]]
)


def matrix_of(coast):
    matrix = coast.connectivity.matrix
    return matrix.toarray() if sparse.issparse(matrix) else matrix


@pytest.mark.parametrize(
    ("case", "line", "sites", "periods", "eigenvalue"),
    [
        ("two-label-rows", "matrix.xlsx --source rows", 4, 1, 0.373572),
        ("two-label-rows", "matrix.xlsx --source rows --missing-as-zero", 4, 1, 0.373572),
        ("totals-as-site", "matrix.csv --source rows", 3, 1, 0.129265),
        ("totals-as-site", "lost.csv --source rows", 3, 1, 0.129265),
        ("particle-rows", "pairs.csv --count-rows", 2, 1, 3),
        ("particle-rows", "settlers.csv --count-rows", 2, 1, 3),
        ("text", "hash-in-name.csv", 2, 1, 0.5),
        ("text", "links.mtx.gz --source rows", 4, 1, 0.141421),
        ("text", "fortran.mtx --source rows", 2, 1, 0.282288),
        ("written-by-r", "dgC_site_reordered.rds --source columns", 4, 1, 0.398171),
        ("written-by-r", "dupnames.rds --source columns --variable '*'", 4, 3, 0.663618),
        ("written-by-r", "table.rds --source columns", 4, 1, 0.398171),
        ("written-by-r", "namednull.rds", 4, 1, 0.398171),
        ("written-by-r", "arr3null.rds", 4, 3, 0.398171),
        ("written-by-r", "dsy.rds --source rows", 4, 1, 0.805781),
        ("parquet-index", "matrix.parquet --source rows", 3, 1, 0.352425),
        ("age-axis-as-periods", "drift.mat --source rows --variable 'by_age(3:4)'", 4, 2, 0.205472),
        ("mat-with-object", "work.mat --source rows", 4, 1, 0.373572),
        ("mat-with-object", "work.mat --source rows --variable conn", 4, 1, 0.373572),
        ("rdata-with-function", "work.RData --source rows --variable conn", 4, 1, 0.373572),
        ("edge-columns-unnamed", "edges.csv --column source=org_site", 2, 1, 0.224162),
        ("edge-list-with-type", "edges.csv --source rows --where habitat=sand", 2, 1, 0.241421),
        ("one-file-per-year", "2019.csv 2020.csv --source rows", 4, 2, 0.560358),
        ("rectangular-labelled", "matrix.csv --source rows --pad-sites", 4, 1, 0.365222),
        ("small-negatives", "matrix.csv --source rows --negative-as-zero", 4, 1, 0.373572),
        (
            "headerless-settler-rows",
            "settlers_1 --count-rows --column source=1 --column destination=2",
            *(3, 1, 4),
        ),
    ],
)
def test_the_eigenvalue(load, case, line, sites, periods, eigenvalue):
    coast = load(CASES / case, line)
    assert (len(coast.sites), len(coast.connectivity.periods)) == (sites, periods)
    assert abs(np.linalg.eigvals(matrix_of(coast))).max() == pytest.approx(eigenvalue, abs=1e-6)


@pytest.mark.parametrize(
    ("case", "line"),
    [
        ("corner-names-the-columns", "matrix.csv --source rows"),
        ("four-axes", "runs.nc --where scenario=early"),
        ("axes-labelled-differently", "zones.nc --pair-by-position"),
        ("r-frequency-table", "links.csv --layout edges --variable share"),
    ],
)
def test_the_whole_matrix_and_its_direction(load, case, line):
    np.testing.assert_allclose(matrix_of(load(CASES / case, line)), BASE)


@pytest.mark.parametrize(
    ("case", "line", "parts"),
    [
        ("particle-rows", "settlers.csv", ["'age'", "--count-rows"]),
        ("particle-rows", "pairs.csv", ["--count-rows"]),
        ("sorted-sites-by-position", "matrix.csv --sites sites.csv", ["--column site=OBJECTID"]),
        ("text", "repeated-pair.mtx", ["duplicate pair", "row 1, column 2"]),
        ("habitat-is-a-class", "matrix.csv --sites sites.csv", ["'habitat'", "habitat=area"]),
        ("protected-is-a-class", "matrix.csv --sites sites.csv", ["'NO_TAKE'", "protected= "]),
        ("four-axes", "runs.nc", ["(scenario)", "(replicate)", "--where scenario=early"]),
        ("numbered-rows-extra-column", "matrix.txt", ["4 rows and 5 columns", "'Unsampled'"]),
        ("edge-list-with-type", "edges.csv", ["--where habitat=sand"]),
        ("rectangular-labelled", "matrix.csv", ["'D'", "--pad-sites"]),
        ("small-negatives", "matrix.csv", ["--negative-as-zero"]),
        ("axes-labelled-differently", "zones.nc", ["--pair-by-position"]),
        ("headerless-settler-rows", "settlers_1", ["source=1", "destination=2", "--count-rows"]),
        ("headerless-sites", "edges.txt --sites nodes.txt", ["site=1 --column habitat=2"]),
        ("r-frequency-table", "links.csv", ["source=Var1", "destination=Var2", "value=share"]),
        (
            "edge-columns-unnamed",
            "edges.csv",
            ["--column source=org_site --column destination=dest_site --column value=prob_disp"],
        ),
    ],
)
def test_the_refusal(load, case, line, parts):
    with pytest.raises(ValueError) as caught:
        load(CASES / case, f"{line} --source rows")
    assert all(part in str(caught.value) for part in parts), caught.value


@pytest.mark.parametrize(
    ("case", "line", "part"),
    [
        ("corner-names-the-columns", "matrix.csv", "--source rows"),
        ("age-axis-as-periods", "drift.mat --source rows", "--variable 'by_age(1:2)'"),
        ("site-table-superset", "matrix.csv --source rows --sites sites.csv", "left out: 'C'"),
        ("totals-as-site", "matrix.csv --source rows", "'Total'"),
        ("totals-as-site", "lost.csv --source rows", "'lost'"),
    ],
)
def test_the_warning(load, case, line, part):
    (warning,) = load(CASES / case, line).warnings
    assert part in warning


@pytest.mark.parametrize(
    ("case", "line", "habitat"),
    [
        ("sorted-sites-by-position", "--column site=OBJECTID", [10, 20, 30, 40]),
        ("sorted-sites-by-position", "--column site=", [40, 10, 30, 20]),
        ("habitat-is-a-class", "--column habitat=area", [10, 20, 5, 1]),
        ("habitat-is-a-class", "--column habitat=", [1, 1, 1, 1]),
        ("protected-is-a-class", "--column protected=", [1, 1, 1, 1]),
        ("site-table-superset", "", [1, 2]),
    ],
)
def test_the_habitat(load, case, line, habitat):
    coast = load(CASES / case, f"matrix.csv --source rows --sites sites.csv {line}")
    assert coast.sites["habitat"].tolist() == habitat


def test_the_details(load):
    line = "edges.txt --sites nodes.txt --column site=1 --column habitat=2"
    assert load(CASES / "headerless-sites", line).sites["habitat"].tolist() == [4.5, 9]
    turned = load(CASES / "edge-direction-stuck", "edges.csv --source columns")
    assert matrix_of(turned)[1, 0] == 0.3 and turned.warnings == ()
    assert load(CASES / "text", "hash-in-name.csv").connectivity.matrix.nnz == 4
    names = load(CASES / "written-by-r", "dgC_site_reordered.rds --source rows").sites["site"]
    assert names.tolist() == list("ABCD")
    notes = load(CASES / "small-negatives", "matrix.csv --source rows --negative-as-zero").notes
    assert any("1 negative value" in note and "-4e-05" in note for note in notes)


def summary_of(line, case, out, monkeypatch):
    monkeypatch.chdir(CASES / case)
    assert main([*line.split(), "--source", "rows", "--quiet", "--out", str(out)]) == 0
    return json.loads((out / "summary.json").read_bytes())


@pytest.mark.slow
@pytest.mark.parametrize("table", ["pu.dat", "prioritizr.csv"])
def test_design_keeps_to_marxan_s_and_prioritizr_s_locks(tmp_path, monkeypatch, table):
    line = f"design matrix.csv --sites {table} --protect 1 --flep 0.2"
    summary = summary_of(line, "marxan-status-ignored", tmp_path, monkeypatch)
    assert summary["design"]["chosen"] == ["4"]
    assert summary["total_recruits"] == pytest.approx(0.931655, abs=1e-6)


@pytest.mark.slow
def test_a_header_in_a_comment_gives_the_habitat(tmp_path, monkeypatch):
    line = "assess matrix.csv --sites reefs.csv"
    summary = summary_of(line, "header-in-comment", tmp_path, monkeypatch)
    assert summary["total_recruits"] == pytest.approx(5.875191, abs=1e-6)
