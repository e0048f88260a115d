"""The book's Sphinx extension: the scorecard, notebook downloads and offline assets."""

from typing import Any

from sphinx.application import Sphinx

from supplyside.book._sphinx import (
    assets,
    equations,
    example_report,
    gallery,
    notebooks,
    parallel,
    placeholders,
    real_data,
    scorecard,
)


def setup(app: Sphinx) -> dict[str, Any]:
    """Register each part with Sphinx."""
    pages = (equations, example_report, gallery, placeholders, real_data, scorecard)
    for part in (assets, notebooks, parallel, *pages):
        part.setup(app)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
