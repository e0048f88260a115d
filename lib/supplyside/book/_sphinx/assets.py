"""Serve the style sheet and plotly.js from the site itself."""

from pathlib import Path
from typing import Any

from docutils import nodes
from plotly.offline import get_plotlyjs
from sphinx.application import Sphinx


def _add_static_files(app: Sphinx) -> None:
    app.config.html_static_path.append(str(Path(__file__).with_name("static")))
    static = Path(app.outdir, "_static")
    static.mkdir(parents=True, exist_ok=True)
    (static / "plotly.min.js").write_text(get_plotlyjs(), encoding="utf-8")


def _choose_scripts(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: nodes.document | None
) -> None:
    if "book-slider" in context.get("body", ""):
        app.add_js_file("plotly.min.js")
    # Thebe is not used, and its settings are declared twice, which is a script error.
    context["script_files"][:] = [
        script
        for script in context["script_files"]
        if "thebe" not in f"{script.filename} {script.attributes}".lower()
    ]


def setup(app: Sphinx) -> None:
    app.add_css_file("book.css")
    # Sphinx cannot see the maths inside computed tables, so every page loads MathJax.
    app.set_html_assets_policy("always")
    app.connect("builder-inited", _add_static_files)
    app.connect("html-page-context", _choose_scripts, priority=900)
