import numpy as np
import pandas as pd
import pytest

from supplyside.book import Claims, _display, show_table, slider
from supplyside.book._claims import claims_in


@pytest.fixture
def shown(monkeypatch):
    bundles = []
    monkeypatch.setattr(_display, "display", lambda bundle, raw: bundles.append(bundle))
    return bundles


def recorded(claims, shown):
    claims.table()
    return claims_in(shown[-1]["text/html"])


@pytest.mark.parametrize(
    ("values", "verdict"),
    [
        ({"computed": 10.4, "tolerance": 0.5}, "reproduced"),
        ({"computed": 9.4, "tolerance": 0.5}, "not reproduced"),
        ({"computed": 10.9, "relative": 0.1}, "reproduced"),
        ({"computed": 11.1, "relative": 0.1}, "not reproduced"),
        ({"computed": np.nan, "tolerance": 1}, "not reproduced"),
        ({"computed": 3, "corrected": 10, "tolerance": 1}, "reproduced after correction"),
        ({"computed": 3, "corrected": 4, "tolerance": 1}, "not reproduced"),
    ],
)
def test_verdict_of_a_number(values, verdict, shown):
    claims = Claims("paper")
    claims.number("size", place="Fig. 1", published=10, note="why", **values)
    assert [claim.verdict for claim in recorded(claims, shown)] == [verdict]


def test_verdicts_of_statements_and_rerun_cells(shown):
    claims, common = Claims("paper"), {"place": "p. 1", "published": "up", "note": "why"}
    for _ in range(2):
        claims.holds("a", computed="up", test=np.True_, **common)
        claims.holds("b", computed="down", test=False, corrected=True, **common)
        claims.holds("c", computed="down", test=False, **common)
        claims.unchecked("d", **common)
    assert [claim.verdict for claim in recorded(claims, shown)] == [
        "reproduced",
        "reproduced after correction",
        "not reproduced",
        "cannot be checked",
    ]


def test_a_claim_needs_a_real_test_and_a_difference_needs_a_note():
    claims = Claims("paper")
    with pytest.raises(ValueError, match="note is missing"):
        claims.number("size", place="", published=1, computed=2, tolerance=0.1)
    with pytest.raises(ValueError, match="exactly one of tolerance and relative"):
        claims.number("size", place="", published=1, computed=1)
    with pytest.raises(ValueError, match="test must be True or False"):
        claims.holds("size", place="", published="", computed="", test=[False])


def test_text_stays_text(shown):
    claims, text = Claims("paper"), '<b>"a" & $x<1$'
    claims.unchecked(text, place="", published="", note="why")
    assert recorded(claims, shown)[0].statement == text
    show_table(pd.DataFrame({"<b>": [text], "n": [12345.678]}))
    assert all("<b>" not in bundle["text/html"] for bundle in shown)
    assert shown[-1]["text/plain"].endswith("12,350")


def test_slider_axes_hold_every_position(shown):
    labels = {"label": "a", "x_label": "x", "y_label": "y", "alt": "A line."}
    slider([1, 5], lambda a: {"line": ([0, 1, 2], [0, a, np.nan])}, **labels)
    layout = shown[0]["application/vnd.plotly.v1+json"]["layout"]
    assert layout["yaxis"]["range"][1] > 5
    assert layout["sliders"][0]["steps"][1]["args"][0]["y"] == [[0, 5, None]]
    with pytest.raises(ValueError, match="same names"):
        slider([1, 5], lambda a: {str(a): ([0], [0])}, **labels)
