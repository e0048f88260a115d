import numpy as np
import pytest
from scipy import sparse

from supplyside import io

LINKS = [("a", "b", 0.25), ("b", "c", 0.125), ("c", "a", 0.5), ("c", "c", 0.1)]
EXPECTED = [[0, 0, 0.5], [0.25, 0, 0], [0, 0.125, 0.1]]


def listed(header, row="{s},{d},{v}"):
    rows = [row.format(s=s, d=d, v=v, i=i) for i, (s, d, v) in enumerate(LINKS, 1)]
    return "\n".join([header, *rows]) + "\n"


@pytest.mark.parametrize(
    "text",
    [
        listed(""),
        listed("Links\n"),
        listed("source,destination,value"),
        listed("id1,id2,value"),
        listed("FROM,TO,PROB"),
        listed("SOURCEID,SINKID,WEIGHT"),
        listed("0,1,2"),
        listed("to,from,weight", "{d},{s},{v}"),
        listed("id2,id1,value", "{d},{s},{v}"),
        listed("p,SettlementSite,ReleaseSite", "{v},{d},{s}"),
        listed("destino,origen,valor", "{d},{s},{v}"),
        listed("sink,reef,share", "{d},{s},{v}"),
        listed("# sink source value", "{d} {s} {v}"),
        listed("#sink,source,value", "{d},{s},{v}"),
        listed("Larvae from source,to sink\nsink,source,value", "{d},{s},{v}"),
        listed(",source,target,value", "{i},{s},{d},{v}"),
        listed('"from" "to" "value"', '"{i}" "{s}" "{d}" {v}'),
        listed("source,source_lat,sink,value,note", "{s},-33.1,{d},{v},checked"),
        listed("source,sink,value\n-,-,(fraction)"),
        listed("source,sink,value", "{s},{d},{v},"),
        listed("source;sink;value", "{s};{d};{v}").replace(".", ","),
    ],
)
def test_the_header_decides_the_columns(write, text):
    found = io.read_connectivity(write(text))
    assert isinstance(found.matrix, sparse.csr_array)
    assert found.matrix.toarray().tolist() == EXPECTED
    assert found.names == ("a", "b", "c")
    assert found.edge_list


def test_an_unknown_header_is_read_in_order_with_a_warning(write):
    found = io.read_connectivity(write(listed("i,j,x")))
    assert found.matrix.toarray().tolist() == EXPECTED
    assert "'i' was taken as the source" in found.warnings[0]


@pytest.mark.parametrize("header", ["", "i,j,x", "Var1,Var2,Freq"])
def test_source_gives_the_direction_where_the_header_does_not(write, dense, header):
    path = write(listed(header))
    assert dense(path, source="rows").tolist() == EXPECTED
    turned = io.read_connectivity(path, source="columns")
    order = np.argsort(turned.names)
    assert turned.matrix.toarray()[np.ix_(order, order)].T.tolist() == EXPECTED
    assert io.read_connectivity(path, source="rows").warnings == ()


def test_source_must_agree_with_a_header_that_names_the_direction(write, dense, refusal):
    forward = write(listed("from,to,p"), "forward.csv")
    backward = write(listed("to,from,p", "{d},{s},{v}"), "backward.csv")
    for path, right, wrong in ((forward, "rows", "columns"), (backward, "columns", "rows")):
        assert dense(path, source=right).tolist() == EXPECTED
        assert "contradicts" in refusal(path, source=wrong)


def test_numbers_are_names_in_numerical_order_and_allocate_nothing(write):
    found = io.read_connectivity(write("10,9,0.5\n9.0,999999999999,0.25\n1e+05,10,0.1\n9,9,0\n"))
    assert found.names == ("9", "10", "100000", "999999999999")
    assert found.matrix[0, 1] == 0.5
    assert found.matrix.nnz == 3


def test_periods_are_averaged_with_absent_pairs_as_zero(write):
    text = "time,id1,id2,value\n2000,a,b,0.5\n2001,a,b,0.25\n2000,b,a,0.5\n"
    found = io.read_connectivity(write(text))
    assert found.periods == ("2000", "2001")
    assert found.series[1].toarray().tolist() == [[0, 0], [0.25, 0]]
    assert found.matrix.toarray().tolist() == [[0, 0.25], [0.375, 0]]
    assert any("average of 2 periods" in note for note in found.notes)


