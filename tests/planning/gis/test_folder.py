"""Exports are written with the other results or not at all, and never over the user's files."""

import os
from dataclasses import replace

import pytest

from supplyside import planning
from supplyside.cli import main

pytestmark = pytest.mark.usefixtures("no_report")
MAIN = ["report.html", "sites.csv", "summary.json"]
EXPORTED = ["sites.gpkg", "sites.geojson", "marxan/input.dat", "marxan/input/pu.dat"]


def contents(folder):
    found = {path: path.is_file() and path.read_bytes() for path in sorted(folder.rglob("*"))}
    return {path.relative_to(folder).as_posix(): data for path, data in found.items()}


def changed(result, **coast):
    return replace(result, _coast=replace(result._coast, **coast))


@pytest.fixture
def plain(result):
    return changed(result, export=(), units=None)


@pytest.fixture
def out(result, no_report, tmp_path):
    return result.write(tmp_path).parent


def test_writing_again_gives_the_same_bytes(result, out):
    before = contents(out)
    result.write(out)
    assert contents(out) == before


@pytest.mark.parametrize("name", EXPORTED)
@pytest.mark.parametrize("state", ["edited", "input", "unrecorded"])
def test_an_export_that_is_not_ours_to_replace(result, out, name, state):
    if state == "input":
        result = changed(result, files=(out / name,))
    elif state == "edited":
        (out / name).write_bytes((out / name).read_bytes() + b"mine")
    else:
        for other in out.rglob("*.*"):
            if other != out / name:
                other.unlink()
    before = contents(out)
    with pytest.raises(ValueError, match="would replace") as refusal:
        result.write(out)
    assert str(out / name) in str(refusal.value) and contents(out) == before


def test_an_open_geopackage_is_not_replaced(result, out):
    (out / "sites.gpkg-wal").touch()
    with pytest.raises(ValueError, match="open in another program"):
        result.write(out)


def test_a_users_files_matter_only_if_they_would_be_replaced(result, plain, tmp_path):
    (tmp_path / "sites.gpkg").write_text("mine")
    (tmp_path / "marxan").symlink_to(tmp_path)
    plain.write(tmp_path)
    assert (tmp_path / "sites.gpkg").read_text() == "mine"
    with pytest.raises(ValueError, match="it is a link"):
        result.write(tmp_path)


def test_stale_exports_are_removed(result, plain, out):
    changed(result, shapes=None).write(out)
    assert "marxan/input/bound.dat" not in contents(out)
    with pytest.warns(UserWarning, match="was removed") as caught:
        plain.write(out)
    assert len(caught) == 3 and list(contents(out)) == MAIN


def test_stale_exports_in_use_are_kept_and_still_known(result, plain, out):
    (out / "marxan/output/output_best.csv").write_text("answers")
    (out / "sites.geojson").write_text("edited")
    before = contents(out)
    with pytest.warns(UserWarning, match="out of date") as caught:
        changed(plain, files=(out / "sites.gpkg",)).write(out)
    assert len(caught) == 3 and contents(out) | {MAIN[0]: ""} == before | {MAIN[0]: ""}
    (out / "sites.geojson").unlink()
    with pytest.warns(UserWarning, match="came from earlier inputs"):
        result.write(out)
    assert (out / "marxan/output/output_best.csv").read_text() == "answers"


@pytest.mark.parametrize("earlier", [True, False])
def test_a_failure_at_the_last_file_changes_nothing(result, plain, tmp_path, monkeypatch, earlier):
    (result if earlier else plain).write(tmp_path)
    before, step = contents(tmp_path), "unlink" if earlier else "replace"
    real, last = getattr(os, step), "bound.dat" if earlier else "sites.gpkg"

    def fail(*paths, **options):
        if str(paths[-1]).endswith(last):
            raise PermissionError("in use")
        real(*paths, **options)

    monkeypatch.setattr(os, step, fail)
    with pytest.raises(PermissionError, match=last):
        replace(plain if earlier else result, summary={"title": "new"}).write(tmp_path)
    assert contents(tmp_path) == before


def test_the_command(result, out, capsys, monkeypatch):
    monkeypatch.setattr(planning, "assess", lambda **_: changed(result, export=("marxan",)))
    assert main(["assess", "--example", "--export", "marxan", "--out", str(out)]) == 0
    printed = capsys.readouterr()
    assert "summary.json and marxan/" in printed.out and printed.err.count("was removed") == 2
    (out / "sites.gpkg").write_text("mine")
    monkeypatch.setattr(planning, "assess", lambda **_: pytest.fail("it computed"))
    assert main(["assess", "--example", "--export", "gpkg", "--out", str(out)]) == 2
    assert "sites.gpkg" in capsys.readouterr().err
