"""What was released keeps working: names, signatures, flags and stored files. Additions pass."""

import inspect
import json
import math
import pkgutil
import runpy
from pathlib import Path

import pandas as pd
import pytest

from supplyside import planning
from supplyside.cli import main

HERE = Path(__file__).parent
STORED = HERE / "version_1"
RELEASED = (HERE / "signatures.txt").read_text("utf-8").splitlines()
signature = runpy.run_path(str(HERE / "signatures.py"))["signature"]


def parsed(parameters):
    return inspect.signature(
        eval(f"lambda {parameters.removesuffix(')')}: None", {"inf": math.inf})
    )


def breaks(old, new):
    """Yield each way in which a call written for the old signature could fail or change."""
    for place, was in enumerate(old.parameters.values()):
        now = new.parameters.get(was.name)
        if now is None:
            yield f"{was.name} is gone"
        elif was.kind is was.VAR_KEYWORD:
            continue
        elif was.kind is not was.KEYWORD_ONLY and (
            now.kind is not was.kind or list(new.parameters).index(was.name) != place
        ):
            yield f"{was.name} has moved"
        elif was.default is not was.empty and now.default != was.default:
            yield f"{was.name} has another default"
    for now in new.parameters.values():
        gathers = now.kind in (now.VAR_POSITIONAL, now.VAR_KEYWORD)
        if now.name not in old.parameters and now.default is now.empty and not gathers:
            yield f"{now.name} is new and required"


@pytest.mark.parametrize(
    ("new", "faults"),
    [
        ("a, b=1, *, c=2)", 0),
        ("a=0, b=1, c=2, d=3, *, e=4)", 0),
        ("b, a, *, c=2)", 2),
        ("a, *, b=1, c=2)", 1),
        ("a, b=1, *, c=3)", 1),
        ("a, b=1, *, d)", 2),
    ],
)
def test_the_comparison_tells_a_break_from_an_addition(new, faults):
    assert len(list(breaks(parsed("a, b=1, *, c=2)"), parsed(new)))) == faults


def test_every_released_name_and_signature():
    faults = []
    for line in RELEASED:
        name, _, parameters = line.partition("(")
        # Keywords that were only passed on to the readers are in FLAGS below.
        parameters = parameters.replace(", **reading", "")
        path, _, member = name.rpartition(".")
        owner = pkgutil.resolve_name(path)
        if not hasattr(owner, member) and member not in getattr(owner, "__dataclass_fields__", ()):
            faults.append(f"{name} is gone")
        elif parameters:
            found = breaks(parsed(parameters), signature(getattr(owner, member)))
            faults += [f"{name}: {fault}" for fault in found]
    assert faults == []


FLAGS = {
    "--sites s.csv": "s.csv",
    "--title Reefs": "Reefs",
    "--collapse-flep 0.2": 0.2,
    "--steepness 0.5": 0.5,
    "--fertility-ratio 0.5": 0.5,
    "--steepness-range 0.3 0.7": [0.3, 0.7],
    "--steepness-steps 3 --steepness-range 0.3 0.7": 3,
    "--each-period": True,
    "--seed 7": 7,
    "--source rows": "rows",
    "--source columns": "columns",
    "--variable conn(3)": "conn(3)",
    "--habitat-variable area": "area",
    "--missing-as-zero": True,
    "--layout matrix": "matrix",
    "--layout labelled": "labelled",
    "--layout edges": "edges",
    "--time-axis first": "first",
    "--time-axis last": "last",
    "--encoding cp1252": "cp1252",
    "--decimal point": "point",
    "--decimal comma": "comma",
    "--sites-variable reefs": "reefs",
    "--habitat-column area": "area",
    "--deletions 10": 10,
    "--deletions all": "all",
    "--jobs 2": 2,
    "--scheduler ADDRESS": "ADDRESS",
    "--flep 0.3": 0.3,
}
DESIGN_FLAGS = {
    "--protect 3": 3,
    "--objective growth": "growth",
    "--objective recruits": "recruits",
}


@pytest.mark.parametrize("command", ["assess", "design"])
def test_every_released_flag_reaches_its_keyword(command, monkeypatch, tmp_path):
    accepted = inspect.signature(getattr(planning, command))
    calls = []

    def stop(**keywords):
        calls.append(keywords)
        raise KeyboardInterrupt

    monkeypatch.setattr(planning, command, stop)
    designing = command == "design"
    required = ["--protect", "3", "--flep", "0.3"] if designing else []
    for words, value in {**FLAGS, **(DESIGN_FLAGS if designing else {})}.items():
        line = [command, "m.csv", "--quiet", "--out", str(tmp_path), *required, *words.split()]
        assert main(line) == 130, words
        keywords = calls.pop()
        accepted.bind(**keywords)
        assert keywords[words.split()[0][2:].replace("-", "_")] == value
        assert (keywords["matrix"], keywords["progress"]) == ("m.csv", False)


def assert_holds(new, old, place):
    """Check that the new document has all that the old one has, with the same values."""
    if isinstance(old, dict):
        for key in old.keys() - {"supplyside_version", "notes", "warnings"}:
            assert_holds(new[key], old[key], f"{place}.{key}")
    elif isinstance(old, list):
        for ours, theirs in zip(new, old, strict=True):
            assert_holds(ours, theirs, place)
    elif not isinstance(old, float):
        assert new == old, place
    else:
        # The time of a smooth maximum is known to only half as many digits as its height.
        tolerance = 1e-4 if place.endswith("amplification_time") else 1e-7
        assert new == pytest.approx(old, rel=tolerance, abs=1e-9), place


@pytest.mark.parametrize(
    "words",
    [
        "assess --flep 0.5",
        "design --protect 2 --flep 0.4 --each-period --steepness-range 0.4 0.6 "
        "--steepness-steps 2 --deletions 3",
    ],
)
def test_the_files_written_hold_all_that_version_1_held(words, tmp_path):
    command, *flags = words.split()
    files = [str(STORED / "links.csv"), "--sites", str(STORED / "reefs.csv")]
    assert main([command, *files, *flags, "--out", str(tmp_path)]) == 0
    folders = (tmp_path, STORED / command)
    assert_holds(*(json.loads((f / "summary.json").read_bytes()) for f in folders), "summary")
    new, old = (pd.read_csv(folder / "sites.csv") for folder in folders)
    pd.testing.assert_frame_equal(new[old.columns], old, rtol=1e-5)
