"""Free effort, beside the same fishery with its effort spread evenly."""

from collections.abc import Iterator

import numpy as np
from bench_scaling import long_coast
from harness import Result, fastest, timed

from supplyside import fishery, io, recruitment
from supplyside._checks import Matrix, Vector

SHEEPHEAD = fishery.Species(0.25, 30, 4, 7, 83.86, 0.068, 0, 2.6935e-05, 2.857)


def case(work: str, matrix: Matrix, habitat: Vector) -> Result:
    """A fifth of the sites are reserves, five in a row, and fish roam about one site."""
    sites = np.arange(len(habitat))
    model = {
        "alpha": recruitment.corrected_alpha(matrix, collapse_flep=0.25, habitat=habitat),
        "fishing": 0.2,
        "habitat": habitat,
        "protected": sites % 25 < 5,
        "home_range": fishery.home_ranges(sites, 1.0),
    }
    _, baseline = fastest(lambda: fishery.equilibrium(matrix, SHEEPHEAD, effort="spread", **model))
    found, seconds = timed(lambda: fishery.equilibrium(matrix, SHEEPHEAD, effort="free", **model))
    residual = 1 - found.catch_rate[found.fishing > 0].min() / np.nanmax(found.catch_rate)
    return Result(work, "Effort spread evenly", seconds, baseline, 1 / 200, residual, 1e-6)


def cases() -> Iterator[Result]:
    socal = io.read_connectivity(
        io.fetch("socal_white.mat"),
        source="columns",
        variable="conn_struct.Sheephead.conn_mat",
        habitat_variable="conn_struct.Sheephead.habvec",
    )
    yield case("Free effort, 135 Californian sites", socal.matrix, socal.habitat)
    habitat = np.random.default_rng(0).lognormal(0, 0.5, 4000)
    yield case("Free effort, 4,000 sparse sites", long_coast(4000, seed=0), habitat)
    reefs = io.read_connectivity(io.fetch("philippines_edges.csv")).matrix
    yield case("Free effort, 3,776 Philippine reefs", reefs, np.ones(reefs.shape[0]))
