"""How claims are counted and ordered, and the checks that the build makes of a page."""

import io
import re

import pytest
from sphinx.application import Sphinx

from supplyside.book import Claims
from supplyside.book._sphinx import claim_views


def recorded(paper):
    claims = Claims(paper)
    for statement, kind, test, corrected, slip in [
        ("first typo", "formula", False, True, "a subscript"),
        ("bad sum", "detail", False, None, ""),
        ("bad algebra", "formula", False, True, ""),
        ("mended result", "finding", False, True, ""),
        ("other typo", "detail", False, None, "a word"),
        ("same typo again", "formula", False, True, "a subscript"),
        ("good algebra", "formula", True, None, ""),
        ("good result", "finding", True, None, ""),
        ("failed result", "finding", False, None, ""),
    ]:
        outcome = {"test": test, "corrected": corrected, "kind": kind, "slip": slip}
        claims.holds(statement, place="p. 1", published="", computed="", note="Why.", **outcome)
    claims.unchecked("field data", place="p. 2", published="", note="Why.", kind="finding")
    return list(claims._claims.values())


def counts(table):
    rows = re.findall(r"<tr>(.*?)</tr>", table)[1:]
    return [[int(n) for n in re.findall(r">(\d+)</td>", row)] for row in rows]


def test_the_front_page_counts_findings_and_each_slip_once():
    papers = {"A": recorded("a"), "B": recorded("b")}
    assert counts(claim_views.scorecard(papers)) == [[1, 1, 1, 1, 2]] * 2 + [[2, 2, 2, 2, 4]]


def test_formulas_and_details_are_counted_without_the_slips():
    table = claim_views.kinds({"A": recorded("a")})
    assert counts(table) == [[1, 1, 1, 1, 4], [1, 1, 0, 0, 2], [0, 0, 1, 0, 1]]


def test_what_changes_a_conclusion_comes_first():
    page = claim_views.differences({"A": recorded("a")})
    assert re.findall(r">([a-z ]+) <small>", page) == [
        *("failed result", "mended result", "bad algebra", "bad sum"),
        *("first typo", "same typo again", "other typo", "field data"),
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "result", "test": True}, "kind must be one of"),
        ({"kind": "finding", "slip": "a sign", "test": False}, "formula or detail"),
        ({"kind": "formula", "slip": "a sign", "test": True}, "cannot be a slip"),
    ],
)
def test_a_kind_that_makes_no_sense_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        Claims("a").holds("x", place="", published="", computed="", note="Why.", **options)


@pytest.fixture
def build(tmp_path):
    from sphinx.util.docutils import docutils_namespace

    def build(**pages):
        for name, text in pages.items():
            (tmp_path / f"{name}.md").write_text(f"---\norphan: true\n---\n# Title\n\n{text}\n")
        (tmp_path / "dot.svg").write_text('<svg xmlns="http://www.w3.org/2000/svg"/>')
        parts = ("equations", "gallery", "placeholders")
        settings = {
            "extensions": ["myst_parser", *(f"supplyside.book._sphinx.{p}" for p in parts)],
            "myst_enable_extensions": ["dollarmath"],
        }
        out, warnings = tmp_path / "out", io.StringIO()
        with docutils_namespace():
            Sphinx(tmp_path, None, out, out / "trees", "html", settings, None, warnings).build()
        return (out / "index.html").read_text("utf-8"), warnings.getvalue()

    return build


def test_a_placeholder_is_a_warning_wherever_it_shows(build):
    _, warnings = build(
        index="It ends at XXX.\n\nA rate of {rate:.2f}.\n\n<p>TBD</p>\n\n![???](dot.svg)",
        code="```python\nx = 1  # TODO\n```",
        fine='`f"{rate:.2f}"`\n\n<script>"a/XXX+b"</script>\n\n<p id="XXX">Why?</p>',
    )
    found = re.findall(r"placeholder '(.*?)'", warnings)
    assert sorted(found) == sorted(["XXX", "{rate:.2f}", "TBD", "???", "TODO"])


def test_a_main_result_is_shown_on_another_page(build):
    page, warnings = build(
        index="```{main-result} a_2020\n```\n\n```{main-result} absent\n```",
        a_2020="```{figure} dot.svg\n:name: a_2020-result\n:alt: A dot\n\nCaption.\n```",
    )
    assert re.search(r'href="a_2020.html"><img alt="A dot" src="_images/dot.svg"', page)
    assert warnings.count("WARNING") == 1 and "absent has no main result" in warnings


def test_a_numbered_equation_of_several_lines_is_not_wrapped(build):
    page, _ = build(index="$$\n\\begin{aligned} a \\\\ b \\end{aligned} \\tag{1}\n$$")
    assert r"\tag{1}" in page and "split" not in page
