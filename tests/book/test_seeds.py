"""Each audit that draws random numbers, under other seeds."""

import ast
import re
from pathlib import Path

import nbformat
import pytest

import chapters
from chapters import PAPERS, code_cells, parameters
from supplyside.book._claims import VERDICTS

SNAPSHOTS = Path(__file__).parents[1] / "snapshots"


def audit_is_random(stem):
    shared = [cell for cell in code_cells(stem) if "shared" in cell.metadata.get("tags", ())]
    code = "\n".join(cell.source for cell in shared + code_cells(f"audits/{stem}"))
    uses = re.sub(r'(?m)^(seed = |check_range\("seed").*', "", code)
    return any(getattr(node, "id", "") == "seed" for node in ast.walk(ast.parse(uses)))


@pytest.mark.slow
@pytest.mark.parametrize("step", [1, 2])
@pytest.mark.parametrize("stem", [stem for stem in PAPERS if audit_is_random(stem)])
def test_verdicts_hold_under_another_seed(stem, step):
    cells = nbformat.read(SNAPSHOTS / "audits" / f"{stem}.ipynb", as_version=4).cells
    table = cells[-1].outputs[-1].data["text/plain"]
    published = re.findall(rf" \| ({'|'.join(VERDICTS)}) \| ", table)
    found = chapters.verdicts(stem, parameters(stem)["seed"] + step)
    assert list(found.items()) == list(zip(found, published, strict=True))
