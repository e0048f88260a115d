"""The book's Sphinx extension: the scorecard, notebook downloads and offline assets."""

from typing import Any

from sphinx.application import Sphinx

from supplyside.book._sphinx import (
    assets,
    example_report,
    notebooks,
    parallel,
    real_data,
    scorecard,
)


def setup(app: Sphinx) -> dict[str, Any]:
    """Register each part with Sphinx."""
    for part in (assets, example_report, notebooks, parallel, real_data, scorecard):
        part.setup(app)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
