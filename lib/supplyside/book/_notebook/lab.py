"""Open the chapters in JupyterLab as plain notebooks, and save them as MyST.

``.jupyter/jupyter_server_config.json`` names ``Chapters`` as the server's contents manager.
"""

import os
from pathlib import Path
from typing import Any

import nbformat
from jupytext import AsyncTextFileContentsManager
from jupytext.myst import MystMetadataParsingError
from tornado.web import HTTPError

from supplyside.book._notebook.links import Place, relinker
from supplyside.book._notebook.read import SOURCE, fixed_cell, read
from supplyside.book._notebook.write import write

_HOW_TO_READ = (
    "*Choose **Run ▸ Run All Cells** to draw the figures and fill in the computed sentences. "
    "Click a folded cell or a solution to open it.*"
)


def open_page(text: str, page: Path, chapters: Path) -> nbformat.NotebookNode:
    """Return the notebook that JupyterLab shows for a page in the folder `chapters`."""

    def address(place: Place) -> str:
        if place.file == page and place.heading:
            return place.lab_anchor
        relative = Path(os.path.relpath(place.file, page.parent)).as_posix()
        return relative + place.lab_anchor if place.file.is_file() else ""

    notebook = read(text, relinker(page, chapters, address))
    if any(cell.cell_type == "code" for cell in notebook.cells):
        notebook.cells.insert(0, fixed_cell(_HOW_TO_READ))
    return notebook


class Chapters(AsyncTextFileContentsManager):
    """Jupytext's contents manager, except for Markdown files under a folder ``chapters``."""

    async def get(
        self, path: str, content: bool = True, type: str | None = None, *args: Any, **more: Any
    ) -> dict[str, Any]:
        page = Path(self._get_os_path(path.strip("/"))).resolve()
        chapters = next((folder for folder in page.parents if folder.name == "chapters"), None)
        if not (content and type == "notebook" and page.suffix == ".md" and chapters):
            return await super().get(path, content, type, *args, **more)
        model = await super().get(path, True, "file", **more | {"format": "text"})
        try:
            notebook = open_page(model["content"], page, chapters)
        except MystMetadataParsingError as error:
            raise HTTPError(400, f"{path} cannot be opened as a notebook: {error}") from error
        return model | {"type": "notebook", "format": "json", "mimetype": None, "content": notebook}

    async def save(self, model: dict[str, Any], path: str = "") -> dict[str, Any]:
        notebook = model["type"] == "notebook" and nbformat.from_dict(model["content"])
        if not (notebook and path.endswith(".md") and SOURCE in notebook.metadata):
            return await super().save(model, path)
        text = write(nbformat.v4.rwbase.rejoin_lines(notebook))
        return await super().save({"type": "file", "format": "text", "content": text}, path)
