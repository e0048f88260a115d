"""Offer each chapter as a notebook: to download and, given a repository, on Binder and Colab."""

import os
import re
from pathlib import Path
from typing import Any

import nbformat
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.errors import ConfigError

from supplyside.book._notebook.download import download

_PAGES_BRANCH = "gh-pages"  # Colab opens only .ipynb files on GitHub, and they are on this branch


def github_repository(address: str) -> str:
    """Return ``owner/name`` for a GitHub address, or an empty string for no address."""
    found = re.fullmatch(r"(?:https://github\.com/([\w.-]+/[\w.-]+?)(?:\.git)?/?)?", address)
    if found is None:
        raise ConfigError(f"the repository must be https://github.com/OWNER/NAME, not {address!r}")
    return found[1] or ""


def pages_address(repository: str) -> str:
    """Return where GitHub Pages serves the repository ``owner/name``."""
    owner, name = repository.split("/")
    host = f"{owner.lower()}.github.io"
    return f"https://{host}" if name.lower() == host else f"https://{host}/{name}"


def _launch_buttons(repository: str, branch: str, page: str) -> dict[str, Any]:
    links = {
        "Binder": (
            f"https://mybinder.org/v2/gh/{repository}/{branch}?urlpath=lab/tree/{page}.md",
            "logo_binder.svg",
        ),
        "Colab": (
            f"https://colab.research.google.com/github/{repository}"
            f"/blob/{_PAGES_BRANCH}/_sources/{page}.ipynb",
            "logo_colab.png",
        ),
    }
    buttons = [
        {
            "type": "link",
            "text": name,
            "tooltip": f"Launch on {name}",
            "icon": f"_static/images/{logo}",
            "url": url,
        }
        for name, (url, logo) in links.items()
    ]
    return {
        "type": "group",
        "tooltip": "Run this chapter",
        "icon": "fas fa-rocket",
        "buttons": buttons,
        "label": "launch-buttons",
    }


def _offer_notebook(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: nodes.document | None
) -> None:
    if "kernelspec" not in app.env.metadata.get(page, {}):
        return
    executed = nbformat.read(
        Path(app.outdir).parent / "jupyter_execute" / f"{page}.ipynb", as_version=4
    )
    options = app.config.html_theme_options
    address = options.get("repository_url") or os.environ.get("SUPPLYSIDE_REPOSITORY", "")
    site, git = app.config.html_baseurl, ""
    if repository := github_repository(address):
        branch = options["repository_branch"]
        site, git = site or pages_address(repository), f"https://github.com/{repository}@{branch}"
        context["header_buttons"].append(_launch_buttons(repository, branch, page))
    root = Path(app.srcdir).resolve()
    notebook = download(root / f"{page}.md", root, executed, site, git)
    target = Path(app.outdir, "_sources", f"{page}.ipynb")
    target.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, target)
    context["ipynb_source"] = f"{page}.ipynb"


def setup(app: Sphinx) -> None:
    # Connected late, to run after the theme starts its list of buttons and before it fills it.
    app.connect("builder-inited", lambda app: app.connect("html-page-context", _offer_notebook))
