"""The built book, served on loopback and read in Chromium. Run `make book` first."""

import json
import re
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import jupytext
import nbformat
import pytest
from nbclient import NotebookClient

from supplyside.book._claims import VERDICTS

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


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *args):
        pass


@pytest.fixture(scope="module")
def address():
    assert (SITE / "claims.json").exists(), "run `make book` first"
    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(QuietHandler, directory=SITE))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    yield f"http://127.0.0.1:{server.server_port}/"
    server.shutdown()
    server.server_close()


@pytest.fixture
def visit(browser, address):
    """Open a page; the test fails on any script error, failed request or outside request."""
    tab, problems = browser.new_page(), []

    def stay_local(route):
        if route.request.url.startswith(address):
            route.continue_()
        else:
            problems.append(f"request off the machine: {route.request.url}")
            route.abort()

    tab.set_default_timeout(120_000)
    tab.route("**/*", stay_local)
    tab.on("pageerror", lambda error: problems.append(str(error)))
    tab.on("console", lambda line: line.type == "error" and problems.append(line.text))
    tab.on("response", lambda reply: reply.status >= 400 and problems.append(reply.url))

    def open_page(page, width=1280):
        tab.set_viewport_size({"width": width, "height": 800})
        tab.goto(f"{address}{page}.html")
        tab.wait_for_function("window.MathJax?.startup?.promise")
        tab.evaluate("MathJax.startup.promise.then(() => document.fonts.ready).then(() => 0)")
        return tab

    yield open_page
    tab.close()
    assert problems == []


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


def test_scorecard_counts_claims_json(visit):
    claims = json.loads((SITE / "claims.json").read_text("utf-8"))
    assert {f"chapters/{claim['paper']}" for claim in claims} == set(PAPERS)
    assert all({"statement", "published", "computed"} <= set(claim) for claim in claims)
    counts = [sum(claim["verdict"] == verdict for claim in claims) for verdict in VERDICTS]
    totals = visit("chapters/scorecard").locator(".scorecard tr:last-child td").all_inner_texts()
    assert list(map(int, totals[-5:])) == [*counts, len(claims)]
