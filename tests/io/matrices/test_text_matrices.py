import gzip

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from supplyside import io

NAMES = ("Bahía Azul", "Norte", "Sur")
PLAIN = "0.1,0.25,0\n0.05,0.3,0.125\n0,0.2,0.4\n"
LABELLED = "site,Bahía Azul,Norte,Sur\nBahía Azul,0.1,0.25,0\nNorte,0.05,0.3,0.125\nSur,0,0.2,0.4\n"

SAVED_AS = {
    "clean": lambda text: text,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "cp1252": lambda text: text.encode("cp1252"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "Windows lines": lambda text: text.replace("\n", "\r\n"),
    "old Mac lines": lambda text: text.replace("\n", "\r"),
    "no final line end": str.rstrip,
    "tabs": lambda text: text.replace(",", "\t"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "tabs and decimal commas": lambda text: text.replace(",", "\t").replace(".", ","),
    "declared separator": lambda text: "sep=;\n" + text.replace(",", ";"),
    "spaces after commas": lambda text: text.replace(",", ", "),
    "trailing commas": lambda text: text.replace("\n", ",,\n"),
    "empty first column": lambda text: "".join(f",{line}\n" for line in text.splitlines()),
    "blank rows": lambda text: "\n" + text.replace("\n", "\n  \n") + ",,\n,,\n",
    "title": lambda text: "Larval connectivity 2020\n\n" + text,
    "padded title": lambda text: "Connectivity,,,\nVersion 2,,,\n,,,\n" + text,
    "comments": lambda text: "# made by a model\n# in winter\n" + text + "# end\n",
    "code fence": lambda text: f"```csv\n{text}```\n",
    "separate accents": lambda text: text.replace("í", "i\u0301", 1),
    "no-break space": lambda text: text.replace("a A", "a\xa0A", 1),
    "exponents": lambda text: text.replace("0.25", "2.5E-1").replace("0.05", "5.0D-02"),
}


@pytest.mark.parametrize("text", [PLAIN, LABELLED], ids=["plain", "labelled"])
@pytest.mark.parametrize("save", SAVED_AS.values(), ids=SAVED_AS)
def test_text_as_people_save_it_reads_like_the_clean_file(write, stored, text, save):
    found = io.read_connectivity(write(save(text)), source="columns")
    np.testing.assert_array_equal(found.matrix, stored)
    assert found.names == (NAMES if text == LABELLED else ("1", "2", "3"))
    assert found.labelled == (text == LABELLED)


ROWS = ("0.1,0.25,0", "0.05,0.3,0.125", "0,0.2,0.4")


def labelled(header, labels=("", "", "")):
    return "\n".join([header, *(label + row for label, row in zip(labels, ROWS, strict=True))])


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (labelled(",10,20,35", ["10,", "20,", "35,"]), "10 20 35"),
        (labelled("0,10,20,35", ["10,", "20,", "35,"]), "10 20 35"),
        (labelled("id,10.0,20.0,35.0", ["10,", "20,", "35,"]), "10 20 35"),
        (labelled(",0,1,2", ["0,", "1,", "2,"]), "0 1 2"),
        (labelled(",-33.5,-33.1,-32", ["-33.5,", "-33.1,", "-32,"]), "-33.5 -33.1 -32"),
        (labelled(",007,NA,=A1", ["007,", "NA,", "=A1,"]), "007 NA =A1"),
        (labelled(",#1,#2,#3", ["#1,", "#2,", "#3,"]), "#1 #2 #3"),
        (labelled(",source,sink,c", ["source,", "sink,", "c,"]), "source sink c"),
        (labelled(",A,B,C", ["a,", "b,", "c,"]), "a b c"),
        (labelled(",X5,X7,X9", ["5,", "7,", "9,"]), "5 7 9"),
        (labelled(",a.1,b.1,c.1", ["a-1,", "b-1,", "c-1,"]), "a-1 b-1 c-1"),
        (labelled('"","V1","V2","V3"', ['"1",', '"2",', '"3",']), "1 2 3"),
        (labelled(",a,b,c", ["0,", "1,", "2,"]), "a b c"),
        (labelled("a,b,c", ["a,", "b,", "c,"]), "a b c"),
        (labelled('"a" "b" "c"', ['"a",', '"b",', '"c",']).replace(",", " "), "a b c"),
        (labelled("V1 V2 V3", ["1,", "2,", "3,"]).replace(",", " "), "1 2 3"),
        (labelled("a,b,c"), "a b c"),
        (labelled("0,1,2"), "0 1 2"),
        (labelled("11,14,12"), "11 14 12"),
        (labelled("# a b c").replace(",", " "), "a b c"),
        (labelled("", ["a,", "b,", "c,"]), "a b c"),
        (labelled("", ["4,", "5,", "9,"]), "4 5 9"),
        (labelled("Larval connectivity for the year 2020").replace(",", "   "), "1 2 3"),
        (labelled("").replace(",", " ").replace(".", ","), "1 2 3"),
        (labelled("").replace(",0.2", "\t0.2").replace(",", "  "), "1 2 3"),
        (",c,a,b\na,0,0.1,0.25\nb,0.125,0.05,0.3\nc,0.4,0,0.2\n", "a b c"),
        (labelled(",a,b,c\n,(p),(p),(p)", ["a,", "b,", "c,"]), "a b c"),
        (",a,b,c,Remarks\na,0.1,0.25,0,\nb,0.05,0.3,0.125,checked\nc,0,0.2,0.4,\n", "a b c"),
        (",3,1,2\n1,0,0.1,0.25\n2,0.125,0.05,0.3\n3,0.4,0,0.2\n", "1 2 3"),
    ],
)
def test_labels_are_found_wherever_they_are(write, stored, text, names):
    found = io.read_connectivity(write(text), source="rows")
    np.testing.assert_array_equal(found.matrix, stored.T)
    assert found.names == tuple(names.split())


