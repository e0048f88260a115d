"""Where a command line is at fault, the line that the refusal leads to gives the right result."""

import os

import numpy as np
import pandas as pd
import pytest

from samples import HABITAT, NAMES, ROWS, M, assert_matrix, edges, ids, saved, table
from supplyside import io

FILES = {
    "square": table(),
    "russian": table().replace("a", "Риф").encode("cp1251"),
    "links": edges("from,to,p,q", "{s},{d},{v},{w}"),
    "bare": edges("", "{s},{d},{v}"),
    "typed": edges("kind,from,to,p", "sand,{s},{d},{v}", "rock,{s},{d},{w}"),
    "one": saved(np.save, M),
    "series": saved(np.savez, D=np.dstack([M, M, M.T])),
    "folder/inside": table(),
    "sites": "site,habitat,area,e,n\na,1,9,0,1\nb,2,9,0,2\nc,3,9,0,3\nd,4,9,0,4\n",
}
WITH_SITES = f"square {ROWS} --sites sites"

# The start of the line, its faulty end, the advice, and the end once that has been followed.
LINES = [
    (ROWS, "sqare", "Check the path", "square"),
    (ROWS, "square/inside", "Check the path", "folder/inside"),
    (ROWS, "folder", "a file in it", "folder/inside"),
    (ROWS, "square square", "Give it once", "square"),
    (f"square {ROWS}", "--pad-sites --pair-by-position", "Keep one", "--pad-sites"),
    (f"russian {ROWS}", "--encoding russian", "cp1251", "--encoding cp1251"),
    (f"russian {ROWS}", "--encoding ascii", "check --encoding", "--encoding cp1251"),
    (f"one {ROWS}", "--variable D", "nothing for --variable", ""),
    (f"series {ROWS}", "--variable 'D(0:2)'", "from 1 to 3", "--variable 'D(1:2)'"),
    (f"series {ROWS}", "--variable 'E'", "--variable: 'D", "--variable 'D(1)'"),
    (f"series {ROWS}", "--where year=1", "position from 1", "--where 3=1"),
    ("typed", "--where kind=mud", "'sand'", "--where kind=sand"),
    ("typed", "--where sand", "NAME=VALUE", "--where kind=sand"),
    ("links", "--column weight=p", "value", "--column value=p"),
    ("links", "--column value=r", "a position from 1", "--column value=3"),
    ("links", "--variable r", "Choose one with --variable", "--variable p"),
    ("bare", "--variable p", "--column value=3", "--column value=3"),
    ("links --column value=p", "--column value=q", "Keep one", ""),
    ("links --column value=p", "--variable q", "Keep one", ""),
    ("links --column value=p", "--count-rows", "Keep one", ""),
    ("links --column value=p", "--column source=p", "its own", "--column source=from"),
    ("links --column value=p", "--column source=", "Name their columns", "--column source=from"),
]
SITE_LINES = [
    ("--sites-variable reefs", "nothing for --sites-variable", ""),
    ("--habitat-column habitat --column habitat=area", "Keep one", "--habitat-column habitat"),
    ("--column x=e", "also give --column y=NAME", "--column x=e --column y=n"),
    ("--column x=e --column latitude=n", "Keep one pair", "--column x=e --column y=n"),
]


@pytest.fixture(autouse=True)
def files(write, tmp_path):
    (tmp_path / "folder").mkdir()
    for name, content in FILES.items():
        write(content, name)


@pytest.mark.parametrize(("start", "wrong", "advice", "right"), LINES, ids=ids(LINES, 1))
def test_the_mended_line_gives_the_matrix(load, refused, tmp_path, start, wrong, advice, right):
    refused(f"{start} {wrong}", advice)
    assert_matrix(load(tmp_path, f"{start} {right}"), M)


@pytest.mark.parametrize(("wrong", "advice", "right"), SITE_LINES, ids=ids(SITE_LINES, 0))
def test_the_mended_line_gives_the_sites(load, refused, tmp_path, wrong, advice, right):
    refused(f"{WITH_SITES} {wrong}", advice)
    assert load(tmp_path, f"{WITH_SITES} {right}").sites["habitat"].tolist() == HABITAT


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="this system has no named pipes")
def test_a_pipe_is_saved_to_a_file(load, refused, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    refused(f"pipe {ROWS}", "Save the data to a file")
    assert_matrix(load(tmp_path, f"square {ROWS}"), M)


def test_keywords_in_python(tmp_path):
    with pytest.raises(io.InputError, match="must be rows or columns"):
        io.read_connectivity(tmp_path / "square", source="row")
    found = io.read_connectivity(tmp_path / "square", source="rows")
    frame = pd.DataFrame({"site": NAMES, "habitat": HABITAT})
    with pytest.raises(io.InputError, match="nothing to choose"):
        io.read_sites(frame, found, sites_variable="reefs")
    assert io.read_sites(frame, found)["habitat"].tolist() == HABITAT
