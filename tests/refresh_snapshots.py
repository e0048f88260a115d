"""Execute chapters and store their text outputs for nbval.

Run as ``python tests/refresh_snapshots.py [STEM ...]``; with no stem, every chapter is run.
"""

import sys
from pathlib import Path

import jupytext
import nbformat
from nbclient import NotebookClient

from supplyside.io import missing_datasets

CHAPTERS = Path(__file__).parents[1] / "chapters"
SNAPSHOTS = Path(__file__).parent / "snapshots"


def refresh(stem):
    chapter = jupytext.read(CHAPTERS / f"{stem}.md")
    code = [cell.source for cell in chapter.cells if cell.cell_type == "code"]
    notebook = nbformat.v4.new_notebook(
        cells=[nbformat.v4.new_code_cell(source, id=f"cell-{k}") for k, source in enumerate(code)],
        metadata={"kernelspec": chapter.metadata.kernelspec},
    )
    client = NotebookClient(notebook, timeout=900, record_timing=False, coalesce_streams=True)
    client.execute(cwd=str(SNAPSHOTS))
    notebook.metadata.pop("language_info", None)
    for cell in notebook.cells:
        for output in cell.outputs:
            if "data" in output:
                kept = ("text/plain", "text/markdown", "text/latex")
                output.data = {kind: output.data[kind] for kind in kept if kind in output.data}
                output.metadata = {}
    nbformat.write(notebook, SNAPSHOTS / f"{stem}.ipynb")


if __name__ == "__main__":
    pages = sorted(CHAPTERS.glob("*.md"))
    executable = [page.stem for page in pages if "{code-cell}" in page.read_text(encoding="utf-8")]
    for stem in sys.argv[1:] or executable:
        if stem not in executable:
            sys.exit(f"{stem} is not a chapter with code; choose from {', '.join(executable)}")
        if stem == "real_coasts" and missing_datasets():
            print(f"{stem}: left as it is, because its data are missing (run `make data`)")
            continue
        refresh(stem)
        print(f"{stem}: refreshed")
