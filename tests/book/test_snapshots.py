"""nbval passes a stale or unexecuted notebook, so the snapshots themselves are checked here."""

from pathlib import Path

import jupytext
import nbformat
import pytest

ROOT = Path(__file__).parents[2]
CHAPTERS = sorted(
    page.stem for page in ROOT.glob("chapters/*.md") if "{code-cell}" in page.read_text("utf-8")
)


def test_every_snapshot_has_a_chapter():
    assert sorted(path.stem for path in ROOT.glob("tests/snapshots/*.ipynb")) == CHAPTERS


@pytest.mark.parametrize("stem", CHAPTERS)
def test_snapshot_is_the_executed_chapter(stem):
    chapter = jupytext.read(ROOT / "chapters" / f"{stem}.md")
    cells = nbformat.read(ROOT / "tests" / "snapshots" / f"{stem}.ipynb", as_version=4).cells
    code = [cell.source for cell in chapter.cells if cell.cell_type == "code"]
    assert [cell.source for cell in cells] == code, "run `make snapshots`"
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    kinds = {kind for cell in cells for out in cell.outputs for kind in out.get("data", ())}
    assert kinds - {"text/latex"} == {"text/plain", "text/markdown"}
    assert "stderr" not in {out.get("name") for cell in cells for out in cell.outputs}
