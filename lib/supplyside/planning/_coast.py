"""Gather a matrix and a site table, from files or from memory, into one checked coast."""

import inspect
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from scipy import sparse

from supplyside import io
from supplyside._checks import Matrix, MatrixLike, nonnegative_matrix

MatrixInput: TypeAlias = (
    str | os.PathLike[str] | io.Connectivity | MatrixLike | Sequence[MatrixLike]
)
SitesInput: TypeAlias = str | os.PathLike[str] | pd.DataFrame | None

# Published matrices are rounded, so their sums may pass 1 by a little.
_LARGEST_SUM = 1.001


@dataclass(frozen=True, eq=False)
class Coast:
    """Connectivity as fractions, and a site table that always has habitat and protected."""

    title: str
    connectivity: io.Connectivity
    sites: pd.DataFrame
    files: tuple[Path, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def load_coast(
    matrix: MatrixInput, sites: SitesInput, title: str | None, reading: Mapping[str, Any]
) -> Coast:
    """Read and match the inputs; ``reading`` holds keywords of the two readers."""
    for_matrix = _keywords_of(io.read_connectivity, reading)
    for_sites = _keywords_of(io.read_sites, reading)
    if unknown := reading.keys() - for_matrix.keys() - for_sites.keys():
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")

    used = set(for_sites) if sites is not None else set()
    if isinstance(matrix, str | os.PathLike):
        connectivity = io.read_connectivity(matrix, **for_matrix)
        used |= set(for_matrix)
        name = Path(matrix).name
        if reading.get("variable"):
            name += f" ({reading['variable']})"
    elif isinstance(matrix, io.Connectivity):
        connectivity, name = matrix, "Your coast"
    else:
        connectivity, name = _from_memory(matrix, reading.get("source")), "Your coast"
        used.add("source")
    if idle := [key for key, value in reading.items() if value and key not in used]:
        needs = "a matrix file" if idle[0] in for_matrix else "a site table"
        raise ValueError(f"{idle[0]} says how to read {needs}, and none is being read")

    if sites is None:
        table = pd.DataFrame({"site": connectivity.names})
    else:
        table = io.read_sites(sites, connectivity, **for_sites)
        connectivity = connectivity.with_sites(table["site"])
    notes = [*connectivity.notes, *table.attrs.pop("notes", ())]
    table = _with_defaults(table.reset_index(drop=True), connectivity)
    if "released" in table:
        connectivity = _as_fractions(connectivity, table)
        notes.append("Each source's larvae were divided by the number it released.")
    return Coast(
        title=name if title is None else title,
        connectivity=connectivity,
        sites=table,
        files=tuple(
            Path(given).expanduser().absolute()
            for given in (matrix, sites)
            if isinstance(given, str | os.PathLike)
        ),
        notes=tuple(notes),
        warnings=connectivity.warnings,
    )


def _keywords_of(reader: Callable[..., Any], reading: Mapping[str, Any]) -> dict[str, Any]:
    parameters = inspect.signature(reader).parameters.values()
    names = {p.name for p in parameters if p.kind is p.KEYWORD_ONLY}
    return {key: value for key, value in reading.items() if key in names}


def _from_memory(given: Any, source: str | None) -> io.Connectivity:
    """Wrap one matrix, a labelled table or a sequence of matrices."""
    if source not in (None, "rows", "columns"):
        raise ValueError(f"source must be 'rows' or 'columns', not {source!r}")
    names = None
    if isinstance(given, pd.DataFrame):
        given, names = _unlabelled(given, source)
    is_series = getattr(given, "ndim", 0) == 3 or (
        isinstance(given, list | tuple) and len(given) > 0 and np.ndim(given[0]) == 2
    )
    if is_series and any(isinstance(item, pd.DataFrame) for item in given):
        raise ValueError("matrix: a series must hold arrays in one site order, not DataFrames")
    series = [nonnegative_matrix(item, "matrix") for item in (given if is_series else [given])]
    if len({item.shape for item in series}) != 1:
        raise ValueError("matrix: a series needs one or more matrices, all of the same shape")
    if any(sparse.issparse(item) for item in series):
        series = [sparse.csr_array(item.T if source == "rows" else item) for item in series]
    elif source == "rows":
        series = [np.ascontiguousarray(item.T) for item in series]
    mean = sum(series[1:], series[0]) / len(series)
    notes = [f"The {source or 'columns'} of the matrix were taken as the sources of larvae."]
    if len(series) > 1:
        notes.append(f"The {len(series)} matrices of the series were averaged.")
    return io.Connectivity(
        matrix=mean,
        series=tuple(series),
        periods=tuple(str(k + 1) for k in range(len(series))),
        names=names or tuple(str(k + 1) for k in range(mean.shape[0])),
        labelled=names is not None,
        notes=tuple(notes),
        warnings=_sum_warning(mean),
    )


def _unlabelled(frame: pd.DataFrame, source: str | None) -> tuple[Any, tuple[str, ...] | None]:
    """Return a table's values, with the columns in the rows' order, and its site names."""
    if source is None:
        raise ValueError(
            "matrix is a DataFrame, which could run either way: give source='rows' if each row "
            "is a site that releases larvae, or source='columns' if each column is"
        )
    if isinstance(frame.index, pd.RangeIndex) and isinstance(frame.columns, pd.RangeIndex):
        return frame.to_numpy(), None
    rows, columns = frame.index.astype(str), frame.columns.astype(str)
    if not (rows.is_unique and columns.is_unique and set(rows) == set(columns)):
        raise ValueError("matrix: the index and the columns must name the same sites, once each")
    return frame.to_numpy()[:, columns.get_indexer(rows)], tuple(rows)


def _with_defaults(table: pd.DataFrame, connectivity: io.Connectivity) -> pd.DataFrame:
    if connectivity.habitat is not None and "habitat" in table:
        raise ValueError(
            "habitat is given twice, by the matrix file and by the site table: keep one"
        )
    if "habitat" not in table:
        table["habitat"] = 1.0 if connectivity.habitat is None else connectivity.habitat
    if not (table["habitat"] > 0).any():
        raise ValueError("habitat is zero at every site, so there is no population to assess")
    if "protected" not in table:
        table["protected"] = False
    return table


def _as_fractions(connectivity: io.Connectivity, table: pd.DataFrame) -> io.Connectivity:
    """Divide each source's counts by the larvae it released."""
    released = table["released"].to_numpy(float)
    impossible = (released == 0) & (connectivity.matrix.sum(axis=0) > 0)
    if impossible.any():
        raise ValueError(
            f"site {table['site'][impossible.argmax()]!r} released no larvae according to the site "
            "table, yet the matrix has larvae from it: check the table and the direction"
        )
    scale = sparse.diags_array(1 / np.where(released > 0, released, 1.0), format="csr")
    mean = connectivity.matrix @ scale
    # The reader's warning about sums was about the counts.
    kept = [text for text in connectivity.warnings if "more than 1" not in text]
    return replace(
        connectivity,
        matrix=mean,
        series=tuple(item @ scale for item in connectivity.series),
        warnings=(*kept, *_sum_warning(mean)),
    )


def _sum_warning(matrix: Matrix) -> tuple[str, ...]:
    sums = matrix.sum(axis=0)
    if sums.max() <= _LARGEST_SUM:
        return ()
    return (
        f"The larvae leaving {(sums > _LARGEST_SUM).sum():,} of the sources add up to more than 1 "
        f"(at most {sums.max():.4g}), so the entries are not fractions of larvae released. Check "
        "the direction and the units.",
    )
