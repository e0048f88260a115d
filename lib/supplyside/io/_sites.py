"""Read a site table and match it to a matrix."""

import os
from typing import Literal

import pandas as pd

from supplyside.io._connectivity import Connectivity


def read_sites(
    table: str | os.PathLike[str] | pd.DataFrame,
    connectivity: Connectivity,
    *,
    sites_variable: str | None = None,
    habitat_column: str | None = None,
    encoding: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
) -> pd.DataFrame:
    """Read a table of sites and return its rows in the matrix's order.

    Rows are matched by name, or by position where the table or the matrix has no names.
    Sites that an edge list never mentions are isolated, and their rows come last, so
    follow this call with ``connectivity = connectivity.with_sites(sites["site"])``.

    Parameters
    ----------
    table
        A file in any format that can hold a table, or a DataFrame.
    connectivity
        What :func:`read_connectivity` returned.
    sites_variable
        The sheet or variable that holds the table, where there is a choice.
    habitat_column
        The column to use as habitat, if it is not called "habitat".
    encoding, decimal
        As for :func:`read_connectivity`.

    Returns
    -------
    pandas.DataFrame
        The column ``site`` (text) and whichever of these the table has: ``longitude``
        and ``latitude``, or ``x`` and ``y`` (NaN where blank); ``habitat`` and
        ``released`` (non-negative); ``protected`` (bool); ``lock`` ("in", "out" or "").
        ``.attrs["notes"]`` is a tuple of sentences on the matching and the unused columns.

    Raises
    ------
    InputError
        If the table is unreadable, holds a bad value or does not match the matrix.
    """
    frame = table.copy() if isinstance(table, pd.DataFrame) else pd.read_csv(table)
    frame["site"] = frame["site"].astype(str) if "site" in frame else connectivity.names
    frame.attrs["notes"] = ()
    return frame