def test_year_and_month_together_make_a_period(write):
    text = "year,month,from,to,p\n2000,1,a,b,0.5\n2000,2,a,b,0.25\n2001,1,a,b,0\n"
    assert io.read_connectivity(write(text)).periods == ("2000-1", "2000-2", "2001-1")


def test_a_travel_time_is_not_averaged_over_in_silence(write):
    found = io.read_connectivity(write(listed("from,to,value,time", "{s},{d},{v},{i}")))
    assert "travel time" in found.warnings[0]


def test_a_choice_of_value_columns_is_listed(write, dense, refusal):
    path = write(listed("from,to,bass,perch", "{s},{d},{v},0"))
    assert "--variable: 'bass', 'perch'" in refusal(path)
    assert "'bass', 'perch'" in refusal(path, variable="cod")
    assert dense(path, variable="bass").tolist() == EXPECTED


def test_three_numbered_links_could_be_a_matrix(write, dense, refusal):
    path = write("1,2,0.5\n2,3,0.25\n3,1,0.1\n")
    assert "--layout" in refusal(path)
    assert "--layout" in refusal(path, source="rows")
    assert dense(path, layout="edges").tolist() == [[0, 0, 0.1], [0.5, 0, 0], [0, 0.25, 0]]
    assert dense(path, layout="matrix", source="columns")[0].tolist() == [1, 2, 0.5]


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        (listed("from,to,p") + "a,b,0.25\n", ["duplicate", "'a' to 'b'", "line 2", "line 6"]),
        (listed("from,to,p") + "A,c,0.1\n", ["'a'", "'A'", "letter case"]),
        (listed("from,to,p") + "a,,0.1\n", ["no site name", "line 6, column 2"]),
        (listed("from,to,p") + "a,c,-1\n", ["negative", "line 6, column 3"]),
        (listed("from,to,p") + "a,c,\n", ["missing", "line 6", "--missing-as-zero"]),
        (listed("from,to,p") + "a,c", ["line 6 has 2 cells"]),
        (listed("from,to,p") * 2, ["'p' at line 6"]),
        (listed("from,to,p,note", "{s},{d},{v},ok") * 2, ["'p' at line 6"]),
        (listed("") + "from,to,p\na,a,0.1\n", ["before the header"]),
        (listed("from,to,p").replace(".", ","), ["decimal comma"]),
        (listed("from,to,p,").replace(".", ","), ["decimal comma"]),
        (listed("").replace("0.25", "oops"), ["'oops' at line 2"]),
        (listed("").replace("0.25", ""), ["missing value at line 2"]),
        (listed("from,to", "{s},{d}"), ["no column of values"]),
        (listed("from,source,to,p", "{s},{s},{d},{v}"), ["several columns could be the source"]),
        (listed("year,from,to,p", ",{s},{d},{v}"), ["no time at line 2"]),
        ("1,2,0.1\n2,3,0.1\nNA,1,0.1\n3,3,0.1\n", ["'NA'", "line 3"]),
        ("Larval connectivity 2020\n1 2 0.1\n2 3 0.1\n3 1 0.1\n", ["line 1", "title"]),
        ("2000,1,2,0.1\n" * 6, ["say which columns to use"]),
        ("from,to,p\n", ["no rows"]),
    ],
)
def test_a_bad_edge_list_is_refused_with_the_place(write, refusal, text, parts):
    message = refusal(write(text))
    assert all(part in message for part in parts), message


def test_a_hundred_thousand_sites_stay_sparse(tmp_path):
    n = 100_000
    sites = np.arange(n)
    links = np.column_stack([sites, (sites + 1) % n, (sites % 9 + 1) / 10])
    np.savetxt(tmp_path / "ring.txt", links, fmt="%d %d %.1f")
    matrix = io.read_connectivity(tmp_path / "ring.txt").matrix
    assert matrix.shape == (n, n)
    np.testing.assert_array_equal(matrix[(sites + 1) % n, sites], links[:, 2])
