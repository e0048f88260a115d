"""What is not a site is told by the numbers, in any format; what is a site is never dropped."""

import numpy as np
import pandas as pd
import pytest
import scipy.io
import xarray as xr

from supplyside import io


def coast(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(4, 12)
    return rng.uniform(0, 0.5 / n, (n, n)) * (rng.random((n, n)) < 0.8) + 0.01 * np.eye(n)


def with_totals(matrix, place):
    taller = np.insert(matrix, place, matrix.sum(0), axis=0)
    return np.insert(taller, place, taller.sum(1), axis=1)


@pytest.mark.parametrize("seed", range(6))
def test_totals_are_left_out_whatever_their_label_or_format(tmp_path, dense, seed):
    matrix = coast(seed)
    place = [0, len(matrix)][seed % 2]
    whole = with_totals(matrix, place)
    names = np.insert([f"reef {i}" for i in range(len(matrix))], place, "Gesamt")
    pd.DataFrame(whole, names, names).iloc[:, ::-1].round(4).to_csv(tmp_path / "a.csv")
    np.save(tmp_path / "a.npy", np.dstack([whole, whole]))
    pd.DataFrame(whole, names, names).stack().to_csv(tmp_path / "links.csv", header=False)
    for name in ("a.csv", "a.npy", "links.csv"):
        np.testing.assert_allclose(dense(tmp_path / name, source="rows"), matrix.T, atol=1e-4)


def test_a_column_of_totals_or_losses_does_not_become_a_site_by_padding(tmp_path, dense, refusal):
    matrix = coast(0)
    frame = pd.DataFrame(matrix).add_prefix("r").add_prefix("r", axis=0)
    sums = frame.sum(axis=1)
    for column, known, unknown in ((sums, "Total", "Summe"), (1 - sums, "dead", "tot")):
        frame.assign(**{known: column}).to_csv(tmp_path / "a.csv")
        np.testing.assert_array_equal(
            dense(tmp_path / "a.csv", source="rows", pad_sites=True), matrix.T
        )
        frame.assign(**{unknown: column}).to_csv(tmp_path / "a.csv")
        assert f"'{unknown}' seems" in refusal(tmp_path / "a.csv", source="rows", pad_sites=True)


@pytest.mark.parametrize("seed", range(6))
def test_totals_of_coarsely_rounded_entries_are_no_site(tmp_path, refusal, seed):
    matrix = np.random.default_rng(seed).exponential(0.006, (20, 20))
    np.save(tmp_path / "a.npy", with_totals(matrix, 20).round(2))
    assert "site 21 seems to hold the totals" in refusal(tmp_path / "a.npy", source="rows")


@pytest.mark.parametrize("absorbing", [0, 1])
@pytest.mark.parametrize("seed", range(3))
def test_larvae_lost_in_several_ways(tmp_path, dense, refusal, seed, absorbing):
    matrix = coast(seed)
    n = len(matrix)
    lost = np.outer(1 - matrix.sum(1), [0.4, 0.35, 0.25])
    whole = np.block([[matrix, lost], [np.zeros((3, n)), absorbing * np.eye(3)]])
    np.save(tmp_path / "a.npy", whole)
    assert "that the other sites lose" in refusal(tmp_path / "a.npy", source="rows")
    names = [*(f"reef {i}" for i in range(n)), "dead", "outside", "unsettled"]
    pd.DataFrame(whole, names, names).to_csv(tmp_path / "a.csv")
    np.testing.assert_allclose(dense(tmp_path / "a.csv", source="rows"), matrix.T)


@pytest.mark.parametrize("seed", range(6))
def test_an_unnamed_loss_beside_a_named_one_is_no_site(tmp_path, dense, refusal, seed):
    matrix, path = coast(seed) / 4, tmp_path / "a.csv"
    frame = pd.DataFrame(matrix).add_prefix("r").add_prefix("r", axis=0)
    lost, share = 1 - matrix.sum(1), np.random.default_rng(seed).uniform(0.2, 0.5, len(matrix))
    frame.assign(dead=lost * (1 - share), zz=lost * share).to_csv(path)
    assert "'zz' seems" in refusal(path, source="rows", pad_sites=True)
    assert len(dense(path, source="rows", pad_sites=True, layout="labelled")) == len(matrix) + 1
    # A sink that takes no more than an ordinary site is one.
    frame.assign(dead=lost - matrix.mean(1), zz=matrix.mean(1)).to_csv(path)
    assert len(dense(path, source="rows", pad_sites=True)) == len(matrix) + 1


def with_a_small_loss(seed, name, absorbing=0):
    """Return a coast that keeps most larvae, and its table with the losses at each position."""
    rng = np.random.default_rng(seed)
    n = rng.integers(4, 9)
    matrix = rng.dirichlet(np.full(n, 5), n) * rng.uniform(0.9, 0.97, (n, 1))
    whole = np.block([[matrix, 1 - matrix.sum(1, keepdims=True)], [np.zeros(n), absorbing]])
    names = [*(f"reef {i}" for i in range(n)), name]
    orders = [np.insert(np.arange(n), place, n) for place in range(n + 1)]
    return matrix, [pd.DataFrame(whole, names, names).iloc[order, order] for order in orders]


@pytest.mark.parametrize("absorbing", [0, 1])
@pytest.mark.parametrize("name", ["dead", "Lost (over 30 days)", "Pérdidas"])
def test_a_small_named_loss_is_left_out_wherever_it_stands(tmp_path, dense, name, absorbing):
    for seed in range(3):
        matrix, frames = with_a_small_loss(seed, name, absorbing)
        for frame in frames:
            frame.to_csv(tmp_path / "a.csv")
            frame.stack().to_csv(tmp_path / "links.csv", header=False)
            for file in ("a.csv", "links.csv"):
                np.testing.assert_allclose(dense(tmp_path / file, source="rows"), matrix.T)


@pytest.mark.parametrize("released", [1, 5000])
@pytest.mark.parametrize("absorbing", [0, 1])
def test_a_small_unnamed_loss_is_kept_and_pointed_out(tmp_path, absorbing, released):
    def doubts(frame):
        frame.to_csv(tmp_path / "a.csv")
        frame.stack().to_csv(tmp_path / "links.csv", header=False)
        for file in ("a.csv", "links.csv"):
            found = io.read_connectivity(tmp_path / file, source="rows")
            assert len(found.names) == len(frame)
            yield [text for text in found.warnings if "'Offshore'" in text and "lose" in text]

    for seed in range(3):
        for frame in with_a_small_loss(seed, "Offshore", absorbing)[1]:
            assert [len(found) for found in doubts(released * frame)] == [1, 1]
        # Where the sources' sums differ, nothing suggests that a sink is a loss.
        assert not any(doubts(frame.mul(np.linspace(0.3, 0.9, len(frame)), axis=0)))


@pytest.mark.parametrize(("whole", "places"), [(1, 2), (1, 3), (100, 0)])
@pytest.mark.parametrize("kept", [0.3, 0.9])
def test_rounding_does_not_hide_an_unnamed_loss(tmp_path, whole, places, kept):
    for seed in range(10):
        rng = np.random.default_rng(seed)
        n = rng.integers(5, 40)
        matrix = rng.dirichlet(np.ones(n), n) * kept * rng.uniform(0.8, 1, (n, 1))
        frame = pd.DataFrame(matrix).add_prefix("r").add_prefix("r", axis=0)
        (whole * frame.assign(zz=1 - matrix.sum(1))).round(places).to_csv(tmp_path / "a.csv")
        try:
            said = io.read_connectivity(tmp_path / "a.csv", source="rows", pad_sites=True).warnings
        except io.InputError as error:
            said = [str(error)]
        assert any("'zz'" in text and "other sites lose" in text for text in said)


def test_a_subtotal_among_the_sites_is_pointed_out(tmp_path):
    matrix = coast(0)
    names = [f"reef {i}" for i in range(len(matrix))]
    names[2], matrix[2], matrix[:, 2] = "Subtotal", 1e-3, 1e-3
    pd.DataFrame(matrix, names, names).to_csv(tmp_path / "a.csv")
    (warning,) = io.read_connectivity(tmp_path / "a.csv", source="rows").warnings
    assert "'Subtotal' was read as a site" in warning


@pytest.mark.parametrize(("sources", "n"), [(2, 10), (5, 50), (10, 19), (10, 40)])
def test_real_sinks_beside_a_named_loss_are_kept(tmp_path, dense, sources, n):
    for seed in range(5):
        matrix = np.random.default_rng(seed).lognormal(0, 0.7, (sources, n)) / (10 * n)
        frame = pd.DataFrame(matrix).add_prefix("r").add_prefix("r", axis=0)
        frame.assign(lost=1 - matrix.sum(1)).to_csv(tmp_path / "a.csv")
        found = dense(tmp_path / "a.csv", source="rows", pad_sites=True)
        np.testing.assert_allclose(found, np.pad(matrix.T, ((0, 0), (0, n - sources))))


def test_real_sites_are_kept(tmp_path):
    shapes = []
    for n in (2, 3, 4, 5, 8):
        ring = np.roll(np.eye(n), 1, axis=0)
        hub = np.pad(np.eye(n - 1), (0, 1)) + np.eye(n)[-1][:, None]
        downstream = np.tril(np.ones((n, n)))
        shapes += [
            np.ones((n, n)),
            1 - np.eye(n),
            ring,
            ring + ring.T,
            hub,
            hub + hub.T,
            downstream,
        ]
    for matrix in [*shapes, *map(coast, range(30))]:
        for scaled in (matrix / 10, matrix / matrix.sum(0)):
            np.save(tmp_path / "a.npy", scaled)
            found = io.read_connectivity(tmp_path / "a.npy", source="columns")
            np.testing.assert_array_equal(found.matrix, scaled)


@pytest.mark.parametrize("name", ["a.csv", "a.xlsx"])
@pytest.mark.parametrize(
    ("levels", "names"),
    [
        ([["N", "N", "S"], ["a", "b", "c"]], "abc"),
        ([[1, 2, 3], ["a", "b", "c"], [-33.5, -34.5, -35.5]], "abc"),
        ([[7, 8, 9], [510, 487, 533]], "789"),
    ],
)
def test_several_rows_of_labels(tmp_path, stored, name, levels, names):
    index = pd.MultiIndex.from_arrays(levels, names=["zone", "code", "lat"][: len(levels)])
    frame = pd.DataFrame(stored, index, index).iloc[:, ::-1]
    (frame.to_csv if name == "a.csv" else frame.to_excel)(tmp_path / name)
    found = io.read_connectivity(tmp_path / name, source="columns", missing_as_zero=True)
    np.testing.assert_array_equal(found.matrix, stored)
    assert found.names == tuple(names)


@pytest.mark.parametrize("rows", ["a,,5,7\nb,5,,2\nc,7,2,", "a,,5,7\nb,5,9,2\nc,7,2,4"])
def test_a_blank_first_entry_is_no_corner(write, dense, rows):
    path = write(f",a,b,c\n{rows}\n")
    assert dense(path, source="rows", missing_as_zero=True).shape == (3, 3)


def test_labels_in_vectors_beside_the_matrix_align_it(tmp_path, dense, stored):
    rows, columns, shuffled = np.array(list("abc")), np.array(list("cab")), stored[:, [2, 0, 1]]
    np.savez(tmp_path / "a.npz", D=shuffled, row_names=rows, col_names=columns)
    scipy.io.savemat(
        tmp_path / "a.mat", {"D": shuffled, "sinkID": [1, 2, 3], "sourceID": [3, 1, 2]}
    )
    sides = {"reef_to": ("i", rows), "reef_from": ("j", columns)}
    xr.Dataset({"D": (("i", "j"), shuffled)}, sides).to_netcdf(tmp_path / "a.nc")
    for name in ("a.npz", "a.mat", "a.nc"):
        np.testing.assert_array_equal(dense(tmp_path / name, source="columns"), stored)


def test_a_frame_saved_without_its_index_has_rows_in_the_order_of_its_columns(
    tmp_path, dense, stored
):
    pd.DataFrame(stored, columns=["2", "0", "1"]).to_parquet(tmp_path / "a.parquet", index=False)
    np.testing.assert_array_equal(dense(tmp_path / "a.parquet", source="columns"), stored)


def test_a_row_that_is_commented_out_is_mentioned(write):
    found = io.read_connectivity(write("from,to,p\na,b,0.5\n# a,a,0.1\nb,a,0.25\n# the end\n"))
    assert found.matrix.nnz == 2
    assert "1 comment" in found.warnings[0] and "'# a,a,0.1'" in found.warnings[0]
