"""The largest amplification of a sparse coast, against dense decompositions on a grid of times."""

from collections.abc import Iterator

import numpy as np
from harness import Result, timed
from scipy import linalg, sparse

from supplyside import transients

SITES = 2000
GRID = np.linspace(0.5, 20, 40)  # adult lifetimes


def advective_coast(n: int) -> sparse.csr_array:
    """Return Gaussian dispersal (mean 2, deviation 3 sites) from sites of very uneven output."""
    distances = np.arange(-10, 15)
    kernel = np.exp(-((distances - 2) ** 2) / 18)
    matrix = sparse.diags_array(list(kernel / kernel.sum()), offsets=-distances, shape=(n, n))
    return sparse.csr_array(matrix * np.random.default_rng(0).uniform(0, 1, n))


def cases() -> Iterator[Result]:
    operator = transients.linear_operator(advective_coast(SITES), fertility_ratio=0.9)
    peak, seconds = timed(lambda: transients.max_amplification(operator))
    if peak.time == 0:
        raise RuntimeError("the coast is not reactive, so there was no search to time")

    # A grid cannot find the peak to 1e-6, so the peak's own time stands in for one of the sample.
    # No other time may then give more.
    dense = operator.toarray()
    sample = [peak.time, *GRID[[6, 20, 33]]]
    norms, sampled = timed(lambda: [linalg.svdvals(linalg.expm(dense * t))[0] for t in sample])
    yield Result(
        f"Largest amplification, {SITES:,} sparse sites",
        f"Dense expm and SVD at {len(GRID)} times (estimated from {len(sample)})",
        seconds,
        sampled * len(GRID) / len(sample),
        50,
        abs(peak.factor / max(norms) - 1),
        1e-6,
    )
