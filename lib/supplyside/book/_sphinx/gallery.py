"""Show a chapter's main result on another page.

The directive ``{main-result} STEM`` gives the chapter's figure ``STEM-result``, as a link to it.
"""

from pathlib import PurePosixPath

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.util.docutils import SphinxDirective


class _Pending(nodes.General, nodes.Element):
    """Stands for a picture until its chapter has run."""


class _MainResult(SphinxDirective):
    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        return [_Pending(page=self.env.relfn2path(self.arguments[0])[0])]


def _collect(app: Sphinx, doctree: nodes.document) -> None:
    name = nodes.make_id(f"{PurePosixPath(app.env.docname).name}-result")
    for figure in doctree.findall(nodes.figure):
        if name in figure["ids"]:
            image = next(figure.findall(nodes.image))
            kept = {key: image[key] for key in ("uri", "candidates", "alt")}
            app.env.metadata[app.env.docname]["_result"] = kept


def _fill(app: Sphinx, doctree: nodes.document, here: str) -> None:
    for node in list(doctree.findall(_Pending)):
        page, holder = node["page"], nodes.paragraph(classes=["main-result"])
        if image := app.env.metadata.get(page, {}).get("_result"):
            address = app.builder.get_relative_uri(here, page)
            holder += nodes.reference("", "", nodes.image(**image), refuri=address, internal=True)
        else:
            logging.getLogger(__name__).warning("%s has no main result", page, location=here)
        node.replace_self(holder)


def setup(app: Sphinx) -> None:
    app.add_directive("main-result", _MainResult)
    app.connect("doctree-read", _collect, priority=900)
    app.connect("doctree-resolved", _fill)
