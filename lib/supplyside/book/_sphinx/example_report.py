"""Put the example coast's report beside the book, for the tutorial to link to."""

from pathlib import Path

from sphinx.application import Sphinx
from sphinx.errors import ExtensionError

from supplyside.cli import main


def _write_report(app: Sphinx, error: Exception | None) -> None:
    folder = Path(app.outdir, "example")
    if error is None and main(["assess", "--example", "--quiet", "--out", str(folder)]):
        raise ExtensionError("the example coast's report could not be written")


def setup(app: Sphinx) -> None:
    app.connect("build-finished", _write_report)
