"""The copy of a page that a reader takes away, which must stand alone in any JupyterLab."""

import re
from collections.abc import Iterator
from pathlib import Path

from nbformat import NotebookNode, v4

from supplyside.book._chapter import shared_source
from supplyside.book._notebook.links import Place, relinker
from supplyside.book._notebook.read import SOURCE, Relink, read
from supplyside.book._slider._precomputed import PLOTLY

_INSTALL = """\
*This notebook is a page of **Supply-Side Ecology**.* To run it, install the book's library into \
its Python (3.11 or newer). {where}

```sh
pip install "{requirement}"
```

Then start JupyterLab and choose **Run ▸ Run All Cells**, which also brings any slider to life. \
Click a folded cell or a solution to open it.\
"""
_FROM_CLONE = "The library is not on PyPI, so give the path of your clone of the repository:"
_FROM_GIT = "The folded cell below does so if need be, or you can run:"
_INSTALL_CELL = """\
import importlib.util

if importlib.util.find_spec("supplyside") is None:
    %pip install --quiet "{requirement}"\
"""
_RUN_CHAPTER = re.compile(r"""^run_chapter\(["'](\w+)["']\).*$""", re.MULTILINE)
_SHARED = "*The folded cells below are copied from the chapter, and run without showing anything.*"


def _folded(source: str) -> NotebookNode:
    return v4.new_code_cell(source, metadata={"jupyter": {"source_hidden": True}})


def _installation(git: str, extras: str) -> list[NotebookNode]:
    requirement = f"supplyside[{extras}] @ git+{git}" if git else f"path/to/clone[{extras}]"
    text = _INSTALL.format(where=_FROM_GIT if git else _FROM_CLONE, requirement=requirement)
    code = [_folded(_INSTALL_CELL.format(requirement=requirement))] if git else []
    return [v4.new_markdown_cell(text), *code]


def _standing_alone(cell: NotebookNode, chapters: Path) -> Iterator[NotebookNode]:
    """Yield the cell, with the chapter's shared cells in place of any call of ``run_chapter``."""
    call = cell.cell_type == "code" and _RUN_CHAPTER.search(cell.source)
    if not call:
        yield cell
        return
    before, after = cell.source[: call.start()].strip(), cell.source[call.end() :].strip()
    if before:
        yield _folded(before)
    yield v4.new_markdown_cell(_SHARED)
    for source in shared_source(call[1], chapters / f"{call[1]}.md"):
        yield _folded(f"%%capture --no-stderr\n{source}")
    if after:
        cell.source = after
        yield cell


def _tidy(output: NotebookNode, relink: Relink) -> None:
    data = output.get("data", {})
    if PLOTLY in data:  # these need plotly's script, so a slider's still is shown instead
        del data[PLOTLY], data["text/html"]
    if "text/markdown" in data:
        data["text/markdown"], _ = relink(data["text/markdown"])


def download(
    page: Path, root: Path, executed: NotebookNode, site: str = "", git: str = ""
) -> NotebookNode:
    """Return a page of the book at `root` as a notebook, with the outputs of `executed`.

    Links to other pages lead to `site`, and `git` is the address to install from. Without them,
    such links are plain text, and the library is installed from a clone.
    """

    def address(place: Place) -> str:
        if place.file == page and place.heading:
            return place.lab_anchor
        name = re.sub(r"\.md$", ".html", place.file.relative_to(root).as_posix())
        return site and f"{site.rstrip('/')}/{name}{place.site_anchor}"

    relink = relinker(page, root / "chapters", address)
    notebook = read(page.read_text("utf-8"), relink)
    code = ([c for c in book.cells if c.cell_type == "code"] for book in (notebook, executed))
    for cell, run in zip(*code, strict=True):
        cell.outputs, cell.execution_count = run.outputs, run.execution_count
        for output in cell.outputs:
            _tidy(output, relink)
    cells = [new for cell in notebook.cells for new in _standing_alone(cell, root / "chapters")]
    uses_gis = any(cell.cell_type == "code" and "geopandas" in cell.source for cell in cells)
    notebook.cells = [*_installation(git, "notebooks,gis" if uses_gis else "notebooks"), *cells]
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
        for key in (SOURCE, "editable", "deletable", "mystnb"):
            cell.metadata.pop(key, None)
    del notebook.metadata[SOURCE]
    notebook.metadata.language_info = {"name": "python"}
    return notebook
