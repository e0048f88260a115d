"""The planner's tool with a table of species."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from supplyside import connectivity, fishery, planning, recruitment
from supplyside.cli import main

N = 10
MATRIX = connectivity.gaussian_coast(N, 0.5, 2.0)
HEADER = (
    "species,natural_mortality,max_age,maturity_age,capture_age,length_max,growth_rate,age_zero,"
    "weight_a,weight_b"
)
LIVES = {
    "Sheephead": (0.25, 30, 4, 7, 83.86, 0.068, 0, 2.6935e-05, 2.857),
    "<b>=Opaleye</b>": (0.2, 10, 4, 2, 28.36, 0.536, -0.099, 4e-05, 2.95),
}
BOTH = pd.DataFrame([(name, *life) for name, life in LIVES.items()], columns=HEADER.split(","))
ONE, FISH = BOTH[:1], fishery.Species(*LIVES["Sheephead"])
SITES = pd.DataFrame(
    {
        "site": list("abcdefghij"),
        "x": np.arange(N) * 2.0,
        "y": 0.0,
        "habitat": [1, 2, 1, 3, 1, 1, 0, 2, 1, 1],
        "protected": [0, 0, 1, 0.4, 0, 0, 0, 0, 0, 0],
    }
)
WHOLE = SITES.assign(protected=SITES.protected == 1)
ALPHA = recruitment.corrected_alpha(MATRIX, habitat=SITES.habitat)


def assess(matrix=MATRIX, **options):
    return planning.assess(matrix, **{"sites": SITES, "jobs": 1} | options)


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    np.savetxt("m.csv", MATRIX, delimiter=",")
    SITES.to_csv("reefs.csv", index=False)
    BOTH.to_csv("fish.csv", index=False)

    def run(words):
        common = ["--source", "columns", "--jobs", "1", "--out", "out"]
        status = main([*words.split(), *common])
        return status, "".join(capsys.readouterr())

    return run


def test_a_species_adds_yield_to_the_results_of_its_flep():
    plain = assess(sites=WHOLE, flep=float(FISH.flep(0.2)))
    for level in ({"fishing": 0.2}, {"flep": float(FISH.flep(0.2))}):
        found = assess(sites=WHOLE, species=ONE, **level)
        pd.testing.assert_frame_equal(found.sites[plain.sites.columns], plain.sites)
        catch = plain.sites.recruits * ~WHOLE.protected * FISH.yield_per_recruit(0.2)
        np.testing.assert_allclose(found.sites["yield"], catch)
        assert found.summary["total_yield"] == pytest.approx(catch.sum())
        assert found.summary["critical_flep"] == pytest.approx(plain.summary["critical_flep"])
    assert "total_yield" not in plain.summary and plain.summary["format_version"] == 1


@pytest.mark.parametrize(
    "effort", ["removed", "spread", pytest.param("free", marks=pytest.mark.slow)]
)
@pytest.mark.parametrize("home_range", [0, 3])
def test_every_result_is_that_of_the_fishery(effort, home_range):
    found = assess(species=ONE.assign(home_range=home_range), fishing=0.2, effort=effort)
    live = SITES.habitat.to_numpy() > 0
    time = np.eye(N)
    time[np.ix_(live, live)] = fishery.home_ranges(SITES.x[live], home_range).toarray()
    model = {"alpha": ALPHA, "habitat": SITES.habitat, "effort": effort, "home_range": time}

    def at(fishing, protected=SITES.protected):
        return fishery.equilibrium(MATRIX, FISH, fishing=fishing, protected=protected, **model)

    expected = at(0.2)
    for column, values in zip(
        ("recruits", "yield", "fishing"), vars(expected).values(), strict=False
    ):
        np.testing.assert_allclose(found.sites[column], values, atol=1e-10)
    assert found.summary["yield_without_reserves"] == pytest.approx(at(0.2, 0).yields.sum())
    row = found.yields.iloc[3]
    assert row["yield"] == pytest.approx(at(row.fishing).yields.sum())
    held = {"alpha": ALPHA, "flep": expected.flep}
    left = recruitment.equilibrium(MATRIX, habitat=SITES.habitat * (np.arange(N) != 1), **held)
    assert found.sites.deletion_index[1] == pytest.approx(1 - left.sum() / expected.recruits.sum())
    assert (found.summary["critical_flep"] is None) == (effort == "free" or home_range > 0)


def test_a_home_range_among_degrees_is_in_kilometres():
    degrees = (179.95 + np.degrees(SITES.x / 6371) + 180) % 360 - 180
    globe = SITES.drop(columns=["x", "y"]).assign(longitude=degrees, latitude=0.0)
    options = {"species": ONE.assign(home_range=3), "fishing": 0.2}
    on_globe, flat = assess(sites=globe, **options), assess(**options)
    np.testing.assert_allclose(on_globe.sites["yield"], flat.sites["yield"], rtol=1e-6)


@pytest.mark.slow
def test_each_scenario_settles_its_own_effort():
    options = {"species": ONE, "fishing": 0.2, "effort": "free"}
    found = assess(steepness_range=(0.4, 0.6), steepness_steps=2, **options).scenarios.iloc[1]
    alone = assess(steepness=0.6, **options).summary
    assert found.total_yield == pytest.approx(alone["total_yield"])
    assert found.total_recruits == pytest.approx(alone["total_recruits"])


def test_a_site_protected_in_part_needs_no_species():
    found = assess(flep=0.3)
    flep = SITES.protected + (1 - SITES.protected) * 0.3
    expected = recruitment.equilibrium(MATRIX, alpha=ALPHA, flep=flep, habitat=SITES.habitat)
    np.testing.assert_allclose(found.sites.recruits, expected)
    assert (found.summary["format_version"], found.summary["n_protected"]) == (2, 2)
    whole = assess(sites=SITES.assign(protected=1.0 * WHOLE.protected), flep=0.3)
    assert whole.sites.protected.dtype == bool and whole.summary["format_version"] == 1


def test_design_keeps_parts_and_finds_the_best_site_to_close():
    found = planning.design(MATRIX, 2, sites=SITES, species=ONE, fishing=0.4, jobs=1)
    totals = {}
    for k in set(range(N)) - {2}:
        closed = np.maximum(SITES.protected, np.arange(N) == k)
        model = {"alpha": ALPHA, "fishing": 0.4, "protected": closed, "habitat": SITES.habitat}
        totals[k] = fishery.equilibrium(MATRIX, FISH, **model).recruits.sum()
    assert found.summary["design"]["value"] == pytest.approx(max(totals.values()))
    assert found.summary["total_recruits"] == pytest.approx(max(totals.values()))
    assert (found.sites.protected >= SITES.protected).all()


@pytest.mark.slow
def test_species_stand_side_by_side_with_their_own_matrices(command, tmp_path):
    (tmp_path / "data").mkdir()
    np.savetxt("data/other.csv", MATRIX.T, delimiter=",")
    own = {"matrix": ["", "other.csv"], "fishing": [None, 0.1], "collapse_flep": [None, 0.2]}
    BOTH.assign(**own).to_csv("data/fish.csv", index=False, sep=";", decimal=",")
    words = "assess m.csv --sites reefs.csv --species data/fish.csv --fishing 0.2"
    status, printed = command(words)
    assert status == 0 and "Sheephead persists; <b>=Opaleye</b> persists" in printed
    alone = [
        assess(species=ONE, fishing=0.2),
        assess(MATRIX.T, species=BOTH[1:], fishing=0.1, collapse_flep=0.2),
    ]
    summary = json.loads((tmp_path / "out/summary.json").read_bytes())
    sites = pd.read_csv("out/sites.csv")
    for name, one, expected in zip(LIVES, summary["species"], alone, strict=True):
        assert one["total_yield"] == pytest.approx(expected.summary["total_yield"])
        for column in ("yield", "recruits", "deletion_index"):
            np.testing.assert_allclose(sites[f"{column} ({name})"], expected.sites[column])
    report = (tmp_path / "out/report.html").read_text("utf-8")
    assert "&lt;b&gt;=Opaleye" in report and "<b>=Opaleye" not in report
    assert "<b>=Opaleye" not in assess(species=BOTH, fishing=0.2)._repr_html_()

    again = assess(sites="out/sites.csv", species=ONE, fishing=0.2)
    assert again.summary["total_yield"] == pytest.approx(alone[0].summary["total_yield"])
    (tmp_path / "out/report.html").unlink()
    BOTH.assign(matrix="m.csv").to_csv("fish.csv", index=False)
    assert command("assess --species fish.csv --fishing 0.2 --effort free")[0] == 0


@pytest.mark.parametrize(
    ("table", "words", "message"),
    [
        (ONE, "assess m.csv --fishing 0.2", "--fishing needs --species"),
        (ONE, "assess m.csv --effort free", "--effort needs --species"),
        (ONE, "assess m.csv SPECIES --fishing 0.2 --flep 0.3", "not allowed with"),
        (ONE, "assess m.csv SPECIES --fishing -1", "--fishing must be non-negative"),
        (ONE, "assess m.csv SPECIES --flep 0.01", "no fishing gives a FLEP of 0.01"),
        (ONE, "assess SPECIES --fishing 0.2", "there is no matrix"),
        (ONE, "design m.csv SPECIES --protect 2", "there is no fishing"),
        (ONE, "design m.csv SPECIES --protect 2 --fishing 0", "reserves change nothing"),
        (
            ONE.assign(fishing=0.1),
            "assess m.csv SPECIES --fishing 1",
            "--fishing would not be used",
        ),
        (ONE.assign(matrix="m.csv"), "assess m.csv SPECIES", "matrix would not be used"),
        (ONE.assign(matrix="no.csv"), "assess SPECIES", "no.csv"),
        (ONE.assign(home_range=2), "assess m.csv SPECIES", "home_range needs coordinates"),
        (ONE.assign(home_range=-2), "assess m.csv SPECIES", "home_range must be non-negative"),
        (ONE.assign(collapse_flep=35), "assess m.csv SPECIES", "collapse_flep must be above 0"),
        (ONE.assign(maturity_age=40), "assess m.csv SPECIES", "(line 2), maturity_age is 40"),
        (ONE.assign(maturity_age=2.5), "assess m.csv SPECIES", "must be a whole number"),
        (ONE.assign(weight_b=None), "assess m.csv SPECIES", "weight_b is empty"),
        (ONE.assign(weight_b="three"), "assess m.csv SPECIES", "'three'"),
        (ONE.drop(columns="age_zero"), "assess m.csv SPECIES", "each of: age_zero"),
        (BOTH.assign(species="cod"), "assess m.csv SPECIES", "line 3 repeats 'cod'"),
        (ONE[:0], "assess m.csv SPECIES", "no rows"),
    ],
)
def test_bad_input_gets_one_message(command, tmp_path, table, words, message):
    table.to_csv("fish.csv", index=False)
    status, printed = command(words.replace("SPECIES", "--species fish.csv"))
    assert status == 2 and message in printed and printed.count("\n") == 1
    assert not (tmp_path / "out").exists()


def test_each_species_has_the_habitat_beside_its_matrix(tmp_path):
    structs = {"a": {"D": MATRIX, "reef": np.ones(N)}, "b": {"D": MATRIX, "reef": np.full(N, 2.0)}}
    savemat(tmp_path / "m.mat", structs)
    reading = {"source": "columns", "habitat_variable": "reef", "sites": None}
    found = assess(tmp_path / "m.mat", species=BOTH.assign(variable=["a.D", "b.D"]), **reading)
    first, second = found.summary["species"]
    assert second["total_recruits"] == pytest.approx(2 * first["total_recruits"])


def test_effort_with_nowhere_to_go_is_refused():
    with pytest.raises(ValueError, match="nowhere to go"):
        assess(sites=SITES.assign(protected=1), species=ONE, fishing=0.2, effort="spread")


def test_a_mistyped_optional_column_is_pointed_out():
    found = assess(species=ONE.assign(homerange=2), fishing=0.2)
    assert any("Is it home_range?" in warning for warning in found.summary["warnings"])


@pytest.mark.slow
def test_a_network_without_a_loop_has_no_yield():
    found = assess(np.diag(np.full(N - 1, 0.3), -1), species=ONE, fishing=0.2, effort="free")
    assert found.summary["total_yield"] == 0 and not found.summary["persists"]