@settings(max_examples=40, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    matrix=st.integers(1, 6).flatmap(lambda n: arrays(float, (n, n), elements=st.floats(0, 1))),
    separator=st.sampled_from(",;\t "),
    labels=st.sampled_from(["none", "words", "numbers"]),
)
def test_what_pandas_writes_comes_back_exactly(tmp_path, matrix, separator, labels):
    names = [f"reef {i}" if labels == "words" else 10 + 3 * i for i in range(len(matrix))]
    frame = pd.DataFrame(matrix, names, names).rename_axis("site")
    named = labels != "none"
    frame = frame.iloc[:, ::-1] if named else frame
    frame.to_csv(tmp_path / "m.txt", sep=separator, header=named, index=named)
    found = io.read_connectivity(tmp_path / "m.txt", source="columns", decimal="point")
    np.testing.assert_array_equal(found.matrix, matrix)


@pytest.mark.parametrize("text", [PLAIN, LABELLED, LABELLED.replace("site", "from/to")])
def test_the_direction_is_never_guessed(write, refusal, text):
    message = refusal(write(text))
    for part in ("--source rows", "--source columns", "Marxan Connect", "ConnMatTools"):
        assert part in message


@pytest.mark.parametrize(
    ("corner", "source"),
    [("Source", "rows"), ("from\\to", "rows"), ("sink", "columns"), ("To \\ From", "columns")],
)
def test_the_corner_may_name_the_direction(write, dense, refusal, stored, corner, source):
    path = write(LABELLED.replace("site", corner))
    np.testing.assert_array_equal(dense(path), stored.T if source == "rows" else stored)
    other = "columns" if source == "rows" else "rows"
    if "\\" in corner:
        assert "contradicts" in refusal(path, source=other)
    else:  # One word may describe either side.
        assert f"--source {other}" in io.read_connectivity(path).warnings[0]
        np.testing.assert_array_equal(dense(path, source=other), dense(path).T)


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        (PLAIN + "0.1,0.1,0.1\n", ["not square", "4 rows and 3 columns"]),
        ("a,b,c\n5,6,7\n8,9,10\n11,12,13\n14,15,16\n", ["not square"]),
        (LABELLED + "Total,1,1,1\n", ["not square", "'Total'"]),
        (LABELLED.replace("0.3", "-0.3"), ["negative", "line 3, column 3", "'Norte'"]),
        (LABELLED.replace("0.3", "inf"), ["infinite", "line 3, column 3"]),
        (LABELLED.replace("0.3", ""), ["missing", "line 3, column 3", "--missing-as-zero"]),
        (PLAIN.replace("0.3", "NA"), ["missing", "line 2, column 2"]),
        (PLAIN.replace("0.1,", ",", 1), ["missing", "line 1, column 1"]),
        (PLAIN.replace("0.25", "oops"), ["'oops'", "line 1, column 2"]),
        (PLAIN.replace("0.3", "#DIV/0!"), ["'#DIV/0!'", "line 2, column 2"]),
        (PLAIN.replace("0.3", "1_0"), ["'1_0'"]),
        (PLAIN.replace("0.3", "30%"), ["'30%'"]),
        (PLAIN.replace("0.3", "10²"), ["'10²'"]),
        (LABELLED.replace("Sur", "Norte"), ["duplicate", "'Norte'", "line 3", "line 4"]),
        (LABELLED.replace("Sur", "Este", 1), ["do not match", "'Sur'", "'Este'"]),
        (labelled(",1,2,4", ["1,", "2,", "3,"]), ["do not match", "'3'", "'4'"]),
        (LABELLED[:-5], ["line 4 has 3 cells", "cut short"]),
        (LABELLED.replace("Norte,0", '"Norte,0'), ["line 3", "quotation"]),
        ("0,1;0.2\n0,3;0,4\n", ["two decimal marks", "line 1, column 2"]),
        ("", ["empty"]),
        ("\n,,\n", ["no values"]),
        ("site,a,b\n", ["no values"]),
        ("<!DOCTYPE html><html>", ["web page"]),
        ('{"matrix": [[1]]}', ["JSON"]),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", ["not text"]),
        (LABELLED.encode("utf-16")[:-1], ["cut short"]),
    ],
)
def test_a_bad_matrix_is_refused_with_the_place(write, refusal, text, parts):
    message = refusal(write(text), source="rows")
    assert all(part in message for part in parts), message


