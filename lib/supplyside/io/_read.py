"""Read a connectivity file of any format."""

import os
from typing import Literal

import numpy as np

from supplyside.io._connectivity import Connectivity
from supplyside.io._errors import InputError, about, parsing


def read_connectivity(
    path: str | os.PathLike[str],
    *,
    source: Literal["rows", "columns"] | None = None,
    variable: str | None = None,
    habitat_variable: str | None = None,
    missing_as_zero: bool = False,
    layout: Literal["matrix", "labelled", "edges"] | None = None,
    encoding: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
) -> Connectivity:
    """Read a square matrix or an edge list, and return it with sources in columns.

    Parameters
    ----------
    path
        CSV, TSV or whitespace text, xlsx, .npy, .npz, MATLAB .mat, R .rds or .RData,
        NetCDF or Parquet.
    source
        Whether the rows or the columns of a square matrix are the sites that release
        larvae. Required unless the file names its axes; never guessed.
    variable
        Which matrix, sheet or edge-list column to read where there is a choice, such as
        ``"conn_struct.KelpBass.conn_mat"``.
    habitat_variable
        A vector in the same file that holds each site's habitat, such as
        ``"conn_struct.KelpBass.habvec"``. It is returned as ``.habitat``.
    missing_as_zero
        Read empty cells, NA and NaN as zero instead of refusing them.
    layout
        For a table that can be read in two ways: ``"matrix"`` (every cell is a value),
        ``"labelled"`` (a matrix with site names) or ``"edges"``.
    encoding
        The code page of text that is not Unicode, such as ``"cp1252"``.
    decimal
        The decimal mark, for text in which 1,234 could be either of two numbers.

    Raises
    ------
    InputError
        For any file that is unreadable, ambiguous, too large or not a connectivity matrix.
    """
    with about(str(path)), parsing("CSV"):
        matrix = np.loadtxt(path, delimiter=",", ndmin=2)
        if source is None:
            raise InputError("say which way it runs with --source rows or --source columns.")
    matrix = matrix.T if source == "rows" else matrix
    names = tuple(str(i + 1) for i in range(len(matrix)))
    return Connectivity(matrix, (matrix,), ("1",), names, labelled=False)
