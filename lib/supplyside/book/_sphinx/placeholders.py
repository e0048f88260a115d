"""Warn of unfinished text, in a page or in its outputs, so that the build fails."""

import re

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util import logging

_MARKER = re.compile(r"\b(?:X{3,}|TODO|FIXME|TBD|[Ll]orem ipsum)\b|\?{3,}")
_UNFILLED = re.compile(r"\{[^{}\s]+:,?\.\d+[efg%]\}")  # a string that lacks its f
_NOT_SHOWN = re.compile(r"<(script|style)\b.*?</\1>|<[^>]*>", re.DOTALL)


def _check(app: Sphinx, doctree: nodes.document) -> None:
    texts = [(image, image.get("alt", "")) for image in doctree.findall(nodes.image)]
    texts += [(text.parent, text.astext()) for text in doctree.findall(nodes.Text)]
    for node, text in texts:
        shown = _NOT_SHOWN.sub(" ", text) if isinstance(node, nodes.raw) else text
        is_code = isinstance(node, nodes.literal_block | nodes.literal)
        if found := _MARKER.search(shown) or (not is_code and _UNFILLED.search(shown)):
            logging.getLogger(__name__).warning("placeholder %r", found[0], location=node)


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", _check)