def test_missing_values_can_be_read_as_zero(write, stored):
    path = write("0.1,0.25,\n0.05,0.3,0.125\nNaN,0.2,0.4\n")
    found = io.read_connectivity(path, source="columns", missing_as_zero=True)
    np.testing.assert_array_equal(found.matrix, stored)
    assert "Read 2 missing values as zero." in found.notes


@pytest.mark.parametrize("empty", [0, 1, 3])
def test_a_site_of_blanks_keeps_its_place(tmp_path, dense, stored, empty):
    matrix = np.insert(np.insert(stored, empty, 0, axis=0), empty, 0, axis=1)
    pd.DataFrame(matrix).replace(0, np.nan).to_csv(tmp_path / "m.csv", header=False, index=False)
    found = dense(tmp_path / "m.csv", source="columns", missing_as_zero=True)
    np.testing.assert_array_equal(found, matrix)


def test_a_short_row_is_not_padded_with_zeros(write, refusal):
    assert "cut short" in refusal(write(PLAIN[:-5]), source="rows", missing_as_zero=True)


def test_a_thousands_separator_needs_evidence_or_a_flag(write, dense, refusal):
    path = write("1.234;5\n7;2.500\n")
    assert "--decimal" in refusal(path, source="columns")
    assert dense(path, source="columns", decimal="comma").tolist() == [[1234, 5], [7, 2500]]
    assert dense(path, source="columns", decimal="point").tolist() == [[1.234, 5], [7, 2.5]]
    assert dense(write("1.234;0,5\n7;2\n"), source="columns").tolist() == [[1234, 0.5], [7, 2]]


@pytest.mark.parametrize(
    ("name", "encoding"), [("Риф", "cp1251"), ("珊瑚", "gbk"), ("Bahía", "mac_roman")]
)
def test_other_code_pages_need_a_flag(write, refusal, name, encoding):
    path = write(LABELLED.replace("Bahía Azul", name).encode(encoding))
    assert "--encoding" in refusal(path, source="rows")
    assert io.read_connectivity(path, source="rows", encoding=encoding).names[0] == name


def test_a_western_code_page_is_announced_and_unicode_overrides_the_flag(write):
    (warning,) = io.read_connectivity(write(LABELLED.encode("cp1252")), source="rows").warnings
    assert "'Bahía Azul'" in warning and "--encoding" in warning
    assert io.read_connectivity(write(LABELLED), source="rows", encoding="gbk").names == NAMES


def test_numbers_that_may_be_labels_need_a_layout(write, dense, refusal):
    path = write("0,4,5,6\n4,0,7,8\n5,7,0,9\n6,8,9,0\n")
    assert "--layout" in refusal(path, source="rows")
    assert dense(path, source="rows", layout="matrix").shape == (4, 4)
    assert io.read_connectivity(path, source="rows", layout="labelled").names == ("4", "5", "6")


def test_the_identity_is_a_matrix(write, dense):
    for n in (1, 2, 3, 4):
        text = "\n".join(",".join(map(str, row)) for row in np.eye(n, dtype=int))
        np.testing.assert_array_equal(dense(write(text), source="rows"), np.eye(n))


def test_sums_above_one_warn_in_the_direction_given(write):
    path = write("0.7,0.7\n0.1,0.2\n")
    assert io.read_connectivity(path, source="columns").warnings == ()
    (warning,) = io.read_connectivity(path, source="rows").warnings
    assert "more than 1" in warning and "1.4" in warning


def test_a_path_that_is_not_a_file_is_refused(tmp_path, refusal):
    assert "folder" in refusal(tmp_path)
    assert "no such file" in refusal(tmp_path / "absent.csv")


@pytest.mark.parametrize("option", ["source", "layout", "decimal", "time_axis", "encoding"])
def test_an_unknown_option_value_names_its_flag(write, option):
    with pytest.raises(io.InputError, match="--" + option.replace("_", "-")):
        io.read_connectivity(write(PLAIN), **{option: "sideways"})
