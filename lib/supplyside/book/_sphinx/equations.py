"""Let an equation of several lines carry a paper's number."""

from docutils import nodes
from sphinx.application import Sphinx


def _unwrap(app: Sphinx, doctree: nodes.document) -> None:
    """Keep Sphinx from wrapping it in ``split``, inside which MathJax refuses a tag."""
    for block in doctree.findall(nodes.math_block):
        if r"\tag" in (latex := block.astext()) and r"\\" in latex and not block.get("nowrap"):
            block[:] = [nodes.Text(rf"\[{latex}\]")]
            block["nowrap"] = True


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", _unwrap)
