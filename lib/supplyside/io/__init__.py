"""Read connectivity matrices and site tables, and fetch the book's public data.

Whatever a file's own convention, the matrix that comes out has sources in
columns. Every fault in a file raises :class:`InputError`.
"""

# Data flows _formats -> _matrices -> _sites, over the shared _cells and _base.
from supplyside.io._base._errors import InputError
from supplyside.io._connectivity import Connectivity
from supplyside.io._datasets import fetch, missing_datasets
from supplyside.io._matrices._read import read_connectivity
from supplyside.io._sites._read import read_sites

__all__ = [
    "Connectivity",
    "InputError",
    "fetch",
    "missing_datasets",
    "read_connectivity",
    "read_sites",
]
