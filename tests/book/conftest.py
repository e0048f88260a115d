"""The built book, served on loopback and read in Chromium."""

import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

SITE = Path(__file__).parents[2] / "_build" / "html"


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *args):
        pass


@pytest.fixture(scope="session")
def built_site():
    """The folder that `make book` writes."""
    assert (SITE / "claims.json").exists(), "run `make book` first"
    return SITE


@pytest.fixture(scope="module")
def address(built_site):
    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(QuietHandler, directory=built_site))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    yield f"http://127.0.0.1:{server.server_port}/"
    server.shutdown()
    server.server_close()


@pytest.fixture
def watched_tab(browser):
    """Open a tab on a server; the test fails on any script error, failed or outside request."""
    tabs, problems = [], []

    def open_tab(server):
        def refuse(route):
            problems.append(f"request off the machine: {route.request.url}")
            route.abort()

        tab = browser.new_page()
        tabs.append(tab)
        tab.set_default_timeout(120_000)
        tab.route(lambda url: not url.startswith(server), refuse)
        tab.on("pageerror", lambda error: problems.append(str(error)))
        tab.on("console", lambda line: line.type == "error" and problems.append(line.text))
        tab.on("response", lambda reply: reply.status >= 400 and problems.append(reply.url))
        return tab

    yield open_tab
    found = list(problems)
    for tab in tabs:
        tab.close()
    assert found == []


@pytest.fixture
def visit(watched_tab, address):
    """Open a page of the site, and wait for its maths."""
    tab = watched_tab(address)

    def open_page(page, width=1280):
        tab.set_viewport_size({"width": width, "height": 800})
        tab.goto(f"{address}{page}.html")
        tab.wait_for_function("window.MathJax?.startup?.promise")
        tab.evaluate("MathJax.startup.promise.then(() => document.fonts.ready).then(() => 0)")
        return tab

    return open_page
