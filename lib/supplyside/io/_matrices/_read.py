"""Read a connectivity file of any format."""

import math
import os
from contextlib import nullcontext
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from supplyside._checks import Matrix
from supplyside.io._base import _limits
from supplyside.io._base._context import Context
from supplyside.io._base._errors import InputError, about, counted, listing, quoted
from supplyside.io._cells import _names
from supplyside.io._cells._values import refuse_any
from supplyside.io._cells._vocabulary import means_site, means_time, site_column
from supplyside.io._connectivity import Connectivity
from supplyside.io._formats import Array, Contents, _variables, opened
from supplyside.io._matrices._arrays import read_array
from supplyside.io._matrices._choice import choose_matrices, with_edge_vectors
from supplyside.io._matrices._layout import read_table
from supplyside.io._matrices._square import Reading
from supplyside.io._sums import remark_on_sums


def read_connectivity(
    path: str | os.PathLike[str],
    *,
    source: Literal["rows", "columns"] | None = None,
    variable: str | None = None,
    habitat_variable: str | None = None,
    missing_as_zero: bool = False,
    layout: Literal["matrix", "labelled", "edges"] | None = None,
    time_axis: Literal["first", "last"] | None = None,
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
        ``"conn_struct.KelpBass.conn_mat"``. ``"name(3)"`` takes one period, and a ``*``
        averages all the matrices whose names match.
    habitat_variable
        A vector in the same file that holds each site's habitat, such as
        ``"conn_struct.KelpBass.habvec"``. It is returned as ``.habitat``.
    missing_as_zero
        Read empty cells, NA and NaN as zero instead of refusing them.
    layout
        For a table that can be read in two ways: ``"matrix"`` (every cell is a value),
        ``"labelled"`` (a matrix with site names) or ``"edges"``.
    time_axis
        Which axis is time, in an unlabelled array with three axes of the same length.
    encoding
        The code page of text that is not Unicode, such as ``"cp1252"``.
    decimal
        The decimal mark, for text in which 1,234 could be either of two numbers.

    Returns
    -------
    Connectivity
        The matrix, averaged over time if the file holds several, and how it was read.

    Raises
    ------
    InputError
        For any file that is unreadable, ambiguous, too large or not a connectivity matrix.
    """
    context = Context(source, layout, decimal, time_axis, encoding, missing_as_zero)
    with about(os.fspath(path)), opened(Path(path), context) as stored:
        contents = with_edge_vectors(stored)
        chosen, detail = choose_matrices(contents, variable)
        if len(chosen) == 1 and chosen[0]:
            context.note(f"Read {quoted(chosen[0])}.")
        reading = _read_all(contents, chosen, detail, context)
        n = reading.series[0].shape[0]
        labels = reading.names or _names_beside(contents, chosen[0], n, context)
        names = labels or _names.numbered(n)
        if habitat_variable is not None:
            habitat = _habitat(contents, habitat_variable, reading, names, context)
        else:
            habitat = None
            _mention_habitat(contents, chosen[0], n, context)
        remark_on_sums(reading.series, names, context)
    if len(reading.series) > 1:
        context.note(
            f"The matrix is the average of {len(reading.series)} periods, with equal weights: "
            f"{listing(reading.periods, 12)}."
        )
    return Connectivity(
        matrix=_mean(reading.series),
        series=tuple(reading.series),
        periods=tuple(reading.periods),
        names=tuple(names),
        labelled=labels is not None,
        notes=tuple(context.notes),
        warnings=tuple(context.warnings),
        habitat=habitat,
        edge_list=reading.edge_list,
    )


def _mean(series: list[Matrix]) -> Matrix:
    return series[0] if len(series) == 1 else sum(series[1:], series[0]) / len(series)


def _read_all(
    contents: Contents, chosen: list[str], detail: str | None, context: Context
) -> Reading:
    arrays = [item for name in chosen if isinstance(item := contents[name], Array)]
    if len(chosen) > 1:
        stored = sum(math.prod(a.shape) if a.entries is None else a.entries for a in arrays)
        _limits.check_sparse(0, stored, len(chosen))
    readings = []
    for name in chosen:
        item = contents[name]
        with about(f"in {quoted(name)}") if name else nullcontext():
            if isinstance(item, Array):
                readings.append(read_array(item, detail, context))
            else:
                readings.append(read_table(item(), detail, context))
    if len(readings) == 1:
        return readings[0]

    context.note(f"Read {listing(chosen, 3)}.")
    labels = _dates_beside(contents, chosen)
    if labels is None and len({_variables.family(name) for name in chosen}) == 1:
        context.warn(
            f"The {len(chosen)} matrices have no dates and were averaged as periods. If they are "
            f"species or scenarios, choose one, as in --variable {quoted(chosen[0])}."
        )
    return _joined(readings, labels or chosen)


def _joined(readings: list[Reading], labels: list[str]) -> Reading:
    """Put several variables' matrices into one series, with the sites in one order."""
    edge_list = all(reading.edge_list for reading in readings)
    names = readings[0].names
    if edge_list:
        names = list(dict.fromkeys(name for r in readings for name in r.names or ()))
        names = sorted(names, key=int) if _names.are_whole(names) else names
    n = len(names) if names else readings[0].series[0].shape[0]
    series, periods = [], []
    for label, reading in zip(labels, readings, strict=True):
        size = reading.series[0].shape[0]
        found = _names.locate(reading.names, names) if names and reading.names else range(size)
        if None in found or (not edge_list and (size != n or bool(names) != bool(reading.names))):
            raise InputError(
                f"{quoted(labels[0])} ({counted(n, 'site')}) and {quoted(label)} "
                f"({counted(size, 'site')}) do not have the same sites, so they cannot be "
                "averaged. Choose one with --variable."
            )
        move = sparse.csr_array((np.ones(size), (list(found), range(size))), shape=(n, size))
        for period, matrix in zip(reading.periods, reading.series, strict=True):
            if list(found) != list(range(n)):
                matrix = move @ matrix @ move.T
            series.append(matrix)
            periods.append(label if len(reading.series) == 1 else f"{label} {period}")
    if any(sparse.issparse(matrix) for matrix in series):
        series = [sparse.csr_array(matrix) for matrix in series]
    return Reading(series, periods, names, edge_list)


def _dates_beside(contents: Contents, chosen: list[str]) -> list[str] | None:
    """Label the members of a struct array by fields such as Years and Months."""
    stamps: dict[str, list[str]] = {}
    for name, item in contents.items():
        if isinstance(item, Array) and not item.long_axes and means_time(_variables.leaf(name)):
            stamps.setdefault(_variables.parent(name), []).extend(_names.tidy(item.texts()))
    labels = ["-".join(stamps.get(_variables.parent(name), ())) for name in chosen]
    return labels if all(labels) and len(set(labels)) == len(labels) else None


def _names_beside(contents: Contents, name: str, n: int, context: Context) -> list[str] | None:
    """Take the site names from a vector of text beside the matrix, if just one fits."""
    found = [
        (other, item)
        for other, item in _variables.beside(name, contents).items()
        if item.is_text and _variables.is_vector(item, n) and means_site(_variables.leaf(other))
    ]
    if len(found) != 1:
        return None
    other, item = found[0]
    names = _names.tidy(item.texts())
    _names.check_distinct(names, lambda i: f"element {i + 1} of {quoted(other)}")
    context.note(f"The site names are those in {quoted(other)}.")
    return names


def _mention_habitat(contents: Contents, name: str, n: int, context: Context) -> None:
    for other, item in _variables.beside(name, contents).items():
        if _variables.is_vector(item, n) and site_column(_variables.leaf(other)) == "habitat":
            context.note(f"The file's habitat was not used; --habitat-variable {other} uses it.")


def _habitat(
    contents: Contents, variable: str, reading: Reading, names: list[str], context: Context
) -> NDArray[np.float64]:
    vectors = {
        name: item
        for name, item in contents.items()
        if isinstance(item, Array) and not item.is_text and _variables.is_vector(item, len(names))
    }
    found = _variables.matching(variable, vectors)
    if len(found) != 1:
        fix = f"Choose from {listing(list(vectors), 40)}." if vectors else "Use a site table."
        raise InputError(
            f"--habitat-variable {quoted(variable)} is not one vector of {len(names):,} numbers. "
            + fix
        )
    vector = vectors[found[0]]
    values = vector.numbers()
    values = (values.toarray() if sparse.issparse(values) else values).ravel()
    refuse_any(
        ~(np.isfinite(values) & (values >= 0)),
        "missing, infinite or negative habitat",
        lambda i: f"element {i + 1} of {quoted(found[0])}",
        "Write 0 for a site without habitat.",
    )
    labels = vector.labels(vector.long_axes[0])
    if labels and reading.names:
        order = _names.locate(names, _names.tidy(labels))
        if None in order:
            raise InputError(
                f"{quoted(found[0])} has no value for site {quoted(names[order.index(None)])}. "
                "Use the same names as in the matrix."
            )
        values = values[np.array(order)]
    elif reading.edge_list and not _names.are_positions(names):
        raise InputError(
            f"{quoted(found[0])} has no site names and an edge list has no order. Use a site table."
        )
    context.note(f"Habitat is {quoted(found[0])}.")
    return values
