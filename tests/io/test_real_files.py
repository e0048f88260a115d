"""Each public file, as its authors saved it, against a direct reading with SciPy or pandas."""

import numpy as np
import pandas as pd
import pytest
import rdata
import scipy.io

from supplyside import io

pytestmark = pytest.mark.filterwarnings("ignore:Unknown encoding")


@pytest.fixture
def real(real_data):
    """Return the verified path of a file, without ever downloading it."""

    def path(name):
        assert (real_data / name).exists(), f"{name} is missing: run `make data`"
        return io.fetch(name)

    return path


def test_chile(real):
    path = real("chile_ifop_matrix.rds")
    chile = io.read_connectivity(path, source="columns")
    np.testing.assert_array_equal(chile.matrix, rdata.read_rds(path))
    assert any("no loss of larvae" in note for note in chile.notes)
    assert chile.warnings == ()
    with pytest.raises(io.InputError, match="405 rows but the matrix has 402 sites"):
        io.read_sites(real("chile_ifop_sites.rds"), chile)
    table = rdata.read_rds(real("chile_ifop_sites.rds")).iloc[2:404]
    np.testing.assert_array_equal(io.read_sites(table, chile)["latitude"], table["lat"])


@pytest.mark.slow
def test_southern_california(real, refusal):
    path = real("socal_white.mat")
    assert refusal(path, source="columns").count(".conn_mat") == 5
    species = scipy.io.loadmat(path, simplify_cells=True)["conn_struct"]
    for name, fields in species.items():
        found = io.read_connectivity(
            path,
            source="columns",
            variable=f"conn_struct.{name}.conn_mat",
            habitat_variable=f"conn_struct.{name}.habvec",
        )
        np.testing.assert_array_equal(found.matrix, fields["conn_mat"])
        np.testing.assert_array_equal(found.habitat, fields["habvec"])


def test_philippines(real):
    found = io.read_connectivity(real("philippines_edges.csv"))
    source, sink, value = np.loadtxt(real("philippines_edges.csv"), delimiter=",", unpack=True)
    assert found.matrix.shape == (3776, 3776)
    assert found.matrix.nnz == len(value)
    np.testing.assert_array_equal(found.matrix[sink.astype(int) - 1, source.astype(int) - 1], value)
    sites = io.read_sites(real("philippines_sites.csv"), found, habitat_column="ReefArea(km-sq)")
    assert sites.iloc[0].tolist() == ["1", 99.2, 9.792, 0.14551]


def test_palau(real):
    path = real("palau_12_spawnings.mat")
    found = io.read_connectivity(path, source="rows")
    spawnings = scipy.io.loadmat(path, simplify_cells=True, spmatrix=False)["PAL_CONNECT"]
    mean = np.mean([spawning["ACROPORA"].toarray() for spawning in spawnings], axis=0)
    np.testing.assert_allclose(found.matrix.toarray(), mean.T)
    assert found.periods == tuple(f"{s['Years']}-{s['Months']}" for s in spawnings)
    assert "more than 1" in found.warnings[0]


def test_camotes_needs_its_unknown_source_removed(real, refusal, write):
    path = real("camotes_counts.csv")
    message = refusal(path, source="rows")
    assert "19 rows and 18 columns" in message and "unknown source" in message
    found = io.read_connectivity(write("\n".join(path.read_text().split("\n")[:19])), source="rows")
    counts = pd.read_csv(path)
    np.testing.assert_array_equal(found.matrix, counts[:18].T)
    assert found.names == tuple(counts)


def test_the_marxan_sample_needs_its_negative_values_removed(real, refusal, tmp_path):
    path = real("marxan_edges_time.csv")
    assert "negative value at line 273, column 4" in refusal(path)
    links = pd.read_csv(path)
    links["value"] = links["value"].clip(lower=0)
    links.to_csv(tmp_path / "clipped.csv", index=False)
    found = io.read_connectivity(tmp_path / "clipped.csv")
    assert found.periods == tuple(map(str, range(2000, 2010)))
    np.testing.assert_allclose(found.matrix.toarray(), links.pivot_table("value", "id2", "id1"))
