"""The whole command on 100,000 sites, beside the three calculations at its heart."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from bench_scaling import long_coast
from harness import Result, peak_memory_gb, timed
from scipy import sparse

from supplyside import recruitment, spectral, transients
from supplyside.cli import main

SITES = 100_000


def write_edges(matrix: sparse.csr_array, path: Path) -> None:
    links = matrix.tocoo()
    table = pd.DataFrame({"from": links.col + 1, "to": links.row + 1, "probability": links.data})
    table.to_csv(path, index=False)


def heart(matrix: sparse.csr_array) -> dict[str, float]:
    eigenvalue = spectral.dominant_eigenvalue(matrix)
    recruits = recruitment.equilibrium(matrix, alpha=1 / (0.35 * eigenvalue))
    peak = transients.max_amplification(0.9 / eigenvalue * matrix - sparse.eye_array(SITES))
    return {
        "dominant_eigenvalue": eigenvalue,
        "total_recruits": recruits.sum(),
        "max_amplification": peak.factor,
    }


def cases() -> Iterator[Result]:
    matrix = long_coast(SITES, seed=0)
    expected, baseline = timed(lambda: heart(matrix))
    with tempfile.TemporaryDirectory() as folder:
        edges = Path(folder, "edges.csv")
        write_edges(matrix, edges)
        # One process, like the baseline, so that its peak is all the memory used.
        words = ["assess", str(edges), "--out", folder, "--jobs", "1", "--quiet"]
        status, seconds = timed(lambda: main(words))
        if status:
            raise RuntimeError(f"supplyside assess exited with status {status}")
        summary = json.loads(Path(folder, "summary.json").read_bytes())
    yield Result(
        "`supplyside assess --jobs 1` on 100,000 sites from a CSV edge list",
        "Its eigenvalue, equilibrium and amplification alone",
        seconds,
        baseline,
        1 / 5,
        max(abs(summary[key] / value - 1) for key, value in expected.items()),
        1e-8,
        peak_memory_gb(),
        2,
    )
