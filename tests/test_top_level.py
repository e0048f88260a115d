"""What ``import supplyside`` offers, and how little it loads."""

import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import supplyside
from supplyside import io, planning


def loaded_by(program):
    command = [sys.executable, "-c", f"{program}; import sys; print(*sys.modules)"]
    return set(subprocess.check_output(command, text=True).split())


def test_the_main_functions_and_the_version():
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))
    assert supplyside.__version__ == project["project"]["version"]
    assert (supplyside.assess, supplyside.design) == (planning.assess, planning.design)
    assert supplyside.read_connectivity is io.read_connectivity
    assert supplyside.read_sites is io.read_sites
    assert set(supplyside.__all__) <= set(dir(supplyside))
    with pytest.raises(AttributeError, match="asses"):
        supplyside.asses  # noqa: B018


def test_the_version_and_help_need_no_numpy():
    assert "numpy" not in loaded_by("from supplyside import cli; cli.main(['assess', '--help'])")


@pytest.mark.slow
def test_tables_need_no_drawing_and_no_cluster():
    # One site, because igraph, which splits any larger coast, imports matplotlib for itself.
    loaded = loaded_by("import supplyside; supplyside.assess([[0.5]])._repr_html_()")
    assert not loaded & {"matplotlib", "distributed", "supplyside.book"}
