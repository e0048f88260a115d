"""Named requests to `design`, on the public coasts that ``make data`` fetches."""

from collections.abc import Callable
from functools import partial
from typing import Any

import geopandas
import numpy as np
import pandas as pd
import rdata
from bench_scaling import long_coast

from supplyside import io

Request = dict[str, Any]


def california(species: str) -> Request:
    return {
        "matrix": io.fetch("socal_white.mat"),
        "source": "columns",
        "variable": f"conn_struct.{species}.conn_mat",
        "habitat_variable": f"conn_struct.{species}.habvec",
    }


def chile() -> Request:
    places = np.asarray(rdata.read_rds(io.fetch("chile_ifop_sites.rds")), dtype=float)[2:404]
    sites = pd.DataFrame(places[:, :2], columns=["longitude", "latitude"])
    return {"matrix": io.fetch("chile_ifop_matrix.rds"), "source": "columns", "sites": sites}


def barrier_reef() -> Request:
    """Return the reefs as in the book's tutorial, with area as habitat and as larvae released."""
    sites = geopandas.read_file(io.fetch("gbr/reefs.shp"))
    sites["habitat"] = sites["released"] = sites.to_crs("EPSG:6933").area / 1e6
    return {"matrix": io.fetch("gbr/reefFlow.csv"), "source": "rows", "sites": sites}


def philippines() -> Request:
    return {"matrix": io.fetch("philippines_edges.csv"), "sites": io.fetch("philippines_sites.csv")}


COASTS: dict[str, Callable[[], Request]] = {
    "Kelp bass": partial(california, "KelpBass"),
    "Sheephead": partial(california, "Sheephead"),
    "Kelp rockfish": partial(california, "KelpRockfish"),
    "Opaleye": partial(california, "Opaleye"),
    "Great Barrier Reef": barrier_reef,
    "Chile": chile,
    "Philippines": philippines,
    "Synthetic, 50,000 sites": lambda: {"matrix": long_coast(50_000, seed=0)},
}
