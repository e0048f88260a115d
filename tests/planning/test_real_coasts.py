"""Check values for public connectivity files, from plain iteration and from White's own MATLAB."""

import pytest

from supplyside.planning import assess

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("file", "variable", "eigenvalue", "recruits", "deletion", "site", "amplification"),
    [
        ("chile_ifop_matrix.rds", None, 1.0, 200.465238, 0.00945600, 128, 1.202085),
        (
            "socal_white.mat",
            "conn_struct.KelpBass.conn_mat",
            *(0.05234942, 83.777813, 0.02117671, 32, 1.019579),
        ),
    ],
)
def test_chile_and_southern_california(
    real_data, file, variable, eigenvalue, recruits, deletion, site, amplification
):
    result = assess(real_data / file, source="columns", variable=variable, jobs=1)
    assert result.summary["dominant_eigenvalue"] == pytest.approx(eigenvalue, rel=2e-7)
    assert result.summary["total_recruits"] == pytest.approx(recruits, abs=1e-6)
    assert result.summary["max_amplification"] == pytest.approx(amplification, abs=1e-6)
    assert result.sites["deletion_index"].max() == pytest.approx(deletion, abs=1e-8)
    assert result.sites["deletion_index"].idxmax() + 1 == site


@pytest.mark.parametrize(
    ("species", "alpha"),
    [
        ("KelpBass", 79.935693551761),
        ("Sheephead", 97.836869955934),
        ("KelpRockfish", 259.707473899665),
        ("Opaleye", 720.271289939457),
    ],
)
def test_slope_matches_the_authors(real_data, species, alpha):
    result = assess(
        real_data / "socal_white.mat",
        source="columns",
        variable=f"conn_struct.{species}.conn_mat",
        habitat_variable=f"conn_struct.{species}.habvec",
        collapse_flep=0.25,
    )
    assert result.summary["alpha"] == pytest.approx(alpha, rel=1e-10)


def test_philippines_is_in_parts_and_one_reef_sets_the_eigenvalue(real_data):
    edges, sites = real_data / "philippines_edges.csv", real_data / "philippines_sites.csv"
    summary = assess(edges, sites=sites, deletions=10, jobs=1).summary
    assert (summary["n_sites"], summary["n_components"]) == (3776, 667)
    assert summary["dominant_eigenvalue"] == pytest.approx(0.96639, abs=5e-6)
    assert summary["total_recruits"] == pytest.approx(1278.51024, abs=1e-5)
    warnings = " ".join(summary["warnings"])
    for fact in ("667 parts", "2,043", "“2537”", "0.96639", "0.956609"):
        assert fact in warnings


def test_palau_grows_more_slowly_than_its_mean_matrix(real_data):
    result = assess(
        real_data / "palau_12_spawnings.mat",
        source="rows",
        variable="PAL_CONNECT.ACROPORA",
        each_period=True,
        jobs=1,
    )
    summary = result.summary
    assert len(result.scenarios) == summary["n_periods"] == 12
    assert 0 < summary["stochastic_growth_factor"] < summary["growth_factor"]
    assert result.sites["deletion_index_best_rank"].min() == 1
