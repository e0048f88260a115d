"""The deletion index of the 3,776 Philippine reefs (data: Patrick Pata, CC BY 4.0)."""

import sys
from collections.abc import Iterator

from harness import Result
from plain import deletion_case

from supplyside import io

FILE = "philippines_edges.csv"


def cases() -> Iterator[Result]:
    if FILE in io.missing_datasets():
        print(f"Skipped: {FILE} is missing; run `make data`.", file=sys.stderr)
        return
    matrix = io.read_connectivity(io.fetch(FILE)).matrix
    yield deletion_case("Deletion index, 3,776 Philippine reefs", matrix, 50, limit=1)
