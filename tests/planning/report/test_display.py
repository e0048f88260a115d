"""A result in a notebook, and the report's ways of staying quick for many sites."""

import base64
import json
import re
from io import BytesIO
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread

from supplyside.planning import assess, design
from supplyside.planning._report import _figures, _page


def shown(result):
    root = ElementTree.fromstring(result._repr_html_())
    return "".join(root.itertext()), {row[0].text: row[1].text for row in root.iter("tr")}


def test_a_notebook_shows_the_verdict_figures_and_warnings_with_names_as_text():
    sites = pd.DataFrame({"site": ["<b>A</b>", "B & C"]})
    result = design(np.diag([0.5, 0.2]), 1, flep=0.3, sites=sites, title="<i>Bay")
    text, rows = shown(result)
    assert text.startswith("<i>Bay: the population persists.")
    assert all(warning in text for warning in result.summary["warnings"]) and "2 parts" in text
    assert rows["Total recruits"] == "0.65"
    assert (rows["Reserves"], rows["Highest deletion index"]) == ("<b>A</b>", "<b>A</b> (1)")


def test_a_collapsed_population_shows_where_it_would_recover_from():
    _, rows = shown(assess(np.diag([0.2, 0.5]), flep=0.1))
    assert rows["Highest eigenvalue contribution"] == "2 (1)"
    text, _ = shown(assess(np.eye(2, k=1)))
    assert "collapses" in text and "Highest" not in text


def test_the_table_keeps_seven_digits_at_any_size():
    rng = np.random.default_rng(0)
    values = rng.normal(size=500) * 10.0 ** rng.integers(-320, 300, 500)
    np.testing.assert_allclose(_page._compact(values), values, rtol=5e-7)
    cells = _page._compact(np.array([0, 1 / 3, 123456789, np.nan, np.inf, -np.inf]))
    assert json.dumps(cells) == '[0, 0.3333333, 123456789.0, null, "Infinity", "-Infinity"]'


@pytest.mark.parametrize("columns", [["x", "y", "recruits"], ["recruits"]])
def test_a_crowd_of_dots_looks_as_it_would_if_drawn_one_by_one(columns, monkeypatch):
    def picture():
        svg = base64.b64decode(_figures.along_coast(sites, "recruits", np.arange(5)).split(",")[1])
        image = imread(BytesIO(base64.b64decode(re.search(rb'base64,([^"]+)', svg)[1])))
        ink = (1 - image[..., :3]) * image[..., 3:]
        return np.array([half.sum(axis=(0, 1)) for half in np.array_split(ink, 2, axis=1)])

    x, y = np.random.default_rng(0).random((2, 600))
    sites = pd.DataFrame({"x": x, "y": y, "recruits": np.where(y > 0.9, np.nan, x)})[columns]
    singly = picture()
    monkeypatch.setattr(_figures, "_CROWD", 100)
    np.testing.assert_allclose(picture(), singly, rtol=0.05)
