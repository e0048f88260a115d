"""Reports, opened in Chromium with no network."""

import pytest


@pytest.fixture
def visit(browser):
    """Return an opener of reports that fails the test on any error or outside request."""
    contexts, problems = [], []

    def open_report(path, width=1200, **device):
        size = {"width": width, "height": 800}
        contexts.append(browser.new_context(offline=True, viewport=size, **device))
        page = contexts[-1].new_page()
        page.on("pageerror", lambda error: problems.append(error))
        page.on("console", lambda message: problems.append(message.text))
        page.on("request", lambda r: r.url == path.as_uri() or problems.append(r.url))
        page.goto(path.as_uri())
        return page

    yield open_report
    for context in contexts:
        context.close()
    assert problems == []
