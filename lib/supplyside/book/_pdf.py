"""Print the built site as one PDF: ``python -m supplyside.book._pdf SITE TARGET``.

The pages' articles are joined into one document, which Chromium typesets and prints. So the PDF
holds the same figures, tables and maths as the site, and needs no LaTeX.
"""

import argparse
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator
from html import escape
from pathlib import Path
from urllib.parse import unquote, urlsplit

from bs4 import BeautifulSoup, Tag
from playwright.sync_api import sync_playwright

_STYLE = Path(__file__).with_name("_sphinx") / "static" / "print.css"
_NOT_PRINTED = ".headerlink, details.hide, .toctree-wrapper"
_PART = ".bd-docs-nav .caption"
_FIRST_OF_PART = f"{_PART} + ul > li:first-child > a"
_TYPESET = "MathJax.startup.promise.then(() => document.fonts.ready).then(() => 0)"
# Paper cannot scroll sideways, so whatever would is shrunk.
_FIT = """() => [...document.querySelectorAll("mjx-container, div.math, .book-table")]
  .map(node => [node, node.clientWidth / node.scrollWidth])
  .filter(([node, share]) => share < 0.995)
  .forEach(([node, share]) => [...node.children].forEach(part => part.style.zoom = 0.98 * share))"""
_NUMBER_CONTENTS = """pages => document.querySelectorAll(".chapters a").forEach(
  link => link.dataset.page = pages[link.hash.slice(1)])"""


def _pages(site: Path) -> Iterator[tuple[Path, BeautifulSoup]]:
    """Yield each page in reading order, by following the links to the next one."""
    page = site / "index.html"
    if moved := re.search(r'Refresh" content="0; url=([^"]+)', page.read_text("utf-8")):
        page = site / moved[1]
    while True:
        soup = BeautifulSoup(page.read_text("utf-8"), "html.parser")
        following = soup.select_one("link[rel=next]")
        yield page, soup
        if following is None:
            return
        page = (page.parent / str(following["href"])).resolve()


def _article(page: Path, soup: BeautifulSoup, names: dict[Path, str]) -> Tag:
    """Return a page's text, with its anchors and links made to work in the joined document."""
    (article,) = soup.select("article.bd-article")
    for node in article.select(_NOT_PRINTED):
        node.decompose()
    for node in article.select("details"):
        node["open"] = ""
    for node in article.select("[id]:not(.plotly-graph-div)"):
        node["id"] = f"{names[page]}-{node['id']}"
    article["id"] = names[page]
    for node in article.select("img[src]:not([src^='data:'])"):
        node["src"] = (page.parent / str(node["src"])).resolve().as_uri()
    for node in article.select("a[href]"):
        link = urlsplit(str(node["href"]))
        if link.scheme:
            continue
        target = (page.parent / unquote(link.path)).resolve() if link.path else page
        if target in names:
            node["href"] = f"#{names[target]}-{link.fragment}".removesuffix("-")
        else:  # a file of the site, which the PDF does not hold
            node.unwrap()
    return article


def joined(site: Path) -> str:
    """Return the whole site as one HTML document, with a title page and a table of contents."""
    pages = dict(_pages(site))
    names = {page: f"page{number}" for number, page in enumerate(pages)}
    first, soup = next(iter(pages.items()))
    scripts = "script.mathjax, script[src*=mathjax i], script:-soup-contains('window.MathJax')"
    head = soup.select(f"link[rel=stylesheet], {scripts}")
    parts = {
        (first.parent / str(link["href"])).resolve(): caption.text
        for caption, link in zip(soup.select(_PART), soup.select(_FIRST_OF_PART), strict=True)
    }
    articles = {page: _article(page, soup, names) for page, soup in pages.items()}
    for node in head:
        for key in {"href", "src"} & set(node.attrs):
            node[key] = (first.parent / urlsplit(str(node[key])).path).resolve().as_uri()
    titles = {page: escape(article.select("h1")[0].text) for page, article in articles.items()}
    contents = "".join(
        (f"<p>{escape(parts[page])}</p>" if page in parts else "")
        + f'<a href="#{names[page]}">{title}</a>'
        for page, title in titles.items()
    )
    return (
        '<!doctype html><html lang="en-GB" data-theme="light"><meta charset="utf-8">'
        f"<title>{titles[first]}</title>{''.join(map(str, head))}"
        f'<link rel="stylesheet" href="{_STYLE.as_uri()}">'
        f'<script src="{(site / "_static/plotly.min.js").as_uri()}"></script>'
        f'<body><div class="bd-content"><p class="cover">{titles[first]}</p>'
        f'<nav class="chapters">{contents}</nav>{"".join(map(str, articles.values()))}</div>'
    )


def page_numbers(pdf: bytes) -> dict[str, int]:
    """Return the page that each anchor is on, in a PDF as Chromium writes it."""
    sheets = re.findall(rb"(\d+) 0 obj\s*<</Type /Page\s", pdf)
    anchors = re.findall(rb"/(page[\w-]+) \[(\d+) 0 R /XYZ", pdf)
    return {name.decode(): sheets.index(sheet) + 1 for name, sheet in anchors}


def find_chromium() -> str:
    """Return the browser's path, from the CHROMIUM setting or the search path."""
    names = [os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    if path := next(filter(None, map(shutil.which, names)), None):
        return path
    raise FileNotFoundError("Chromium is not installed; put it on the search path or set CHROMIUM")


def print_book(site: Path, target: Path) -> None:
    """Write the site in the folder `site` as the PDF `target`."""
    if not (site / "index.html").is_file():
        raise FileNotFoundError(f"{site} holds no built book; run `make book` first")
    chromium = find_chromium()
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        document = Path(folder, "book.html")
        document.write_text(joined(site.resolve()), "utf-8")
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu"])
        tab = browser.new_page()
        tab.emulate_media(media="print")
        tab.goto(document.as_uri(), timeout=0)
        tab.wait_for_function("window.MathJax?.startup?.promise", timeout=600_000)
        tab.evaluate(_TYPESET)
        tab.evaluate(_FIT)
        # Chromium cannot refer to a page's number, so a first printing finds those of the chapters.
        tab.evaluate(_NUMBER_CONTENTS, page_numbers(tab.pdf(prefer_css_page_size=True)))
        tab.pdf(
            path=target, prefer_css_page_size=True, print_background=True, outline=True, tagged=True
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Print the built book as one PDF.")
    parser.add_argument("site", type=Path)
    parser.add_argument("target", type=Path)
    try:
        print_book(**vars(parser.parse_args()))
    except FileNotFoundError as error:
        sys.exit(str(error))
