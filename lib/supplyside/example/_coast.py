"""The example coast, read from the counts that ship with the package."""

from dataclasses import dataclass
from importlib import resources

import numpy as np
from numpy.typing import NDArray

from supplyside.example._flow import CoastalFlow
from supplyside.example._larvae import RELEASES, SITES, SPACING, YEARS


@dataclass(frozen=True, eq=False)
class Coast:
    """A simulated coast of 100 sites, in order from south (upstream) to north."""

    #: Mean connectivity, shape ``(100, 100)``. Entry ``[i, j]`` is the fraction of the larvae
    #: released at site ``j`` that settle at site ``i``. Larvae lost at sea stay lost, so the
    #: columns sum to less than 1.
    matrix: NDArray[np.float64]
    #: The same for each of the four years, shape ``(4, 100, 100)``.
    yearly: NDArray[np.float64]
    #: ``"S001"`` to ``"S100"``.
    names: tuple[str, ...]
    #: Distance east in km, shape ``(100,)``. The sea is to the west.
    x: NDArray[np.float64]
    #: Distance north in km, shape ``(100,)``.
    y: NDArray[np.float64]


def coast() -> Coast:
    """Return the example coast: 500 km of invented shore, with three headlands.

    It is a stand-in for the output of an ocean model, and describes no real place. The counts
    come from :func:`simulate_settlers` and are stored in the package, so they are the same on
    every machine. This command, run at the root of the repository, makes them afresh::

        python -m supplyside.example > lib/supplyside/example/settlers.csv

    Examples
    --------
    >>> coast().matrix.shape
    (100, 100)
    """
    with resources.files("supplyside.example").joinpath("settlers.csv").open() as file:
        rows = np.loadtxt(file, delimiter=",", skiprows=1, dtype=np.int64)
    year, source, destination, settlers = rows.T
    counts = np.zeros((YEARS, SITES, SITES))
    counts[year, destination, source] = settlers
    y = SPACING * (np.arange(SITES) + 0.5)
    return Coast(
        matrix=counts.sum(axis=0) / (YEARS * RELEASES),
        yearly=counts / RELEASES,
        names=tuple(f"S{number:03d}" for number in range(1, SITES + 1)),
        x=CoastalFlow().shore(y).round(3) + 0.0,  # adding zero turns -0.0 into 0.0
        y=y,
    )
