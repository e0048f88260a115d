"""Files, arrays and tables all become the same coast."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from supplyside import io
from supplyside.planning import assess


def warned(result, words):
    return any(words in warning for warning in result.summary["warnings"])


def test_every_kind_of_input_gives_the_same_table(random_network, tmp_path):
    matrix = random_network(5)
    names = list("12345")
    path = tmp_path / "coast.csv"
    np.savetxt(path, matrix.T, delimiter=",")
    shuffled = pd.DataFrame(matrix, index=names, columns=names)[names[::-1]]
    expected = assess(matrix).sites
    for result in (
        assess(path, source="rows"),
        assess(io.read_connectivity(path, source="rows")),
        assess(matrix.T, source="rows"),
        assess(matrix.tolist()),
        assess(sparse.coo_matrix(matrix)),
        assess([0.5 * matrix, 1.5 * matrix]),
        assess(shuffled, source="columns"),
    ):
        pd.testing.assert_frame_equal(result.sites, expected, atol=1e-7)


def test_counts_become_fractions_of_the_larvae_released(random_network, tmp_path):
    matrix, released = random_network(5), np.array([100, 2000, 300, 400, 50])
    path = tmp_path / "counts.csv"
    np.savetxt(path, matrix * released, delimiter=",")
    assert warned(assess(path, source="columns"), "more than 1")
    result = assess(path, source="columns", sites=pd.DataFrame({"released": released}))
    assert not warned(result, "more than 1")
    np.testing.assert_allclose(result.sites["recruits"], assess(matrix).sites["recruits"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"source": "row"}, "'rows' or 'columns'"),
        ({"variable": "D"}, "how to read a matrix file"),
        ({"habitat_column": "area"}, "how to read a site table"),
        ({"sites": pd.DataFrame({"habitat": [0, 0]})}, "habitat"),
        ({"sites": pd.DataFrame({"released": [0, 5]})}, "released"),
        ({"matrix": [[1, -1], [0, 1]]}, "negative"),
        ({"matrix": [np.eye(2), np.eye(3)]}, "same shape"),
        ({"matrix": pd.DataFrame(np.eye(2))}, "either way"),
        ({"matrix": pd.DataFrame(np.eye(2), ["a", "b"]), "source": "rows"}, "same sites"),
    ],
)
def test_bad_input_is_refused_with_its_cause(options, message):
    with pytest.raises(ValueError, match=message):
        assess(**{"matrix": np.full((2, 2), 0.2), **options})
