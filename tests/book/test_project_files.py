import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize(
    ("schema", "path"),
    [("github-workflows", ".github/workflows/book.yml"), ("citation-file-format", "CITATION.cff")],
)
def test_file_follows_its_schema(schema, path):
    command = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", f"vendor.{schema}"]
    if path.endswith(".cff"):
        command += ["--default-filetype", "yaml"]
    checked = subprocess.run([*command, ROOT / path], capture_output=True, text=True)
    assert checked.returncode == 0, checked.stdout + checked.stderr


def test_models_import_no_drawing_or_algebra():
    models = (
        "connectivity maturation patch_value predators recruitment spectral transients upwelling"
    )
    program = f"import sys; from supplyside import {', '.join(models.split())}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert not {"matplotlib", "sympy", "supplyside.io", "supplyside.planning"} & set(loaded)
