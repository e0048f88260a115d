"""The built book, served on loopback and read in Chromium. Run `make book` first."""

import re
from pathlib import Path

import jupytext
import nbformat
import pytest
from nbclient import NotebookClient

pytestmark = pytest.mark.site

ROOT = Path(__file__).parents[2]
SITE = ROOT / "_build" / "html"
PAGES = re.findall(r"(?:root|file): (\S+)", (ROOT / "_toc.yml").read_text("utf-8"))
NOTEBOOKS = [page for page in PAGES if "{code-cell}" in (ROOT / f"{page}.md").read_text("utf-8")]
PAPERS = [page for page in PAGES if re.search(r"_\d{4}$", page)]

UNTYPESET = """() => {
  const article = document.querySelector("article.bd-article").cloneNode(true);
  const bad = [...article.querySelectorAll(".math:not(:has(mjx-container)), mjx-merror")];
  bad.push(...article.querySelectorAll('mjx-mtext[style*="red"]'));  // an unknown command
  const found = bad.map(node => node.outerHTML.slice(0, 200));
  article.querySelectorAll("pre, code, script, mjx-container").forEach(node => node.remove());
  return found.concat(article.textContent.match(/\\$[^$\\n]+\\$|\\\\[a-zA-Z(\\[]+/g) ?? []);
}"""
# The theme clips some overflow, so the page's own width is not enough to go by.
STICKING_OUT = """() => [...document.querySelectorAll("article.bd-article *")].filter(node => {
  if (!node.checkVisibility() || node.getBoundingClientRect().right <= innerWidth + 1) return false;
  if (node.closest("mjx-assistive-mml, svg")) return false;
  for (let up = node.parentElement; up.tagName != "ARTICLE"; up = up.parentElement)
    if (["auto", "scroll"].includes(getComputedStyle(up).overflowX)) return false;
  return true;
}).map(node => node.outerHTML.slice(0, 120))"""


@pytest.mark.parametrize("page", PAGES)
def test_page_is_typeset_and_fits_a_phone(visit, page):
    tab = visit(page, width=375)
    tab.evaluate("document.querySelectorAll('article details').forEach(d => d.open = true)")
    assert tab.evaluate(UNTYPESET) == []
    assert tab.evaluate("document.documentElement.scrollWidth") <= 375
    assert tab.evaluate(STICKING_OUT) == []
    for image in tab.locator("article.bd-article img").all():
        assert image.evaluate("img => img.naturalWidth > 0 && img.alt.split(' ').length > 3")


@pytest.mark.parametrize("page", PAPERS)
def test_sliders_change_their_figures(visit, page):
    tab = visit(page)
    sliders = tab.locator(".book-slider").all()
    assert sliders
    for figure in sliders:
        rail, drawn = figure.locator(".slider-rail-touch-rect"), set()
        for fraction in (0.05, 0.95):
            rail.click(position={"x": fraction * rail.bounding_box()["width"], "y": 10}, force=True)
            tab.wait_for_timeout(500)
            lines = figure.locator(".scatterlayer path.js-line").all()
            drawn.add(tuple(line.get_attribute("d") for line in lines))
        assert len(drawn) == 2


def test_phone_menu_opens(visit):
    tab = visit(PAGES[0], width=375)
    tab.locator("button.primary-toggle:visible").first.click()
    tab.locator(".bd-docs-nav a:visible", has_text="Scorecard").click()
    tab.wait_for_url("**/scorecard.html")


@pytest.mark.parametrize("page", NOTEBOOKS)
def test_download_is_the_code_that_nbval_runs(page):
    assert f'_sources/{page}.ipynb"' in (SITE / f"{page}.html").read_text("utf-8")
    download = nbformat.read(SITE / "_sources" / f"{page}.ipynb", as_version=4)
    nbformat.validate(download)
    code = [
        [c.source.strip() for c in book.cells if c.cell_type == "code" and "%pip" not in c.source]
        for book in (download, jupytext.read(ROOT / f"{page}.md"))
    ]
    assert code[0] == code[1]


def test_a_download_runs_in_an_empty_folder(tmp_path):
    notebook = nbformat.read(SITE / "_sources/chapters/white_2010.ipynb", as_version=4)
    executed = NotebookClient(notebook, timeout=300).execute(cwd=str(tmp_path))
    assert "data-claims" in nbformat.writes(executed)
