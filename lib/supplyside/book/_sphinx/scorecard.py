"""Gather the claims from the executed chapters into the scorecard and claims.json.

The directive ``{claims}`` takes ``scorecard``, ``all`` or ``differences``.
"""

import html
import json
from collections import Counter
from dataclasses import asdict
from pathlib import Path
from typing import Any

from docutils import nodes
from docutils.parsers.rst import directives
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.util.docutils import SphinxDirective

from supplyside.book import _markup
from supplyside.book._claims import REPRODUCED, VERDICTS, Claim, badge, claims_in, claims_table


class _Placeholder(nodes.General, nodes.Element):
    """Stands for a view of the claims until every chapter has run."""


class _ClaimsDirective(SphinxDirective):
    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        view = directives.choice(self.arguments[0], ("scorecard", "all", "differences"))
        return [_Placeholder(view=view)]


def _collect(app: Sphinx, doctree: nodes.document) -> None:
    page = app.env.docname
    claims = [claim for raw in doctree.findall(nodes.raw) for claim in claims_in(raw.astext())]
    if any(claim.paper != Path(page).name for claim in claims):
        logging.getLogger(__name__).warning("Claims() must be given the file stem", location=page)
    # Sphinx clears and merges a page's metadata by itself.
    app.env.metadata[page]["_claims"] = claims


def _by_chapter(app: Sphinx) -> dict[str, list[Claim]]:
    """Return the chapters that have claims, in reading order."""
    found = {page: app.env.metadata[page].get("_claims") for page in app.env.collect_relations()}
    return {page: claims for page, claims in found.items() if claims}


def _counts(claims: list[Claim]) -> list[str]:
    counts = Counter(claim.verdict for claim in claims)
    return [*(str(counts[verdict]) for verdict in VERDICTS), str(len(claims))]


def _bar(claims: list[Claim]) -> str:
    parts = "".join(
        f'<span class="verdict-{k}" style="flex:{count}"></span>'
        for k, count in enumerate(_counts(claims)[:-1])
    )
    return f'<span class="verdict-bar" aria-hidden="true">{parts}</span>'


def _render(app: Sphinx, here: str, view: str) -> str:
    chapters = _by_chapter(app)

    def link(page: str) -> str:
        title = html.escape(app.env.titles[page].astext().partition(":")[0])
        return f'<a href="{app.builder.get_relative_uri(here, page)}#claims">{title}</a>'

    if view == "scorecard":
        everything = [claim for claims in chapters.values() for claim in claims]
        rows = [[link(page) + _bar(claims), *_counts(claims)] for page, claims in chapters.items()]
        rows.append(["<strong>All papers</strong>" + _bar(everything), *_counts(everything)])
        headings = ["Paper", *(verdict.capitalize() for verdict in VERDICTS), "Claims"]
        key = " ".join(map(badge, VERDICTS))
        return _markup.table(headings, rows, "scorecard") + f"<p>{key}</p>"
    parts = []
    for page, claims in chapters.items():
        if view == "all":
            summary = f"<summary>{link(page)}: {len(claims)} claims</summary>"
            parts.append(f'<details class="all-claims">{summary}{claims_table(claims)}</details>')
        elif differing := [claim for claim in claims if claim.verdict != REPRODUCED]:
            parts.append(f"<h2>{link(page)}</h2>{claims_table(differing)}")
    return "".join(parts)


def _fill(app: Sphinx, doctree: nodes.document, page: str) -> None:
    for node in list(doctree.findall(_Placeholder)):
        node.replace_self(nodes.raw("", _render(app, page, node["view"]), format="html"))


def _pages_to_refresh(app: Sphinx, env: Any) -> list[str]:
    """Rewrite every page, since any chapter's claims may have changed."""
    return list(env.found_docs)


def _write_json(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        records = [asdict(claim) for claims in _by_chapter(app).values() for claim in claims]
        text = json.dumps(records, indent=1, ensure_ascii=False, allow_nan=False)
        Path(app.outdir, "claims.json").write_text(text + "\n", encoding="utf-8")


def setup(app: Sphinx) -> None:
    app.add_directive("claims", _ClaimsDirective)
    app.connect("doctree-read", _collect, priority=900)
    app.connect("env-updated", _pages_to_refresh)
    app.connect("doctree-resolved", _fill)
    app.connect("build-finished", _write_json)
